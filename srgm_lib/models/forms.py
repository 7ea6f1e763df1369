"""Pieces of formulas that several models share, written to keep their accuracy in both tails."""

import math

from srgm_lib.engine.expression import (
    Expr,
    exp,
    expm1,
    log,
    log1mexp,
    log1p,
    log_exprel,
    maximum,
    minimum,
    softplus,
    where,
    x_minus_log1p,
)
from srgm_lib.models.declaration import Search, odds, shape


def from_tails(log_below: Expr, log_above: Expr) -> Expr:
    """ln F from whichever of F and 1 − F is smaller, and so the more accurate."""
    return where(log_below < -math.log(2), log_below, log1mexp(-log_above))


def from_log_hazard(log_hazard: Expr) -> Expr:
    """ln(1 − e^−H) from ln H, also where H itself underflows."""
    return where(log_hazard < -40, log_hazard, log1mexp(exp(log_hazard)))


def mixture(ratio: Expr, first_hazard: Expr, second_hazard: Expr) -> Expr:
    """ln F for two kinds of fault, with `ratio` of the first kind to each of the second."""
    below = -(ratio * expm1(-first_hazard) + expm1(-second_hazard))
    above = ratio * exp(-first_hazard) + exp(-second_hazard)
    return from_tails(log(below) - log1p(ratio), log(above) - log1p(ratio))


def mean_rise(x: Expr) -> Expr:
    """1 − (1 − e^−x)/x: the mean of 1 − e^−s over s in (0, x)."""
    return -expm1(log_exprel(-x))


def two_stage_hazard(x: Expr, r1: Expr, r2: Expr) -> Expr:
    """The cumulative hazard of two exponential stages in a row, as a sum of positive terms."""
    slow, fast = minimum(r1, r2), maximum(r1, r2)
    u, lead = slow * x, (fast - slow) * x
    near = x_minus_log1p(u) - log1p(-u / (1 + u) * mean_rise(lead))
    return where(u < 1, near, u - log1p(u * exp(log_exprel(-lead))))


def inflection(x: Expr, r: Expr, beta: Expr) -> Expr:
    """ln(1 + β e^(−rx)), the divisor that makes a curve S-shaped."""
    return softplus(log(beta) - r * x)


def log_logistic(t: Expr, s: Expr, k: Expr) -> Expr:
    return -softplus(-k * log(t / s))


# For curves of (t/s)^k. Its value at the end falls to 0 in the power-law limit, at any k.
POWER_SEARCH = Search(
    (odds("s", (0.1, 30.0)), shape("k")), lambda span, at_end, k: (span / at_end ** (1 / k), k)
)
