"""Observations in the form that an objective reads."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine import objectives
from srgm_lib.records import Method

_COARSE_ABOVE = 64
_EVEN_SHARES = np.linspace(0, 1, 15)[1:]
_EARLY_SHARES = np.geomspace(1e-3, 0.05, 5)


def likelihood_times(data: FailureData) -> Floats:
    """The rows' times. A failure at 0 moves halfway to the next, as many curves have λ(0) = 0 or ∞."""
    return data.times if data.times[0] > 0 else np.concatenate([data.times[1:2] / 2, data.times[1:]])


@dataclass(frozen=True, eq=False)
class Sample:
    kind: int  # an objective
    x: Floats  # time or effort at each row
    seen: Floats  # failures per row; cumulative for least squares

    @classmethod
    def of_failures(cls, data: FailureData, x: Floats, method: Method) -> Self:
        if method == "lse":
            return cls.of_cumulative(x, data.cumulative)
        if data.kind == "times":
            return cls(objectives.TIMES, np.array(x), np.array(data.counts))
        # A run of empty periods tells the likelihood no more than one long one.
        kept = np.append((data.counts[:-1] > 0) | (data.counts[1:] > 0), True)
        return cls(objectives.COUNTS, x[kept], data.counts[kept])

    @classmethod
    def of_cumulative(cls, x: Floats, values: Floats) -> Self:
        return cls(objectives.SQUARES, np.array(x), np.array(values))

    @property
    def span(self) -> float:
        return float(self.x[-1])

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(bytes([self.kind]) + self.x.tobytes() + self.seen.tobytes()).digest()

    @cached_property
    def coarse(self) -> Self:
        """A few dozen rows that hold the shape of the data, so that trying many starts is cheap."""
        if len(self.x) <= _COARSE_ABOVE:
            return self
        is_cumulative = self.kind == objectives.SQUARES
        cumulative = self.seen if is_cumulative else np.cumsum(self.seen)
        marks = [
            np.searchsorted(self.x, self.span * _EVEN_SHARES),
            np.searchsorted(cumulative, cumulative[-1] * np.concatenate([_EARLY_SHARES, _EVEN_SHARES])),
            [0, 1, len(self.x) - 1],
        ]
        rows = np.unique(np.concatenate(marks))
        if is_cumulative:  # evenly among the rows, which is how least squares weighs them
            rows = np.unique(np.linspace(0, len(self.x) - 1, 40).astype(int))
            return type(self)(self.kind, self.x[rows], cumulative[rows])
        return type(self)(objectives.COUNTS, self.x[rows], np.diff(cumulative[rows], prepend=0.0))
