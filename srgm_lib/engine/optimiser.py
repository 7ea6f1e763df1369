"""A bounded trust-region descent, run from many starts in one compiled call."""

import math

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.engine import objectives
from srgm_lib.engine.jit import allocating_kernel, inner_kernel
from srgm_lib.engine.lanes import WIDTH, slots
from srgm_lib.engine.quadratic import box_step
from srgm_lib.engine.sources import Source, fill_rows

# Why a descent stopped.
CONVERGED = 0  # the next step would gain less than the tolerance
STALLED = 1  # no step, however short, gained anything: rounding, a kink or the edge of what is possible
ITERATION_LIMIT = 2  # it was still improving
INFEASIBLE = 3  # the data are impossible at the start

_LARGEST_RADIUS = 16.0
_SMALLEST_RADIUS = 1e-9
_SECANT_AFTER = 4


@inner_kernel
def _learn_curvature(
    step: Floats, gradient: Floats, new_gradient: Floats, hessian: Floats, extra: Floats, miss: Floats
) -> None:
    """Teach `extra` the curvature that Gauss-Newton leaves out (Dennis, Gay and Welsch's update)."""
    size = len(step)
    along = wanted = offered = 0.0
    for j in range(size):
        miss[j] = new_gradient[j] - gradient[j]
        along += miss[j] * step[j]
        for k in range(size):
            miss[j] -= hessian[j, k] * step[k]
            offered += step[j] * extra[j, k] * step[k]
        wanted += miss[j] * step[j]
    if not along > 0.0:
        return
    shrink = abs(wanted / offered) if abs(wanted) < abs(offered) else 1.0
    missed = 0.0
    for j in range(size):
        for k in range(size):
            extra[j, k] *= shrink
            miss[j] -= extra[j, k] * step[k]
        missed += miss[j] * step[j]
    for j in range(size):
        for k in range(size):
            turn_j, turn_k = (new_gradient[j] - gradient[j]) / along, (new_gradient[k] - gradient[k]) / along
            extra[j, k] += miss[j] * turn_k + turn_j * miss[k] - missed * turn_j * turn_k


@allocating_kernel
def descend(
    source: Source,
    scratch: Floats,
    rows: Floats,
    inputs: Floats,
    times: Floats,
    seen: Floats,
    kind: int,
    pin: int,
    log_pinned: float,
    points: Floats,
    lower: Floats,
    upper: Floats,
    iterations: int,
    tolerance: float,
    values: Floats,
    information: Floats,
    stops: NDArray[np.int8],
    at_end: Floats,
) -> None:
    """Move each row of `points` to a local minimum within its rows of `lower` and `upper`.

    The point fills the first of the source's `inputs`. With no iterations the source needs no gradient.
    `values` and `information` receive the objective and its Gauss-Newton Hessian, `at_end` the last row's
    ln F, and `stops` why each descent ended. It has converged when it expects to gain less than
    `tolerance`.
    """
    size = points.shape[1] if iterations > 0 else 0
    gradient, new_gradient, spare = np.empty(size), np.empty(size), np.empty(size)
    step, low, high, held = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    hessian, new_hessian, extra = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    model, factor = np.empty((size, size)), np.empty((size, size))
    score_space = np.empty((2 * size + 1, WIDTH))
    total = 0.0
    for i in range(len(seen)):
        total += seen[i]

    for start in range(len(points)):
        for j in range(points.shape[1]):
            inputs[j] = points[start, j]
        value, radius, predicted, length = math.inf, 1.0, 0.0, 0.0
        use_extra = False
        stops[start], at_end[start] = ITERATION_LIMIT, -math.inf
        for iteration in range(iterations + 1):
            fill_rows(source, inputs, times, scratch, rows)
            log_share = rows[0, len(times) - 1]
            scores = slots(score_space)  # taken here, as a pointer does not keep its array alive
            for j in range(size):
                new_gradient[j] = 0.0
                for k in range(size):
                    new_hessian[j, k] = 0.0
            if kind == objectives.SQUARES:
                new_value = objectives.squares(rows, seen, scores, new_gradient, new_hessian)
            elif kind == objectives.COUNTS:
                new_value = objectives.counts(rows, seen, total, scores, new_gradient, new_hessian)
            else:
                new_value = objectives.times(
                    rows, seen, times[len(times) - 1], scores, new_gradient, new_hessian
                )
            if pin != objectives.FREE:
                new_value += objectives.pinned(rows, total, pin, log_pinned, new_gradient, new_hessian)
            check = new_value
            for j in range(size):
                check += new_gradient[j] + new_hessian[j, j]
            if not abs(check) < math.inf:
                new_value = math.inf

            gain = value - new_value
            if iteration > 0:
                if gain < 0.25 * predicted:
                    radius = 0.3 * length
                elif gain > 0.6 * predicted and 2.5 * length > radius:
                    radius = 2.5 * length if 2.5 * length < _LARGEST_RADIUS else _LARGEST_RADIUS
                plain = bend = 0.0
                for j in range(size):
                    plain -= gradient[j] * step[j]
                    for k in range(size):
                        plain -= 0.5 * step[j] * hessian[j, k] * step[k]
                        bend += 0.5 * step[j] * extra[j, k] * step[k]
                # The next step trusts whichever of the two quadratics foretold this one better.
                use_extra = iteration >= _SECANT_AFTER and abs(plain - bend - gain) < abs(plain - gain)
            if gain > 0.0:
                if iteration > 0:
                    _learn_curvature(step, gradient, new_gradient, new_hessian, extra, spare)
                value, at_end[start] = new_value, log_share
                for j in range(size):
                    points[start, j], gradient[j] = inputs[j], new_gradient[j]
                    for k in range(size):
                        hessian[j, k] = information[start, j, k] = new_hessian[j, k]
                        if iteration == 0:
                            extra[j, k] = 0.0
            if value == math.inf or radius < _SMALLEST_RADIUS:
                stops[start] = INFEASIBLE if value == math.inf else STALLED
                break
            if size == 0:
                break

            for j in range(size):
                low[j], high[j] = lower[start, j] - points[start, j], upper[start, j] - points[start, j]
                low[j], high[j] = (
                    low[j] if low[j] > -radius else -radius,
                    high[j] if high[j] < radius else radius,
                )
            for attempt in range(0 if use_extra else 1, 2):
                for j in range(size):
                    for k in range(size):
                        model[j, k] = hessian[j, k] + (extra[j, k] if attempt == 0 else 0.0)
                predicted = box_step(gradient, model, low, high, step, held, spare, factor)
                if predicted > tolerance:
                    break
            if not predicted > tolerance:
                stops[start] = CONVERGED if predicted <= tolerance else STALLED
                break
            length = 0.0
            for j in range(size):
                inputs[j] = points[start, j] + step[j]
                length = abs(step[j]) if abs(step[j]) > length else length
        values[start] = value
