"""The covariate models. A fault that is still there escapes period i with probability e^(−z).

Each declares ln z from the period's number i, the effect β·x of its covariates, and its own parameters.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from srgm_lib.engine.expression import Expr, exp, log, log1mexp, log1p, log_normal_cdf, softplus, where
from srgm_lib.models.declaration import HUGE, TINY, Formula, Parameter, Search, rate, share, signed
from srgm_lib.models.families.covariates import HazardModel

_COX = "Shibata, Rinsaka and Dohi, 2006"
_C_SFRAT = "Nagaraju, Jayasinghe and Fiondella, 2020"
_FACTOR = "Okamura, Etani and Dohi, 2010"
_DEEPEST_PROBIT = 500.0  # it nears its limit only as 1/b0²; further out, rounding costs more than is gained


def _log_z(log_chance: Expr) -> Expr:
    """ln(−ln(1 − h)) from ln h."""
    return where(log_chance < -40, log_chance, log(-log1mexp(-log_chance)))


def _from_odds(odds: Expr) -> Expr:
    return exp(-softplus(-log(odds)))


def _level(name: str, time_power: float, highest: float = 1e9) -> Parameter:
    """An axis that sets the hazard's size. Covariates far from 0 can move it by any factor."""
    return Parameter(name, time_power, typical=(0.1, 10.0), bounds=(TINY, highest))


def _cox(
    name: str,
    parameters: Sequence[Parameter],
    log_baseline: Formula,
    axes: Sequence[Parameter],
    to_parameters: Formula,
    formula: str,
    citation: str = _C_SFRAT,
) -> HazardModel:
    return HazardModel.declare(
        f"cox_{name}",
        parameters,
        lambda i, effect, *values: log_baseline(i, *values) + effect,
        Search(axes, to_parameters),
        formula=f"z = −ln(1 − h) e^(β·x), h = {formula}",
        citation=citation,
    )


def _factor(
    name: str,
    log_z: Callable[[Expr], Expr],
    formula: str,
    effect_unit: Formula | None = None,
    reach: float = 1e4,
) -> HazardModel:
    b0 = Parameter("b0", typical=(-5.0, 0.0), bounds=(-reach, reach), signed=True)
    return HazardModel.declare(
        f"factor_{name}",
        (b0,),
        lambda i, effect, b0: log_z(b0 + effect),
        Search((b0,), lambda span, b0: (b0,)),
        effect_unit,
        formula=f"1 − e^(−z) = {formula}, η = b0 + β·x",
        citation=_FACTOR,
    )


_GEOMETRIC = _cox(
    "geometric",
    (share("b"),),
    lambda i, b: _log_z(log(b)),
    (_level("b", 0, highest=600.0),),
    lambda span, z: (exp(log1mexp(z)),),
    "b",
    _COX,
)
HAZARDS = (
    _GEOMETRIC,
    _cox(
        "negative_binomial",
        (share("b"),),
        lambda i, b: _log_z(log(i) + 2 * log(b) - log1p(b * (i - 1))),
        (_level("b", -1),),
        lambda span, odds: (_from_odds(odds),),
        "ib² / (1 + b(i − 1))",
        _COX,
    ),
    _cox(
        "weibull2",
        (share("b"),),
        lambda i, b: log(2 * i - 1) + log(-log(b)),
        (_level("b", -2, highest=HUGE),),
        lambda span, z: (exp(-z),),
        "1 − b^(2i − 1)",
        _COX,
    ),
    _cox(
        "weibull3",
        (Parameter("c"), signed("b")),
        lambda i, c, b: log(c) + b * log(i),
        (_level("c", -1, highest=HUGE), Parameter("b", typical=(-1.0, 3.0), bounds=(-1e3, 1e3), signed=True)),
        lambda span, at_end, b: (at_end / span**b, b),
        "1 − exp(−c i^b)",
    ),
    _cox(
        "s",
        (share("p"), share("q")),
        lambda i, p, q: _log_z(log(p) + log1mexp(-i * log(q))),
        (_level("p", -1, highest=1e15), rate("q", TINY, typical=(0.3, 30.0))),
        lambda span, odds, r: (_from_odds(odds), exp(-r)),
        "p(1 − q^i)",
    ),
    _cox(
        "truncated_logistic",
        (signed("c"), Parameter("d")),
        lambda i, c, d: _log_z(log1mexp(1 / d) - softplus((c - i) / d)),
        (Parameter("c", typical=(0.1, 1e5), bounds=(1e-12, HUGE)), rate("d", TINY, typical=(0.3, 60.0))),
        lambda span, odds, r: (log(odds) / r, 1 / r),
        "(1 − e^(−1/d)) / (1 + e^(−(i − c)/d))",
    ),
    _cox(
        "ifr_sb",
        (share("c"),),
        lambda i, c: log(log(i) - log(c)),
        (_level("c", -1, highest=HUGE),),
        lambda span, z: (exp(-z),),
        "1 − c/i",
    ),
    _cox(
        "ifr_gsb",
        (share("c"), Parameter("alpha")),
        lambda i, c, alpha: log(log1p(alpha * (i - 1)) - log(c)),
        (_level("c", -1, highest=HUGE), _level("alpha", -2, highest=HUGE)),
        lambda span, z, alpha: (exp(-z), alpha),
        "1 − c / (1 + α(i − 1))",
    ),
    _factor("logit", lambda eta: where(eta < -40, eta, log(softplus(eta))), "1 / (1 + e^(−η))"),
    _factor(
        "probit",
        lambda eta: where(eta < -9, log_normal_cdf(eta), log(-log_normal_cdf(-eta))),
        "Φ(η)",
        # Far down its tail, ln Φ rises by |b0| with each unit of η. In this unit, a → ∞ lies along one axis.
        lambda b0: (1 + b0 * b0) ** -0.5,
        _DEEPEST_PROBIT,
    ),
    replace(_factor("cloglog", lambda eta: eta, "1 − exp(−e^η)"), same_as=_GEOMETRIC),
)
