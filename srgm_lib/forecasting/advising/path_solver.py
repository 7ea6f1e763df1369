"""A policy's release time on every sample path of the failure rate at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.forecasting.counts import largest_means
from srgm_lib.forecasting.field import escaping
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.rates import Rates
from srgm_lib.release.costs import RiskCosts
from srgm_lib.release.defaults import default_life_cycle
from srgm_lib.release.overrun import approximate_overrun_probability
from srgm_lib.release.policies import Policy
from srgm_lib.release.terms import Terms

SETTLING_WEEKS = 8
_STEPS_BEHIND = 64
_STEPS_AHEAD = 128


@dataclass(frozen=True)
class PathProgress:
    """`Progress` on a grid of times up to the life cycle.

    Testing less must not pass for reliability. So a plan of effort only says when the clock gets where:
    the failures to come are always those that today's pace of testing would bring.
    """

    futures: Futures
    terms: Terms
    initial_effort = 0.0
    efficiency = None

    def under(self, terms: Terms) -> "PathProgress":
        """The same with other targets. Nothing that is cached depends on those, so it is kept."""
        changed = PathProgress(self.futures, terms)
        vars(changed).update(vars(self) | {"terms": terms})
        return changed

    @property
    def history(self) -> History:
        return self.futures.history

    @property
    def paths(self) -> Rates:
        return self.futures.whole

    @cached_property
    def times(self) -> Floats:
        """Spread over working time, so that days off at the end of the data move no answer."""
        history, today, life_cycle, tool = (
            self.history,
            self.terms.today,
            self.terms.life_cycle,
            self.terms.tool,
        )
        behind = np.linspace(0, history.span, _STEPS_BEHIND, endpoint=False)
        ahead = np.geomspace(history.span, float(history.working_time(life_cycle)), _STEPS_AHEAD)[1:-1]
        ends = [today, life_cycle] if tool is None or tool.start is None else [today, life_cycle, tool.start]
        return np.unique(
            np.minimum(np.append(history.time_after(np.append(behind, ahead)), ends), life_cycle)
        )

    @cached_property
    def clock(self) -> Floats:
        return self.history.clock(self.times)

    @cached_property
    def found(self) -> Floats:
        return self.paths.mean(self.clock)

    @cached_property
    def lifetime_failures(self) -> Floats:
        return self._found_by(self.terms.life_cycle)

    @cached_property
    def total(self) -> Floats:
        """Faults are the failures that would show in the life cycle. A short one must not hide any."""
        return self._found_by(max(self.terms.life_cycle, default_life_cycle(self.history.data)))

    @property
    def remaining(self) -> Floats:
        return self.total - self.found

    @cached_property
    def intensity(self) -> Floats:
        """A release's reports come in bursts, so its rate at a time is the mean of the weeks that follow."""
        if self.futures.is_release:
            return self._found_within(span := SETTLING_WEEKS * self.futures.week) / span
        return np.exp(self.paths.log_rate(self.clock)) * self.history.pace

    @cached_property
    def in_window(self) -> Floats:
        return self._found_within(self.terms.window)

    @cached_property
    def in_field(self) -> Floats:
        return escaping(self.futures, self.times)[:, ::2]

    @property
    def excess_in_field(self) -> Floats:
        """The target is on the count, so each path is allowed as much as its own luck leaves room for."""
        paths = self.in_field.shape[1]
        return self.in_field - largest_means(self.terms.field_target, self.futures.dispersion, paths)

    @property
    def on_effort(self) -> bool:
        return self.history.on_effort

    def effort_since(self, start: float) -> Floats:
        return self.history.unit * np.maximum(self.clock - self.history.clock(start), 0.0)[:, None]

    def overrun_probability(self, allowance: Floats) -> Floats:
        in_field = np.maximum(self.lifetime_failures - self.found, 0.0)
        return approximate_overrun_probability(self.terms.c1, self.found, self.terms.c2, in_field, allowance)

    def held_from(self, excess: Floats) -> Floats:
        """The earliest time from which each path's excess stays at or below 0; never a day off."""
        worked = time_held_from(self.history.working_time(self.times), excess)
        reached = np.isfinite(worked)
        return np.where(reached, self.history.time_after(np.where(reached, worked, 0.0)), np.inf)

    def _found_within(self, span: float) -> Floats:
        return self.paths.mean(self.clock + self.history.pace * span) - self.found

    def _found_by(self, t: float) -> Floats:
        at_todays_pace = 1 + self.history.pace * (float(self.history.working_time(t)) - self.history.span)
        return self.paths.mean(max(at_todays_pace, float(self.history.clock(t))))


def release_times(policy: Policy, at: PathProgress) -> Floats:
    """The release time on each path; infinite where the life cycle ends first."""
    if policy.minimises is None:
        assert policy.target is not None
        return at.held_from(policy.target.excess(at))
    costs = policy.minimises(at)
    allowed = (at.times >= costs.earliest(at.terms))[:, None]
    if policy.target is not None:
        allowed = allowed & _from_then_on(policy.target.excess(at) <= 0)
    if isinstance(costs, RiskCosts):
        allowed = allowed & (costs.overrun < costs.overrun_limit)
    return _cheapest(at, np.where(allowed, costs.expected, np.inf))


def time_held_from(times: Floats, excess: Floats) -> Floats:
    """The earliest time from which each column stays at or below 0."""
    first = len(times) - _from_then_on(excess <= 0).sum(axis=0)
    after = np.clip(first, 1, len(times) - 1)
    path = np.arange(excess.shape[1])
    above, below = excess[after - 1, path], excess[after, path]
    share = np.divide(above, above - below, out=np.zeros(len(path)), where=(first > 0) & (above > below))
    crossing = times[after - 1] + share * (times[after] - times[after - 1])
    return np.where(first == len(times), np.inf, crossing)


def _cheapest(at: PathProgress, cost: Floats) -> Floats:
    today = int(np.searchsorted(at.times, at.terms.today))
    best_ahead = today + cost[today:].argmin(axis=0)
    # A cheaper time in the past counts only where testing on from today does not pay either.
    best = np.where(best_ahead > today, best_ahead, cost.argmin(axis=0))
    # Where the cost still falls as the life cycle or the planned effort ends, there is no optimum.
    never = np.isinf(cost[today:].min(axis=0)) | (at.clock[best] >= at.clock[-1])
    return np.where(never, np.inf, _between_steps(at, cost, best))


def _between_steps(at: PathProgress, cost: Floats, best: NDArray[np.intp]) -> Floats:
    """Moves each optimum to come from its step of the grid to where the cost's slope passes 0."""
    rows = np.clip(best + np.arange(-1, 2)[:, None], 0, len(at.times) - 1)
    worked, costs = at.history.working_time(at.times)[rows], np.take_along_axis(cost, rows, axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):  # beside a limit, the step stands
        falling, rising = np.diff(costs, axis=0) / np.diff(worked, axis=0)
        share = falling / (falling - rising)
    movable = np.isfinite(falling + rising + share) & (at.times[best] > at.terms.today)
    optimum = (worked[0] + worked[1] + np.where(movable, share, 0.0) * (worked[2] - worked[0])) / 2
    return np.where(movable, at.history.time_after(optimum), at.times[best])


def _from_then_on(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(np.logical_and.accumulate(holds[::-1], axis=0)[::-1])
