"""Scalar special functions that keep their relative accuracy in both tails."""

import math

from srgm_lib.engine.jit import kernel

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_NORMAL_TAIL = -20.0  # below this erfc nears underflow, and the asymptotic series is exact to rounding
_MOST_TERMS = 5000


@kernel
def log_add(x: float, y: float) -> float:
    """ln(e^x + e^y)."""
    larger = x if x > y else y
    return larger if abs(larger) == math.inf else larger + math.log1p(math.exp(-abs(x - y)))


@kernel
def _normal_tail_series(z: float) -> float:
    term = total = 1.0
    for order in range(1, 10):
        term *= -(2 * order - 1) / (z * z)
        total += term
    return total


@kernel
def log_normal_cdf(z: float) -> float:
    if z > 0.0:
        return math.log1p(-0.5 * math.erfc(z * _ROOT_HALF))
    if z > _NORMAL_TAIL:
        return math.log(0.5 * math.erfc(-z * _ROOT_HALF))
    return -0.5 * z * z - _LOG_ROOT_TWO_PI + math.log(_normal_tail_series(z) / -z)


@kernel
def log_normal_cdf_slope(z: float) -> float:
    if z > _NORMAL_TAIL:
        return math.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI) / (0.5 * math.erfc(-z * _ROOT_HALF))
    return -z / _normal_tail_series(z)


@kernel
def digamma(x: float) -> float:
    shift = 0.0
    while 0.0 < x < 12.0:
        shift -= 1 / x
        x += 1.0
    w = 1 / (x * x)
    return (
        shift + math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w / 132))))
    )


@kernel
def log_gamma_cdf(k: float, x: float, log_gamma_k: float, digamma_k: float) -> tuple[float, float]:
    """ln P(k, x) and its derivative in k, by the series below the mode and the continued fraction above."""
    if x <= 0.0:
        return -math.inf, 0.0
    if not x < math.inf:
        return 0.0, 0.0
    log_x = math.log(x)
    log_front, front_slope = k * log_x - x - log_gamma_k, log_x - digamma_k
    if x < k + 1.0:
        term = total = harmonic = 1 / k
        slope = -term * harmonic
        for order in range(1, _MOST_TERMS):
            inverse = 1 / (k + order)
            term *= x * inverse
            harmonic += inverse
            total += term
            slope -= term * harmonic
            if term < 1e-16 * total:
                break
        return log_front + math.log(total), front_slope + slope / total

    # Lentz's method, with each quantity's derivative carried beside it.
    b = x + 1.0 - k
    below = fraction = log_slope = 1 / b
    below_slope, above_inverse, above_slope = below * below, 0.0, 0.0
    for order in range(1, _MOST_TERMS):
        a = -order * (order - k)
        b += 2.0
        denominator_slope = order * below + a * below_slope - 1.0
        below = 1 / (a * below + b)
        below_slope = -below * below * denominator_slope
        above = b + a * above_inverse
        above_slope = above_inverse * (order - a * above_slope * above_inverse) - 1.0
        above_inverse = 1 / above
        change = above_slope * above_inverse - below * denominator_slope
        fraction *= below * above
        log_slope += change
        if abs(below * above - 1.0) < 1e-15 and abs(change) < 1e-13:
            break
    upper = math.exp(log_front) * fraction
    return math.log1p(-upper), -upper / (1.0 - upper) * (front_slope + log_slope)
