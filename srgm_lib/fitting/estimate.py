"""Estimates a model's curve from data."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from cachetools import cached

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.families.covariates import solve_hazards
from srgm_lib.fitting.families.gaps import solve_gaps
from srgm_lib.fitting.families.phase_type import solve_phases
from srgm_lib.fitting.sample import Sample, Samples
from srgm_lib.fitting.search import OPTIMA, OPTIMA_LOCK, Optimum, Problem, solve, solve_each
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


def estimate(
    data: FailureData, entry: Entry, method: Method, given: tuple[float, ...]
) -> tuple[Curve, Solution]:
    """The fitted curve with its solution. Raises `UnfittedError` where there is none."""
    if reason := obstacle(entry, data, method):
        raise UnfittedError(reason)
    if isinstance(entry.law, Family):
        solution = _FAMILIES[type(entry.law)](entry.law, data, method)
        return Curve(Entry(solution.shape.model), solution.shape, Clock(), solution.unbounded, data), solution
    effort = estimate_effort(data, entry.effort_model) if entry.effort_model else None
    clock = FittedEffort(effort.shape) if effort else RecordedEffort(data) if entry.effort_curve else Clock()
    sample = sample_on(clock, data, method)
    solution = _solution(entry.law, sample, given, solve(entry.law, sample, given), effort)
    of_effort = {EFFORT_PREFIX + name for name in effort.unbounded} if effort else set()
    return Curve(entry, solution.shape, clock, solution.unbounded | of_effort, data), solution


# Every law on this effort curve asks again, by both methods.
@cached(OPTIMA, key=lambda data, model: (model, data.fingerprint), lock=OPTIMA_LOCK)
def estimate_effort(data: FailureData, model: Model) -> Solution:
    if reason := _effort_obstacle(data, model):
        raise UnfittedError(reason)
    sample = _effort_sample(data)
    return _solution(model, sample, (), solve(model, sample, ()))


def clocks_of(histories: Sequence[FailureData], effort_curve: str | None) -> dict[int, Clock]:
    """The clock that laws run on, by the place of each history that has one."""
    if effort_curve is None:
        return dict.fromkeys(range(len(histories)), Clock())
    model = FITTED_CURVES.get(effort_curve)
    usable = {place: data for place, data in enumerate(histories) if not _effort_obstacle(data, model)}
    if model is None or not usable:
        return {place: RecordedEffort(data) for place, data in usable.items()}
    clocks: dict[int, Clock] = {}
    samples = Samples(*map(_effort_sample, usable.values()))
    for place, sample, optimum in zip(usable, samples.each, solve_each(model, samples, ()), strict=True):
        with suppress(UnfittedError):
            clocks[place] = FittedEffort(_solution(model, sample, (), optimum).shape)
    return clocks


def sample_on(clock: Clock, data: FailureData, method: Method) -> Sample:
    """What a law on this clock is fitted to. Raises `UnfittedError` where the effort does not allow it."""
    x = data.likelihood_times
    if type(clock) is not Clock:
        x = np.maximum.accumulate(clock.spent(x))
        idle = (x - np.concatenate([[0.0], x[:-1]]) <= 1e-14 * x) & (data.counts > 0)
        if x[-1] <= 0 or (method == "mle" and idle.any()):
            when = data.times[idle.argmax()]
            raise UnfittedError(f"failures came by time {when:g} while this effort curve spends nothing")
    return Sample.of_failures(data, x, method)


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


def _effort_sample(data: FailureData) -> Sample:
    assert data.cumulative_effort is not None
    return Sample.of_cumulative(data.likelihood_times, data.cumulative_effort)


def _solution(
    model: Model, sample: Sample, given: tuple[float, ...], optimum: Optimum, effort: Solution | None = None
) -> Solution:
    problem = Problem(model, optimum.search, sample, given)
    return Solution.of(problem, optimum, Shape(model, 0.0, problem.natural(optimum.point)), sample.x, effort)
