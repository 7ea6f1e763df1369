"""What a failure history carries beside its counts: its provenance, and subsets of its reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from srgm_lib.data.checks import Floats, closings, whole_numbers

if TYPE_CHECKING:
    from srgm_lib.data.history import FailureData


@dataclass(frozen=True)
class Provenance:
    """Where a data set came from, and how it was read."""

    source: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> the column that filled it
    skipped: Mapping[str, int] = field(default_factory=dict)  # reason -> rows left out for it
    notes: tuple[str, ...] = ()  # each decision of the reader, with its reason
    warnings: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()  # options that would give a better answer, though nothing is wrong
    stale_after: datetime | None = None  # in UTC; pulled data that are older than this are never "ready"
    ship_source: str | None = None  # where the ship date or the planned one came from, such as "the tag v4.1"


class Strays(NamedTuple):
    """Open reports that may be a release's bugs, but are counted in another data set."""

    where: tuple[str, ...]  # the filter that they pass; empty for all of them
    place: str  # such as "without a version"
    bugs: int


class Part(NamedTuple):
    """The reports with one value in a column, such as a component's."""

    column: str
    name: str
    counts: list[int]  # in each row of their data set
    open_bugs: int | None
    open_days: float | None  # the median age of those
    days_to_fix: float | None  # the median, of those that were fixed


@dataclass(frozen=True, eq=False)
class Subset:
    """The reports that pass a filter, opened and closed in each row of their data set."""

    counts: Floats
    closed: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "counts", whole_numbers(self.counts, "counts"))
        if self.closed is not None:
            object.__setattr__(self, "closed", closings(self.closed, self.counts))

    def head(self, rows: int) -> Self:
        return type(self)(self.counts[:rows], None if self.closed is None else self.closed[:rows])


class Suspect(NamedTuple):
    """What may be an artefact of the tracker, with the history's rows as they would be without it."""

    flaw: str  # names the reports, and the option that settles it
    is_shared: bool  # whether the product's other releases have it too, as with a migration
    start: str | None
    times: list[float]
    parts: list[tuple[list[str], list[float], list[float] | None]]  # by filter: the opened and the closed

    @classmethod
    def of(cls, flaw: str, without: "FailureData", is_shared: bool = False) -> Self:
        whole = Subset(without.counts, without.closed)
        parts = [
            (list(where), part.counts.tolist(), None if part.closed is None else part.closed.tolist())
            for where, part in ({(): whole} | dict(without.subsets)).items()
        ]
        start = without.start.isoformat() if without.start else None
        return cls(flaw, is_shared, start, without.times.tolist(), parts)

    def taken_from(self, data: "FailureData") -> "FailureData":
        subsets = {tuple(where): Subset(counts, closed) for where, counts, closed in self.parts}  # type: ignore[arg-type]
        whole = subsets.pop(())
        rows: dict[str, Any] = {"times": self.times, "counts": whole.counts, "closed": whole.closed}
        rows["start"] = self.start and datetime.fromisoformat(self.start)
        return replace(data, **rows, subsets=subsets, suspects=(), parts=(), known_total=None)
