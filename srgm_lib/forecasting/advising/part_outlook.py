"""Each part's share of the reports to come, and whether it keeps up with the rest.

The whole is forecast once. Its reports are shared out by a multinomial logit whose log odds are linear in
time, with slopes that are shrunk towards the whole's.
"""

from dataclasses import replace
from typing import Literal, TypedDict

import numpy as np
from scipy import special

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting.history import Bins, History
from srgm_lib.forecasting.trends.growth import direction

_FROM_PEAK_AT_MOST = 0.5  # of the history: the window starts at the peak, or here if that is later
_SLOPE_SD = 1.0  # prior, of a part's log odds over the window
_PRIOR_REPORTS = 2.0  # shared out as in the whole history
_SIGNIFICANCE = 0.1  # at most, of naming any part wrongly
_FEWEST_REPORTS = 10  # for a trend of its own
_NEWTON_STEPS = 30

PartTrend = Literal["falling", "falling slowly", "not falling", "unclear"]


class PartOutlook(TypedDict):
    """A row of the view `release_parts`."""

    part: str
    failures: int
    share: float
    next_failures: float
    trend: PartTrend
    lags: bool
    open_bugs: int | None
    open_days: float | None
    days_to_fix: float | None


def part_outlooks(data: FailureData, next_failures: float) -> tuple[PartOutlook, ...]:
    """Those that lag come first, then the others by their share."""
    if not data.parts or not data.failures:
        return ()
    history = History(data)
    bins, readings = history.bins, np.round(history.clock(data.times), 10)
    rows = np.clip(np.searchsorted(bins.edges, readings) - 1, 0, len(bins.counts) - 1)
    counts = np.array([np.bincount(rows, part.counts, len(bins.counts)) for part in data.parts], float)
    first = _start_of_window(Bins(bins.edges, counts.sum(axis=0)))
    window = Bins(
        (bins.edges[first:] - bins.edges[first]) / (1 - bins.edges[first]), counts[:, first:].sum(0)
    )
    shares = _shares_today(counts[:, first:], window.middles, counts.sum(axis=1) / counts.sum())
    outlooks = []
    for part, own, share in zip(data.parts, counts, shares.tolist(), strict=True):
        lags = _lags(own[first:], window, _SIGNIFICANCE / len(counts))
        outlooks.append(
            PartOutlook(
                part=part.name,
                failures=int(own.sum()),
                share=share,
                next_failures=share * next_failures,
                trend=_trend(replace(bins, counts=own), lags),
                lags=lags,
                open_bugs=part.open_bugs,
                open_days=part.open_days,
                days_to_fix=part.days_to_fix,
            )
        )
    return tuple(sorted(outlooks, key=lambda each: (not each["lags"], -each["share"])))


def _start_of_window(bins: Bins) -> int:
    closeness = np.exp(-np.abs(bins.middles[:, None] - bins.middles) * 12)
    peak = int((closeness @ bins.counts / (closeness @ bins.widths)).argmax())
    return min(peak, int(np.searchsorted(bins.edges, _FROM_PEAK_AT_MOST, side="right")) - 1)


def _shares_today(counts: Floats, times: Floats, overall: Floats) -> Floats:
    """By coordinate ascent: each part's level in closed form, and a damped Newton step in its slope."""
    counts = counts + _PRIOR_REPORTS * overall[:, None] / len(times)
    totals, centred = counts.sum(axis=0), times - counts.sum(axis=0) @ times / counts.sum()
    levels, slopes = np.zeros((2, len(counts)))
    for _ in range(_NEWTON_STEPS):
        expected = totals * special.softmax(levels[:, None] + slopes[:, None] * centred, axis=0)
        gradient = (counts - expected) @ centred - slopes / _SLOPE_SD**2
        slopes += np.clip(gradient / (expected @ centred**2 + _SLOPE_SD**-2), -1, 1)
        levels += np.log((counts.sum(axis=1) + 1e-12) / (expected.sum(axis=1) + 1e-12))
    return np.asarray(special.softmax(levels + slopes * (centred[-1] + 1 - times[-1])))


def _lags(own: Floats, whole: Bins, significance: float) -> bool:
    """Whether its share rises, by the Cochran–Armitage test as a t-test, and it falls under half as fast."""
    totals, times = whole.counts, whole.middles
    if not 0 < own.sum() < totals.sum() or np.count_nonzero(totals) < 3:
        return False
    share, centred = own.sum() / totals.sum(), times - totals @ times / totals.sum()
    variances = totals * share * (1 - share)
    score = own @ centred / np.sqrt(variances @ centred**2)
    misfit = ((own - share * totals) ** 2 / np.maximum(variances, 1e-9)).sum() - score**2
    freedom = np.count_nonzero(totals) - 2
    # A few late reports of a small part would pass for a trend without the continuity correction.
    score -= 0.5 * centred.max() / np.sqrt(variances @ centred**2)
    rises = special.stdtr(2 * freedom + 10, -score / np.sqrt(max(misfit / freedom, 1.0))) < significance
    return bool(rises and _slope(own, whole) > min(_slope(totals - own, whole), 0.0) / 2)


def _slope(counts: Floats, bins: Bins) -> float:
    """Of the log rate over the window: the one whose mean time of a report is the one seen."""
    slopes = np.linspace(-30, 30, 241)
    mean_times = special.softmax(np.log(bins.widths) + slopes[:, None] * bins.middles, axis=1) @ bins.middles
    return float(np.interp(counts @ bins.middles / counts.sum(), mean_times, slopes))


def _trend(own: Bins, lags: bool) -> PartTrend:
    if own.counts.sum() >= _FEWEST_REPORTS and direction(own) == "falling":
        return "falling slowly" if lags else "falling"
    return "not falling" if lags else "unclear"
