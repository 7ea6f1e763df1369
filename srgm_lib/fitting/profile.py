"""Profile-likelihood intervals for the total and for the faults that remain."""

import math
from collections.abc import Callable
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import ndtri

from srgm_lib.data import Floats
from srgm_lib.engine import objectives
from srgm_lib.fitting.search import Optimum, Problem, box
from srgm_lib.models.families.family import Family
from srgm_lib.validation import check_probability

UNBOUNDED_RATIO = 1e4  # a total this many times what was seen is the optimiser's stand-in for infinity
_FEWEST = 1e-6  # faults; fewer than this remaining is none
_ACCURACY = 1e-4  # in the signed root of the deviance
_ITERATIONS = 60
_LOG_VAST = 600.0  # leaves room for a product


def _curve_key(solved: Problem, optimum: Optimum, level: float, remaining: bool) -> tuple[object, ...]:
    return (
        solved.model,
        solved.search,
        solved.sample.digest,
        solved.given,
        optimum.point.tobytes(),
        level,
        remaining,
    )


def profile_interval(solved: Problem, optimum: Optimum, level: float, remaining: bool) -> tuple[float, float]:
    """The values that the likelihood ratio does not reject. The upper end is infinite where it is open."""
    check_probability(level, "level")
    if solved.model.same_as is not None and not isinstance(solved.model, Family):
        solved = Problem(solved.model.same_as, solved.search, solved.sample, ())
    return _interval(solved, optimum, level, remaining)


@cached(LRUCache(maxsize=256), key=_curve_key, lock=Lock())  # a curve's other names ask again
def _interval(solved: Problem, optimum: Optimum, level: float, remaining: bool) -> tuple[float, float]:
    problem = solved.fine
    log_found = min(solved.descend(optimum.point[None], 0).log_shares.item(), 0.0)
    if problem.sample is not solved.sample:
        optimum = problem.best_of(problem.descend(optimum.point[None]))
    seen = problem.sample.total
    pin = objectives.PIN_REMAINING if remaining else objectives.PIN_TOTAL
    log_estimate = (
        math.log(seen) - log_found + (math.log(-math.expm1(log_found) + 1e-300) if remaining else 0)
    )
    log_least, log_most = math.log(_FEWEST), math.log(UNBOUNDED_RATIO * seen)
    centre = min(max(log_estimate, log_least), log_most)
    critical = float(ndtri((1 + level) / 2))
    best_start, reached = _screen(problem, seen, remaining), {centre: optimum.point}

    def excess(log_pinned: float) -> float:
        # The optimum may lie on a plateau from which no descent leaves, so a fresh start runs beside it.
        nearest = reached[min(reached, key=lambda known: abs(known - log_pinned))]
        both = np.array([nearest, best_start(log_pinned)])
        points, values, *_ = problem.descend(both, _ITERATIONS, tolerance=1e-7, pin=(pin, log_pinned))
        best = int(values.argmin())
        reached[log_pinned] = points[best]
        return math.sqrt(2 * min(max(values.item(best) - optimum.value, 0.0), 1e6)) - critical

    first_step = 1.0 if remaining else critical / math.sqrt(seen)
    # From an unbounded estimate, the way down is long and flat.
    lower = crossing(excess, centre, -critical, -(5.0 if centre == log_most else first_step), log_least)
    upper = crossing(excess, centre, -critical, first_step, log_most)
    floor = 0.0 if remaining else seen  # no total is below the failures already seen
    return (
        floor if lower is None else max(math.exp(lower), floor),
        math.inf if upper is None else math.exp(upper),
    )


def _screen(problem: Problem, seen: float, remaining: bool) -> Callable[[float], Floats]:
    """The design's best start under any pin. A pin's loss depends on F(T) alone, so one screening serves."""
    starts = box(problem.model, problem.search).starts
    screened = problem.coarse.descend(starts, 0)
    with np.errstate(all="ignore"):
        log_factors = screened.log_shares  # m(T) over what is pinned
        if remaining:
            log_factors = log_factors - np.log(-np.expm1(log_factors))
        losses = screened.values - seen * log_factors
    losses[~np.isfinite(losses)] = np.inf
    factors = np.exp(np.fmin(log_factors, _LOG_VAST))
    return lambda log_pinned: starts[int((losses + math.exp(log_pinned) * factors).argmin())]


def crossing(
    excess: Callable[[float], float], inside: float, at_inside: float, step: float, edge: float
) -> float | None:
    """Where `excess` turns positive on the way to `edge`, by widening steps and then the Illinois method."""
    while True:
        if inside == edge:
            return None
        outside = min(inside + step, edge) if step > 0 else max(inside + step, edge)
        if (at_outside := excess(outside)) > 0:
            break
        inside, at_inside, step = outside, at_outside, 3 * step
    for _ in range(30):
        middle = (inside * at_outside - outside * at_inside) / (at_outside - at_inside)
        at_middle = excess(middle)
        if abs(at_middle) < _ACCURACY or abs(outside - inside) < 1e-6:
            break
        inside, at_inside = (outside, at_outside) if at_middle * at_outside < 0 else (inside, at_inside / 2)
        outside, at_outside = middle, at_middle
    return middle
