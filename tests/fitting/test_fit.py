"""Status, metrics and uncertainty. Expected values are worked out here with NumPy and SciPy."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import srgm_lib as srgm
from srgm_lib.fitting import search
from srgm_lib.fitting.recording import record_fit, restore_curve
from tests.models.formulas import of_time
from tests.support import FALLING, falling

RISING = [1, 1, 2, 2, 3, 4, 4, 6, 7, 9]


def goel_okumoto(t, a, r):
    return -a * np.expm1(-r * np.asarray(t))


def poisson_log_likelihood(data, a, r):
    return stats.poisson.logpmf(data.counts, np.diff(goel_okumoto(data.times, a, r), prepend=0)).sum()


def test_metrics_follow_their_definitions(bundled):
    data = bundled["ohba"]
    fit = srgm.fit(data, "goel_okumoto")
    a, r = fit.params.values()
    y, m, n = data.cumulative, goel_okumoto(data.times, a, r), 19
    e, likelihood = y - m, poisson_log_likelihood(data, a, r)
    assert fit.metrics == pytest.approx(
        {
            "bias": e.mean(),
            "variation": e.std(ddof=1),
            "rmspe": math.hypot(e.mean(), e.std(ddof=1)),
            "error_at_end": e[-1],
            "mre": abs(e[-1]) / 328,
            "bmmre": np.mean(abs(e) / np.minimum(y, m)),
            "sse": sum(e**2),
            "mse": sum(e**2) / n,
            "adjusted_mse": sum(e**2) / (n - 2),
            "r2": 1 - sum(e**2) / (n * y.var()),
            "regression_r2": sum((m - y.mean()) ** 2) / (n * y.var()),
            "meop": sum(abs(e)) / (n - 1),
            "theil": 100 * math.sqrt(sum(e**2) / sum(y**2)),
            "prr": sum((e / m) ** 2),
            "pp": sum((e / y) ** 2),
            "log_likelihood": likelihood,
            "aic": 4 - 2 * likelihood,
            "aicc": 4 - 2 * likelihood + 12 / (n - 3),
            "bic": 2 * math.log(n) - 2 * likelihood,
            "accuracy_of_estimation": abs(358 - a) / 358,
            "total": a,
            "remaining": a * math.exp(-19 * r),
            "intensity": a * r * math.exp(-19 * r),
            "mtbf": math.exp(19 * r) / (a * r),
        },
        abs=1e-9,
        rel=1e-9,
    )
    assert fit.reliability(19, 0.1) == pytest.approx(math.exp(m[-1] - goel_okumoto(19.1, a, r)))
    assert "aic" not in srgm.fit(data, "goel_okumoto", "lse").metrics


def test_failure_times_with_ties_and_a_quiet_end():
    instants, end = np.array([1, 2, 2, 2, 5, 9, 9, 14, 30.0]), 60
    fit = srgm.fit(srgm.FailureData.from_times(instants, end), "goel_okumoto")
    # The score equation of the model, and its information matrix.
    r = optimize.brentq(lambda r: 1 / r - end / math.expm1(r * end) - instants.mean(), 1e-3, 1)
    a, left = 9 / -math.expm1(-r * end), math.exp(-r * end)
    information = [[9 / a**2, end * left], [end * left, 9 / r**2 - a * end**2 * left]]
    assert fit.params == pytest.approx({"a": a, "r": r}, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(np.sum(np.log(a * r) - r * instants) - 9)
    errors = [estimate.standard_error for estimate in fit.estimates().values()]
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-3)


def test_a_failure_at_time_zero_does_not_make_the_likelihood_infinite():
    at_zero, halfway = (srgm.FailureData.from_times([first, 2, 3, 7, 15, 40]) for first in (0, 1))
    for model in ("weibull", "delayed_s"):
        assert srgm.fit(at_zero, model).params == pytest.approx(srgm.fit(halfway, model).params)


def test_failure_times_with_steady_effort_are_the_calendar_fit_in_another_unit():
    instants = np.array([1, 2, 4, 5, 9, 11, 14, 30.0])
    data = srgm.FailureData.from_times(instants, 50, effort=3 * np.diff([0, *instants, 50]))
    on_effort, on_time = srgm.fit(data, "delayed_s@observed"), srgm.fit(data, "delayed_s")
    assert on_effort.params["r"] == pytest.approx(on_time.params["r"] / 3, rel=1e-5)
    assert on_effort.log_likelihood == pytest.approx(on_time.log_likelihood)


def test_fisher_errors_and_band_for_counts():
    data = falling()
    fit = srgm.fit(data, "goel_okumoto")
    (a, r), t = fit.params.values(), data.times
    gradient = np.array([goel_okumoto(t, 1, r), a * t * np.exp(-r * t)])
    per_period = np.diff(gradient, prepend=0)
    covariance = np.linalg.inv(per_period / np.diff(goel_okumoto(t, a, r), prepend=0) @ per_period.T)
    estimate = fit.estimates()["r"]
    assert estimate.standard_error == pytest.approx(math.sqrt(covariance[1, 1]))
    assert estimate.upper == pytest.approx(r * math.exp(1.959964 * estimate.standard_error / r))
    factor = np.exp(
        1.644854 * np.sqrt(np.einsum("it,ij,jt->t", gradient, covariance, gradient)) / fit.mean(t)
    )
    assert np.array(fit.band(t, 0.9)) == pytest.approx(np.array([fit.mean(t) / factor, fit.mean(t) * factor]))


@pytest.mark.parametrize("remaining", [False, True])
def test_profile_intervals_end_where_the_likelihood_ratio_rejects(bundled, remaining):
    data = bundled["ohba"]
    fit = srgm.fit(data, "goel_okumoto")
    lower, upper = fit.remaining_interval() if remaining else fit.total_interval()
    assert lower < fit.remaining(19 if remaining else 0) < upper
    for value in (lower, upper):
        best = optimize.minimize_scalar(
            lambda r, value=value: -poisson_log_likelihood(data, value * math.exp(19 * r * remaining), r),
            bounds=(1e-4, 0.3),
            options={"xatol": 1e-9},
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_weak_fall_leaves_the_interval_open_above():
    fit = srgm.fit(falling(counts=[6, 5, 6, 4, 5, 5, 4, 4]), "goel_okumoto")
    assert fit.status == "ok"
    assert 39 <= fit.total_interval()[0] < fit.total < fit.total_interval()[1] == math.inf


def test_a_rising_rate_is_a_limit_with_no_total():
    fit = srgm.fit(falling(counts=RISING), "goel_okumoto")
    assert (fit.status, fit.reason) == ("at_limit", "the data do not bound the total")
    assert fit.params["a"] == fit.total == fit.remaining(10) == fit.total_interval()[1] == math.inf
    assert fit.mean([5, 10]) == pytest.approx([19.5, 39])  # the limit is a constant rate
    assert fit.estimates()["r"].standard_error is None


def test_a_limit_that_is_a_simpler_model_keeps_its_total(bundled):
    fit, simpler = (srgm.fit(bundled["hourly_136"], model) for model in ("inflection_s", "goel_okumoto"))
    assert fit.status == "at_limit" and "beta" in fit.reason
    assert fit.total == pytest.approx(simpler.total)


@pytest.fixture
def cut_short(monkeypatch):
    """Gives the descents of one model a single iteration."""
    explore = search._explore  # noqa: SLF001

    def cut(model):
        def short(searched, *more):
            with monkeypatch.context() as patch:
                if searched is model:
                    patch.setattr(search, "_FIRST_PASS", 1)
                    patch.setattr(search, "_POLISH", 1)
                return explore(searched, *more)

        monkeypatch.setattr(search, "_explore", short)
        search.OPTIMA.clear()

    yield cut
    search.OPTIMA.clear()


@pytest.mark.parametrize("part", ["law", "effort_model"])
def test_a_fit_that_runs_out_of_iterations_is_not_ok(bundled, cut_short, part):
    data, model = bundled["ohba"], "inflection_s@gompertz"
    whole = srgm.fit(data, model)
    assert (whole.status, whole.reason, whole.stop_reason) == ("ok", None, "converged")
    cut_short(getattr(srgm.MODELS[model], part))
    fit = srgm.fit(data, model)
    assert (fit.status, fit.stop_reason) == ("at_limit", "iteration_limit")
    assert fit.reason.startswith("not converged") and fit.params != pytest.approx(whole.params)
    assert fit.estimates()["r"].standard_error is None
    assert record_fit(data, model, "mle", {}, 0, 0).reason == fit.reason
    assert srgm.fit_effort(data, "gompertz").status == ("ok" if part == "law" else "at_limit")


def test_the_change_point_is_the_best_of_a_brute_force_scan(bundled):
    data = bundled["tandem_r1"]

    def loss(logs, tau):
        r1, r2 = np.exp(logs)
        shares = np.diff(
            -np.expm1(-r1 * np.minimum(data.times, tau) - r2 * np.maximum(data.times - tau, 0)), prepend=0
        )
        return -stats.poisson.logpmf(data.counts, 100 * shares / shares.sum()).sum()

    scan = min(
        optimize.minimize(loss, [-2, -2], (tau,), bounds=[(-9, 1)] * 2).fun
        for tau in np.arange(1, 19.1, 0.25)
    )
    assert srgm.fit(data, "change_point").log_likelihood >= -scan - 1e-6


def test_second_names_share_the_fit():
    plain, data = srgm.fit(falling(), "goel_okumoto"), falling()
    imperfect = srgm.fit(data, "imperfect_debugging", given={"p": 0.8, "q": 0.25})
    assert imperfect.params == pytest.approx(
        {"a": plain.total * 0.6, "r": plain.params["r"] / 0.6, "p": 0.8, "q": 0.25}
    )
    assert imperfect.metrics == pytest.approx(plain.metrics, abs=1e-9)


@pytest.mark.parametrize(
    ("data", "model", "reason"),
    [
        (falling(counts=[5, 3]), "goel_okumoto", "too few periods (2) for 2 parameters"),
        (falling(counts=[1, 0, 1, 0, 0]), "weibull", "too few failures (2) for 3 parameters"),
        (falling(), "goel_okumoto@logistic", "the data has no effort"),
        (
            falling(counts=[5, 3, 2, 1], effort=[1, 0, 1, 1]),
            "goel_okumoto@observed",
            "failures came by time 2",
        ),
    ],
)
def test_what_cannot_be_fitted_says_why(data, model, reason):
    fit = srgm.fit(data, model)
    assert fit.status == "not_applicable" and fit.reason.startswith(reason) and fit.stop_reason is None
    with pytest.raises(srgm.SrgmError, match="was not fitted"):
        fit.mean(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: srgm.fit(falling(), "goel_okumto"), "did you mean goel_okumoto"),
        (lambda: srgm.fit(falling(), "gamma", "bayes"), "choose mle or lse"),
        (lambda: srgm.fit(falling(), "imperfect_debugging", given={"p": 1.2}), "p = 1.2 must lie between"),
        (lambda: srgm.fit(falling(), "gamma", given={"k": 2}), "no given parameter k"),
        (lambda: srgm.fit(falling(), "gamma").mean(-1), "at least 0"),
        (lambda: srgm.fit(falling(), "gamma").total_interval(95), "between 0 and 1"),
        (lambda: srgm.curve("gamma", a=1, r=1), "takes the parameters a, r, k"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(srgm.SettingsError, match=message):
        call()


@pytest.mark.parametrize("counts", [FALLING, RISING])
def test_a_record_rebuilds_its_curve_even_at_a_limit(counts):
    data, t = falling(counts=counts, effort=np.linspace(1, 3, len(counts))), np.linspace(0, 30, 7)
    for model in of_time(srgm.MODELS):
        fit, restored = srgm.fit(data, model), restore_curve(data, record_fit(data, model, "mle", {}, 0, 0))
        assert restored.mean(t) == pytest.approx(fit.mean(t), rel=1e-7)
        assert (restored.total, restored.params) == (pytest.approx(fit.total), pytest.approx(fit.params))


def test_a_very_long_history_has_the_exact_optimum_and_interval():
    instants = np.sort(np.random.default_rng(2).exponential(size=30_000))[:15_000]
    fit, end = srgm.fit(srgm.FailureData.from_times(instants), "goel_okumoto"), instants[-1]

    def profile(a):
        def loss(r):
            return a * -math.expm1(-r * end) + r * instants.sum() - 15_000 * math.log(a * r)

        return -optimize.minimize_scalar(loss, bounds=(0.1, 5), options={"xatol": 1e-10}).fun

    r = optimize.brentq(lambda r: 1 / r - end / math.expm1(r * end) - instants.mean(), 0.1, 5)
    assert fit.params["r"] == pytest.approx(r, rel=1e-5)
    drops = [2 * (fit.log_likelihood - profile(a)) for a in fit.total_interval()]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=0.05)
