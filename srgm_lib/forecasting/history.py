"""A failure history on its own clock, which reads 0 at the start and 1 today, in a few dozen bins."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData, Floats

_MOST_BINS = 32


@dataclass(frozen=True)
class History:
    data: FailureData
    on_effort: bool  # whether the clock counts effort or time
    edges: Floats
    counts: Floats

    @classmethod
    def of(cls, data: FailureData) -> Self:
        on_effort = _runs_on_effort(data)
        return cls(data, on_effort, *bins(data, _read_clock(data, on_effort, data.times)))

    def clock(self, t: ArrayLike) -> Floats:
        return _read_clock(self.data, self.on_effort, t)


def _runs_on_effort(data: FailureData) -> bool:
    if data.effort is None or not data.effort.any():
        return False
    return bool(data.planned_effort) or float(data.effort_rate_at(2 * data.end)) > 0


def _read_clock(data: FailureData, on_effort: bool, t: ArrayLike) -> Floats:
    if on_effort:
        return data.effort_at(t) / data.effort_at(data.end)
    return np.asarray(t, dtype=float) / data.end


def bins(data: FailureData, readings: Floats) -> tuple[Floats, Floats]:
    readings = np.round(readings, 10)
    edges = np.linspace(0, 1, _MOST_BINS + 1)
    if data.kind == "counts":
        ends = np.unique(np.append(readings, 0.0))
        edges = np.unique(ends[np.rint(np.interp(edges, ends, np.arange(len(ends)))).astype(int)])
    bin_of_row = np.maximum(np.searchsorted(edges, readings) - 1, 0)
    return edges, np.bincount(bin_of_row, data.counts, len(edges) - 1).astype(float)


def dispersion(edges: Floats, counts: Floats) -> float:
    """Variance over mean, from the differences between neighbouring bins."""
    widths = np.diff(edges)
    pair = counts[1:] + counts[:-1]
    share = widths[1:] / (widths[1:] + widths[:-1])
    squares = (counts[1:] - pair * share) ** 2 / (share * (1 - share) * np.maximum(pair, 1))
    return max(float((squares.sum() + 2) / ((pair > 0).sum() + 2)), 1.0)
