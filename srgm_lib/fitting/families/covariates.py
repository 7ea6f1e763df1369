"""Fits a covariate model, and chooses among the subsets of its covariates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine import objectives
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.sample import WholeSample
from srgm_lib.fitting.search import Optimum, Problem, box
from srgm_lib.fitting.solution import Solution, UnfittedError, too_little
from srgm_lib.models.catalogue import Entry
from srgm_lib.models.families.covariates import EFFECT_PREFIX, HazardModel, HazardShape, traced_form
from srgm_lib.results import Method

MOST_FOR_ALL_SUBSETS = 5  # covariates; with more, the choice is stepwise
_FRESH_STARTS = 3
_FIRST_PASS = 40  # iterations
Subset = tuple[str, ...]


def asked_for(entry: Entry, data: FailureData, covariates: Sequence[str] | None) -> Entry:
    """The entry with the covariates that `fit` was given."""
    if not isinstance(entry.law, HazardModel):
        if covariates is not None and len(covariates):
            raise SettingsError(f"{entry.name} takes no covariates; the cox_* and factor_* models do")
        return entry
    if isinstance(covariates, str):
        if covariates != "best":
            raise SettingsError(f'covariates must be a list of names, such as [{covariates!r}], or "best"')
        return entry
    names = list(data.covariates if covariates is None else covariates)
    for name in names:
        if name not in data.covariates:
            has = ", ".join(data.covariates) or "none; the reader's option `covariates` keeps a table's"
            raise SettingsError(f"{data.name} has no covariate {name!r}; it has {has}")
        if names.count(name) > 1:
            raise SettingsError(f"the covariate {name} is named twice")
    return Entry(entry.law.with_covariates(names))


def solve_hazards(model: HazardModel, data: FailureData, method: Method) -> "HazardSolution":
    """With the model's covariates, or where it names none yet, with those of the lowest AIC."""
    subsets = _subsets(model.plain, data)
    tried = subsets.explore() if model.covariates is None else [model.covariates]
    problem, optimum = subsets.problem(tried[0], method), subsets.optimum(tried[0], method)
    if math.isinf(optimum.value):
        raise UnfittedError("this hazard is so high that it leaves no fault for the later failures")
    natural = problem.natural(optimum.point)
    natural[len(model.plain.parameters) :] /= subsets.units(tried[0])
    unscaled = HazardShape(model.with_covariates(tried[0]), 0.0, natural, data)
    return replace(HazardSolution.of(problem, optimum, unscaled, data.times), tried=tuple(tried))


@dataclass(frozen=True)
class HazardSolution(Solution):
    tried: tuple[Subset, ...] = ()  # the best first

    def has_interval(self, parameter: str) -> bool:
        """An effect is known as well at a limit of the baseline, unless it is itself what runs off."""
        if not parameter.startswith(EFFECT_PREFIX):
            return super().has_interval(parameter)
        return parameter not in self.loose


class _Subsets:
    """One model on one data set. It keeps each subset's optimum, from which the larger subsets start."""

    def __init__(self, plain: HazardModel, data: FailureData) -> None:
        self._plain, self._data = plain, data
        self._exhaustive = len(data.covariates) <= MOST_FOR_ALL_SUBSETS
        self._optima: dict[tuple[Subset, Method], Optimum] = {}

    def units(self, subset: Subset) -> Floats:
        """The search sees each covariate as a share of its largest size. Centring would change the model."""
        return np.array([np.abs(self._data.covariates[name]).max() or 1.0 for name in subset])

    def problem(self, subset: Subset, method: Method) -> Problem:
        data = self._data
        columns = np.array([data.covariates[name] for name in subset]).reshape(-1, data.periods)
        kind, seen = (
            (objectives.COUNTS, data.counts) if method == "mle" else (objectives.SQUARES, data.cumulative)
        )
        sample = WholeSample.of(kind, seen, columns / self.units(subset)[:, None])
        return Problem(traced_form(self._plain, len(subset)), 0, sample, ())

    def optimum(self, subset: Subset, method: Method = "mle") -> Optimum:
        if (subset, method) not in self._optima:
            self._optima[subset, method] = self._search(subset, method)
        return self._optima[subset, method]

    def explore(self) -> list[Subset]:
        """The subsets that were compared, by AIC: all, or those met by adding or dropping one at a time."""
        names = tuple(self._data.covariates)
        if self._exhaustive:
            return self._by_aic([s for size in range(len(names) + 1) for s in combinations(names, size)])
        tried: list[Subset] = [()]
        while True:
            best = tried[0]
            neighbours = [tuple(n for n in names if (n in best) != (n == toggled)) for toggled in names]
            tried = self._by_aic(list(dict.fromkeys(tried + neighbours)))
            if tried[0] == best:
                return tried

    def _by_aic(self, subsets: list[Subset]) -> list[Subset]:
        possible = [s for s in subsets if not too_little(self._data, self._plain.size + len(s))]
        return sorted(possible, key=lambda subset: round(self.optimum(subset).value + len(subset), 7))

    def _search(self, subset: Subset, method: Method) -> Optimum:
        problem, own = self.problem(subset, method), len(self._plain.parameters)
        known = [] if method == "mle" else [self.optimum(subset).point]
        places = range(len(subset)) if method == "mle" else ()
        for place in places if self._exhaustive else places[-1:]:
            smaller = self.optimum(subset[:place] + subset[place + 1 :])
            known.append(np.insert(smaller.point, own + place, 0.0))
        # A smaller subset may have ended at a limit, where nothing pulls, so fresh starts run beside it.
        starts = np.vstack([*known, *self._fresh_starts(problem, np.zeros(len(subset)))])
        points, values, *_ = problem.descend(starts, _FIRST_PASS, tolerance=1e-6)
        if subset:  # other baselines may win once the effects are about right
            again = self._fresh_starts(problem, points[values.argmin(), own:])
            more_points, more_values, *_ = problem.descend(again, _FIRST_PASS, tolerance=1e-6)
            points, values = np.vstack([points, more_points]), np.append(values, more_values)
        return problem.best_of(problem.descend(points[np.argsort(values)[:2]]))

    def _fresh_starts(self, problem: Problem, effects: Floats) -> Floats:
        """With these effects, the best few of a design of baselines, which differ from one another."""
        design = box(traced_form(self._plain, 0), 0)
        columns = problem.sample.columns.reshape(len(effects), len(problem.sample.x))[::-1]
        # The effects' mean multiplies the hazard. Some axis of the baseline can take that back.
        shifts = float(np.sinh(effects) @ columns.mean(axis=1)) * np.eye(len(design.axes))
        shifts = np.vstack([0 * shifts[:1], shifts, -shifts]) if shifts.any() else shifts[:1]
        baselines = np.clip(design.starts[:, None] + shifts, design.lower, design.upper)
        starts = np.dstack([baselines, np.broadcast_to(effects, (*baselines.shape[:2], len(effects)))])
        values = problem.descend(starts.reshape(-1, starts.shape[2]), 0).values.reshape(starts.shape[:2])
        chosen = []
        for _ in range(_FRESH_STARTS):
            baseline, shift = np.unravel_index(values.argmin(), values.shape)
            chosen.append(starts[baseline, shift])
            values[design.crowded[baseline]] = np.inf
        return np.array(chosen)


# Both methods, each subset's own record and the PSSE ask for the same optima.
@cached(LRUCache(maxsize=32), key=lambda plain, data: (plain, data.fingerprint), lock=Lock())
def _subsets(plain: HazardModel, data: FailureData) -> _Subsets:
    return _Subsets(plain, data)
