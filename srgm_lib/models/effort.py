"""Curves of cumulative testing effort, W(t) = N × curve(t)."""

from functools import partial

from srgm_lib.engine.expression import exp, log, log1mexp, log1p, log_gamma_cdf
from srgm_lib.models.declaration import (
    HUGE,
    NEAR_ZERO,
    TINY,
    Model,
    Nested,
    Parameter,
    Search,
    odds,
    rate,
    shape,
)
from srgm_lib.models.forms import POWER_SEARCH, from_log_hazard, inflection, log_logistic

_effort_curve = partial(Model, scale_name="N")
_AT_END = Parameter("beta", bounds=(TINY, HUGE))  # β × span^m
_SQUARE_RATE = Parameter("beta", -2, bounds=(NEAR_ZERO, 1e12))
_THETA = shape("theta", 1e-3, 1e6)

EXPONENTIAL = _effort_curve(
    "exponential",
    (rate("beta"),),
    log_curve=lambda t, beta: log1mexp(beta * t),
    formula="N(1 − e^(−βt))",
    citation="Yamada, Ohtera and Narihisa, 1986",
)

RAYLEIGH = _effort_curve(
    "rayleigh",
    (_SQUARE_RATE,),
    log_curve=lambda t, beta: log1mexp(beta * t**2),
    formula="N(1 − e^(−βt²))",
    citation="Yamada, Ohtera and Narihisa, 1986",
)

WEIBULL = _effort_curve(
    "weibull",
    (Parameter("beta"), shape("m")),
    log_curve=lambda t, beta, m: from_log_hazard(log(beta * t**m)),
    searches=(
        Search((odds("beta", (0.1, 30.0)), shape("m")), lambda span, at_end, m: (at_end / span**m, m)),
    ),
    contains=(Nested(EXPONENTIAL, lambda beta: (beta, 1)), Nested(RAYLEIGH, lambda beta: (beta, 2))),
    formula="N(1 − e^(−βt^m))",
    citation="Yamada, Hishitani and Osaki, 1993",
)

LOGISTIC = _effort_curve(
    "logistic",
    (odds("A", (1.0, 1000.0)), rate("alpha")),
    log_curve=lambda t, big_a, alpha: -inflection(t, alpha, big_a),
    formula="N / (1 + Ae^(−αt))",
    citation="Huang and Kuo, 2002",
)

GOMPERTZ = _effort_curve(
    "gompertz",
    (Parameter("beta"), rate("c")),
    log_curve=lambda t, beta, c: -beta * exp(-c * t),
    searches=(
        Search(
            (Parameter("beta", -1, typical=(1.0, 100.0), bounds=(NEAR_ZERO, HUGE)), rate("c", 1e-6)),
            lambda span, growth, c: (growth / c, c),
        ),
    ),
    formula="N exp(−βe^(−ct))",
    citation="Rafi and Akthar",
)

GENERALIZED_LOGISTIC = _effort_curve(
    "generalized_logistic",
    (odds("A"), rate("alpha"), shape("kappa")),
    log_curve=lambda t, big_a, alpha, kappa: -inflection(t, alpha * kappa, big_a) / kappa,
    # As κ → 0 with A/κ and ακ fixed, it becomes the Gompertz curve.
    searches=(
        Search(
            (odds("A", (1.0, 1000.0)), rate("alpha", 1e-6), shape("kappa", NEAR_ZERO, 100.0)),
            lambda span, beta, c, kappa: (beta * kappa, c / kappa, kappa),
        ),
    ),
    contains=(
        Nested(LOGISTIC, lambda big_a, alpha: (big_a, alpha, 1)),
        Nested(GOMPERTZ, lambda growth, c: (growth / c, c, 0)),
    ),
    formula="N / (1 + Ae^(−ακt))^(1/κ)",
    citation="Huang and Kuo, 2002",
)

IMPROVED_LOGISTIC = _effort_curve(
    "improved_logistic",
    (odds("u"), Parameter("v", typical=(0.1, 1.0), bounds=(TINY, 1.0)), rate("alpha")),
    log_curve=lambda t, u, v, alpha: log1mexp(alpha * t - log(v)) - inflection(t, alpha, u),
    # A straight line is the limit α → 0, v → 1; `lead` is then how long before the start it passes 0.
    searches=(
        Search(
            (odds("u"), Parameter("v", 1, typical=(0.003, 1.0), bounds=(1e-12, 1e18)), rate("alpha")),
            lambda span, u, lead, alpha: (u, exp(-log1p(lead * alpha)), alpha),
        ),
    ),
    contains=(
        Nested(LOGISTIC, lambda big_a, alpha: (big_a, HUGE, alpha)),
        Nested(EXPONENTIAL, lambda beta: (0, 0, beta)),
    ),
    formula="N(1 − ve^(−αt)) / (1 + ue^(−αt)), v ≤ 1",
    citation="Zhang, Cui, Meng, Liu and Wu, 2013",
)

LOG_LOGISTIC = _effort_curve(
    "log_logistic",
    (Parameter("s", 1), shape("beta")),
    log_curve=log_logistic,
    searches=(POWER_SEARCH,),
    formula="N / (1 + (t/s)^(−β))",
    citation="Bokhari and Ahmad, 2006",
)

GENERALIZED_GOMPERTZ = _effort_curve(
    "generalized_gompertz",
    (Parameter("mu"), rate("eta"), shape("delta")),
    log_curve=lambda t, mu, eta, delta: delta * from_log_hazard(log(mu) + eta * t + log1mexp(eta * t)),
    searches=(
        Search(
            (rate("mu", TINY, (0.01, 10.0)), rate("eta", typical=(0.1, 10.0)), shape("delta", 1e-3, 1e6)),
            lambda span, hazard, eta, delta: (hazard / eta, eta, delta),
        ),
    ),
    contains=(Nested(EXPONENTIAL, lambda beta: (beta, 0, 1)),),
    formula="N(1 − exp(−μ(e^(ηt) − 1)))^δ",
    citation="El-Gohary, Alshamrani and Al-Otaibi, 2013",
)

BURR_X = _effort_curve(
    "burr_x",
    (_SQUARE_RATE, _THETA),
    log_curve=lambda t, beta, theta: theta * log1mexp(beta * t**2),
    contains=(Nested(RAYLEIGH, lambda beta: (beta, 1)),),
    formula="N(1 − e^(−βt²))^θ",
    citation="Ahmad, Khan, Quadri and Kumar, 2009",
)

EXPONENTIATED_WEIBULL = _effort_curve(
    "exponentiated_weibull",
    (Parameter("beta"), shape("m"), _THETA),
    log_curve=lambda t, beta, m, theta: theta * from_log_hazard(log(beta * t**m)),
    searches=(
        Search((_AT_END, shape("m"), _THETA), lambda span, at_end, m, theta: (at_end / span**m, m, theta)),
    ),
    contains=(
        Nested(WEIBULL, lambda at_end, m: (at_end, m, 1)),
        Nested(BURR_X, lambda beta, theta: (beta, 2, theta)),
    ),
    formula="N(1 − e^(−βt^m))^θ",
    citation="Ahmad, Bokhari, Quadri and Khan, 2008",
)

GAMMA = _effort_curve(
    "gamma",
    (Parameter("t_d", 1, typical=(0.05, 5.0)),),
    log_curve=lambda t, t_d: log_gamma_cdf(3, 2 * t / t_d),
    formula="N P(3, 2t/t_d)",
    citation="Pillai and Nair, 1997",
)

OBSERVED = "observed"  # the recorded effort itself, which has no parameters to fit
FITTED_CURVES = {
    model.name: model
    for model in (
        EXPONENTIAL,
        RAYLEIGH,
        WEIBULL,
        LOGISTIC,
        GENERALIZED_LOGISTIC,
        IMPROVED_LOGISTIC,
        LOG_LOGISTIC,
        GOMPERTZ,
        GENERALIZED_GOMPERTZ,
        BURR_X,
        EXPONENTIATED_WEIBULL,
        GAMMA,
    )
}
EFFORT_CURVES = (*FITTED_CURVES, OBSERVED)
