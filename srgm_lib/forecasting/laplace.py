"""The Laplace trend test, and the tests for growth and for a recent shift that are built on it."""

from typing import Literal

import numpy as np
from scipy import special

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting.checks import check_data
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.results import Trend
from srgm_lib.forecasting.shift import recent_shift

_MOST_POINTS = 200
_WINDOWS = (1.0, 2 / 3, 1 / 2, 1 / 3)  # the last shares of the history in which growth may show
_FALSE_GROWTH = 0.015  # in each window; about 5% in any of them
_FALSE_RISE = 0.01
_RECENT = 0.25


def trend(data: FailureData) -> Trend:
    """The Laplace factor, overall and as it ran, and a notice where the rate has recently shifted."""
    check_data(data)
    ends = data.times / data.end
    factors = _of_times(ends, data.counts) if data.kind == "times" else _of_counts(ends, data.counts)
    known = np.flatnonzero(np.isfinite(factors))
    if len(known) == 0:
        return Trend(None)
    shown = known[np.unique(np.rint(np.linspace(0, len(known) - 1, _MOST_POINTS)).astype(int))]
    running = tuple(zip(data.times[shown].tolist(), factors[shown].tolist(), strict=True))
    shift = recent_shift(data)
    return Trend(float(factors[-1]), running, None if shift is None else shift.notice)


def direction(bins: Bins) -> Literal["falling", "rising", "unclear"]:
    """The trend in any of several windows, allowing for clusters. An S-shape falls only in the later."""
    factors = []
    for window in _WINDOWS:
        first = int(np.abs(bins.edges - (1 - window)).argmin())
        if first < len(bins.counts) - 1:
            factors.append(_of_counts(bins.edges[first + 1 :] - bins.edges[first], bins.counts[first:])[-1])
    scores = np.array(factors) / np.sqrt(bins.dispersion)
    falls, rises = scores < special.ndtri(_FALSE_GROWTH), scores > -special.ndtri(_FALSE_RISE)
    if not falls.any():
        return "rising" if rises.any() else "unclear"
    # An early fall is undone where a later rise has brought the rate back to its average.
    relapsed = (
        np.interp(1 - _RECENT, bins.edges[1:], np.cumsum(bins.counts)) <= (1 - _RECENT) * bins.counts.sum()
    )
    return "rising" if relapsed and rises[np.flatnonzero(falls)[-1] :].any() else "falling"


def _of_counts(ends: Floats, counts: Floats) -> Floats:
    """The factor after each period: its failures stand at its middle, which lessens their variance."""
    lengths = np.diff(ends, prepend=0.0)
    seen = np.cumsum(counts)
    variance = np.cumsum(lengths * ends * (ends - lengths)) / (4 * ends)  # (T² − Σ length³ / T) / 12
    return _standardised(np.cumsum(counts * (ends - lengths / 2)) - seen * ends / 2, seen * variance)


def _of_times(ends: Floats, counts: Floats) -> Floats:
    """The factor at each row. A failure that ends the observation is not a random time, so it is left out."""
    closing = np.minimum(counts, 1)
    seen = np.cumsum(counts) - closing
    return _standardised(np.cumsum(counts * ends) - closing * ends - seen * ends / 2, seen * ends**2 / 12)


def _standardised(excess: Floats, variance: Floats) -> Floats:
    return np.asarray(excess / np.sqrt(np.where(variance > 0, variance, np.nan)))
