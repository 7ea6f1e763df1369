"""Estimates a model's curve from data."""

from collections.abc import Callable, Mapping
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from cachetools import cached

from srgm_lib.data import FailureData, Floats
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.families.covariates import solve_hazards
from srgm_lib.fitting.families.gaps import solve_gaps
from srgm_lib.fitting.families.phase_type import solve_phases
from srgm_lib.fitting.sample import Sample
from srgm_lib.fitting.search import OPTIMA, Optimum, Problem, solve
from srgm_lib.fitting.solution import Solution, UnfittedError, too_little
from srgm_lib.models.catalogue import Entry
from srgm_lib.models.curves import EFFORT_PREFIX, Clock, Curve, FittedEffort, RecordedEffort, to_natural
from srgm_lib.models.declaration import Model
from srgm_lib.models.effort import FITTED_CURVES
from srgm_lib.models.families.covariates import HazardModel
from srgm_lib.models.families.family import Family
from srgm_lib.models.families.gaps import GapModel
from srgm_lib.models.families.phase_type import PhaseModel
from srgm_lib.models.shapes import Shape
from srgm_lib.results import Method

_FAMILIES: dict[type[Model], Callable[[Any, FailureData, Method], Solution]] = {
    GapModel: solve_gaps,
    HazardModel: solve_hazards,
    PhaseModel: solve_phases,
}


def given_naturals(model: Model, given: Mapping[str, float]) -> tuple[float, ...]:
    defaults = {p.name: p.given for p in model.given if p.given is not None}
    for name in given.keys() - defaults.keys():
        raise SettingsError(
            f"{model.name} takes no given parameter {name}; it takes {', '.join(defaults) or 'none'}"
        )
    values = {**defaults, **given}
    return tuple(to_natural(f"{model.name}.{p.name}", p, values[p.name]) for p in model.given)


def estimate_effort(data: FailureData, model: Model) -> Solution:
    if reason := _effort_obstacle(data, model):
        raise UnfittedError(reason)
    assert data.cumulative_effort is not None
    sample = Sample.of_cumulative(data.likelihood_times, data.cumulative_effort)
    return Solution.of(*_search(model, sample, ()), sample.x)


class Axis(NamedTuple):
    """The time or effort that laws run on, at each row of some data."""

    clock: Clock
    x: Floats
    effort: Solution | None = None

    @classmethod
    def of(cls, clock: Clock, data: FailureData, effort: Solution | None = None) -> "Axis":
        return cls(clock, np.maximum.accumulate(clock.spent(data.likelihood_times)), effort)


# Every law on this effort curve asks again, by both methods.
@cached(OPTIMA, key=lambda data, model: (model, data.fingerprint), lock=Lock())
def _fitted_axis(data: FailureData, model: Model) -> Axis:
    effort = estimate_effort(data, model)
    return Axis.of(FittedEffort(effort.shape), data, effort)


class Estimator:
    """Estimates curves from one data set. All laws on one axis share its effort curve and its samples."""

    def __init__(self, data: FailureData) -> None:
        self.data = data
        self._axes: dict[str | None, Axis] = {}
        self._samples: dict[tuple[str | None, Method], Sample] = {}

    def estimate(self, entry: Entry, method: Method, given: tuple[float, ...]) -> tuple[Curve, Solution]:
        """The fitted curve with its solution. Raises `UnfittedError` where there is none."""
        if reason := obstacle(entry, self.data, method):
            raise UnfittedError(reason)
        if isinstance(entry.law, Family):
            solution = _FAMILIES[type(entry.law)](entry.law, self.data, method)
            return Curve(
                Entry(solution.shape.model), solution.shape, Clock(), solution.unbounded, self.data
            ), solution
        (clock, _, effort), sample = self.prepared(entry.effort_curve, method)
        solution = Solution.of(*_search(entry.law, sample, given), sample.x, effort)
        of_effort = {EFFORT_PREFIX + name for name in effort.unbounded} if effort else set()
        return Curve(entry, solution.shape, clock, solution.unbounded | of_effort, self.data), solution

    def prepared(self, effort_curve: str | None, method: Method) -> tuple[Axis, Sample]:
        """What a law is fitted to. Raises `UnfittedError` where the effort does not allow it."""
        if effort_curve not in self._axes:
            self._axes[effort_curve] = self._axis(effort_curve)
        axis = self._axes[effort_curve]
        if (key := (effort_curve, method)) not in self._samples:
            self._samples[key] = self._sample(axis.x, method, on_effort=effort_curve is not None)
        return axis, self._samples[key]

    def _axis(self, effort_curve: str | None) -> Axis:
        if effort_curve is None:
            return Axis(Clock(), self.data.likelihood_times)
        if reason := _effort_obstacle(self.data, model := FITTED_CURVES.get(effort_curve)):
            raise UnfittedError(reason)
        return _fitted_axis(self.data, model) if model else Axis.of(RecordedEffort(self.data), self.data)

    def _sample(self, x: Floats, method: Method, on_effort: bool) -> Sample:
        if on_effort:
            idle = (x - np.concatenate([[0.0], x[:-1]]) <= 1e-14 * x) & (self.data.counts > 0)
            if x[-1] <= 0 or (method == "mle" and idle.any()):
                when = self.data.times[idle.argmax()]
                raise UnfittedError(f"failures came by time {when:g} while this effort curve spends nothing")
        return Sample.of_failures(self.data, x, method)


def obstacle(entry: Entry, data: FailureData, method: Method) -> str | None:
    """Why the model cannot apply to the data, as far as that shows without fitting anything."""
    if entry.effort_curve is not None and (reason := _effort_obstacle(data, entry.effort_model)):
        return reason
    if data.failures and isinstance(entry.law, Family) and (reason := entry.law.obstacle(data, method)):
        return reason
    if data.failures == 0:
        return "the data has no failures"
    return too_little(data, entry.law.size)


def _effort_obstacle(data: FailureData, model: Model | None) -> str | None:
    if data.cumulative_effort is None or data.cumulative_effort[-1] == 0:
        return "the data has no effort"
    if model is not None and data.periods <= model.size:
        return f"{data.periods} periods are too few for the {model.size} parameters of the effort curve"
    return None


def _search(model: Model, sample: Sample, given: tuple[float, ...]) -> tuple[Problem, Optimum, Shape]:
    """The optimum with its problem, and its shape at a scale of 1."""
    optimum = solve(model, sample, given)
    problem = Problem(model, optimum.search, sample, given)
    return problem, optimum, Shape(model, 0.0, problem.natural(optimum.point))
