"""A bounded trust-region descent from many starts, and the choice of those starts, in compiled code."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.engine import objectives
from srgm_lib.engine.jit import allocating_kernel, inner_kernel
from srgm_lib.engine.lanes import WIDTH, slots
from srgm_lib.engine.quadratic import box_step
from srgm_lib.engine.sources import Source, fill_rows
from srgm_lib.engine.tape import Tape

# Why a descent stopped.
CONVERGED = 0  # the next step would gain less than the tolerance
STALLED = 1  # no step, however short, gained anything: rounding, a kink or the edge of what is possible
ITERATION_LIMIT = 2  # it was still improving
INFEASIBLE = 3  # the data are impossible at the start

RIVALS = 3
_LARGEST_RADIUS = 16.0
_SMALLEST_RADIUS = 1e-9
_SECANT_AFTER = 4
_DISTINCT, _RIVAL_MARGIN = 1e-4, 5.0  # in log-likelihood

# For each start: the point, the objective and its Gauss-Newton Hessian, why it stopped, and ln(seen / size).
Ends = tuple[Floats, Floats, Floats, NDArray[np.int8], Floats]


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
    starts: Floats,
    lower: Floats,
    upper: Floats,
    iterations: int,
    tolerance: float,
) -> Ends:
    """Go from each row of `starts` to a local minimum within its rows of `lower` and `upper`.

    The point fills the first of the source's `inputs`. With no iterations the source needs no gradient.
    A descent has converged when it expects to gain less than `tolerance`.
    """
    count, axes = starts.shape
    points, information = np.empty((count, axes)), np.empty((count, axes, axes))
    values, stops, at_end = np.empty(count), np.empty(count, np.int8), np.empty(count)
    size = axes if iterations > 0 else 0
    gradient, new_gradient, spare = np.empty(size), np.empty(size), np.empty(size)
    step, low, high, held = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    hessian, new_hessian, extra = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    model, factor = np.empty((size, size)), np.empty((size, size))
    score_space = np.empty((2 * size + 1, WIDTH))
    total = 0.0
    for i in range(len(seen)):
        total += seen[i]

    for start in range(count):
        for j in range(axes):
            inputs[j] = points[start, j] = starts[start, j]
            for k in range(axes):
                information[start, j, k] = 0.0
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
                new_value, fitted = objectives.squares(rows, seen, scores, new_gradient, new_hessian)
                log_share += math.log(seen[len(seen) - 1] / fitted)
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
    return points, values, information, stops, at_end


@allocating_kernel
def spread_best(
    known: Floats, design: Floats, values: Floats, crowded: NDArray[np.bool_], count: int
) -> Floats:
    """The `known` starts, then the best of a design, no two of them `crowded`. It overwrites `values`."""
    starts = np.empty((len(known) + count, design.shape[1]))
    for row in range(len(starts)):
        best = 0
        if row >= len(known):
            best = _lowest_above(values, -math.inf)
            for other in range(len(values)):
                if crowded[best, other]:
                    values[other] = math.inf
        for j in range(design.shape[1]):
            starts[row, j] = known[row, j] if row < len(known) else design[best, j]
    return starts


@allocating_kernel
def rivals(values: Floats) -> NDArray[np.int64]:
    """The places of the best value, and of the next few distinct optima that are not far behind."""
    chosen, count = np.empty(RIVALS, np.int64), 0
    best = rival = _lowest_above(values, -math.inf)
    while count < RIVALS:
        chosen[count], count, floor = rival, count + 1, values[rival] + _DISTINCT
        rival = _lowest_above(values, floor)
        if not floor < values[rival] < values[best] + _RIVAL_MARGIN:
            break
    return chosen[:count]


@allocating_kernel
def explore(
    screen: Tape,
    tape: Tape,
    inputs: Floats,
    all_times: Floats,
    all_seen: Floats,
    sample_ends: NDArray[np.int64],
    kind: int,
    known: Floats,
    design: Floats,
    crowded: NDArray[np.bool_],
    count: int,
    lower: Floats,
    upper: Floats,
    passes: tuple[int, int],
    tolerance: float,
) -> Ends:
    """For each sample, screen a design, descend from its `spread_best`, and polish their `rivals`.

    `passes` are the iterations of those two descents; with none for the second, it is left out. Only
    `tape` needs a gradient. The input after the point is set to the log of the sample's last time.
    Each sample gets `RIVALS` rows, the best first; a row that is not needed has an infinite value.
    """
    size, axes = RIVALS * len(sample_ends), design.shape[1]
    points, information = np.empty((size, axes)), np.empty((size, axes, axes))
    values, stops, log_shares = np.empty(size), np.empty(size, np.int8), np.empty(size)
    pin: Any = np.int64(objectives.FREE)  # a literal would compile `descend` once more
    for sample in range(len(sample_ends)):
        first, end = sample_ends[sample - 1] if sample else 0, sample_ends[sample]
        times, seen, inputs[axes] = all_times[first:end], all_seen[first:end], math.log(all_times[end - 1])
        starts, stage = design, 0
        while True:
            source, iterations = (tape, passes[stage - 1]) if stage else (screen, 0)
            scratch = np.empty((len(source.steps) + 1, WIDTH))
            rows = np.empty((len(source.outputs), len(times)))
            ends = descend(
                source,
                scratch,
                rows,
                inputs,
                times,
                seen,
                kind,
                pin,
                0.0,
                starts,
                lower,
                upper,
                iterations,
                tolerance,
            )
            if stage == 0:
                starts, stage = spread_best(known[sample], design, ends[1], crowded, count), 1
                continue
            leaders = rivals(ends[1])
            for rank in range(RIVALS):
                row, leader = RIVALS * sample + rank, leaders[rank if rank < len(leaders) else 0]
                values[row] = ends[1][leader] if rank < len(leaders) else math.inf
                stops[row], log_shares[row] = ends[3][leader], ends[4][leader]
                for j in range(axes):
                    points[row, j] = ends[0][leader, j]
                    for k in range(axes):
                        information[row, j, k] = ends[2][leader, j, k]
            if stage == 2 or passes[stage] == 0:
                break
            starts, stage = points[RIVALS * sample : RIVALS * sample + len(leaders)], 2
    return points, values, information, stops, log_shares


@inner_kernel
def _lowest_above(values: Floats, floor: float) -> int:
    """Its place, or 0 where no finite value is above."""
    place, lowest = 0, math.inf
    for i in range(len(values)):
        if floor < values[i] < lowest:
            place, lowest = i, values[i]
    return place
