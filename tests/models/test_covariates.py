"""Covariate models. Expected values: the printed formulas in formulas.py, SciPy, and the simulated truth."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from mpmath import mpf
from scipy import optimize, stats

import srgm_lib as srgm
from srgm_lib.fitting.recording import record_fit, restore_curve
from tests.models.activity import BETAS, with_activity
from tests.models.formulas import CHANCES, by_periods, example
from tests.support import FALLING, falling

DATA = with_activity()


@pytest.mark.parametrize("model", CHANCES)
def test_the_curve_is_the_printed_one_and_goes_on_at_the_last_quarters_activity(model):
    curve = srgm.curve(model, DATA, **example(model), beta_reviews=-0.1, beta_tests=0.02)
    effect = 0.02 * DATA.covariates["tests"] - 0.1 * DATA.covariates["reviews"]
    effect = np.append(effect, [effect[-6:].mean()] * 10)
    values, t = [mpf(v) for v in example(model).values()], [0.3, 1, 7.5, 24, 30.2]
    printed = [float(by_periods(model, at, *values, effect=lambda i: effect[i - 1])) for at in t]
    assert curve.mean(t) == pytest.approx(printed, rel=1e-9)


@pytest.mark.parametrize("model", CHANCES)
def test_no_subset_loses_to_a_smaller_one_and_the_best_has_the_lowest_aic(model):
    subsets = [s for size in range(4) for s in combinations(DATA.covariates, size)]
    fits = {subset: srgm.fit(DATA, model, covariates=subset) for subset in subsets}
    for small, large in combinations(subsets, 2):
        assert not set(small) < set(large) or fits[large].log_likelihood > fits[small].log_likelihood - 1e-6
    best = srgm.fit(DATA, model, covariates="best")
    assert best.metrics["aic"] == pytest.approx(min(fit.metrics["aic"] for fit in fits.values()))
    assert best.metrics["aic"] == pytest.approx(2 * len(best.params) - 2 * best.log_likelihood)


def test_many_covariates_are_chosen_stepwise():
    data = with_activity(periods=60, idle=[f"noise {n}" for n in range(10)])
    record = record_fit(data, "cox_geometric", "mle", {}, 0, 0)
    chosen, *others = record.subsets
    assert set(BETAS) <= set(chosen.covariates) and len(others) < 100
    assert sum(len(set(s.covariates) ^ set(chosen.covariates)) == 1 for s in others) == 12
    assert [effect.covariate for effect in record.effects] == list(data.covariates)


@pytest.mark.parametrize("model", ["cox_s", "factor_probit"])
@pytest.mark.parametrize("unit", [1e-6, -1e7])
def test_neither_the_unit_nor_the_order_of_covariates_matters(model, unit):
    scaled = replace(DATA, covariates={name: unit * values for name, values in DATA.covariates.items()})
    plain, other = srgm.fit(DATA, model), srgm.fit(scaled, model, covariates=["meetings", "reviews", "tests"])
    assert other.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert unit * other.params["beta_tests"] == pytest.approx(plain.params["beta_tests"], rel=1e-3)


@pytest.mark.parametrize("model", ["factor_logit", "factor_probit", "factor_cloglog"])
def test_rising_counts_reach_the_poisson_regression(model):
    x = np.linspace(0, 3, 12)
    data = falling(counts=[1, 0, 2, 2, 1, 4, 3, 7, 6, 13, 17, 40], covariates={"tests": x})

    def loss(b):
        return -stats.poisson.logpmf(data.counts, np.exp(b[0] + b[1] * x)).sum()

    fit = srgm.fit(data, model)
    assert (fit.status, fit.total) == ("at_limit", math.inf)
    assert fit.log_likelihood == pytest.approx(-optimize.minimize(loss, [0, 1]).fun, abs=1e-3)
    restored = restore_curve(data, record_fit(data, model, "mle", {}, 0, 0))
    assert restored.mean(data.times) == pytest.approx(fit.mean(data.times), rel=1e-6)


def test_the_intervals_hold_the_truth_as_often_as_they_claim():
    held = []
    for seed in range(150):
        fit = srgm.fit(with_activity(seed, idle=()), "cox_geometric")
        ends = [
            (e.lower, BETAS[name[5:]], e.upper) for name, e in fit.estimates(0.9).items() if "beta" in name
        ]
        lower, upper = fit.total_interval(0.9)
        held.append([low < truth < high for low, truth, high in [*ends, (lower, 600, upper)]])
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.07)


def test_a_back_test_sees_no_later_activity_and_the_psse_does():
    later = {name: values * np.where(np.arange(24) < 23, 1, 3) for name, values in DATA.covariates.items()}
    tests = [srgm.backtest(srgm.fit(d, "cox_geometric")) for d in (DATA, replace(DATA, covariates=later))]
    assert tests[0].predictions == tests[1].predictions
    a, b, *betas = srgm.fit(DATA.head(21), "cox_geometric").params.values()
    z = -np.log1p(-b) * np.exp(np.array(betas) @ np.array(list(DATA.covariates.values())))
    errors = a * -np.expm1(-z.cumsum()) - DATA.cumulative
    assert tests[0].metrics["psse"] == pytest.approx(errors[21:] @ errors[21:])


def test_covariates_change_no_advice():
    with_them, without = srgm.advise(DATA), srgm.advise(replace(DATA, covariates={}))
    assert repr(with_them) == repr(without)


@pytest.mark.parametrize("values", [[0] * 14, [5] * 14, [0] * 13 + [1]], ids=["zero", "even", "once"])
def test_a_covariate_that_says_nothing_is_not_chosen(values):
    data = falling(counts=[*FALLING[:-1], 2], covariates={"tests": values})
    assert srgm.fit(data, "cox_geometric").has_curve
    assert list(srgm.fit(data, "cox_geometric", covariates="best").params) == ["a", "b"]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (srgm.FailureData.from_times(np.arange(1, 20) ** 2), "needs counts"),
        (falling(times=np.arange(1, 15) ** 2), "equal length"),
        (with_activity(periods=5), r"too few periods (5) for 5"),
    ],
)
def test_data_that_do_not_suit(data, reason):
    fit = srgm.fit(data, "cox_geometric")
    assert fit.status == "not_applicable" and reason in fit.reason


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: srgm.fit(DATA, "cox_s", covariates=["test"]), "no covariate 'test'; it has tests, reviews"),
        (lambda: srgm.fit(falling(), "cox_s", covariates=["tests"]), "it has none"),
        (lambda: srgm.fit(DATA, "cox_s", covariates="tests"), "must be a list"),
        (lambda: srgm.fit(DATA, "cox_s", covariates=["tests", "tests"]), "twice"),
        (lambda: srgm.fit(DATA, "weibull", covariates=["tests"]), "takes no covariates"),
        (lambda: srgm.curve("cox_geometric", a=9, b=0.1, beta_tests=1), "needs data with the covariate"),
        (lambda: srgm.curve("cox_geometric", a=9, b=1.5), "must not exceed 1"),
        (lambda: srgm.plan_release(srgm.fit(DATA, "cox_s")), "`allocate` plans"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(srgm.SettingsError, match=message):
        call()
