"""Exponentials, logarithms and their compounds on lanes, without branches and accurate in both tails."""

import math

from srgm_lib.engine.jit import inner_kernel
from srgm_lib.engine.lanes import Lanes, exponent, filled, mantissa, polynomial, power_of_two, where

_LN2 = math.log(2)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32  # its product with an exponent is exact
_LN2_LOW = 1.9082149292705877e-10  # the rest of ln 2
_ROUNDER = 1.5 * 2.0**52  # a sum with this has no fraction
_ROOT_TWO = math.sqrt(2)
_LEAST_NORMAL = 2.0**-1022
_UNDERFLOW, _OVERFLOW = -746.0, 710.0
_SERIES_RANGE = 0.1

_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))
_ATANH_SERIES = tuple(2 / n for n in range(3, 23, 2))
_LOG_SERIES = tuple((-1) ** n / n for n in range(2, 10))
_EXPREL_SERIES = (1 / 24, -1 / 2880, 1 / 181440, -1 / 9676800)
_SLOPE_SERIES = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)
_BEND_SERIES = (1 / 12, -1 / 240, 1 / 6048, -1 / 172800)


@inner_kernel
def _exponential(x: Lanes) -> tuple[Lanes, Lanes]:
    """e^x and e^x − 1, from x = k ln 2 + r."""
    vanishes = x < _UNDERFLOW
    x = where(vanishes, -100.0, where(x > _OVERFLOW, _OVERFLOW, x))  # an actual underflow is slow
    k = (x * (1 / _LN2) + _ROUNDER) - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    rise = r + r * r * polynomial(r, _EXP_SERIES)
    half = (k * 0.5 + _ROUNDER) - _ROUNDER  # 2^k itself may be out of range
    first, second = power_of_two(half), power_of_two(k - half)
    whole, scale = (first + first * rise) * second, first * second
    return where(vanishes, 0.0, whole), where(k > 60.0, whole, scale * rise + (scale - 1.0))


@inner_kernel
def _logarithm(x: Lanes, correction: Lanes) -> Lanes:
    """ln x + a small correction, from x = 2^k (1 + f) and ln(1 + f) = 2 artanh(f / (2 + f))."""
    subnormal = x < _LEAST_NORMAL
    normal = x * where(subnormal, 2.0**54, 1.0)
    m = mantissa(normal)
    halved = m > _ROOT_TWO
    k = exponent(normal) + where(subnormal, -54.0, 0.0) + where(halved, 1.0, 0.0)
    f = where(halved, 0.5 * m, m) - 1.0
    s = f / (2.0 + f)
    square, lead = s * s, 0.5 * f * f
    small = s * (lead + square * polynomial(square, _ATANH_SERIES)) + (k * _LN2_LOW + correction)
    value = k * _LN2_HIGH + (f - (lead - small))
    return where(x <= 0.0, -math.inf, where(x < math.inf, value, x))


@inner_kernel
def exp(x: Lanes) -> Lanes:
    return _exponential(x)[0]


@inner_kernel
def expm1(x: Lanes) -> Lanes:
    return _exponential(x)[1]


@inner_kernel
def log(x: Lanes) -> Lanes:
    """−∞ below 0 too, where rounding can take a true zero."""
    return _logarithm(x, filled(0.0))


@inner_kernel
def log1p(x: Lanes) -> Lanes:
    rounded = 1.0 + x
    return where(x < -1.0, math.nan, _logarithm(rounded, (x - (rounded - 1.0)) / rounded))


@inner_kernel
def log1mexp(x: Lanes) -> Lanes:
    """ln(1 − e^−x)."""
    tail, gap = _exponential(-x)
    return _logarithm(-gap, where(x < _LN2, 0.0, (tail - (1.0 + gap)) / gap))


@inner_kernel
def softplus(x: Lanes) -> Lanes:
    return where(x > 0.0, x, 0.0) + log1p(exp(-abs(x)))


@inner_kernel
def x_minus_log1p(x: Lanes) -> Lanes:
    return where(abs(x) < 0.01, x * x * polynomial(x, _LOG_SERIES), where(x == math.inf, x, x - log1p(x)))


@inner_kernel
def log_exprel(x: Lanes) -> Lanes:
    """ln((e^x − 1)/x)."""
    size, square = abs(x), x * x
    far = where(size == math.inf, x, where(x > 0.0, x, 0.0) + log(-expm1(-size) / size))
    return where(size < _SERIES_RANGE, 0.5 * x + square * polynomial(square, _EXPREL_SERIES), far)


@inner_kernel
def log_exprel_slope(x: Lanes) -> Lanes:
    near = 0.5 + x * polynomial(x * x, _SLOPE_SERIES)
    return where(abs(x) < _SERIES_RANGE, near, -1.0 / expm1(-x) - 1.0 / x)


@inner_kernel
def log_exprel_bend(x: Lanes) -> Lanes:
    square, gap = x * x, expm1(-abs(x))
    far = 1.0 / square - (1.0 + gap) / (gap * gap)
    return where(abs(x) < _SERIES_RANGE, polynomial(square, _BEND_SERIES), far)
