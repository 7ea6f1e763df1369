"""Phase-type models. Expected values: mpmath's matrix exponential, closed forms and the reference table."""

import csv
import math
from itertools import pairwise

import numpy as np
import pytest
from mpmath import log, mp, mpf
from scipy.optimize import minimize
from scipy.special import gammainc, gammaincc, xlogy
from scipy.stats import chi2

import srgm_lib as srgm
from srgm_lib.engine import objectives
from srgm_lib.fitting.families.phase_search import PhaseProblem
from srgm_lib.fitting.recording import record_fit, restore_curve
from srgm_lib.fitting.sample import Sample
from tests.models.formulas import LONG_CHAINS, in_phases, phase_parameters
from tests.support import column, falling, musa, store

HUMPS = [14, 6, 3, 2, 4, 7, 10, 12, 15, 13, 12, 9, 8, 5, 5, 3, 2, 2, 0, 1, 1, 0, 0, 1]  # made up
INSTANTS = np.sort(np.random.default_rng(0).weibull(1.3, 60))


def chain(weights, rates, a=100.0):
    return srgm.curve(f"phase_type_{len(rates)}", a=a, **phase_parameters(weights, rates))


def merit(fit):
    return fit.log_likelihood if fit.method == "mle" else -math.log(fit.metrics["sse"] + 1e-9)


@pytest.mark.parametrize(
    "weights, rates",
    [
        ([0.5, 0.2, 0, 0.3, 0], [1e-5, 1e-5 * (1 + 1e-15), 3e-4, 0.33, 0.33]),  # stiff, and all but tied
        ([1 - 1e-9, 0, 1e-9], [1e-12, 1, 1e6]),
        ([0.2, 0.5, 0.3], [3, 0.1, 1]),
    ],
)
def test_a_curve_is_accurate_in_both_tails(weights, rates):
    curve = chain(weights, rates)
    t = np.array([7, 1e-14, 300, 1e-3, 0.4, 1e-7, 0.4]) / min(rates)
    with mp.workdps(200):
        chances = [in_phases(mpf(at), *weights, *rates) for at in t]
        expected = [[100 * (1 - sum(p)), 100 * sum(p), 100 * p[-1] * rates[-1]] for p in chances]
    found = np.array([curve.mean(t), curve.remaining(t), curve.intensity(t)]).T
    assert found == pytest.approx(np.array(expected, float), rel=1e-11, abs=0)
    assert curve.mean([0, 1e9 / min(rates), math.inf]) == pytest.approx([0, 100, 100])
    assert curve.intensity([0, 1e9 / min(rates)]) == pytest.approx([100 * weights[-1] * rates[-1], 0])


@pytest.mark.parametrize("phases", [1, 7, 8, 15, 16, 17, 30])
def test_tied_rates_give_the_gamma_law(phases):
    curve, t = chain([1] + [0] * (phases - 1), [0.3] * phases), np.geomspace(1e-6, 2000, 50)
    assert curve.mean(t) == pytest.approx(100 * gammainc(phases, 0.3 * t), rel=1e-11, abs=0)
    assert curve.remaining(t) == pytest.approx(100 * gammaincc(phases, 0.3 * t), rel=1e-11, abs=0)


@pytest.mark.parametrize("model", LONG_CHAINS)
def test_a_long_chain_recovers_its_curve(model):
    phases, weeks = int(model.rpartition("_")[2]), np.arange(1.0, 31.0)
    weights, rates = [0.7, *[0] * (phases - 2), 0.3], [phases / 14] * (phases - 1) + [1.5]
    truth = chain(weights, rates, a=1e9)
    assert truth.mean(9.7) == pytest.approx(1e9 * float(1 - sum(in_phases(9.7, *weights, *rates))), rel=1e-11)
    for method in ("mle", "lse"):
        fit = srgm.fit(falling(counts=np.diff(np.rint(truth.mean(weeks)), prepend=0)), model, method)
        assert fit.mean(weeks) == pytest.approx(truth.mean(weeks), rel=1e-4)


@pytest.mark.parametrize(
    "weights, rates, message",
    [
        ([0.5, 0.4], [1, 2], "the alphas must sum to 1, not 0.9"),
        ([1.2, -0.2], [1, 2], "alpha_2 = -0.2 must not be negative"),
        ([0.5, 0.5], [0, 2], "r_1 = 0 must be positive"),
        ([0.5, 0.5], [1e-20, 1e20], "no rate may be over"),
        ([1.0], [1, 2], "takes the parameters a, alpha_1, alpha_2, r_1, r_2"),
        ([1] + [0] * 30, [1] * 31, "from 1 to 30 phases"),
        ([], [], "from 1 to 30 phases"),
    ],
)
def test_bad_parameters_are_named(weights, rates, message):
    with pytest.raises(srgm.SettingsError, match=message):
        chain(weights, rates)


@pytest.mark.parametrize("kind", [objectives.COUNTS, objectives.TIMES, objectives.SQUARES])
def test_a_descent_ends_where_no_small_step_is_better(kind):
    """A wrong exact gradient would stop it elsewhere; the steps use values alone."""
    seen = np.array(HUMPS, float)
    sample = Sample(kind, np.arange(1.0, 25.0), seen.cumsum() if kind == objectives.SQUARES else seen)
    problem = PhaseProblem.of(4, sample)
    best = problem.best_of(problem.descend(np.array([[1, 1, 1, 1, 1, 0.5, 0.5, 0.5]])))
    nearby = problem.descend(best.point + 1e-3 * np.vstack([np.eye(8), -np.eye(8)]), 0)
    assert best.stop_reason == "converged" and nearby.values.min() > best.value - 1e-6


def test_the_reference_fits(shared):
    table = csv.DictReader((shared / "reference" / "more_fits.csv").read_text().splitlines())
    rows, short = [row for row in table if row["model"].startswith("phase_type_")], []
    for row in rows:
        fit = srgm.fit(musa(shared, row["dataset"]), row["model"])
        assert fit.log_likelihood > float(row["peer_log_likelihood"]), row
        unbounded = "at_limit=total" in row["params"]
        assert (fit.status, math.isinf(fit.total)) == ("at_limit" if unbounded else "ok", unbounded), row
        short.append(float(row["best_log_likelihood"]) - fit.log_likelihood)
    assert len(rows) == 32 and sum(each < 0.001 for each in short) >= 29


def test_the_likelihood_of_failure_times_and_its_criteria():
    data = srgm.FailureData.from_times(INSTANTS[:20], end=INSTANTS[20])
    fit = srgm.fit(data, "phase_type_3")
    a, *values = fit.curve.naturals.values()
    a, values = math.exp(a), [*values[:3], *np.exp(values[3:])]
    at_failures = sum(log(a * in_phases(t, *values)[-1] * values[-1]) for t in INSTANTS[:20])
    expected = float(at_failures - a * (1 - sum(in_phases(data.end, *values))))
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-8)
    assert fit.metrics["aic"] == pytest.approx(2 * 6 - 2 * expected)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize("data", [falling(), srgm.FailureData.from_times(INSTANTS)], ids=["counts", "times"])
def test_one_phase_is_goel_okumoto(data, method):
    def figures(fit):
        intervals = (
            fit.total_interval(),
            fit.remaining_interval(),
            fit.mtbf_interval(),
            fit.band(data.end / 2),
        )
        return [fit.log_likelihood, fit.total, fit.metrics["adjusted_mse"], *np.ravel(intervals)]

    one, plain = (srgm.fit(data, model, method) for model in ("phase_type_1", "goel_okumoto"))
    assert figures(one) == pytest.approx(figures(plain), rel=1e-3)


@pytest.mark.parametrize("method", ["mle", "lse"])
@pytest.mark.parametrize(
    "data",
    [
        falling("humps", HUMPS),
        *(falling(f"burst_{at}", 500 * (np.arange(24) == at)) for at in (0, 9, 23)),
        srgm.FailureData.from_times(np.repeat(np.arange(25.0), 4), name="ties"),
        srgm.FailureData.from_times(INSTANTS, end=1e12, name="long_tail"),
        srgm.FailureData.from_times(np.sort(np.random.default_rng(1).gamma(1.5, size=5000)), name="long"),
    ],
    ids=lambda data: data.name,
)
def test_more_phases_never_fit_worse(data, method):
    fits = [srgm.fit(data, f"phase_type_{phases}", method) for phases in range(1, 8)]
    for shorter, longer in pairwise(fits):
        assert merit(longer) > merit(shorter) - 1e-6, longer


@pytest.mark.parametrize("factor", [1e-12, 1e15])
def test_the_unit_of_time_changes_no_conclusion(factor):
    plain, scaled = (
        srgm.fit(srgm.FailureData.from_times(INSTANTS * f, end=4 * f), "phase_type_4") for f in (1, factor)
    )
    assert scaled.log_likelihood + 60 * math.log(factor) == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert (scaled.status, scaled.total) == (plain.status, pytest.approx(plain.total, rel=1e-3))


def test_a_steady_trickle_leaves_the_total_unbounded():
    data = falling(counts=[45, 25, 15, 10, 7, 6] + [5] * 20)
    fit, record = srgm.fit(data, "phase_type_2"), record_fit(data, "phase_type_2", "mle", {}, 0, 0)
    assert (fit.status, fit.reason) == ("at_limit", "the data do not bound the total")
    assert fit.params["a"] == restore_curve(data, record).total == fit.total_interval()[1] == math.inf
    assert restore_curve(data, record).intensity(1000) == pytest.approx(fit.intensity(data.end), rel=1e-4)


def test_the_interval_of_the_total_is_the_profile_likelihood():
    """Two phases have a closed form, which SciPy maximises at each end."""
    counts = np.array([5, 16, 22, 25, 23, 19, 17, 12, 10, 7, 6, 4, 3, 2])
    fit, t = srgm.fit(falling(counts=counts), "phase_type_2"), np.arange(15.0)

    def profile(a):
        def loss(point):
            weight, slow, fast = point[0], point[1], point[1] + point[2]
            both = (fast * np.exp(-slow * t) - slow * np.exp(-fast * t)) / (fast - slow)
            expected = -a * np.diff(weight * both + (1 - weight) * np.exp(-fast * t))
            return (expected - xlogy(counts, expected)).sum()

        bounds = [(0, 1), (0.01, 2), (1e-4, 5)]
        return minimize(loss, [0.9, 0.3, 0.2], bounds=bounds, method="Nelder-Mead", tol=1e-9).fun

    lower, upper = fit.total_interval()
    assert (fit.status, lower) == ("ok", counts.sum())
    assert 2 * (profile(upper) - profile(fit.total)) == pytest.approx(chi2.ppf(0.95, 1), abs=0.01)
    # A third phase adds nothing here, so it is free to hide any number of faults.
    assert srgm.fit(fit.data, "phase_type_3").total_interval() == (counts.sum(), math.inf)


def test_a_run_takes_them_only_by_name_and_stores_them_like_any_other(tmp_path):
    data, named = falling(counts=HUMPS * 3), ["cph12", "phase_type_3"]
    path = store(tmp_path / "named.duckdb", [data], models=named, methods=["mle"], backtest_origins=2)
    assert column(path, "select model from latest_fits where status in ('ok', 'at_limit') order by 1") == [
        "phase_type_12",
        "phase_type_3",
    ]
    assert not srgm.MODELS["phase_type_3"].runs_unnamed(data)
