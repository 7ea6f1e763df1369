"""Calendar-time models of the debugging process: limited effort, new faults, dependent faults, a change."""

from srgm_lib.engine.expression import Expr, exp, expm1, log, log1mexp, maximum, minimum
from srgm_lib.models.declaration import HUGE, NEAR_ZERO, Model, Nested, Parameter, Search, odds, rate
from srgm_lib.models.forms import from_tails, inflection, mean_rise, mixture, two_stage_hazard
from srgm_lib.models.laws import GOEL_OKUMOTO, INFLECTION_S, TWO_STAGE


def _yamada(name: str, k: int, contains: tuple[Nested, ...] = ()) -> Model:
    def log_curve(t: Expr, rho: Expr, beta: Expr) -> Expr:
        spent, unspent = -rho * expm1(-beta * t**k), rho * exp(-beta * t**k)
        return from_tails(log1mexp(spent) - log1mexp(rho), log1mexp(unspent) - spent - log1mexp(rho))

    # Both ρ → 0 and β → 0 leave a plain exponential in t^k, and keep the first hazard (1 + ρ)β.
    hazard = Parameter("beta", -k, typical=(0.1, 100.0), bounds=(NEAR_ZERO, 1e18))
    return Model(
        name,
        (Parameter("rho"), Parameter("beta", -k)),
        log_curve=log_curve,
        weight=lambda rho, beta: -expm1(-rho),
        searches=(Search((Parameter("rho"), hazard), lambda span, rho, first: (rho, first / (1 + rho))),),
        contains=contains,
        formula=f"a(1 − exp(−ρ(1 − e^(−β{'t' if k == 1 else 't²'}))))",
        citation="Yamada, Ohtera and Narihisa, 1986",
    )


YAMADA_EXPONENTIAL = _yamada("yamada_exponential", 1, (Nested(GOEL_OKUMOTO, lambda r: (0, r)),))
YAMADA_RAYLEIGH = _yamada("yamada_rayleigh", 2)

PHAM_NORDMANN_ZHANG = Model(
    "pham_nordmann_zhang",
    (
        rate("b", typical=(0.5, 100.0)),
        Parameter("alpha", -1, typical=(0.03, 30.0), bounds=(1e-12, 1e12)),
        odds("beta"),
    ),
    log_curve=lambda t, b, alpha, beta: (
        log(alpha * t * mean_rise(b * t) - expm1(-b * t)) - inflection(t, b, beta)
    ),
    finite=False,
    contains=(Nested(INFLECTION_S, lambda r, beta: (r, 0, beta)),),
    formula="a((1 − e^(−bt))(1 − α/b) + αt) / (1 + βe^(−bt))",
    citation="Pham, Nordmann and Zhang, 1999",
)

PHAM_ZHANG = Model(
    "pham_zhang",
    (
        Parameter("c", typical=(0.03, 10.0), bounds=(1e-20, 1e12), share_of_scale=True),
        Parameter("b", -1, typical=(0.5, 100.0), bounds=(NEAR_ZERO, 1e29)),
        rate("alpha"),
        odds("beta", (0.1, 1000.0)),
    ),
    log_curve=lambda t, c, b, alpha, beta: (
        mixture(c, b * t, two_stage_hazard(t, alpha, b)) - inflection(t, b, beta)
    ),
    weight=lambda c, b, alpha, beta: 1 + c,
    contains=(
        Nested(INFLECTION_S, lambda r, beta: (HUGE, r, r, beta)),
        Nested(INFLECTION_S, lambda r, beta: (0, r, HUGE, beta)),
        Nested(TWO_STAGE, lambda r1, ratio: (0, r1 * ratio, r1, 0)),
    ),
    formula="((c + a)(1 − e^(−bt)) − ab(e^(−αt) − e^(−bt))/(b − α)) / (1 + βe^(−bt))",
    citation="Pham and Zhang, 1997",
)


def _dependency_search(typical_b: tuple[float, float], typical_pc: tuple[float, float]) -> Search:
    axes = (rate("b", typical=typical_b), Parameter("p", typical=(0.03, 10.0)), rate("c", typical=typical_pc))
    return Search(axes, lambda span, b, ratio, pc: (b, ratio / (1 + ratio), pc * (1 + ratio) / ratio))


ERROR_DEPENDENCY = Model(
    "error_dependency",
    (rate("b"), Parameter("p", typical=(0.1, 0.9), bounds=(NEAR_ZERO, 1 - NEAR_ZERO)), rate("c")),
    log_curve=lambda t, b, p, c: mixture(1 / expm1(-log(p)), b * t, p * c * t * mean_rise(b * t)),
    # Either kind of fault may be found in a rush at the start, which one design of starts would miss.
    searches=(_dependency_search((0.02, 100.0), (0.1, 1e4)), _dependency_search((20.0, 3000.0), (0.1, 10.0))),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, HUGE, r)),),
    formula="a(1 − p e^(−bt) − (1 − p) exp(−pc(t − (1 − e^(−bt))/b)))",
    citation="Kapur and Younes, 1995",
)

# A change at either very end would only fit the first or last failure, with a likelihood that has no top.
_CHANGE_TIME = Parameter("tau", 1, typical=(0.05, 0.95), bounds=(0.05, 0.95), breakpoint=True)

CHANGE_POINT = Model(
    "change_point",
    (rate("r1"), rate("r2"), _CHANGE_TIME),
    log_curve=lambda t, r1, r2, tau: log1mexp(r1 * minimum(t, tau) + r2 * (maximum(t, tau) - tau)),
    searches=(
        Search(
            (rate("r1"), Parameter("r2"), _CHANGE_TIME), lambda span, r1, ratio, tau: (r1, r1 * ratio, tau)
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 1, 0.5)),),
    formula="a(1 − exp(−r1 min(t, τ) − r2 max(t − τ, 0)))",
    citation="Zhao, 1993",
)

DEBUGGING = (
    YAMADA_EXPONENTIAL,
    YAMADA_RAYLEIGH,
    PHAM_NORDMANN_ZHANG,
    PHAM_ZHANG,
    ERROR_DEPENDENCY,
    CHANGE_POINT,
)
