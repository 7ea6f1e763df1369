"""The exit criteria: the policy, limits on new bugs and limits on open bugs, alone and all together."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_lib.data import FailureData, Floats
from srgm_lib.forecasting.advising.path_solver import PathProgress, release_times
from srgm_lib.forecasting.advising.release_times import ReleaseTimes
from srgm_lib.forecasting.backlog.paths import BacklogPaths
from srgm_lib.forecasting.backlog.recent import RecentWork
from srgm_lib.release.policies import POLICIES
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import Criterion, Terms

_WEEKS_FOLLOWED = 156  # a backlog that has not come down by then is out of reach


@dataclass(frozen=True)
class Criteria:
    at: PathProgress
    settings: ReleaseSettings
    like: "Criteria | None" = None  # with the same paths and limits

    def under(self, terms: Terms, settings: ReleaseSettings) -> "Criteria":
        """The same with another target for the policy."""
        return Criteria(self.at.under(terms), settings, self)

    @property
    def data(self) -> FailureData:
        return self.at.history.data

    @cached_property
    def limits(self) -> dict[str, Criterion]:
        return self.settings.limits

    @property
    def names(self) -> list[str]:
        """The policy's, where it takes part, and then the limits'."""
        return [self.settings.chosen_policy] * self.settings.uses_policy + list(self.limits)

    @cached_property
    def backlogs(self) -> dict[str, BacklogPaths]:
        """The reports behind each limit that the data can check."""
        return {
            name: BacklogPaths(self.at.futures, limit.where)
            for name, limit in self.limits.items()
            if self.why_unknown(name) is None
        }

    def why_unknown(self, name: str) -> str | None:
        limit = self.limits[name]
        if limit.where and limit.where not in self.data.subsets:
            return f"The data were not read with the filter {' and '.join(limit.where)}"
        if limit.open_target is not None and self.data.closed is None:
            return "The data record no fixes"
        return None

    @cached_property
    def broken_by_strays(self) -> list[str]:
        """The limits on open bugs that are passed once the strays are counted with the data set's own."""
        return [
            name
            for name, backlog in self.backlogs.items()
            if (most := self.limits[name].open_target) is not None
            and any(each.where == backlog.where for each in self.data.strays)
            and self.data.open_with_strays(backlog.where) > most
        ]

    def is_stuck(self, name: str) -> bool:
        """Whether a backlog is over its limit and not shrinking."""
        most = self.limits[name].open_target
        return most is not None and RecentWork.of(self.backlogs[name].data).is_stuck_above(most)

    @cached_property
    def on_new_bugs(self) -> dict[str, ReleaseTimes]:
        """When the policy, under its own name, and each limit on new bugs are met."""
        policy, at = self.settings.chosen_policy, self.at
        found = {policy: release_times(POLICIES[policy], at)} if self.settings.uses_policy else {}
        for name, backlog in self.backlogs.items():
            if (most := self.limits[name].intensity_target) is not None:
                found[name] = at.held_from(at.intensity * backlog.share - most)
        return {name: ReleaseTimes(times, self.data) for name, times in found.items()}

    @cached_property
    def calm_from(self) -> ReleaseTimes:
        """When all of those are met."""
        return self._calm_without(None)

    def _calm_without(self, left_out: str | None) -> ReleaseTimes:
        times = (each.times for name, each in self.on_new_bugs.items() if name != left_out)
        return ReleaseTimes(reduce(np.maximum, times, np.zeros(self.at.futures.count // 2)), self.data)

    @cached_property
    def each(self) -> dict[str, ReleaseTimes | None]:
        """When each criterion is met by itself. None where no time can be told."""
        today = np.full(len(self.calm_from.times), self.data.end)
        on_open_bugs = {name: self._first_time(within, today) for name, within in self._within_limits.items()}
        return dict.fromkeys(self.names) | self.on_new_bugs | on_open_bugs

    def together(self, not_before: ArrayLike = 0.0, without: str | None = None) -> ReleaseTimes | None:
        """The first time at which all the criteria, or all but one, are met at once."""
        if any(times is None for name, times in self.each.items() if name != without):
            return None
        calm = self._calm_without(without).not_before(not_before)
        within = [holds for name, holds in self._within_limits.items() if name != without]
        return self._first_time(np.all(within, axis=0), calm.times) if within else calm

    def chance_within(self, name: str, t: float) -> float | None:
        """The chance that a backlog is within its limit in the week of a time to come, where known."""
        week = int(np.searchsorted(self._weeks, t, side="right")) - 1
        known = name in self._within_limits and week >= 0
        return float(self._within_limits[name][week].mean()) if known else None

    @cached_property
    def _weeks(self) -> Floats:
        times = BacklogPaths(self.at.futures).time_of(np.arange(_WEEKS_FOLLOWED + 1.0))
        return times[times <= self.at.terms.life_cycle]

    @cached_property
    def _within_limits(self) -> dict[str, NDArray[np.bool_]]:
        """Whether each backlog that can come down is within its limit: a row a week, a column a path."""
        if self.like is not None:
            return self.like._within_limits  # noqa: SLF001 - its own class
        return {
            name: backlog.open_at(self._weeks) <= most
            for name, backlog in self.backlogs.items()
            if (most := self.limits[name].open_target) is not None and not self.is_stuck(name)
        }

    def _first_time(self, within: NDArray[np.bool_], not_before: Floats) -> ReleaseTimes:
        usable = np.logical_and(within, self._weeks[:, None] >= not_before)
        week, path = usable.argmax(axis=0), np.arange(len(not_before))
        held_before = (week > 0) & within[week - 1, path]  # then the backlog sets no time of its own
        times = np.where(held_before, not_before, self._weeks[week])
        return ReleaseTimes(np.where(usable.any(axis=0), times, np.inf), self.data)
