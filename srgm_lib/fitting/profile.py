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


def profile_interval(solved: Problem, optimum: Optimum, level: float, remaining: bool) -> tuple[float, float]:
    """The values that the likelihood ratio does not reject. The upper end is infinite where it is open."""
    check_probability(level, "level")
    if solved.model.same_as is not None and not isinstance(solved.model, Family):
        solved = Problem(solved.model.same_as, solved.search, solved.sample, ())
    return _profile(solved, optimum).interval(level, remaining)


class _Profile:
    """One fit's likelihood with the total, or the faults that remain, pinned."""

    def __init__(self, solved: Problem, optimum: Optimum) -> None:
        self._problem = problem = solved.fine
        self._log_found = min(optimum.log_share, 0.0)
        self._optimum = (
            optimum if problem is solved else problem.best_of(problem.descend(optimum.point[None]))
        )
        self._screened = problem.coarse.descend(box(problem.model, problem.search).starts, 0)
        self._intervals: dict[tuple[float, bool], tuple[float, float]] = {}

    def interval(self, level: float, remaining: bool) -> tuple[float, float]:
        if (level, remaining) not in self._intervals:
            self._intervals[level, remaining] = self._search(float(ndtri((1 + level) / 2)), remaining)
        return self._intervals[level, remaining]

    def _search(self, critical: float, remaining: bool) -> tuple[float, float]:
        problem, optimum, seen = self._problem, self._optimum, self._problem.sample.total
        pin = objectives.PIN_REMAINING if remaining else objectives.PIN_TOTAL
        log_share = math.log(-math.expm1(self._log_found) + 1e-300) if remaining else 0.0
        log_least, log_most = math.log(_FEWEST), math.log(UNBOUNDED_RATIO * seen)
        centre = min(max(math.log(seen) - self._log_found + log_share, log_least), log_most)
        best_start, pinned, reached = self._screen(remaining), [centre], [optimum.point]

        def excess(log_pinned: float) -> float:
            distances = [abs(known - log_pinned) for known in pinned]
            # The optimum may lie on a plateau from which no descent leaves, so a fresh start runs beside it.
            both = np.array([reached[distances.index(min(distances))], best_start(log_pinned)])
            points, values, *_ = problem.descend(both, _ITERATIONS, tolerance=1e-7, pin=(pin, log_pinned))
            best = int(values.argmin())
            pinned.append(log_pinned)
            reached.append(points[best])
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

    def _screen(self, remaining: bool) -> Callable[[float], Floats]:
        """The design's best start under any pin. A pin's loss depends on F(T) alone, so it needs no tape."""
        starts, values, _, _, log_factors = self._screened  # a factor is m(T) over what is pinned
        with np.errstate(all="ignore"):
            if remaining:
                log_factors = log_factors - np.log(-np.expm1(log_factors))
            losses = values - self._problem.sample.total * log_factors
        losses[~np.isfinite(losses)] = np.inf
        factors = np.exp(np.fmin(log_factors, _LOG_VAST))
        return lambda log_pinned: starts[int((losses + math.exp(log_pinned) * factors).argmin())]


def _content(solved: Problem, optimum: Optimum) -> tuple[object, ...]:
    return solved.model, solved.search, solved.sample.digest, solved.given, optimum.point.tobytes()


# Both intervals, and a curve's other names, ask for the same profile.
@cached(LRUCache(maxsize=32), key=_content, lock=Lock())
def _profile(solved: Problem, optimum: Optimum) -> _Profile:
    return _Profile(solved, optimum)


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
