"""The verdict and the times to plan on, from one set of sample paths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from srgm_lib.data import FailureData, Floats, Suspect
from srgm_lib.forecasting.advising.criteria import Criteria
from srgm_lib.forecasting.advising.path_solver import PathProgress, time_held_from
from srgm_lib.forecasting.advising.release_times import ReleaseTimes
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.results import Verdict
from srgm_lib.forecasting.shipping.record import Bar
from srgm_lib.forecasting.trends.growth import direction
from srgm_lib.forecasting.trends.shift import Shift, recent_shift
from srgm_lib.release.policies import FIELD_POLICY, POLICIES
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import Terms

LEAST_FAILURES = 10
LEAST_PERIODS = 5
PROVING_WEEKS = 4
_LEAST_CONFIDENCE = 0.9  # for "ready", however low the level of the interval


@dataclass(frozen=True)
class Assessment:
    drawn: Futures
    given: ReleaseSettings
    level: float = 0.9
    like: "Assessment | None" = None  # one that differs only in its target, and whose work is reused

    def under(self, target: Mapping[str, float]) -> "Assessment":
        """The same with another target, which must not change whether field reports are in play."""
        return replace(self, given=self.given.updated(target), like=self)

    @property
    def data(self) -> FailureData:
        return self.drawn.history.data

    @cached_property
    def futures(self) -> Futures:
        """Where ship dates or field reports are in play, the deadline is what the paths align on."""
        if self.like is not None:
            return self.like.futures
        plan = self.terms.deadline
        if not self.drawn.earlier.record.shipped:
            plan = (plan or self.data.end) if self.settings.field_target is not None else None
        return self.drawn.planning(plan, self.settings.field_weeks)

    @cached_property
    def bar(self) -> Bar | None:
        return self.drawn.earlier.record.bar(self.given.field_weeks)

    @property
    def uses_own_bar(self) -> bool:
        return self.bar is not None and not self.given.sets_a_target

    @property
    def is_on_field_reports(self) -> bool:
        return self.settings.chosen_policy == FIELD_POLICY

    @cached_property
    def settings(self) -> ReleaseSettings:
        """Settings shared by many data sets may not fit this one; that is no reason to fail it."""
        changes: dict[str, float | None] = {}
        if self.given.life_cycle is not None and self.given.life_cycle <= self.data.end:
            changes["life_cycle"] = None
        if self.bar is not None and self.uses_own_bar:
            changes["field_target"] = max(self.bar.field_reports)
        return self.given.model_copy(update=changes)

    @cached_property
    def terms(self) -> Terms:
        return self.settings.terms(self.data)

    @cached_property
    def criteria(self) -> Criteria:
        if self.like is not None:
            return self.like.criteria.under(self.terms, self.settings)
        return Criteria(PathProgress(self.futures, self.terms), self.settings)

    @property
    def confidence(self) -> float:
        """The chance that a release needs, and with which `plan_time` holds."""
        return max(self.level, _LEAST_CONFIDENCE)

    @property
    def periods(self) -> int:
        return min(self.data.periods, len(self.futures.history.bins.counts))

    @cached_property
    def direction(self) -> Literal["falling", "rising", "unclear"]:
        return self.like.direction if self.like else direction(self.futures.history.bins)

    @cached_property
    def shift(self) -> Shift | None:
        return self.like.shift if self.like else recent_shift(self.data)

    @cached_property
    def undated(self) -> Verdict | None:
        """The verdict, where there is no date to give."""
        if self.data.ship_time is not None:
            return "shipped"
        if self.data.failures < LEAST_FAILURES or self.periods < LEAST_PERIODS:
            return "too_little_data"
        return None if self.direction == "falling" or self.futures.is_release else "no_growth"

    @cached_property
    def policy_rate(self) -> float | None:
        """The failures per unit of time below which the policy is met, where a rate says it all."""
        history = self.futures.history
        price = self.terms.c3 * history.pace * history.unit if history.on_effort else self.terms.time_cost
        return POLICIES[self.settings.chosen_policy].allowed_rate(self.terms, price)

    @property
    def allowed_rate(self) -> float | None:
        """The lowest rate that the policy or a criterion sets for all reports."""
        rates = [limit.intensity_target for limit in self.criteria.limits.values() if not limit.where]
        return min(
            filter(None, [*rates, self.policy_rate if self.settings.uses_policy else None]), default=None
        )

    @cached_property
    def unsettled(self) -> Literal["rise", "no_fall", "unseen"] | None:
        """Why the failure rate must come down before a release, even if the forecast meets the target."""
        if self.is_on_field_reports and self.futures.earlier.record.shipped:
            return None  # reports rise towards a ship date; they did for the releases that it is judged by
        if self.shift is not None and self.shift.rose:
            return "rise"
        if self.direction != "falling":
            return "no_fall"
        # Other releases can foretell a fall, but only this one's own reports can make it ready.
        rate = self.allowed_rate if self.futures.is_release else None
        seen = self.futures.weekly.opened[-PROVING_WEEKS:].sum() if rate else 0.0
        return "unseen" if rate and seen > max(rate * self.futures.week * PROVING_WEEKS, 1) + 1e-6 else None

    @property
    def calm_chance(self) -> float:
        """The chance that new bugs no longer hold the release back."""
        return 0.0 if self.undated or self.unsettled else self.criteria.calm_from.chance_by(self.data.end)

    @cached_property
    def met(self) -> ReleaseTimes | None:
        """When all the criteria are met, which may be before today."""
        return None if self.undated else self.criteria.together()

    @property
    def met_today(self) -> bool:
        return self.met is not None and self.met.chance_by(self.data.end) >= self.confidence

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """The reader's, and each possible artefact without which the release would not be ready."""
        if self.data.doubts or self.unsettled or not self.met_today or self.criteria.broken_by_strays:
            return self.data.doubts
        earlier = self.drawn.earlier.releases
        suspects = list(self.data.suspects)
        if not any(each.is_shared for each in suspects):
            suspects += [each for release in earlier for each in release.suspects if each.is_shared][:1]
        flaws: list[str] = []
        for each in suspects:
            if each.flaw not in flaws and self._without(each).verdict != "ready":
                flaws.append(each.flaw)
        return tuple(flaws)

    @cached_property
    def _asked_again(self) -> dict[int, "Assessment"]:
        return {}

    def _without(self, suspect: Suspect) -> "Assessment":
        if self.like is not None:
            like = self.like._without(suspect)  # noqa: SLF001 - its own class
            return replace(like, given=self.given, like=like)
        if id(suspect) not in self._asked_again:
            self._asked_again[id(suspect)] = replace(self, drawn=self._drawn_without(suspect))
        return self._asked_again[id(suspect)]

    def _drawn_without(self, suspect: Suspect) -> Futures:
        data, earlier = self.data, self.drawn.earlier.releases
        data = suspect.taken_from(data) if suspect in data.suspects else replace(data, suspects=())
        cleaned = [
            next(
                (e.taken_from(release) for e in release.suspects if e.is_shared and suspect.is_shared),
                release,
            )
            for release in earlier
        ]
        cleaned = [replace(release, suspects=()) if release.suspects else release for release in cleaned]
        return Futures.of(data, cleaned, self.drawn.seed, self.drawn.priors)

    @property
    def withheld(self) -> bool:
        """Whether something that no forecast covers rules out a release today."""
        return bool(self.doubts or self.criteria.broken_by_strays)

    @property
    def verdict(self) -> Verdict:
        ready = self.met_today and not self.unsettled and not self.withheld
        return self.undated or ("ready" if ready else "keep_testing")

    @cached_property
    def plan(self) -> ReleaseTimes | None:
        """When a release can go out: from today on, and once the rate has settled."""
        if self.met is None:
            return None
        if self.unsettled:
            return self.criteria.together(self.settled_from)
        # Under a doubt, today is the one date that must not be given.
        return None if self.met_today and self.withheld else self.met.not_before(self.data.end)

    @cached_property
    def settled_from(self) -> Floats:
        """On each path: today, when the last weeks will show the target, or when the rate has halved."""
        futures, history, at = self.futures, self.futures.history, self.criteria.at
        if not self.unsettled:
            return np.array(self.data.end)
        if self.unsettled == "unseen" and self.allowed_rate:
            worked = history.span + futures.week * np.arange(PROVING_WEEKS + 1)
            to_come = at.paths.mean(history.clock(history.time_after(worked))) - at.paths.mean(1.0)
            seen = np.append(np.cumsum(futures.weekly.opened[: -PROVING_WEEKS - 1 : -1])[::-1], 0.0)
            excess = seen[:, None] + to_come - self.allowed_rate * futures.week * PROVING_WEEKS
            # The first time that they show it, so that a small excess makes a short wait.
            shown = time_held_from(worked, np.minimum.accumulate(excess))
            return history.time_after(np.minimum(shown, worked[-1]))
        return at.held_from(at.intensity - at.intensity[np.searchsorted(at.times, self.data.end)] / 2)

    def release_time(self, chance: float) -> float | None:
        return None if self.met is None else self.met.quantile(chance)

    def plan_time(self, chance: float) -> float | None:
        return None if self.plan is None else self.plan.quantile(chance)

    def chance_by(self, deadline: float | None) -> float | None:
        if deadline is None:
            return None
        times = self.plan if deadline >= self.data.end else self.met
        return None if times is None else times.chance_by(deadline)

    @cached_property
    def binding(self) -> str | None:
        """Of several criteria, the one without which the release would come soonest."""
        if not self.criteria.limits or self.undated:
            return None
        if self.met_today:
            return next(iter(self.criteria.broken_by_strays), None)

        def lateness(times: ReleaseTimes | None) -> tuple[float, float]:
            if times is None:
                return np.inf, 1.0
            time = times.not_before(self.data.end).quantile(self.confidence)
            return np.inf if time is None else time, -times.chance_by(self.terms.life_cycle)

        each = self.criteria.each
        latest_first = sorted(each, key=lambda name: lateness(each[name]), reverse=True)
        return min(latest_first, key=lambda name: lateness(self.criteria.together(without=name)))
