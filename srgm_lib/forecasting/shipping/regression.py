"""The rate of reports in each window around a ship date, from how the release stands today.

The corpus gives the mean. A Student-t process regresses the product's departures from it on how its
shipped releases stood as long before their own ship dates.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import AroundShipping
from srgm_lib.forecasting.shipping.record import Course, Record, is_patch_release, reports_by
from srgm_lib.release.defaults import field_week

PROFILE_WEEKS = np.array([-40.0, -13, -3, 6.5, 20, 45])  # from the ship date
RATE_OFFSET = 1 / 13  # added to a weekly rate before its logarithm is taken
MOST_RELEASES = 14
_MEMORY, _SHORT_MEMORY = 6.0, 2.0  # weeks: of the recent rate, and of the one that shows its trend
_LAGS = np.arange(37.0)
_USUAL_LOG_RATE = 1.5
_EARLY_AND_LATE = (0.0, 6.0)  # weeks after shipping at which a window starts


@dataclass(frozen=True)
class AlignedSnapshots:
    """Shipped releases and, last, the current one, all equally long before their ship dates.

    The arrays may have leading axes, so that many cases are learned from at once.
    """

    edges: Floats  # of the windows, in weeks from the ship date; the first is today
    states: Floats  # a row a release: the logs of its rate, trend, size and age, its kind, and years ago
    counts: Floats  # a row a window, a column a shipped release; NaN where that window is not over

    @classmethod
    def of(cls, record: Record, edges: Floats) -> Self:
        data, shipped = record.data, record.shipped[-MOST_RELEASES:]
        current = Course.of(data, data.end - edges[0] * field_week(data), data.end)
        counts = np.full((len(edges) - 1, len(shipped)), np.nan)
        for column, course in enumerate(shipped):
            in_windows = np.diff(reports_by(course.data, course.time_at(edges)))
            counts[:, column] = np.where(edges[1:] <= course.weeks_seen, in_windows, np.nan)
        return cls(edges, np.array([_state(course, edges[0]) for course in (*shipped, current)]), counts)

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @property
    def middles(self) -> Floats:
        return self.edges[..., 1:] - self.widths / 2

    @property
    def remoteness(self) -> Floats:
        """Of each window: 0 today, and 1 in 22 weeks."""
        return np.log1p((self.middles - self.edges[..., :1]) / 13)


def _state(course: Course, weeks_after_ship: float) -> list[float]:
    """Its recent rate is per working week, or per mean week's effort: testing less is no improvement."""
    data, week = course.data, field_week(course.data)
    times = np.clip(course.time_at(weeks_after_ship - _LAGS), 0, data.end)
    totals, tested = reports_by(data, times), data.working_time(times)
    if data.effort is not None and (spent := data.effort_at(times))[0] > 0:
        tested = spent * tested[0] / spent[0]
    memories = np.array([_MEMORY, _SHORT_MEMORY])
    weights = np.exp(-(_LAGS[1:] - 0.5) / memories[:, None])
    exposures = np.maximum(weights @ -np.diff(tested) / week, memories / 2)
    rate, latest = (weights @ -np.diff(totals) + 0.5) / exposures
    size, age = totals[0] + 1, times[0] / week + 4
    return [*np.log([rate, latest / rate, size, age]), is_patch_release(data), course.weeks_ago / 52]


def predicted(
    snapshots: AlignedSnapshots, unaligned_median: Floats, priors: AroundShipping
) -> tuple[Floats, Floats]:
    """The median and the scale of the current release's log rate in each window.

    The less its product's releases tell, the more the median rate of its unaligned paths counts.
    """
    states, known = snapshots.states, ~np.isnan(snapshots.counts)
    counts = np.nan_to_num(snapshots.counts)
    means = _corpus_means(snapshots, priors)
    departures = known * (np.log(counts / snapshots.widths[..., None] + RATE_OFFSET) - means[..., :-1])

    offsets = (states[..., :, None, :] - states[..., None, :, :]) / priors.length_scales
    faster = states[..., 0] - states[..., -1:, 0]
    kernel = (
        priors.product_variance
        + priors.state_variance * np.exp(-(offsets**2).sum(axis=-1) / 2)
        + priors.slope_variance * faster[..., :, None] * faster[..., None, :]
    )[..., None, :, :]
    among = kernel[..., :-1, :-1] * known[..., :, None] * known[..., None, :]
    among += np.eye(counts.shape[-1]) * (priors.release_variance + 1 / (counts + 1))[..., None]
    with_current = kernel[..., -1, :-1] * known
    solved = np.linalg.solve(among, np.stack([with_current, departures], axis=-1))

    centre = means[..., -1] + (solved[..., 0] * departures).sum(axis=-1)
    unexplained = kernel[..., -1, -1] - (solved[..., 0] * with_current).sum(axis=-1)
    misfit = (priors.freedom + (solved[..., 1] * departures).sum(axis=-1)) / (priors.freedom + known.sum(-1))
    factor = np.exp(np.interp(snapshots.edges[:-1], _EARLY_AND_LATE, priors.log_variance_factors))
    deferred = priors.deference * np.log1p(max(snapshots.edges[0], 0.0) / _MEMORY)
    precision = np.exp(_along(priors.unaligned_log_precision, snapshots) + deferred)
    weight = 1 - 1 / (1 + unexplained * precision)
    rate = np.exp((1 - weight) * centre) * (unaligned_median + RATE_OFFSET) ** weight
    scale = np.sqrt((unexplained + priors.release_variance) * misfit * factor)
    return np.log(np.maximum(rate - RATE_OFFSET, rate / 4)), scale


def _along(line: tuple[float, float], snapshots: AlignedSnapshots) -> Floats:
    """A constant that changes with a window's remoteness, from its intercept and its slope."""
    return line[0] + line[1] * snapshots.remoteness


def _corpus_means(snapshots: AlignedSnapshots, priors: AroundShipping) -> Floats:
    """By window and release: the usual profile, and part of how far above it the release runs today."""
    lately = np.interp(snapshots.edges[..., :1] - _MEMORY, PROFILE_WEEKS, priors.profile)
    above = snapshots.states[..., 0] - _USUAL_LOG_RATE - lately
    profile = _USUAL_LOG_RATE + np.interp(snapshots.middles, PROFILE_WEEKS, priors.profile)
    carried = _along(priors.carried, snapshots)
    return np.asarray(profile[..., None] + carried[..., None] * above[..., None, :])
