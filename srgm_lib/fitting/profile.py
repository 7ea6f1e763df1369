"""Profile-likelihood intervals for the total and for the faults that remain."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from srgm_lib.engine import objectives
from srgm_lib.fitting.sample import Sample, WholeSample
from srgm_lib.fitting.search import Optimum, Problem, box
from srgm_lib.validation import check_probability

UNBOUNDED_RATIO = 1e4  # a total this many times what was seen is the optimiser's stand-in for infinity
_FEWEST = 1e-6  # faults; fewer than this remaining is none
_ACCURACY = 1e-4  # in the signed root of the deviance
_ITERATIONS = 60


def profile_interval(
    solved: Problem, optimum: Optimum, log_total: float, level: float, remaining: bool
) -> tuple[float, float]:
    """The values that the likelihood ratio does not reject. The upper end is infinite where it is open."""
    check_probability(level, "level")
    problem = solved.fine
    if problem.sample is not solved.sample:
        optimum = problem.best_of(problem.descend(optimum.point[None]))
    seen = float(problem.sample.seen.sum())
    pin = objectives.PIN_REMAINING if remaining else objectives.PIN_TOTAL
    log_found = min(math.log(seen) - log_total, 0.0)
    log_estimate = (
        math.log(seen) - log_found + (math.log(-math.expm1(log_found) + 1e-300) if remaining else 0)
    )
    log_least, log_most = math.log(_FEWEST), math.log(UNBOUNDED_RATIO * seen)
    centre = min(max(log_estimate, log_least), log_most)
    critical = float(ndtri((1 + level) / 2))
    starts = box(problem.model, problem.search).starts
    reached = {centre: optimum.point}
    # A pin's loss depends on the last row alone, so the other rows are screened once.
    unpinned, screening = np.zeros(len(starts)), problem
    if not isinstance(problem.sample, WholeSample):
        unpinned = problem.coarse.descend(starts, 0).values
        screening = replace(
            problem, sample=Sample(objectives.COUNTS, problem.sample.x[-1:], np.array([seen]))
        )

    def excess(log_pinned: float) -> float:
        # The optimum may lie on a plateau from which no descent leaves, so a fresh start runs beside it.
        screened = unpinned + screening.descend(starts, 0, pin=(pin, log_pinned)).values
        nearest = reached[min(reached, key=lambda known: abs(known - log_pinned))]
        both = np.array([nearest, starts[screened.argmin()]])
        best = problem.best_of(problem.descend(both, _ITERATIONS, tolerance=1e-7, pin=(pin, log_pinned)))
        reached[log_pinned] = best.point
        return math.sqrt(2 * min(max(best.value - optimum.value, 0.0), 1e6)) - critical

    first_step = 1.0 if remaining else critical / math.sqrt(seen)
    # From an unbounded estimate, the way down is long and flat.
    lower = crossing(excess, centre, -critical, -(5.0 if centre == log_most else first_step), log_least)
    upper = crossing(excess, centre, -critical, first_step, log_most)
    floor = 0.0 if remaining else seen  # no total is below the failures already seen
    return (
        floor if lower is None else max(math.exp(lower), floor),
        math.inf if upper is None else math.exp(upper),
    )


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
