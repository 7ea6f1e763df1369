"""A policy's exact release time under one curve."""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.models.curves import Clock, Curve, RecordedEffort
from srgm_lib.models.shapes import safe_exp
from srgm_lib.release.costs import Costs, RiskCosts, ToolCosts
from srgm_lib.release.overrun import overrun_probability
from srgm_lib.release.policies import Policy, Target
from srgm_lib.release.search import holds_from, minimise
from srgm_lib.release.terms import Terms
from srgm_lib.results import Outcome, Release

_EVEN = np.linspace(0.0, 1.0, 257)
_EARLY = np.geomspace(1e-7, 1.0, 113)
_SLACKENED = 0.5  # of the mean rate of effort so far
_LOG_MOST_FAILURES = math.log(1e100)  # keeps the cost of a curve that explodes comparable
_FREE_TESTING = "testing pays to the end only because the effort curve runs out, so it costs nearly nothing"
_TOO_MANY = "the tool is credited with more faults than the life cycle holds, so the cost is too low"
_MET_BY_EXHAUSTION = (
    "the target is met only because the effort runs out; at the usual pace of testing it is not"
)


class CurveProgress:
    """`Progress` along one curve. The curve is evaluated once, and every figure comes from that."""

    def __init__(
        self, curve: Curve, terms: Terms, times: Floats, lifetime_failures: float | None = None
    ) -> None:
        """Without `lifetime_failures`, the last time must be the end of the life cycle."""
        self.curve, self.terms, self.times, self.on_effort = curve, terms, times, curve.on_effort
        self.spent = curve.clock.spent(times)
        self.log_share = curve.log_share_after(self.spent)
        self.lifetime_failures = self.found.item(-1) if lifetime_failures is None else lifetime_failures

    @property
    def found(self) -> Floats:
        return np.exp(np.minimum(self.curve.law.log_size + self.log_share, _LOG_MOST_FAILURES))

    @property
    def total(self) -> float:
        return self.curve.total

    @property
    def remaining(self) -> Floats:
        if math.isinf(total := self.total):
            return np.full(len(self.times), np.inf)
        return total * np.abs(np.expm1(self.log_share))

    @cached_property
    def intensity(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.curve.law.log_slope(self.spent) + self.curve.clock.log_rate(self.times))

    @cached_property
    def spent_with_window(self) -> Floats:
        return self.curve.clock.spent(self.times + self.terms.window)

    @cached_property
    def in_window(self) -> Floats:
        after = self.curve.log_share_after(self.spent_with_window)
        return self.curve.law.window_hazard(self.times, self.terms.window, self.log_share, after)

    @property
    def excess_in_field(self) -> Floats:
        later = CurveProgress(self.curve, self.terms, self.times + self.terms.field_span, 0.0)
        return later.found - self.found - self.terms.field_target

    @property
    def initial_effort(self) -> float:
        return self.curve.clock.at_start

    @property
    def efficiency(self) -> float | None:
        return self.curve.efficiency

    def effort_since(self, start: float) -> Floats:
        return (
            np.maximum(self.spent - self.curve.clock.spent(np.array([start])), 0.0) if start else self.spent
        )

    def overrun_probability(self, allowance: Floats) -> Floats:
        c1, c2 = self.terms.c1, self.terms.c2
        return np.array(
            [
                overrun_probability(c1, found, c2, max(self.lifetime_failures - found, 0.0), allowed)
                for found, allowed in zip(self.found, allowance, strict=True)
            ]
        )


class _Choice(NamedTuple):
    time: float | None
    binding: str | None
    why_not: str | None = None  # read only where there is no time
    overrun: float | None = None


class _Prices(NamedTuple):
    """One cost model's figures at the times of all answers."""

    costs: Costs
    expected: Floats
    reliability: Floats

    @classmethod
    def of(cls, costs: Costs) -> "_Prices":
        return cls(costs, costs.expected, costs.reliability)


class CurveSolver:
    """Solves the policies for one curve. The best time may lie before today."""

    def __init__(self, curve: Curve, terms: Terms) -> None:
        self.curve, self.terms = curve, terms
        self._grid = _grid_for(curve.clock, terms)
        self._on_grid = CurveProgress(curve, terms, self._grid)
        self._held_from: dict[Target, float | None] = {}
        self._lowest: dict[type[Costs], tuple[float, float]] = {}  # where a search began, and what it found
        self._efforts: dict[float, float] = {}

    def at(self, times: Floats) -> CurveProgress:
        """The progress by these times, or the grid's own, which all policies share."""
        if times is self._grid:
            return self._on_grid
        return CurveProgress(self.curve, self.terms, times, self._on_grid.lifetime_failures)

    def effort_by(self, time: float) -> float:
        if time not in self._efforts:
            self._efforts[time] = float(self.curve.clock.spent(np.array([time]))[0])
        return self._efforts[time]

    def solve(self, policy: Policy) -> Release:
        return self.solve_all({policy: ()})[0]

    def solve_all(self, assumed: Mapping[Policy, tuple[str, ...]]) -> list[Release]:
        """The answer of each policy, with the keys that it assumes. One look at the curve describes all."""
        choices = [self._choose(policy) for policy in assumed]
        at = self.at(np.array([choice.time or 0.0 for choice in choices]))
        prices = {costs: _Prices.of(costs(at)) for costs in {policy.costs for policy in assumed}}
        return [
            Release(policy.name, "unreachable", choice.binding, note=choice.why_not, assumed=keys)
            if choice.time is None
            else self._describe(policy, choice, at, prices[policy.costs], row, keys)
            for row, ((policy, keys), choice) in enumerate(zip(assumed.items(), choices, strict=True))
        ]

    def outline(self, policy: Policy) -> tuple[Outcome, float | None, float | None, float | None]:
        """Of a policy's answer, only the outcome, the time, the cost and the reliability."""
        if (time := self._choose(policy).time) is None:
            return "unreachable", None, None, None
        costs = policy.costs(self.at(np.array([time])))
        return self._outcome(time), time, costs.expected.item(), costs.reliability.item()

    def _outcome(self, time: float) -> Outcome:
        if time >= self.terms.life_cycle:
            return "end_of_life_cycle"
        return "already_met" if time <= self.terms.today else "interior"

    def _choose(self, policy: Policy) -> _Choice:
        earliest, binding = policy.costs.earliest(self.terms), None
        if policy.costs is ToolCosts:
            binding = "tool_start"
            if earliest > self.terms.life_cycle:
                return _Choice(None, binding, "the tool comes after the end of the life cycle")
        if (target := policy.target) is not None:
            if target.allowed_in_window is None and math.isinf(self.curve.total):
                return _Choice(None, target.name, "this fit has no finite total")
            if (held := self._holds_from(target)) is None:
                return _Choice(None, target.name, "the target is not met within the life cycle")
            if held > earliest or policy.minimises is None:
                earliest, binding = max(held, earliest), target.name
        if policy.minimises is None:
            return _Choice(earliest, binding)
        time = self._cheapest(policy.minimises, earliest)
        choice = _Choice(time, binding if time == earliest else None)
        if policy.minimises is not RiskCosts:
            return choice
        if (overrun := self._overrun(time)) < self.terms.risk_limits.overrun_limit:
            return choice._replace(overrun=overrun)
        if (safe := self._cheapest_safe(self._grid_from(earliest))) is None:
            return _Choice(None, "overrun", "an overrun is too likely at every time that is reliable enough")
        return _Choice(safe, "overrun", overrun=self._overrun(safe))

    def _overrun(self, time: float) -> float:
        return float(RiskCosts(self.at(np.array([time]))).overrun[0])

    def _cheapest(self, costs: type[Costs], earliest: float) -> float:
        began, time = self._lowest.get(costs, (math.inf, math.inf))
        # A wider range's minimum holds for this one too, if it lies inside; at an end it may be a tie.
        if not began <= earliest <= time < self.terms.life_cycle:
            time = minimise(lambda t: costs(self.at(t)).expected, self._grid_from(earliest))
            self._lowest[costs] = earliest, time
        return time

    def _grid_from(self, earliest: float) -> Floats:
        if not earliest:
            return self._grid
        grid = self._grid[self._grid.searchsorted(earliest, "right") - 1 :].copy()
        grid[0] = earliest
        return grid

    def _cheapest_safe(self, grid: Floats) -> float | None:
        """Counts are whole, so the overrun probability is a saw; where it nears its limit, look closer."""

        def cost_if_safe(t: Floats) -> Floats:
            costs = RiskCosts(self.at(t))
            return np.where(costs.overrun < costs.overrun_limit, costs.expected, np.inf)

        costs = RiskCosts(self.at(grid))
        least = costs.expected[costs.overrun < costs.overrun_limit].min(initial=np.inf)
        near = np.flatnonzero((costs.expected < least) & (costs.overrun < 1.5 * costs.overrun_limit))
        if len(near):
            low, high = grid[max(near[0] - 1, 0)], grid[min(near[-1] + 1, len(grid) - 1)]
            grid = np.union1d(grid, np.linspace(low, high, 2001))
            least = cost_if_safe(grid).min()
        return minimise(cost_if_safe, grid) if math.isfinite(least) else None

    def _holds_from(self, target: Target) -> float | None:
        if target not in self._held_from:
            self._held_from[target] = holds_from(lambda t: target.excess(self.at(t)), self._grid)
        return self._held_from[target]

    def _describe(
        self,
        policy: Policy,
        choice: _Choice,
        at: CurveProgress,
        prices: _Prices,
        row: int,
        assumed: tuple[str, ...],
    ) -> Release:
        today, time, costs = self.terms.today, choice.time, prices.costs
        assert time is not None
        outcome = self._outcome(time)
        note = exhaustion = self._exhaustion(policy, time, at, row)
        if isinstance(costs, ToolCosts) and costs.finds_too_many[row]:
            note = note or _TOO_MANY
        return Release(
            policy=policy.name,
            outcome=outcome,
            binding="life_cycle" if outcome == "end_of_life_cycle" else choice.binding,
            release_time=time,
            expected_cost=prices.expected.item(row),
            reliability=prices.reliability.item(row),
            intensity=at.intensity.item(row),
            failures_found=safe_exp(self.curve.law.log_size + at.log_share.item(row)),
            remaining_faults=at.remaining.item(row),
            time_needed=max(time - today, 0.0),
            effort_needed=max(at.spent.item(row) - self.effort_by(today), 0.0) if at.on_effort else None,
            tool_pays=bool(costs.tool_pays[row]) if isinstance(costs, ToolCosts) else None,
            overrun_probability=choice.overrun,
            effort_exhausted=exhaustion is not None,
            note=note,
            assumed=assumed,
        )

    def _exhaustion(self, policy: Policy, time: float, at: CurveProgress, row: int) -> str | None:
        """The note on an answer that holds as testing has slackened, and would fail at the usual pace."""
        terms, allowed = self.terms, policy.target and policy.target.allowed_in_window
        pays_to_the_end = time >= terms.life_cycle and policy.minimises is Costs
        if not (at.on_effort and (allowed or pays_to_the_end) and (history := terms.today or time)):
            return None
        usual, spent = self.effort_by(history) / history * terms.window, at.spent[row]
        if not (usual and at.spent_with_window[row] - spent < _SLACKENED * usual):
            return None
        if not allowed:
            return _FREE_TESTING
        return None if self.curve.failures_for_effort(spent, usual) <= allowed(terms) else _MET_BY_EXHAUSTION


def _grid_for(clock: Clock, terms: Terms) -> Floats:
    grid = _smooth_grid(terms.life_cycle, terms.today)
    if not isinstance(clock, RecordedEffort):
        return grid
    knots = clock.data.effort_knots  # its rate jumps at each period's end
    jumps = np.concatenate([knots, knots * (1 + 1e-12), np.maximum(knots - terms.window, 0.0)])
    return np.union1d(grid, np.minimum(jumps, terms.life_cycle))


@lru_cache(maxsize=16)
def _smooth_grid(life_cycle: float, today: float) -> Floats:
    parts = [life_cycle * _EVEN, life_cycle * _EARLY, 2 * today * _EVEN]
    return np.unique(np.minimum(np.concatenate(parts), life_cycle))
