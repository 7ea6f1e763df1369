"""What the optimiser evaluates: a tape, or a kernel for a curve that has no formula."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from numba.extending import overload

from srgm_lib.data import Floats

Filler = TypeVar("Filler", bound=Callable[..., None])


class Source(Protocol):
    """A named tuple of arrays and numbers, from which `fill_rows` computes the rows of an objective."""

    def workspace(self, times: int) -> tuple[Floats, Floats]:
        """Fresh arrays for `fill_rows`: its scratch and its rows."""


def fill_rows(source: Source, inputs: Floats, times: Floats, scratch: Floats, rows: Floats) -> None:
    """In a kernel, the function that `rows_of` names for this kind of source."""
    raise NotImplementedError


def rows_of(kind: type) -> Callable[[Filler], Filler]:
    """Make a function the `fill_rows` of one kind of source. Each kind is compiled on its first use."""

    def register(filler: Filler) -> Filler:
        def choose(source: Any, inputs: Any, times: Any, scratch: Any, rows: Any) -> Filler | None:
            return filler if source.instance_class is kind else None

        overload(fill_rows, strict=False, inline="always")(choose)
        return filler

    return register
