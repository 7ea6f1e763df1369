"""A policy's exact release time under one curve."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.models.curves import Curve, RecordedEffort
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
_MOST_FAILURES = 1e100  # keeps the cost of a curve that explodes comparable
_FREE_TESTING = "testing pays to the end only because the effort curve runs out, so it costs nearly nothing"
_MET_BY_EXHAUSTION = (
    "the target is met only because the effort runs out; at the usual pace of testing it is not"
)


class CurveProgress:
    """`Progress` along one curve. The curve is evaluated once, and every figure comes from that."""

    def __init__(self, solver: "CurveSolver", times: Floats) -> None:
        self._solver, self._times = solver, times
        self.curve, self.terms, self.lifetime_failures = solver.curve, solver.terms, solver.lifetime_failures
        self.spent = self.curve.clock.spent(times)
        self._log_share: Floats | None = None

    @property
    def log_share(self) -> Floats:
        if self._log_share is None:
            self._log_share = self.curve.log_share_after(self.spent)
        return self._log_share

    @property
    def log_mean(self) -> Floats:
        return self.curve.law.log_size + self.log_share

    @property
    def found(self) -> Floats:
        return np.minimum(np.exp(np.minimum(self.log_mean, 700.0)), _MOST_FAILURES)

    @property
    def total(self) -> float:
        return self.curve.total

    @property
    def remaining(self) -> Floats:
        if math.isinf(total := self.total):
            return np.full(len(self._times), np.inf)
        return total * np.abs(np.expm1(self.log_share))

    @property
    def intensity(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.curve.law.log_slope(self.spent) + self.curve.clock.log_rate(self._times))

    @property
    def in_window(self) -> Floats:
        return self.curve.window_hazard(self._times, self.terms.window, self.log_share)

    @property
    def on_effort(self) -> bool:
        return self.curve.on_effort

    @property
    def initial_effort(self) -> float:
        return self.curve.clock.at_start

    @property
    def efficiency(self) -> float | None:
        return self.curve.efficiency

    def effort_since(self, start: float) -> Floats:
        return np.maximum(self.spent - self._solver.effort_by(start), 0.0) if start else self.spent

    def overrun_probability(self, allowance: Floats) -> Floats:
        c1, c2 = self.terms.c1, self.terms.c2
        return np.array(
            [
                overrun_probability(c1, found, c2, max(self.lifetime_failures - found, 0.0), allowed)
                for found, allowed in zip(self.found, allowance, strict=True)
            ]
        )


class CurveSolver:
    """Solves the policies for one curve. The best time may lie before today."""

    def __init__(self, curve: Curve, terms: Terms) -> None:
        self.curve, self.terms = curve, terms
        self.lifetime_failures = min(curve.mean(terms.life_cycle), _MOST_FAILURES)
        self._held_from: dict[Target, float | None] = {}
        self._lowest: dict[type[Costs], tuple[float, float]] = {}  # where a search began, and what it found
        self._efforts: dict[float, float] = {}

    def at(self, times: Floats) -> CurveProgress:
        """The progress by these times, or the grid's own, which all policies share."""
        return self._on_grid if times is self._grid else CurveProgress(self, times)

    def effort_by(self, time: float) -> float:
        if time not in self._efforts:
            self._efforts[time] = self.curve.effort(time)
        return self._efforts[time]

    def solve(self, policy: Policy) -> Release:
        return self._flag_exhaustion(self._release(policy), policy)

    def _release(self, policy: Policy) -> Release:
        earliest, binding = policy.costs.earliest(self.terms), None
        if policy.costs is ToolCosts:
            binding = "tool_start"
            if earliest > self.terms.life_cycle:
                return _unreachable(policy, binding, "the tool comes after the end of the life cycle")
        if (target := policy.target) is not None:
            if target.allowed_in_window is None and math.isinf(self.curve.total):
                return _unreachable(policy, target.name, "this fit has no finite total")
            if (held := self._holds_from(target)) is None:
                return _unreachable(policy, target.name, "the target is not met within the life cycle")
            if held > earliest or policy.minimises is None:
                earliest, binding = max(held, earliest), target.name
        if policy.minimises is None:
            return self._describe(earliest, policy, binding)
        grid = np.append(earliest, self._grid[self._grid > earliest]) if earliest else self._grid
        return self._cheapest(policy, grid, binding)

    def _cheapest(self, policy: Policy, grid: Floats, binding: str | None) -> Release:
        began, time = self._lowest.get(policy.costs, (math.inf, math.inf))
        # A wider range's minimum holds for this one too, if it lies inside; at an end it may be a tie.
        if not began <= grid[0] <= time < grid[-1]:
            time = minimise(lambda t: policy.costs(self.at(t)).expected, grid)
            self._lowest[policy.costs] = grid[0], time
        release = self._describe(time, policy, binding if time == grid[0] else None)
        overrun = release.overrun_probability
        if overrun is None or overrun < self.terms.risk_limits.overrun_limit:
            return release
        if (safe := self._cheapest_safe(grid)) is None:
            return _unreachable(
                policy, "overrun", "an overrun is too likely at every time that is reliable enough"
            )
        return self._describe(safe, policy, "overrun")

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

    @cached_property
    def _on_grid(self) -> CurveProgress:
        return CurveProgress(self, self._grid)

    @cached_property
    def _grid(self) -> Floats:
        terms, clock = self.terms, self.curve.clock
        grid = _smooth_grid(terms.life_cycle, terms.today)
        if not isinstance(clock, RecordedEffort):
            return grid
        knots = clock.data.effort_knots  # its rate jumps at each period's end
        jumps = np.concatenate([knots, knots * (1 + 1e-12), np.maximum(knots - terms.window, 0.0)])
        return np.union1d(grid, np.minimum(jumps, terms.life_cycle))

    def _describe(self, time: float, policy: Policy, binding: str | None) -> Release:
        today, at = self.terms.today, self.at(np.array([time]))
        costs = policy.costs(at)
        outcome: Outcome = "already_met" if time <= today else "interior"
        if time >= self.terms.life_cycle:
            outcome, binding = "end_of_life_cycle", "life_cycle"
        return Release(
            policy=policy.name,
            outcome=outcome,
            binding=binding,
            release_time=time,
            expected_cost=float(costs.expected[0]),
            reliability=float(costs.reliability[0]),
            intensity=float(at.intensity[0]),
            failures_found=safe_exp(at.log_mean[0]),
            remaining_faults=float(at.remaining[0]),
            time_needed=max(time - today, 0.0),
            effort_needed=max(float(at.spent[0]) - self.effort_by(today), 0.0) if at.on_effort else None,
            tool_pays=costs.tool_pays if isinstance(costs, ToolCosts) else None,
            overrun_probability=float(costs.overrun[0]) if isinstance(costs, RiskCosts) else None,
            note="the tool is credited with more faults than the life cycle holds, so the cost is too low"
            if isinstance(costs, ToolCosts) and costs.finds_too_many
            else None,
        )

    def _slackened_from(self, time: float) -> float | None:
        """The effort that a window usually takes, if the one from this time takes far less."""
        curve, window, history = self.curve, self.terms.window, self.terms.today or time
        if not (curve.on_effort and history):
            return None
        usual = self.effort_by(history) / history * window
        before, after = curve.clock.spent(np.array([time, time + window]))
        return usual if after - before < _SLACKENED * usual else None

    def _flag_exhaustion(self, release: Release, policy: Policy) -> Release:
        """Flags an answer that holds because testing has slackened, and would fail at the usual pace."""
        time, allowed = release.release_time, policy.target and policy.target.allowed_in_window
        pays_to_the_end = release.outcome == "end_of_life_cycle" and policy.minimises is Costs
        if time is None or not (allowed or pays_to_the_end) or not (usual := self._slackened_from(time)):
            return release
        if allowed and self.curve.failures_for_effort(time, usual) <= allowed(self.terms):
            return release
        return replace(release, effort_exhausted=True, note=_MET_BY_EXHAUSTION if allowed else _FREE_TESTING)


@lru_cache(maxsize=16)
def _smooth_grid(life_cycle: float, today: float) -> Floats:
    parts = [life_cycle * _EVEN, life_cycle * _EARLY, 2 * today * _EVEN]
    return np.unique(np.minimum(np.concatenate(parts), life_cycle))


def _unreachable(policy: Policy, binding: str, note: str) -> Release:
    return Release(policy=policy.name, outcome="unreachable", binding=binding, note=note)
