"""What a fit minimises, with the linear parameter profiled out.

Each objective is a negative log-likelihood up to a constant, so one tolerance serves all. It reads the
tape's rows (ln F, then its gradient), adds the exact gradient and a Gauss-Newton Hessian to arrays that
arrive zeroed, and returns the value. The last time is the end of observation.
"""

import math

from srgm_lib.data import Floats
from srgm_lib.engine.jit import kernel

COUNTS, TIMES, SQUARES = range(3)
FREE, PIN_TOTAL, PIN_REMAINING = range(3)


@kernel
def _accumulate(score: Floats, pull: float, weight: float, gradient: Floats, hessian: Floats) -> None:
    for j in range(len(gradient)):
        gradient[j] += pull * score[j]
        for k in range(len(gradient)):
            hessian[j, k] += weight * score[j] * score[k]


@kernel
def counts(
    rows: Floats, seen: Floats, total: float, score: Floats, gradient: Floats, hessian: Floats
) -> float:
    """Half the multinomial deviance of the counts per period."""
    last = len(seen) - 1
    value, before = 0.0, -math.inf
    for i in range(len(seen)):
        # ΔF = F(1 − e^(−Δ ln F)) is accurate whether F is near 0 or near 1.
        fresh = 0.0 if rows[0, i] == -math.inf else -math.expm1(before - rows[0, i])
        before = rows[0, i]
        if not fresh > 1e-300:
            if seen[i] > 0.0 or not fresh > -1e-7:
                return math.inf
            continue
        log_reached = rows[0, i] - rows[0, last]
        if seen[i] > 0.0:
            value -= seen[i] * (log_reached + math.log(fresh * total / seen[i]))
        expected = total * fresh * math.exp(log_reached)
        if len(gradient) > 0 and (seen[i] > 0.0 or expected > 1e-30):
            for j in range(len(gradient)):
                score[j] = rows[1 + j, i] - rows[1 + j, last]
                if fresh < 1.0:
                    score[j] += (rows[1 + j, i] - rows[1 + j, i - 1]) / fresh * (1.0 - fresh)
            _accumulate(score, -seen[i], expected, gradient, hessian)
    return value


@kernel
def times(rows: Floats, seen: Floats, span: float, score: Floats, gradient: Floats, hessian: Floats) -> float:
    """Failure times. The rows go on with ln F′ and its gradient."""
    last, slope_row = len(seen) - 1, 1 + len(gradient)
    value, offset = 0.0, rows[0, last] - math.log(span)
    for i in range(len(seen)):
        if seen[i] > 0.0:
            value -= seen[i] * (rows[slope_row, i] - offset)
            for j in range(len(gradient)):
                score[j] = rows[slope_row + 1 + j, i] - rows[1 + j, last]
            _accumulate(score, -seen[i], seen[i], gradient, hessian)
    return value


@kernel
def squares(rows: Floats, seen: Floats, score: Floats, gradient: Floats, hessian: Floats) -> float:
    """(n/2) ln SSE of cumulative values, by variable projection. It overwrites the rows."""
    size = len(seen)
    at_end = rows[0, size - 1]
    norm = overlap = energy = 0.0
    for i in range(size):
        rows[0, i] = math.exp(rows[0, i] - at_end)
        norm += rows[0, i] * rows[0, i]
        overlap += rows[0, i] * seen[i]
        energy += seen[i] * seen[i]
    scale = overlap / norm
    error = 1e-20 * energy  # keeps the logarithm finite on a perfect fit
    for i in range(size):
        residual = seen[i] - scale * rows[0, i]
        error += residual * residual
    for j in range(len(gradient)):
        centre = 0.0
        for i in range(size):
            if rows[0, i] > 0.0:
                centre += rows[0, i] * rows[0, i] * rows[1 + j, i] / norm
        for i in range(size):
            rows[1 + j, i] -= centre
    for i in range(size):
        if len(gradient) > 0 and rows[0, i] > 1e-100:
            for j in range(len(gradient)):
                score[j] = scale * rows[0, i] * rows[1 + j, i]
            _accumulate(
                score, -size / error * (seen[i] - scale * rows[0, i]), size / error, gradient, hessian
            )
    return 0.5 * size * math.log(error / energy)


@kernel
def pinned(
    rows: Floats, total: float, pin: int, log_pinned: float, score: Floats, gradient: Floats, hessian: Floats
) -> float:
    """What the likelihood loses when the total, or the faults remaining, set m(T) instead of the count."""
    last = rows.shape[1] - 1
    log_mean, stretch = log_pinned + rows[0, last], 1.0
    if pin == PIN_REMAINING:
        stretch = -1 / math.expm1(rows[0, last])
        log_mean += math.log(stretch)
    mean = math.exp(log_mean)
    for j in range(len(gradient)):
        score[j] = rows[1 + j, last] * stretch
    _accumulate(score, mean - total, 0.5 * (mean + total), gradient, hessian)
    loss: float = mean - total - total * (log_mean - math.log(total))
    return loss
