"""A policy's release time on every course of the failure rate at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.history import History
from srgm_lib.forecasting.rates import Rates
from srgm_lib.release.settings import Policy, Terms

_STEPS_BEHIND = 64
_STEPS_AHEAD = 128


@dataclass(frozen=True)
class ReleaseTimes:
    """Tables hold one row for each time of a grid up to the life cycle, and one column a course.

    Testing less must not pass for reliability. So a plan of effort only says when the clock gets where:
    the failures to come are always those that today's pace of testing would bring.
    """

    history: History
    courses: Rates
    terms: Terms
    counted_until: float  # faults are the failures that would show by this time

    def under(self, policy: Policy) -> Floats:
        """Infinite where the life cycle ends first."""
        terms = self.terms
        match policy:
            case "reliability":
                return self._time_below(self._in_window, self._most_in_window)
            case "intensity" if terms.intensity_target:
                return self._time_below(self._intensity, terms.intensity_target)
            case "fraction_found":
                return self._time_below(
                    self._faults - self._found, (1 - terms.fraction_target) * self._faults
                )
            case "remaining_faults" if terms.remaining_target:
                return self._time_below(self._faults - self._found, terms.remaining_target)
            case "cost_reliability":
                return self._cheapest(self._cost, _from_then_on(self._in_window <= self._most_in_window))
            case "tool_adoption":
                return self._cheapest(*self._cost_with_tool())
            case "risk":
                return self._cheapest(*self._cost_with_risk())
        return self._cheapest(self._cost, np.True_)

    @cached_property
    def _times(self) -> Floats:
        today, life_cycle, tool = self.terms.today, self.terms.life_cycle, self.terms.tool
        times = np.append(
            np.linspace(0, today, _STEPS_BEHIND, endpoint=False),
            np.geomspace(today, life_cycle, _STEPS_AHEAD),
        )
        return times if tool is None or tool.start is None else np.union1d(times, min(tool.start, life_cycle))

    @cached_property
    def _clock(self) -> Floats:
        return self.history.clock(self._times)

    @cached_property
    def _found(self) -> Floats:
        return self.courses.mean(self._clock)

    @cached_property
    def _faults(self) -> Floats:
        return self._found_by(self.counted_until)

    @cached_property
    def _in_field(self) -> Floats:
        return np.maximum(self._found_by(self.terms.life_cycle) - self._found, 0.0)

    def _found_by(self, t: float) -> Floats:
        at_todays_pace = 1 + self.history.pace * (t - self.terms.today)
        return self.courses.mean(max(at_todays_pace, float(self.history.clock(t))))

    @cached_property
    def _intensity(self) -> Floats:
        return self.courses.rate(self._clock) * self.history.pace

    @cached_property
    def _in_window(self) -> Floats:
        return self.courses.mean(self._clock + self.history.pace * self.terms.window) - self._found

    @cached_property
    def _most_in_window(self) -> float:
        return -float(np.log(self.terms.reliability_target))

    def _spent(self, t: Floats) -> Floats:
        return self.history.unit * self.history.clock(t)[:, None]

    @cached_property
    def _cost(self) -> Floats:
        return self.terms.c1 * self._found + self.terms.c2 * self._in_field + self._testing_cost

    @cached_property
    def _testing_cost(self) -> Floats:
        return (self.terms.c3 if self.history.on_effort else self.terms.time_cost) * self._spent(self._times)

    def _cost_with_tool(self) -> tuple[Floats, NDArray[np.bool_]]:
        terms, tool = self.terms, self.terms.tool
        assert tool is not None
        start = terms.today if tool.start is None else tool.start
        use = np.maximum(self._spent(self._times) - self._spent(np.array([start])), 0.0)
        saving = tool.gain * (terms.c2 - terms.c1) * self._found
        return self._cost + tool.c01 + tool.c0 * use**tool.k - saving, (self._times >= start)[:, None]

    def _cost_with_risk(self) -> tuple[Floats, NDArray[np.bool_]]:
        terms, risk = self.terms, self.terms.risk
        assert risk is not None
        in_window = self._intensity * terms.window
        surcharge = (1 - (risk.efficiency or 0.0)) ** (-1 / risk.k) - 1
        cost = self._cost + surcharge * self._testing_cost + (risk.c0 or 0.0) - risk.c4 * np.expm1(-in_window)
        bearable = self._worst_overrun(risk.overrun_limit) <= risk.overrun * cost
        return cost, _from_then_on(in_window <= self._most_in_window) & bearable

    def _worst_overrun(self, probability: float) -> Floats:
        """What the cost of the two Poisson counts passes its mean by, with this probability.

        From their first three moments (Wilson–Hilferty): exact sums on every course would take minutes.
        """
        ratio = self.terms.c1 / self.terms.c2
        variance = np.maximum(ratio**2 * self._found + self._in_field, 1e-12)
        deviation = np.sqrt(variance)
        skew = np.maximum(ratio**3 * self._found + self._in_field, 1e-12) / (variance * deviation)
        root = np.maximum(1 - special.ndtri(probability) * skew / 6 - skew**2 / 36, 0.0)
        return np.asarray(self.terms.c2 * deviation * 2 / skew * (root * root * root - 1))

    def _time_below(self, values: Floats, limit: Floats | float) -> Floats:
        """The earliest time from which the values stay at or below the limit."""
        excess, times = values - limit, self._times
        first = len(times) - _from_then_on(excess <= 0).sum(axis=0)
        after = np.clip(first, 1, len(times) - 1)
        course = np.arange(excess.shape[1])
        above, below = excess[after - 1, course], excess[after, course]
        share = np.divide(
            above, above - below, out=np.zeros(len(course)), where=(first > 0) & (above > below)
        )
        crossing = times[after - 1] + share * (times[after] - times[after - 1])
        return np.where(first == len(times), np.inf, crossing)

    def _cheapest(self, cost: Floats, allowed: NDArray[np.bool_] | np.bool_) -> Floats:
        cost = np.where(allowed, cost, np.inf)
        today = int(np.searchsorted(self._times, self.terms.today))
        best_ahead = today + cost[today:].argmin(axis=0)
        # A cheaper time in the past counts only where testing on from today does not pay either.
        best = np.where(best_ahead > today, best_ahead, cost.argmin(axis=0))
        # Where the cost still falls as the life cycle or the planned effort ends, there is no optimum.
        never = np.isinf(cost[today:].min(axis=0)) | (self._clock[best] >= self._clock[-1])
        return np.where(never, np.inf, self._times[best])


def _from_then_on(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(np.logical_and.accumulate(holds[::-1], axis=0)[::-1])
