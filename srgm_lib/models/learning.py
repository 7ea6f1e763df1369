"""Calendar-time models of testers who learn.

Their signed parameters could make the intensity negative. Each search below covers one region of signs
in which it never is, at any time, so that a fit holds for any life cycle.
"""

import math

from srgm_lib.engine.expression import (
    Expr,
    exp,
    expm1,
    log,
    log1mexp,
    log1p,
    log_exprel,
    softplus,
    where,
    x_minus_log1p,
)
from srgm_lib.models.declaration import NEAR_ZERO, TINY, Model, Nested, Parameter, Search, rate, signed
from srgm_lib.models.forms import mean_rise
from srgm_lib.models.laws import GOEL_OKUMOTO, INFLECTION_S

_ALPHA = rate("alpha", TINY, (0.05, 10.0))
_DEPTH = Parameter("eta", typical=(0.2, 0.98), bounds=(NEAR_ZERO, 1 - 1e-6))  # of the deepest allowed dip
_SLOWEST_BETA = 1e-5  # below it, η(1 − e^(−βs)) with ηβ fixed is its limit, and only rounding grows
_DYNAMIC = "Rafi, Srinivasa Rao and Akthar"


def _chiu(t: Expr, alpha: Expr, eta: Expr) -> Expr:
    """The odds of having found a fault are α(e^((α+η)t) − 1)/(α + η), whatever the sign of α + η."""
    return -softplus(-(log(alpha * t) + log_exprel((alpha + eta) * t)))


CHIU_LEARNING = Model(
    "chiu_learning",
    (rate("alpha"), rate("eta")),
    log_curve=_chiu,
    same_as=INFLECTION_S,
    searches=(
        Search(INFLECTION_S.parameters, lambda span, r, beta: (r / (1 + beta), r * beta / (1 + beta))),
    ),
    formula="a(e^((α+η)t) − 1) / (η/α + e^((α+η)t))",
    citation="Chiu, Huang and Lee, 2008",
)

IQBAL_NEGLIGENCE = Model(
    "iqbal_negligence",
    (
        rate("alpha"),
        rate("eta"),
        Parameter("eta1", given=1.0),
        Parameter("tau", given=0.0, bounds=(0.0, 1e9), signed=True),
    ),
    log_curve=lambda t, alpha, eta, eta1, tau: _chiu(t, eta1 * alpha - tau, eta),
    same_as=INFLECTION_S,
    searches=(
        Search(
            INFLECTION_S.parameters,
            lambda span, r, beta, eta1, tau: ((r / (1 + beta) + tau) / eta1, r * beta / (1 + beta)),
        ),
    ),
    formula="`chiu_learning` with η1 α − τ for α",
    citation="Iqbal, Ahmad and Quadri, 2013",
)

CHIU_LINEAR = Model(
    "chiu_linear",
    (rate("alpha"), signed("eta", -1), signed("xi", -2)),
    log_curve=lambda t, alpha, eta, xi: _chiu(t, alpha, eta + xi * t),
    searches=(
        Search(
            (_ALPHA, signed("eta", -1), Parameter("xi", -2, bounds=(1e-12, 1e12))),
            lambda span, alpha, total, xi: (alpha, total - alpha, xi),
        ),
    ),
    contains=(Nested(INFLECTION_S, lambda r, beta: (r / (1 + beta), r, 0)),),
    formula="`chiu_learning` with η + ξt for η",
    citation="Chiu, 2012",
)

_XI = rate("xi", 1e-12, (0.1, 10.0))

CHIU_EXPONENTIAL = Model(
    "chiu_exponential",
    (rate("alpha"), signed("eta", -1), signed("xi", -1)),
    log_curve=lambda t, alpha, eta, xi: _chiu(t, alpha, eta * exp(xi * t)),
    searches=(
        Search(
            (_ALPHA, rate("eta", 1e-100, (0.01, 10.0)), _XI), lambda span, alpha, eta, xi: (alpha, eta, xi)
        ),
        Search((_ALPHA, rate("eta"), _XI), lambda span, alpha, eta, xi: (alpha, -eta, -xi)),
        # The exponent αt + ηt e^(ξt) keeps rising while η ≤ αe².
        Search((_ALPHA, _DEPTH, _XI), lambda span, alpha, depth, xi: (alpha, depth * alpha * math.e**2, -xi)),
    ),
    contains=(Nested(INFLECTION_S, lambda r, beta: (r / (1 + beta), r * beta / (1 + beta), 0)),),
    formula="`chiu_learning` with ηe^(ξt) for η",
    citation="Chiu, 2012",
)


def _learning_exponential(t: Expr, alpha: Expr, eta: Expr, r: Expr, beta: Expr) -> Expr:
    full = log_exprel(r * t)
    return log1mexp(alpha * t - eta * t * exp(full) * expm1(log_exprel((r - beta) * t) - full))


def _exponential_dip(span: Expr, alpha: Expr, depth: Expr, decay: Expr, ratio: Expr) -> tuple[Expr, ...]:
    """η < 0 and r < 0: e^(rs)(1 − e^(−βs)) has one peak, where the hazard is α(1 − depth)."""
    peak = exp(-log1p(ratio) / ratio) * ratio / (1 + ratio)
    return alpha, -(alpha * depth / peak), -decay, decay * ratio


_BETA = rate("beta", _SLOWEST_BETA, (0.1, 100.0))
_GAIN = rate("eta", 1e-100, (0.01, 30.0))  # η times roughly the share of it that is learnt by the end

DYNAMIC_LEARNING_EXPONENTIAL = Model(
    "dynamic_learning_exponential",
    (rate("alpha"), signed("eta", -1), signed("r", -1), rate("beta")),
    log_curve=_learning_exponential,
    searches=(
        Search(
            (
                rate("alpha", 1e-20, (0.02, 10.0)),
                _GAIN,
                Parameter("r", -1, typical=(-10, 10), bounds=(-1e3, 200), signed=True),
                _BETA,
            ),
            lambda span, alpha, gain, r, beta: (alpha, gain * (1 + 1 / (beta * span)), r, beta),
        ),
        Search(
            (rate("alpha"), _DEPTH, rate("r"), Parameter("beta", bounds=(_SLOWEST_BETA, 1e12))),
            _exponential_dip,
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 0, 0, 1)),),
    formula="a(1 − exp(−αt − ∫₀ᵗ ηe^(rs)(1 − e^(−βs)) ds))",
    citation=_DYNAMIC,
)


def _learning_linear(t: Expr, alpha: Expr, eta: Expr, r: Expr, beta: Expr) -> Expr:
    y = beta * t
    # The mean of (s/t)(1 − e^(−βs)) over (0, t); its closed form cancels for small y.
    series = y * (1 / 3 - y * (1 / 8 - y * (1 / 30 - y * (1 / 144 - y * (1 / 840 - y / 5760)))))
    weighted = where(y < 0.02, series, 0.5 + expm1(-x_minus_log1p(y)) / y**2)
    return log1mexp(t * (alpha + eta * (mean_rise(y) + r * t * weighted)))


def _linear_dip(span: Expr, alpha: Expr, depth: Expr, when: Expr, y: Expr) -> tuple[Expr, ...]:
    """η < 0 and r < 0: the hazard is lowest, α(1 − depth), at the time `when`, and y = β × when."""
    turn = y + expm1(y)
    return alpha, alpha * depth * turn / (expm1(y) * expm1(-y)), -y / (when * turn), y / when


DYNAMIC_LEARNING_LINEAR = Model(
    "dynamic_learning_linear",
    (rate("alpha"), signed("eta", -1), signed("r", -1), rate("beta")),
    log_curve=_learning_linear,
    searches=(
        Search(
            (rate("alpha", 1e-20, (0.02, 10.0)), _GAIN, Parameter("r", -2, bounds=(1e-20, 1e12)), _BETA),
            lambda span, alpha, gain, growth, beta: (
                alpha,
                gain * (1 + 1 / (beta * span)),
                growth / gain,
                beta,
            ),
        ),
        Search(
            (
                rate("alpha"),
                _DEPTH,
                Parameter("r", 1, typical=(0.05, 1.0), bounds=(1e-6, 1e3)),
                Parameter("beta", bounds=(_SLOWEST_BETA, 40.0)),
            ),
            _linear_dip,
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 0, 0, 1)),),
    formula="a(1 − exp(−αt − ∫₀ᵗ η(1 + rs)(1 − e^(−βs)) ds))",
    citation=_DYNAMIC,
)

LEARNING = (
    CHIU_LEARNING,
    CHIU_LINEAR,
    CHIU_EXPONENTIAL,
    IQBAL_NEGLIGENCE,
    DYNAMIC_LEARNING_EXPONENTIAL,
    DYNAMIC_LEARNING_LINEAR,
)
