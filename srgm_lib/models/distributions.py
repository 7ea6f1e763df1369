"""Calendar-time models whose curve is a distribution function, and their two unbounded limits."""

import math

from srgm_lib.engine.expression import (
    Expr,
    exp,
    expm1,
    log,
    log1mexp,
    log1p,
    log_gamma_cdf,
    log_normal_cdf,
    where,
)
from srgm_lib.models.declaration import HUGE, TINY, Model, Nested, Parameter, Search, rate, shape, signed
from srgm_lib.models.forms import POWER_SEARCH, from_log_hazard, from_tails, log_logistic
from srgm_lib.models.laws import DELAYED_S, GOEL_OKUMOTO

# These families near a limit only as 1/σ² or 1/s. Further out, rounding would cost more than is gained.
_WIDEST_NORMAL = 500.0
_FLATTEST_GUMBEL = 1e-6
_OKAMURA_DOHI = "Okamura and Dohi, 2013"

POWER_LAW = Model(
    "power_law",
    (shape("k"),),
    log_curve=lambda t, k: k * log(t),
    finite=False,
    formula="a t^k",
    citation="Duane, 1964; Crow, 1974",
)

MUSA_OKUMOTO = Model(
    "musa_okumoto",
    (Parameter("r", -1, typical=(0.1, 1000.0), bounds=(1e-9, 1e15)),),
    log_curve=lambda t, r: log(log1p(r * t)),
    finite=False,
    formula="a ln(1 + rt)",
    citation="Musa and Okumoto, 1984",
)

WEIBULL = Model(
    "weibull",
    (Parameter("s", 1), shape("k")),
    log_curve=lambda t, s, k: from_log_hazard(k * log(t / s)),
    searches=(POWER_SEARCH,),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 1)), Nested(POWER_LAW, lambda k: (0, k))),
    formula="a(1 − exp(−(t/s)^k))",
    citation="Goel, 1985",
)

GAMMA = Model(
    "gamma",
    (rate("r"), shape("k", highest=1e4)),
    log_curve=lambda t, r, k: log_gamma_cdf(k, r * t),
    contains=(
        Nested(GOEL_OKUMOTO, lambda r: (r, 1)),
        Nested(DELAYED_S, lambda r: (r, 2)),
        Nested(POWER_LAW, lambda k: (0, k)),
    ),
    formula="a P(k, rt)",
    citation=_OKAMURA_DOHI,
)

LOG_NORMAL = Model(
    "log_normal",
    (signed("mu"), shape("sigma")),
    log_curve=lambda t, mu, sigma: log_normal_cdf((log(t) - mu) / sigma),
    searches=(
        Search(
            (signed("mu", typical=(-5.0, 2.0)), shape("sigma", 1e-3, _WIDEST_NORMAL)),
            lambda span, power, sigma: (log(span) + power * sigma**2, sigma),
        ),
    ),
    contains=(Nested(POWER_LAW, lambda k: (k, HUGE)),),
    formula="a Φ((ln t − μ)/σ)",
    citation=_OKAMURA_DOHI,
)

LOG_LOGISTIC = Model(
    "log_logistic",
    (Parameter("s", 1), shape("k")),
    log_curve=log_logistic,
    searches=(POWER_SEARCH,),
    contains=(Nested(POWER_LAW, lambda k: (0, k)),),
    formula="a / (1 + (t/s)^(−k))",
    citation="Gokhale and Trivedi, 1998",
)

PARETO = Model(
    "pareto",
    (Parameter("s", 1), shape("k")),
    log_curve=lambda t, s, k: log1mexp(k * log1p(t / s)),
    # k → 0 leaves musa_okumoto with the rate 1/s; 1/s → 0 leaves goel_okumoto with the rate k/(s + span).
    searches=(
        Search(
            (rate("k"), *MUSA_OKUMOTO.parameters),
            lambda span, hazard, r: (1 / r, hazard * (span + 1 / r)),
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 0)), Nested(MUSA_OKUMOTO, lambda r: (1e-9 * r, r))),
    formula="a(1 − (1 + t/s)^(−k))",
    citation="Littlewood, 1984",
)

LOG_EV_MAX = Model(
    "log_ev_max",
    (Parameter("s", 1), shape("k")),
    log_curve=lambda t, s, k: -((t / s) ** -k),
    searches=(
        Search(
            (
                Parameter("s", typical=(0.02, 3.0), bounds=(TINY, 1e3)),
                Parameter("k", typical=(0.05, 2.0), bounds=(_FLATTEST_GUMBEL, 1e3)),
            ),
            lambda span, power, k: (span * (power / k) ** (1 / k), k),
        ),
    ),
    contains=(Nested(POWER_LAW, lambda k: (k, 0)),),
    formula="a exp(−(t/s)^(−k))",
    citation=_OKAMURA_DOHI,
)


def _truncated_normal(t: Expr, mu: Expr, sigma: Expr) -> Expr:
    z, z0 = (t - mu) / sigma, -mu / sigma
    below, kept = log_normal_cdf(z), log_normal_cdf(-z0)
    before_peak = below + log1mexp(below - log_normal_cdf(z0)) - kept
    return where(z < 0, before_peak, log1mexp(kept - log_normal_cdf(-z)))


TRUNCATED_NORMAL = Model(
    "truncated_normal",
    (signed("mu", 1), Parameter("sigma", 1)),
    log_curve=_truncated_normal,
    log_slope=lambda t, mu, sigma: (
        -0.5 * ((t - mu) / sigma) ** 2 - log(math.sqrt(2 * math.pi) * sigma) - log_normal_cdf(mu / sigma)
    ),
    searches=(
        Search(
            (signed("mu", -1), Parameter("sigma", 1, typical=(0.1, 3.0), bounds=(1e-6, _WIDEST_NORMAL))),
            lambda span, growth, sigma: (growth * sigma**2, sigma),
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (-r, HUGE)),),
    formula="a(G(t) − G(0)) / (1 − G(0)), G(t) = Φ((t − μ)/σ)",
    citation=_OKAMURA_DOHI,
)


def _truncated_ev_max(t: Expr, mu: Expr, s: Expr) -> Expr:
    ahead, at_start = exp((mu - t) / s), exp(mu / s)
    below = log1mexp(-at_start * expm1(-t / s)) - ahead
    return from_tails(below - log1mexp(at_start), log1mexp(ahead) - log1mexp(at_start))


TRUNCATED_EV_MAX = Model(
    "truncated_ev_max",
    (signed("mu", 1), Parameter("s", 1)),
    log_curve=_truncated_ev_max,
    log_slope=lambda t, mu, s: (mu - t) / s - exp((mu - t) / s) - log(s) - log1mexp(exp(mu / s)),
    searches=(
        Search(
            (Parameter("mu", -1, typical=(0.3, 100.0), bounds=(1e-9, HUGE)), rate("s", _FLATTEST_GUMBEL)),
            lambda span, growth, r: (log(growth / r) / r, 1 / r),
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (0, r)),),
    formula="a(G(t) − G(0)) / (1 − G(0)), G(t) = exp(−e^(−(t − μ)/s))",
    citation=_OKAMURA_DOHI,
)

TRUNCATED_EV_MIN = Model(
    "truncated_ev_min",
    (signed("mu", 1), Parameter("s", 1)),
    log_curve=lambda t, mu, s: from_log_hazard((t - mu) / s + log1mexp(t / s)),
    log_slope=lambda t, mu, s: (t - mu) / s - log(s) - exp((t - mu) / s + log1mexp(t / s)),
    searches=(
        Search(
            (rate("mu", TINY, (0.03, 10.0)), rate("s", typical=(0.1, 10.0))),
            lambda span, hazard, r: (log(r / hazard) / r, 1 / r),
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 0)),),
    formula="a(G(t) − G(0)) / (1 − G(0)), G(t) = 1 − exp(−e^((t − μ)/s))",
    citation=_OKAMURA_DOHI,
)

DISTRIBUTIONS = (
    WEIBULL,
    GAMMA,
    LOG_NORMAL,
    LOG_LOGISTIC,
    PARETO,
    LOG_EV_MAX,
    TRUNCATED_NORMAL,
    TRUNCATED_EV_MAX,
    TRUNCATED_EV_MIN,
    MUSA_OKUMOTO,
    POWER_LAW,
)
