"""A failure history on its own clock, which reads 0 at the start and 1 today, in a few dozen bins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData, Floats
from srgm_lib.release.defaults import calendar_week, time_to_work

FEWEST_WEEKS, MOST_WEEKS = 5, 2000  # a younger or older release is read in other steps
_RECENT_WEEKS = 4
_BINS = 32
_CROWDED_SHARE = 0.2  # a bin with more of the failures than this, and than the next figure, is halved
_CROWDED_COUNT = 10
_MOST_HALVINGS = 4
_MOST_ROUNDED_PERIODS = 2000
_DIGITS = 10  # readings are rounded, so that a change of unit moves no failure into another bin
POISSON_PRIOR = 2.0  # the dispersion starts as if this many bins had shown Poisson scatter
_NEIGHBOURHOOD = 1 / 12  # of the history: the reach of a local mean


@dataclass(frozen=True)
class Bins:
    """Failure counts between clock readings that run from 0 to 1."""

    edges: Floats
    counts: Floats

    @classmethod
    def of(cls, data: FailureData, readings: Floats, weeks: Floats | None = None) -> "Bins":
        """`readings` are the clock at the end of each row. No period is split, nor any of the `weeks`."""
        readings = np.round(readings, _DIGITS)
        ends = _period_ends(data, readings)

        def at(wanted: Floats) -> "Bins":
            edges = _nearest(ends, wanted)
            bin_of_row = np.maximum(np.searchsorted(edges, readings) - 1, 0)
            return cls(edges, np.bincount(bin_of_row, data.counts, len(edges) - 1).astype(float))

        if weeks is not None:
            ends = _nearest(ends, np.round(weeks, _DIGITS))
        if ends is not None and len(ends) <= _BINS + 1:
            return at(ends)
        bins = at(np.linspace(0, 1, _BINS + 1) if weeks is None else _lasting(weeks))
        # A long quiet tail must not squeeze the busy time into one bin, which would pass for a cluster.
        for _ in range(_MOST_HALVINGS):
            crowded = bins.counts > max(_CROWDED_SHARE * data.failures, _CROWDED_COUNT)
            if crowded.any():
                bins = at(np.append(bins.edges, bins.middles[crowded]))
        return bins

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def middles(self) -> Floats:
        return self.edges[1:] - self.widths / 2

    @cached_property
    def dispersion(self) -> float:
        """Variance over mean, at least 1. Each bin is set against the line through its two neighbours."""
        counts, widths, middles = self.counts, self.widths, self.middles
        rates = counts / widths
        left = (middles[2:] - middles[1:-1]) / (middles[2:] - middles[:-2])
        residuals = rates[1:-1] - left * rates[:-2] - (1 - left) * rates[2:]
        nearby = counts[:-2] + counts[1:-1] + counts[2:]
        local_rate = np.maximum(nearby, 1) / (widths[:-2] + widths[1:-1] + widths[2:])
        variances = local_rate * (1 / widths[1:-1] + left**2 / widths[:-2] + (1 - left) ** 2 / widths[2:])
        scatter = (residuals**2 / variances).sum()
        return max(float(scatter + POISSON_PRIOR) / (np.count_nonzero(nearby) + POISSON_PRIOR), 1.0)

    @cached_property
    def local_dispersion(self) -> Floats:
        """The dispersion of each bin: failures come in larger clusters in busy times than in quiet ones."""
        if not self.counts.any():
            return np.ones(len(self.counts))
        closeness = np.exp(-np.abs(self.middles[:, None] - self.middles) / _NEIGHBOURHOOD)
        activity = np.sqrt(closeness @ self.counts / (closeness @ self.widths))
        return np.asarray(1 + (self.dispersion - 1) * activity / activity[self.counts > 0].mean())


def _nearest(ends: Floats | None, wanted: Floats) -> Floats:
    if ends is not None:
        wanted = ends[np.rint(np.interp(wanted, ends, np.arange(len(ends)))).astype(int)]
    return np.unique(wanted)


def _lasting(edges: Floats) -> Floats:
    """Those that leave `_BINS` bins. As a history grows they stay put, and the oldest short bins merge."""
    while (surplus := len(edges) - 1 - _BINS) > 0:
        edges = np.delete(edges, np.arange(1, len(edges) - 1, 2)[:surplus])
    return edges


def _period_ends(data: FailureData, readings: Floats) -> Floats | None:
    """Failure times that were rounded, as to whole days, have periods too; exact ones have none."""
    ends = np.unique(np.append(readings, 0.0))
    if data.kind == "counts":
        return ends
    periods = round(1 / np.diff(ends).min())
    if data.counts.max() < 2 or periods > _MOST_ROUNDED_PERIODS:
        return None
    if not np.allclose(ends * periods, np.rint(ends * periods), rtol=0, atol=1e-6):
        return None
    return np.round(np.linspace(0, 1, periods + 1), _DIGITS)


@dataclass(frozen=True)
class History:
    """The clock counts effort where the data record it, and working time otherwise."""

    data: FailureData

    @cached_property
    def on_effort(self) -> bool:
        data = self.data
        if data.effort is None or not data.effort.any():
            return False
        # Failures that go on without effort show that the record has lapsed, not the testing.
        return not (self.stalled and data.counts[np.flatnonzero(data.effort)[-1] + 1 :].any())

    @cached_property
    def stalled(self) -> bool:
        """Whether effort is recorded, but none of it recently, and there is no plan."""
        return self.data.effort is not None and not self.data.planned_effort and self._recent_effort_rate == 0

    @cached_property
    def bins(self) -> Bins:
        """A release is binned by whole weeks from its start, and the days since the last one join that."""
        data, week = self.data, calendar_week(self.data)
        if data.release is None or week is None or not FEWEST_WEEKS <= self.span / week + 1e-6 < MOST_WEEKS:
            return Bins.of(data, self.clock(data.times))
        starts = self.time_after(week * np.arange(1, int(self.span / week + 1e-6)))
        bins = Bins.of(data, self.clock(data.times), np.r_[0.0, self.clock(starts), 1.0])
        today = 1 + self.partial_week_allowance * week / self.span
        return Bins(np.append(bins.edges[:-1] / today, 1.0), bins.counts)

    @cached_property
    def partial_week_allowance(self) -> float:
        """The weeks to add to an unfinished last week, as failures fall unevenly over a week's days.

        It counts for as much testing as its failures show at the recent rate, but for no more or less than
        if two days of the seven were idle.
        """
        data, week = self.data, calendar_week(self.data)
        if week is None or self.on_effort:
            return 0.0
        ends = np.round(self.working_time(np.append(0.0, data.times)) / week, _DIGITS)
        (weeks, part), lengths = divmod(ends[-1], 1), np.diff(ends)
        if weeks < FEWEST_WEEKS or lengths.max() > 1 + 1e-6 or lengths[-1] > part + 1e-6:
            return 0.0
        before, so_far = np.interp([weeks - _RECENT_WEEKS, weeks], ends[1:], data.cumulative)
        shown = (data.failures - so_far) / max((so_far - before) / _RECENT_WEEKS, 1e-9)
        return float(np.clip(shown, max(7 * part - 2, 0) / 5, min(7 * part / 5, 1)) - part)

    @cached_property
    def span(self) -> float:
        """The working time from the start to today."""
        return float(self.working_time(self.data.end))

    @cached_property
    def unit(self) -> float:
        """The effort or working time that the clock reads as 1."""
        return float(self.data.effort_at(self.data.end)) if self.on_effort else self.span

    def clock(self, t: ArrayLike) -> Floats:
        times, today = np.asarray(t, dtype=float), self.data.end
        if not self.on_effort:
            return np.asarray(self.working_time(times) / self.unit)
        if self.data.planned_effort:  # only a plan can promise that no more testing will come
            return np.asarray(self.data.effort_at(times) / self.unit)
        ahead = self.pace * np.maximum(self.working_time(times) - self.span, 0.0)
        return np.asarray(self.data.effort_at(np.minimum(times, today)) / self.unit + ahead)

    def working_time(self, t: ArrayLike) -> Floats:
        """The data's working time, or plain time where it has had no working day."""
        return self.data.working_time(t) if self._has_days_off else np.asarray(t, dtype=float)

    def time_after(self, worked: ArrayLike) -> Floats:
        """The earliest time by which so much working time has passed."""
        return time_to_work(self.data, worked) if self._has_days_off else np.asarray(worked, dtype=float)

    @cached_property
    def pace(self) -> float:
        """Clock per unit of working time at the recent rate of testing, else the average one."""
        if self.on_effort and self._recent_effort_rate > 0:
            return self._recent_effort_rate / self.unit
        return 1 / self.span

    @cached_property
    def _has_days_off(self) -> bool:
        return self.data.calendar is not None and float(self.data.working_time(self.data.end)) > 0

    @cached_property
    def _recent_effort_rate(self) -> float:
        unplanned = self.data.head(self.data.periods)
        return float(unplanned.effort_rate_at(2 * unplanned.end))
