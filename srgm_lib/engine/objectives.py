"""What a fit minimises, with the linear parameter profiled out.

Each objective is a negative log-likelihood up to a constant, so one tolerance serves all. It reads the
tape's rows (ln F, then its gradient), adds the exact gradient and a Gauss-Newton Hessian to arrays that
arrive zeroed, and returns the value. The last time is the end of observation. `scores` is scratch:
two slots of lanes for each axis.
"""

import math

from srgm_lib.data import Floats
from srgm_lib.engine.elementary import exp, expm1, log
from srgm_lib.engine.jit import inner_kernel
from srgm_lib.engine.lanes import WIDTH, Lanes, anywhere, filled, load, shifted, store, summed, where

COUNTS, TIMES, SQUARES = range(3)
FREE, PIN_TOTAL, PIN_REMAINING = range(3)


@inner_kernel
def _accumulate(scores: Lanes, pull: Lanes, weight: Lanes, gradient: Floats, hessian: Floats) -> None:
    for j in range(len(gradient)):
        gradient[j] += summed(pull * scores[j])
        weighted = weight * scores[j]
        for k in range(j + 1):
            hessian[k, j] = hessian[j, k] = hessian[j, k] + summed(weighted * scores[k])


@inner_kernel
def counts(
    rows: Floats, seen: Floats, total: float, scores: Lanes, gradient: Floats, hessian: Floats
) -> float:
    """Half the multinomial deviance of the counts per period."""
    last = len(seen) - 1
    value, at_end = 0.0, rows[0, last]
    for first in range(0, len(seen), WIDTH):
        now, failures = load(rows, 0, first, at_end), load(seen, 0, first, 0.0)
        before = shifted(now, rows[0, first - 1] if first else -math.inf)
        # ΔF = F(1 − e^(−Δ ln F)) is accurate whether F is near 0 or near 1.
        fresh = where(now == -math.inf, 0.0, -expm1(before - now))
        rises, failed = fresh > 1e-300, failures > 0.0
        if anywhere(~rises & (failed | ~(fresh > -1e-7))):
            return math.inf
        log_reached = now - at_end
        value -= summed(where(failed, failures * (log_reached + log(fresh * (total / failures))), 0.0))
        if len(gradient) > 0:
            expected, lag = total * fresh * exp(log_reached), (1.0 - fresh) / fresh
            counted = rises & (failed | (expected > 1e-30))
            for j in range(len(gradient)):
                slope = load(rows, 1 + j, first, 0.0)
                change = slope - shifted(slope, rows[1 + j, first - 1] if first else 0.0)
                score = slope - rows[1 + j, last] + where(fresh < 1.0, change * lag, 0.0)
                scores[j] = where(counted, score, 0.0)
            _accumulate(scores, -failures, where(counted, expected, 0.0), gradient, hessian)
    return value


@inner_kernel
def times(rows: Floats, seen: Floats, span: float, scores: Lanes, gradient: Floats, hessian: Floats) -> float:
    """Failure times. The rows go on with ln F′ and its gradient."""
    last, slope_row = len(seen) - 1, 1 + len(gradient)
    value, offset = 0.0, rows[0, last] - math.log(span)
    for first in range(0, len(seen), WIDTH):
        failures = load(seen, 0, first, 0.0)
        failed = failures > 0.0
        value -= summed(where(failed, failures * (load(rows, slope_row, first, 0.0) - offset), 0.0))
        for j in range(len(gradient)):
            scores[j] = where(failed, load(rows, slope_row + 1 + j, first, 0.0) - rows[1 + j, last], 0.0)
        _accumulate(scores, -failures, failures, gradient, hessian)
    return value


@inner_kernel
def squares(
    rows: Floats, seen: Floats, scores: Lanes, gradient: Floats, hessian: Floats
) -> tuple[float, float]:
    """(n/2) ln SSE of cumulative values, by variable projection, and the last fitted value.

    It overwrites the rows.
    """
    size = len(seen)
    at_end = rows[0, size - 1]
    norm = overlap = energy = 0.0
    for first in range(0, size, WIDTH):
        share, values = exp(load(rows, 0, first, -math.inf) - at_end), load(seen, 0, first, 0.0)
        store(rows, 0, first, share)
        norm += summed(share * share)
        overlap += summed(share * values)
        energy += summed(values * values)
    scale = overlap / norm
    error = 1e-20 * energy  # keeps the logarithm finite on a perfect fit
    centres = len(gradient)  # the second half of `scores` holds each row's weighted mean
    for j in range(len(gradient)):
        scores[centres + j] = filled(0.0)
    for first in range(0, size, WIDTH):
        share = load(rows, 0, first, 0.0)
        residual = load(seen, 0, first, 0.0) - scale * share
        error += summed(residual * residual)
        for j in range(len(gradient)):
            weighted = where(share > 0.0, share * share * load(rows, 1 + j, first, 0.0), 0.0)
            scores[centres + j] = scores[centres + j] + summed(weighted) / norm
    for first in range(0, size if len(gradient) > 0 else 0, WIDTH):
        share = load(rows, 0, first, 0.0)
        for j in range(len(gradient)):
            centred = load(rows, 1 + j, first, 0.0) - scores[centres + j]
            scores[j] = where(share > 1e-100, scale * share * centred, 0.0)
        pull = -size / error * (load(seen, 0, first, 0.0) - scale * share)
        _accumulate(scores, pull, filled(size / error), gradient, hessian)
    return 0.5 * size * math.log(error / energy), scale


@inner_kernel
def pinned(
    rows: Floats, total: float, pin: int, log_pinned: float, gradient: Floats, hessian: Floats
) -> float:
    """What the likelihood loses when the total, or the faults remaining, set m(T) instead of the count."""
    last = rows.shape[1] - 1
    log_mean, stretch = log_pinned + rows[0, last], 1.0
    if pin == PIN_REMAINING:
        stretch = -1 / math.expm1(rows[0, last])
        log_mean += math.log(stretch)
    mean = math.exp(log_mean)
    for j in range(len(gradient)):
        score = rows[1 + j, last] * stretch
        gradient[j] += (mean - total) * score
        for k in range(len(gradient)):
            hessian[j, k] += 0.5 * (mean + total) * score * (rows[1 + k, last] * stretch)
    loss: float = mean - total - total * (log_mean - math.log(total))
    return loss
