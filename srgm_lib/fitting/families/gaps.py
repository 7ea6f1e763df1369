"""Fits a model of the gaps between failures."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine import objectives
from srgm_lib.fitting.profile import UNBOUNDED_RATIO, crossing
from srgm_lib.fitting.sample import WholeSample
from srgm_lib.fitting.search import Optimum, Problem, best_starts, box
from srgm_lib.fitting.solution import Solution
from srgm_lib.fitting.uncertainty import Uncertainty
from srgm_lib.models.curves import Curve
from srgm_lib.models.families.gaps import FiniteGapShape, GapModel, GapShape, gaps_of
from srgm_lib.results import Method
from srgm_lib.validation import check_probability

_NEGLIGIBLE = 1e-5  # faults left, or the share by which the rate falls over the history
_LARGEST_INDEX = 1e5  # above it, a Pareto gap is exponential
_MOST_SEARCHED = 1000  # gaps
_NUDGE = 1e-3  # in standard errors


def solve_gaps(model: GapModel, data: FailureData, method: Method) -> "GapSolution":
    gaps, unit = gaps_of(data), data.end / data.failures
    sample = WholeSample.of(objectives.TIMES, np.append(np.ones(data.failures), 0.0), gaps[None] / unit)
    problem, limits = Problem(model, 0, sample, ()), box(model, 0)
    lower = limits.lower.copy()
    if model.pareto and (gaps[:-1] == 0).any():
        # A tie makes the likelihood grow without end as ψ → 0, so ψ stays above what the clock can resolve.
        lower[0] = np.clip(math.log(gaps[gaps > 0].min() / 2 / unit), lower[0], 0.0)
    optimum = _search(problem, lower)
    natural = [
        value * unit**p.time_power if p.signed else value + p.time_power * math.log(unit)
        for p, value in zip(model.parameters, problem.natural(optimum.point), strict=True)
    ]
    unscaled = (FiniteGapShape if model.finite else GapShape)(model, 0.0, np.array(natural), gaps)
    shape = replace(unscaled, log_scale=math.log(data.failures / unscaled.exposures.sum()))
    unbounded: set[str] = set()
    if model.finite and shape.left > UNBOUNDED_RATIO * data.failures:
        unbounded = {"total", model.parameters[0].name}
    if model.pareto and shape.log_scale > math.log(_LARGEST_INDEX):
        unbounded = {model.scale_name}
    held_by_ties = lower[0] > limits.lower[0] and optimum.point[0] < lower[0] + 1e-6
    return GapSolution(shape, problem, optimum, frozenset(unbounded), held_by_ties=bool(held_by_ties))


def _search(problem: Problem, lower: Floats) -> Optimum:
    limits, sample = box(problem.model, 0), problem.sample

    def descend(on: Problem, starts: Floats) -> Optimum:
        bounds = np.tile(lower, (len(starts), 1)), np.tile(limits.upper, (len(starts), 1))
        return on.best_of(on.descend(np.maximum(starts, lower), bounds=bounds))

    # Each gap has a term of its own, so some of them show where the optimum of all lies.
    rows = np.unique(np.linspace(0, len(sample.x) - 1, _MOST_SEARCHED).round().astype(int))
    some = replace(
        problem, sample=WholeSample(sample.kind, sample.x[rows], sample.seen[rows], sample.columns[rows])
    )
    found = descend(some, np.array(best_starts(some, np.maximum(limits.starts, lower), len(lower) + 1)))
    if len(rows) == len(sample.x):
        return found
    # From a limit no descent comes back.
    return descend(
        problem, np.clip(found.point, limits.starts.min(axis=0) - 2, limits.starts.max(axis=0) + 2)[None]
    )


@dataclass(frozen=True)
class GapSolution(Solution):
    shape: GapShape
    held_by_ties: bool = False

    @property
    def limit(self) -> str | None:
        first, last = self.shape.log_levels(np.array([1.0, self.shape.seen]))
        if "total" in self.unbounded:
            return "the data do not bound the total: the gaps show no growth"
        if self.shape.left < _NEGLIGIBLE:
            return "the best curve claims that no fault is left, where the model ends; do not rely on it"
        if self.held_by_ties:
            return "ties let the likelihood grow without end, so ψ is held at half the shortest gap"
        if first - last < _NEGLIGIBLE:
            return "the best curve is a limit of the family: the gaps show no growth"
        if self.unbounded:
            return f"the best curve is a limit of the family, in {self.shape.model.scale_name}"
        return super().limit

    def log_likelihood(self, curve: Curve, data: FailureData) -> float:
        return self.shape.log_likelihood

    def uncertainty(self, curve: Curve, data: FailureData, method: Method) -> Uncertainty:
        return _GapUncertainty(curve, data, self.shape)

    def fault_interval(self, level: float, remaining: bool) -> tuple[float, float]:
        """The search's one axis is the faults left, so its objective is their profile."""
        check_probability(level, "level")
        critical, seen, rows = float(ndtri((1 + level) / 2)), self.shape.seen, self.problem.sample.span

        def excess(axis: float) -> float:
            (value,) = self.problem.descend(np.array([[axis]]), 0).values
            return math.sqrt(2 * max(value - self.optimum.value, 0.0)) - critical

        least, most = math.log(_NEGLIGIBLE / rows), math.log(UNBOUNDED_RATIO * seen / rows)
        centre = min(max(float(self.optimum.point[0]), least), most)
        lower, upper = (crossing(excess, centre, -critical, *way) for way in ((-1.0, least), (1.0, most)))
        floor = 0.0 if remaining else float(seen)
        return (
            floor + (0.0 if lower is None else rows * math.exp(lower)),
            floor + (math.inf if upper is None else rows * math.exp(upper)),
        )


class _GapUncertainty(Uncertainty):
    """The information of a point process is the sum, over its failures, of the squared gradient of ln λ."""

    def __init__(self, curve: Curve, data: FailureData, shape: GapShape) -> None:
        super().__init__(curve, data, "mle")
        self._shape = shape
        self._scores = np.vstack([np.ones(len(shape.gaps)), shape.log_hazards[1:]])

    def log_intensity_error(self) -> float:
        return float(self._errors(self._scores[:, -1:])[0])

    def mean_errors(self, t: Floats) -> Floats:
        shape, slopes, steps = self._shape, [np.zeros(len(t))], _NUDGE * self._root
        logarithmic = [True, *(not parameter.signed for parameter in shape.model.parameters)]
        with np.errstate(all="ignore"):
            for step in steps[np.abs(steps[:, logarithmic]).max(axis=1) < 0.1]:  # the others run to a limit
                moved = replace(shape, log_scale=shape.log_scale + step[0], natural=shape.natural + step[1:])
                slopes.append((np.exp(moved.log_size + moved.log_share(t)) - self._curve.mean(t)) / _NUDGE)
            return np.asarray(np.nan_to_num(np.linalg.norm(slopes, axis=0), nan=np.inf, posinf=np.inf))

    @property
    def _design(self) -> Floats:
        return self._scores[:, :-1]
