"""The global search: screen a fixed design of starts, descend from the best, polish on all the data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.engine import objectives, optimiser
from srgm_lib.engine.sources import Source
from srgm_lib.fitting.sample import Sample, Samples
from srgm_lib.fitting.time_limit import check_time_limit
from srgm_lib.models import tracing
from srgm_lib.models.declaration import Model, Parameter
from srgm_lib.models.shapes import ANY_TIME
from srgm_lib.results import StopReason

_DESIGN_SIZES = (12, 32, 96, 192)  # starts screened, by the number of axes
_DESCENTS = (2, 3, 8, 12)  # starts descended from
_SPACING = 0.3  # between the starts chosen, as a share of the typical range
_FIRST_PASS, _POLISH = 40, 400  # iterations
_TOLERANCE = 1e-10  # in log-likelihood; it grows with a long sum, as the rounding does
_SEGMENTS_PER_PASS = 64
_NO_STARTS = np.empty((0, 0))
_STOP_REASONS: dict[int, StopReason] = {
    optimiser.CONVERGED: "converged",
    optimiser.STALLED: "stalled",
    optimiser.ITERATION_LIMIT: "iteration_limit",
    optimiser.INFEASIBLE: "infeasible",
}


class Optimum(NamedTuple):
    """The best point that a search found, and why the descent to it stopped."""

    search: int
    point: Floats
    value: float
    information: Floats
    stop_reason: StopReason
    log_share: float


class Descents(NamedTuple):
    """Where the descents from some starts ended, one row for each."""

    points: Floats
    values: Floats
    information: Floats
    stops: NDArray[np.int8]
    log_shares: Floats  # of what was seen, in the size that fits best; for a likelihood, ln F at the last row

    def optimum(self, search: int, row: int) -> Optimum:
        points, values, information, stops, log_shares = self
        reason = _STOP_REASONS[stops.item(row)]
        return Optimum(search, points[row], values.item(row), information[row], reason, log_shares.item(row))


class Box(NamedTuple):
    """The axes of one search, with their bounds and the design of starts."""

    axes: Sequence[Parameter]
    lower: Floats
    upper: Floats
    starts: Floats
    crowded: NDArray[np.bool_]  # which pairs of starts are too close for both to be worth a descent


@cache
def box(model: Model, search: int) -> Box:
    axes = tracing.searches(model)[search].axes
    lower, upper, first, last = np.array(
        [[a.to_axis(v) for v in (*a.bounds, *a.typical)] for a in axes]
    ).T.copy()
    design, crowded = _design(len(axes))
    return Box(axes, lower, upper, first + design * (last - first), crowded)


@cache
def _whole_box(model: Model, search: int, starts: int) -> tuple[Floats, Floats]:
    limits = box(model, search)
    return limits.lower[None].repeat(starts, 0), limits.upper[None].repeat(starts, 0)


def _scaled(tolerance: float, sample: Sample) -> float:
    return tolerance * max(1.0, len(sample.x) / 500)


def _by_dimension(table: Sequence[int], dimension: int) -> int:
    return table[min(dimension, len(table)) - 1]


@cache
def _design(dimension: int) -> tuple[Floats, NDArray[np.bool_]]:
    """Evenly spread points of the unit cube, from the generalised golden ratio, and which pairs are close."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    counts = np.arange(_by_dimension(_DESIGN_SIZES, dimension))
    design = np.asarray((0.5 + np.outer(counts, ratio ** -np.arange(1.0, dimension + 1))) % 1, float)
    return design, np.all([np.abs(axis[:, None] - axis) < _SPACING for axis in design.T], axis=0)


@dataclass(frozen=True)
class Problem:
    """One search of one model on one sample."""

    model: Model
    search: int
    sample: Sample
    given: tuple[float, ...]

    @property
    def coarse(self) -> "Problem":
        return self._on(self.sample.coarse)

    @property
    def fine(self) -> "Problem":
        return self._on(self.sample.fine)

    def _on(self, sample: Sample) -> "Problem":
        return self if sample is self.sample else replace(self, sample=sample)

    def inputs(self, point: Floats) -> Floats:
        inputs = np.array([*point.tolist(), self.sample.log_span, *self.given])
        return np.append(inputs, self.sample.columns) if len(self.sample.columns) else inputs

    def source(self, gradient: bool) -> Source:
        """What gives the objective its rows."""
        return tracing.search_tape(self.model, self.search, self.sample.kind == objectives.TIMES, gradient)

    def natural(self, point: Floats) -> Floats:
        """The model's natural parameters at a point of the search."""
        return tracing.natural_tape(self.model, self.search)(self.inputs(point), ANY_TIME)[:, 0]

    def descend(
        self,
        starts: Floats,
        iterations: int = _POLISH,
        *,
        tolerance: float = _TOLERANCE,
        bounds: tuple[Floats, Floats] | None = None,
        pin: tuple[int, float] = (objectives.FREE, 0.0),
    ) -> Descents:
        """Descend from each start. With no iterations, only evaluate the objective there."""
        check_time_limit()
        sample, points = self.sample, np.array(starts, float, order="C")
        source = self.source(iterations > 0)
        ends = optimiser.descend(
            source,
            *source.workspace(len(sample.x)),
            self.inputs(points[0]),
            sample.x,
            sample.seen,
            sample.kind,
            *pin,
            points,
            *(bounds or _whole_box(self.model, self.search, len(points))),
            iterations,
            _scaled(tolerance, sample),
        )
        return Descents(*ends)

    def best_of(self, descents: Descents) -> Optimum:
        return descents.optimum(self.search, int(descents.values.argmin()))


# Nested models, aliases, both methods and every law on one effort curve ask for the same optima.
OPTIMA: LRUCache[object, Any] = LRUCache(maxsize=4096)
OPTIMA_LOCK = Lock()


def solve(model: Model, sample: Sample, given: tuple[float, ...]) -> Optimum:
    """The best point of all a model's searches. Its value is infinite where none is feasible."""
    return solve_each(model, Samples(sample), given)[0]


@cached(OPTIMA, key=lambda model, samples, given: (model, samples.digests, given), lock=OPTIMA_LOCK)
def solve_each(model: Model, samples: Samples, given: tuple[float, ...]) -> Sequence[Optimum]:
    """`solve` for each sample. Short ones share a compiled call, which costs as much as a simple search."""
    if model.same_as is not None:
        return solve_each(model.same_as, samples, ())
    if len(samples.each) > 1 and not samples.are_coarse:
        return [solve(model, sample, given) for sample in samples.each]
    nested = _nested_optima(model, samples)
    best = of_first = _explore(model, 0, samples, given, nested)
    for search in range(1, len(tracing.searches(model))):
        best = list(map(_better, best, _explore(model, search, samples, given, nested[:, :0])))
    if model.contains and not samples.are_coarse:
        # The coarse pass may have strayed; a model must never lose to one that it contains.
        first, (starts,) = Problem(model, 0, samples.each[0], given), nested
        values = first.descend(starts, 0).values
        if values.min() < of_first[0].value:
            best = [_better(best[0], first.best_of(first.descend(starts[values.argmin()][None])))]
    return best


def _better(first: Optimum, second: Optimum) -> Optimum:
    return second if second.value < first.value else first


def _nested_optima(model: Model, samples: Samples) -> Floats:
    """For each sample, the optimum of each nested model as a start."""
    axes = box(model, 0).axes
    starts = np.empty((len(samples.each), len(model.contains), len(axes)))
    for place, nested in enumerate(model.contains):
        searches = tracing.searches(nested.model)
        inner = solve_each(nested.model, samples, ())
        values = (map(Parameter.from_axis, searches[each.search].axes, each.point.tolist()) for each in inner)
        starts[:, place] = [list(map(Parameter.to_axis, axes, nested.to_axes(*each))) for each in values]
    return starts


def _explore(
    model: Model, search: int, samples: Samples, given: tuple[float, ...], known: Floats
) -> list[Optimum]:
    """Descend from the `known` starts and the design's best, and polish the leaders."""
    check_time_limit()
    limits, coarse = box(model, search), samples if samples.are_coarse else Samples(samples.each[0].coarse)
    slope = coarse.kind == objectives.TIMES
    ends = optimiser.explore(
        tracing.search_tape(model, search, slope, False),
        tracing.search_tape(model, search, slope, True),
        np.array([0.0] * (len(limits.axes) + 1) + list(given)),
        *coarse.arrays,
        coarse.kind,
        known,
        limits.starts,
        limits.crowded,
        _by_dimension(_DESCENTS, len(limits.axes)),
        *_whole_box(model, search, len(limits.starts) + known.shape[1]),
        (_FIRST_PASS, _POLISH if coarse is samples else 0),
        _TOLERANCE,
    )
    found, bends = Descents(*ends), any(axis.breakpoint for axis in limits.axes)
    optima = [found.optimum(search, row) for row in range(0, len(found.values), optimiser.RIVALS)]
    for place, sample in enumerate(samples.each):
        if coarse is not samples:
            optima[place] = _on_all_rows(Problem(model, search, sample, given), found)
        if bends or math.isinf(optima[place].value):
            optima[place] = _completed(Problem(model, search, sample, given), optima[place])
    return optima


def _on_all_rows(problem: Problem, found: Descents) -> Optimum:
    iterations = _POLISH
    if (fine := problem.fine) is not problem:
        found, iterations = fine.descend(found.points[optimiser.rivals(found.values)]), _FIRST_PASS
    return problem.best_of(problem.descend(found.points[optimiser.rivals(found.values)], iterations))


def _completed(problem: Problem, optimum: Optimum) -> Optimum:
    """What the descents from the design's best can miss."""
    limits = box(problem.model, problem.search)
    if math.isinf(optimum.value):  # the coarse rows hid a failure where those curves allow none
        optimum = problem.best_of(problem.descend(limits.starts))
    for index, axis in enumerate(limits.axes):
        if axis.breakpoint:
            count = _by_dimension(_DESCENTS, len(limits.axes))
            start = best_starts(problem.coarse, limits.starts, count)[-1]
            optimum = _better(optimum, _best_segment(problem, index, start))
    return optimum


def best_starts(problem: Problem, starts: Floats, count: int) -> Floats:
    """The best of a box's design of starts, none close to another."""
    design, screened, *_ = problem.descend(starts, 0)
    return optimiser.spread_best(
        _NO_STARTS, design, screened, box(problem.model, problem.search).crowded, count
    )


def _best_segment(problem: Problem, axis: int, start: Floats) -> Optimum:
    """The objective is smooth only while a breakpoint stays between two rows, so try each such segment.

    Where there are very many, try an even selection and then close in on the best few.
    """
    limits = box(problem.model, problem.search)
    with np.errstate(divide="ignore"):
        knots = np.log(np.append(0.0, problem.sample.x) / problem.sample.span)
    edges = np.unique(np.clip(knots, limits.lower[axis], limits.upper[axis]))
    candidates, found = np.arange(len(edges) - 1), []
    while True:
        stride = -(-len(candidates) // _SEGMENTS_PER_PASS)
        tried = candidates[stride // 2 :: stride]
        lower, upper, starts = (np.tile(row, (len(tried), 1)) for row in (limits.lower, limits.upper, start))
        margin = 1e-7 * (edges[tried + 1] - edges[tried])
        lower[:, axis], upper[:, axis] = edges[tried] + margin, edges[tried + 1] - margin
        starts[:, axis] = (edges[tried] + edges[tried + 1]) / 2
        scanned = problem if stride < 8 else problem.fine
        points, values, *_ = scanned.descend(starts, _FIRST_PASS, tolerance=1e-6, bounds=(lower, upper))
        best = [int(values.argmin())]
        found.append(problem.best_of(problem.descend(points[best], bounds=(lower[best], upper[best]))))
        start = found[-1].point if stride > 8 else start
        if stride == 1:
            return min(found, key=lambda optimum: optimum.value)
        centres = np.searchsorted(candidates, tried[np.argsort(values)[:6]])
        near = np.abs(np.arange(len(candidates))[:, None] - centres).min(axis=1) < stride
        candidates = candidates[near]
