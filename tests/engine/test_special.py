"""Expected values: mpmath, in 60 digits."""

import mpmath as mp
import numpy as np
import pytest

from srgm_lib.engine import opcodes as op
from srgm_lib.engine import special
from srgm_lib.engine.expression import TIME, column, node
from srgm_lib.engine.lanes import WIDTH
from srgm_lib.engine.tape import record

INF, NAN = np.inf, np.nan


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(60):
        yield


def on_tape(code, x):
    return record([node(code, TIME)])([], np.atleast_1d(x))[0]


def log_exprel(x):
    return mp.log(mp.expm1(x) / x)


def log_normal(z):
    return mp.log(mp.ncdf(z)) if z < 0 else mp.log1p(-mp.ncdf(-z))


@pytest.mark.parametrize("x", [1e-12, 1e-3, 0.0099, 0.0101, 0.099, 0.101, 1, 19.9, 20.1, 35])
def test_both_tails_keep_their_relative_accuracy(x):
    exact = mp.mpf(x)
    pairs = [
        (on_tape(op.LOG1MEXP, x), mp.log1p(-mp.exp(-exact))),
        (on_tape(op.X_MINUS_LOG1P, x), exact - mp.log1p(exact)),
        (on_tape(op.DIGAMMA, x), mp.digamma(exact)),
    ]
    for z in (x, -x):
        pairs += [
            (on_tape(op.LOG_EXPREL, z), log_exprel(mp.mpf(z))),
            (on_tape(op.LOG_EXPREL_SLOPE, z), mp.diff(log_exprel, z)),
            (on_tape(op.LOG_EXPREL_BEND, z), mp.diff(log_exprel, z, 2)),
            (on_tape(op.LOG_NORMAL_CDF, z), log_normal(z)),
            (on_tape(op.LOG_NORMAL_CDF_SLOPE, z), mp.npdf(z) / mp.ncdf(z)),
        ]
    for ours, expected in pairs:
        assert ours[0] == pytest.approx(float(expected), rel=1e-11, abs=0)


@pytest.mark.parametrize("k", [0.05, 1, 2, 3.7, 60])
@pytest.mark.parametrize("x", [1e-9, 0.4, 3, 55, 200])
def test_the_gamma_distribution_and_its_derivative_in_the_shape(k, x):
    def log_cdf(shape):
        if x < k:
            return mp.log(mp.gammainc(shape, 0, x, regularized=True))
        return mp.log1p(-mp.gammainc(shape, x, mp.inf, regularized=True))

    step = mp.mpf("1e-15")
    expected = float(log_cdf(k)), float((log_cdf(k + step) - log_cdf(k - step)) / (2 * step))
    ours = special.log_gamma_cdf(float(k), float(x), float(mp.loggamma(k)), float(mp.digamma(k)))
    assert ours == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("code", "exact", "lowest", "highest"),
    [
        (op.EXP, mp.exp, -750, 709.78),
        (op.EXPM1, mp.expm1, -750, 709.78),
        (op.LOG, mp.log, 0, 1.7e308),
        (op.LOG1P, mp.log1p, -1, 1.7e308),
        (op.LOG1MEXP, lambda x: mp.log1p(-mp.exp(-x)) if x > 1 else mp.log(-mp.expm1(-x)), 0, 750),
        (op.SOFTPLUS, lambda x: mp.log1p(mp.exp(x)), -750, 1e4),
    ],
)
def test_elementary_functions_are_within_two_units_in_the_last_place(code, exact, lowest, highest):
    rng = np.random.default_rng(0)
    sizes = np.concatenate(
        [np.geomspace(5e-324, 1e308, 200), rng.uniform(0, 2, 400), rng.uniform(0, 750, 200)]
    )
    x = np.concatenate([sizes, -sizes, [highest, -745.0, -720.0]])
    x = x[(x > lowest) & (x <= highest)]
    expected = np.array([float(exact(mp.mpf(each))) for each in x])
    assert (np.abs(on_tape(code, x) - expected) <= 2 * np.spacing(np.abs(expected))).all()


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (op.EXP, [0, 0, 1, INF, INF, NAN]),
        (op.EXPM1, [-1, -1, 0, INF, INF, NAN]),
        (op.LOG, [-INF, -INF, -INF, np.log(1e4), INF, NAN]),
        (op.LOG1P, [NAN, NAN, 0, np.log1p(1e4), INF, NAN]),
        (op.LOG1MEXP, [-INF, -INF, -INF, 0, 0, NAN]),
        (op.SOFTPLUS, [0, 0, np.log(2), 1e4, INF, NAN]),
    ],
)
def test_the_ends_of_the_range(code, expected):
    np.testing.assert_allclose(on_tape(code, [-INF, -1e4, 0, 1e4, INF, NAN]), expected, rtol=1e-15)


@pytest.mark.parametrize("rows", [0, 1, WIDTH - 1, WIDTH, WIDTH + 1, 3 * WIDTH + 1])
def test_sums_run_on_from_one_set_of_lanes_to_the_next(rows):
    """Expected values: NumPy's."""
    terms = np.random.default_rng(rows).normal(size=rows)
    tape = record([node(op.LOG_RUNNING_SUM, column(0)), node(op.RUNNING_MEAN, column(0), 1 / TIME)])
    numbers = np.arange(1.0, rows + 1)
    expected = [np.logaddexp.accumulate(terms), np.cumsum(terms) / numbers]
    np.testing.assert_allclose(tape(terms, numbers), expected, atol=1e-13)
