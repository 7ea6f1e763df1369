"""Observations in the form that an objective reads."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine import objectives
from srgm_lib.results import Method

_NO_COLUMNS = np.empty(0)


@dataclass(frozen=True, eq=False)
class Sample:
    kind: int  # an objective
    x: Floats  # time or effort at each row
    seen: Floats  # failures per row; cumulative for least squares
    columns: Floats = field(default_factory=lambda: _NO_COLUMNS)  # as a tape reads them

    @classmethod
    def of_failures(cls, data: FailureData, x: Floats, method: Method) -> Self:
        if method == "lse":
            return cls.of_cumulative(x, data.cumulative)
        if data.kind == "times":
            return cls(objectives.TIMES, np.array(x), np.array(data.counts))
        # A run of empty periods tells the likelihood no more than one long one.
        kept = np.concatenate([data.counts[:-1] + data.counts[1:] > 0, [True]])
        return cls(objectives.COUNTS, x[kept], data.counts[kept])

    @classmethod
    def of_cumulative(cls, x: Floats, values: Floats) -> Self:
        return cls(objectives.SQUARES, np.array(x), np.array(values))

    @property
    def span(self) -> float:
        return float(self.x[-1])

    @cached_property
    def log_span(self) -> float:
        return math.log(self.span)

    @cached_property
    def total(self) -> float:
        """The failures in all, for a likelihood."""
        return float(self.seen.sum())

    @cached_property
    def digest(self) -> bytes:
        arrays = self.x.tobytes() + self.seen.tobytes() + self.columns.tobytes()
        return hashlib.sha256(bytes([self.kind]) + arrays).digest()

    @cached_property
    def coarse(self) -> Self:
        """A few dozen rows that hold the shape of the data, so that trying many starts is cheap."""
        return self if len(self.x) <= 64 else self._gathered(14, np.geomspace(1e-3, 0.05, 5))

    @cached_property
    def fine(self) -> Self:
        """Some hundreds of rows that hold nearly all the information of a very long history."""
        return self if len(self.x) <= 2000 else self._gathered(300, np.geomspace(1e-5, 0.05, 100))

    def _gathered(self, steps: int, early_shares: Floats) -> Self:
        if self.kind == objectives.SQUARES:  # evenly among the rows, which is how least squares weighs them
            rows = np.unique(np.linspace(0, len(self.x) - 1, 3 * steps).astype(int))
            return type(self)(self.kind, self.x[rows], self.seen[rows])
        cumulative, even = np.cumsum(self.seen), np.linspace(0, 1, steps + 1)[1:]
        by_time = np.searchsorted(self.x, self.span * even)
        by_count = np.searchsorted(cumulative, cumulative[-1] * np.concatenate([early_shares, even]))
        rows = np.unique(np.concatenate([by_time, by_count, [0, 1, len(self.x) - 1]]))
        return type(self)(objectives.COUNTS, self.x[rows], np.diff(cumulative[rows], prepend=0.0))


class Samples:
    """Samples of one kind, end to end, so that one compiled call searches them all."""

    def __init__(self, *each: Sample) -> None:
        self.each, self.kind, self.digests = each, each[0].kind, tuple(sample.digest for sample in each)

    @cached_property
    def arrays(self) -> tuple[Floats, Floats, NDArray[np.int64]]:
        """Their `x`, their `seen`, and the row at which each ends."""
        xs, seen = [sample.x for sample in self.each], [sample.seen for sample in self.each]
        return np.concatenate(xs), np.concatenate(seen), np.array(list(accumulate(map(len, xs))), np.int64)

    @cached_property
    def are_coarse(self) -> bool:
        return all(sample.coarse is sample for sample in self.each)


class WholeSample(Sample):
    """Rows that a curve sums over, numbered from 1. None can be left out or gathered."""

    @classmethod
    def of(cls, kind: int, seen: Floats, columns: Floats) -> Self:
        return cls(kind, np.arange(1.0, len(seen) + 1), np.array(seen), np.array(columns[::-1]).ravel())

    @cached_property
    def coarse(self) -> Self:
        return self

    @cached_property
    def fine(self) -> Self:
        return self
