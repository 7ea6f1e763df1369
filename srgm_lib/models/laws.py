"""Growth laws, which run on calendar time or on any effort curve."""

from functools import partial

from srgm_lib.engine.expression import log1mexp, x_minus_log1p
from srgm_lib.models.declaration import HUGE, NEAR_ZERO, Model, Nested, Parameter, Search, odds, rate
from srgm_lib.models.forms import inflection, two_stage_hazard

_law = partial(Model, on_effort=True)

GOEL_OKUMOTO = _law(
    "goel_okumoto",
    (rate("r"),),
    log_curve=lambda x, r: log1mexp(r * x),
    formula="a(1 − e^(−rx))",
    citation="Goel and Okumoto, 1979",
)

DELAYED_S = _law(
    "delayed_s",
    (rate("r"),),
    log_curve=lambda x, r: log1mexp(x_minus_log1p(r * x)),
    formula="a(1 − (1 + rx)e^(−rx))",
    citation="Yamada, Ohba and Osaki, 1983",
)

INFLECTION_S = _law(
    "inflection_s",
    (rate("r"), odds("beta")),
    log_curve=lambda x, r, beta: log1mexp(r * x) - inflection(x, r, beta),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, 0)),),
    formula="a(1 − e^(−rx)) / (1 + βe^(−rx))",
    citation="Ohba, 1984",
)

TWO_STAGE = _law(
    "two_stage",
    (rate("r1"), rate("r2")),
    log_curve=lambda x, r1, r2: log1mexp(two_stage_hazard(x, r1, r2)),
    # The curve is symmetric in its rates, so r1 is the slower, and the ratio 1 is a bound.
    searches=(
        Search(
            (rate("r1"), Parameter("r2", typical=(1.5, 300.0), bounds=(1.0, 1e20))),
            lambda span, r1, ratio: (r1, r1 * ratio),
        ),
    ),
    contains=(Nested(GOEL_OKUMOTO, lambda r: (r, HUGE)), Nested(DELAYED_S, lambda r: (r, 1))),
    formula="a(1 − (r1 e^(−r2 x) − r2 e^(−r1 x)) / (r1 − r2))",
    citation="Schneidewind, 1975; Xie and Zhao, 1992",
)

IMPERFECT_DEBUGGING = _law(
    "imperfect_debugging",
    (
        rate("r"),
        Parameter("p", given=1.0, bounds=(NEAR_ZERO, 1.0)),
        Parameter("q", given=0.0, bounds=(0.0, 1 - NEAR_ZERO), signed=True),
    ),
    log_curve=lambda x, r, p, q: log1mexp(r * p * (1 - q) * x),
    weight=lambda r, p, q: 1 / (p * (1 - q)),
    efficiency=lambda r, p, q: p * (1 - q),
    same_as=GOEL_OKUMOTO,
    searches=(Search(GOEL_OKUMOTO.parameters, lambda span, r, p, q: (r / (p * (1 - q)),)),),
    formula="(a/L)(1 − e^(−rLx)), L = p(1 − q)",
    citation="Zhang, Cui, Meng, Liu and Wu, 2013",
)

LAWS = (GOEL_OKUMOTO, DELAYED_S, INFLECTION_S, TWO_STAGE, IMPERFECT_DEBUGGING)
