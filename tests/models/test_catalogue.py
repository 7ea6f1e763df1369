"""The contract that every model keeps. Expected values: the printed formulas, in formulas.py."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import diff, fprod, log, mpf

import srgm_lib as srgm
from srgm_lib.engine import objectives
from srgm_lib.fitting.sample import Sample
from srgm_lib.fitting.search import Problem, box
from srgm_lib.models.effort import FITTED_CURVES
from srgm_lib.models.families.family import Family
from srgm_lib.models.tracing import searches
from tests.models.formulas import (
    EFFORT_EXAMPLES,
    EFFORTS,
    EXAMPLES,
    GAP_EXAMPLES,
    LONG_CHAINS,
    MEANS,
    SURVIVALS,
    example,
    of_time,
)
from tests.models.gaps import simulated_gaps
from tests.support import falling

CALENDAR = [
    name for name, entry in srgm.MODELS.items() if "@" not in name and not isinstance(entry.law, Family)
]
SMOOTH = [
    srgm.MODELS[name].law for name in CALENDAR if not srgm.MODELS[name].same_as and name != "change_point"
]
WEEKS = np.arange(1.0, 21.0)
RECORDED = falling(counts=[1] * 20, effort=1 + 0.5 * np.sin(WEEKS))
# From the formulas: the model on the right is the one on the left with a parameter fixed, or at a limit.
NESTED = {
    "inflection_s": ["goel_okumoto"],
    "two_stage": ["goel_okumoto", "delayed_s"],
    "weibull": ["goel_okumoto", "power_law"],
    "gamma": ["goel_okumoto", "delayed_s", "power_law"],
    "log_normal": ["power_law"],
    "log_logistic": ["power_law"],
    "log_ev_max": ["power_law"],
    "pareto": ["goel_okumoto", "musa_okumoto"],
    "truncated_normal": ["goel_okumoto"],
    "truncated_ev_max": ["goel_okumoto"],
    "truncated_ev_min": ["goel_okumoto"],
    "yamada_exponential": ["goel_okumoto"],
    "pham_nordmann_zhang": ["inflection_s"],
    "pham_zhang": ["inflection_s", "two_stage"],
    "error_dependency": ["goel_okumoto"],
    "change_point": ["goel_okumoto"],
    "chiu_linear": ["chiu_learning"],
    "chiu_exponential": ["chiu_learning"],
    "dynamic_learning_exponential": ["goel_okumoto"],
    "dynamic_learning_linear": ["goel_okumoto"],
}
histories = st.lists(st.integers(0, 30), min_size=8, max_size=25).filter(lambda counts: sum(counts) > 8)


def printed_mean(model, t):
    law, _, effort = model.partition("@")
    x = mpf(t)
    if effort == "observed":
        x = mpf(float(np.interp(t, [0, *WEEKS], [0, *RECORDED.cumulative_effort])))
    elif effort:
        values = [mpf(v) for v in EFFORT_EXAMPLES[effort].values()]
        x = EFFORTS[effort](x, *values) - EFFORTS[effort](mpf(0), *values)
    return float(MEANS[law](x, *map(mpf, example(law).values())))


def assert_well_behaved(curve, end):
    t = np.concatenate([[0], end * np.geomspace(1e-9, 50, 400)])
    mean, intensity = curve.mean(t), curve.intensity(t)
    assert mean[0] == 0, curve
    assert not np.isnan(mean).any() and (intensity >= 0).all(), curve
    assert (mean[1:] >= mean[:-1] * (1 - 1e-7) - 1e-7 * curve.mean(end)).all(), curve


def test_the_catalogue_is_whole():
    assert len(srgm.EFFORT_CURVES) == 13
    assert {name for name in srgm.MODELS if "@" not in name} == {*EXAMPLES, *GAP_EXAMPLES, *LONG_CHAINS}
    assert len(srgm.MODELS) == len(EXAMPLES) + len(GAP_EXAMPLES) + len(LONG_CHAINS) + 5 * 13


@pytest.mark.parametrize("model", of_time(srgm.MODELS))
def test_contract(model):
    curve = srgm.curve(model, RECORDED, **example(model))
    t = np.array([0.01, 0.6, 3.3, 9.7, 19.5])
    assert curve.mean(t) == pytest.approx([printed_mean(model, at) for at in t], rel=1e-8, abs=0)
    slope = curve.failures_between(t * (1 - 1e-6), t * (1 + 1e-6)) / (2e-6 * t)
    assert curve.intensity(t) == pytest.approx(slope, rel=1e-5, abs=0)
    assert_well_behaved(curve, 20)
    if "@" not in model and math.isfinite(curve.total):
        assert curve.mean(1e9) == pytest.approx(curve.total, rel=1e-6)

    # Counts are whole, so a vast total stands in for no noise.
    truth = srgm.curve(model, RECORDED, **example(model, a=1e9))
    counts, effort = np.diff(np.rint(truth.mean(WEEKS)), prepend=0), None
    if truth.on_effort:
        effort = np.diff(truth.effort(WEEKS) + truth.clock.at_start, prepend=0)
    if model.endswith("@observed"):
        effort = RECORDED.effort
    known = {p.name: example(model)[p.name] for p in srgm.MODELS[model].law.given}
    for method in ("mle", "lse"):
        fit = srgm.fit(falling(counts=counts, effort=effort), model, method, given=known)
        assert fit.status == "ok"
        assert fit.mean(WEEKS) == pytest.approx(truth.mean(WEEKS), rel=1e-4, abs=1e3)
        assert fit.params == pytest.approx(truth.params, rel=0.01)


@pytest.mark.parametrize("model", GAP_EXAMPLES)
def test_contract_of_a_model_of_gaps(model):
    truth, data = GAP_EXAMPLES[model], simulated_gaps(model, seed=3)
    gaps, fit = np.diff(data.times, prepend=0), srgm.fit(data, model)

    def log_likelihood(params):
        def survival(i, x):
            return SURVIVALS[model](i, mpf(x), **params)

        densities = [-diff(partial(survival, i), x) for i, x in enumerate(gaps[:-1], 1)]
        return float(log(fprod(densities) * survival(len(gaps), gaps[-1])))

    assert fit.status == "ok"
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.params), abs=1e-8)
    for name, estimate in fit.estimates(0.99).items():
        assert estimate.lower < truth[name] < estimate.upper
        for factor in (0.999, 1.001):
            assert log_likelihood(fit.params | {name: factor * estimate.value}) < fit.log_likelihood

    def outlasts(x):
        return float(SURVIVALS[model](len(gaps), mpf(gaps[-1]) + x, **fit.params))

    assert fit.mean(data.end) == pytest.approx(data.failures)
    assert fit.reliability(data.end, 3.0) == pytest.approx(outlasts(3) / outlasts(0))
    assert fit.intensity(data.end) == pytest.approx(-math.log(outlasts(1e-7) / outlasts(0)) / 1e-7, rel=1e-5)
    t = data.end * np.array([0.1, 0.77, 1.01, 1.5, 3.0])
    slope = fit.curve.failures_between(t * (1 - 1e-7), t * (1 + 1e-7)) / (2e-7 * t)
    assert fit.intensity(t) == pytest.approx(slope, rel=1e-5)
    assert_well_behaved(fit.curve, data.end)


@pytest.mark.parametrize("kind", [objectives.COUNTS, objectives.TIMES, objectives.SQUARES])
@pytest.mark.parametrize("model", [*SMOOTH, *FITTED_CURVES.values()], ids=lambda m: m.name)
def test_a_descent_ends_where_no_small_step_is_better(model, kind):
    """A wrong exact gradient would stop it elsewhere; the steps use values alone."""
    counts = falling().counts
    sample = {
        objectives.COUNTS: Sample(kind, WEEKS[:14].copy(), counts.copy()),
        objectives.SQUARES: Sample(kind, WEEKS[:14].copy(), counts.cumsum()),
        objectives.TIMES: Sample(kind, (-np.log1p(-np.arange(1, 41) / 45)) ** 0.8, np.ones(40)),
    }[kind]
    for search in range(len(searches(model))):
        problem, limits = Problem(model, search, sample, ()), box(model, search)
        best = problem.best_of(problem.descend(limits.starts[:6]))
        steps = 1e-3 * np.vstack([np.eye(len(best.point)), -np.eye(len(best.point))])
        _, nearby, *_ = problem.descend(np.clip(best.point + steps, limits.lower, limits.upper), 0)
        assert nearby.min() > best.value - 1e-5


@settings(max_examples=12)
@given(histories, st.sampled_from(["mle", "lse"]))
def test_no_model_loses_to_one_nested_in_it(counts, method):
    data = falling(counts=counts)
    fits = {model: srgm.fit(data, model, method) for model in CALENDAR}
    for outer, inners in NESTED.items():
        assert_well_behaved(fits[outer].curve, data.end)
        for inner in inners:
            if method == "mle":
                assert fits[outer].log_likelihood > fits[inner].log_likelihood - 0.002, (outer, inner)
            else:
                assert fits[outer].metrics["sse"] < fits[inner].metrics["sse"] * (1 + 1e-4) + 1e-6, (
                    outer,
                    inner,
                )


@settings(max_examples=4)
@given(st.integers(0, 2**32), st.sampled_from([3600.0, 1 / 168, 1e9]))
def test_the_unit_of_time_changes_no_conclusion(seed, factor):
    instants = np.sort(np.random.default_rng(seed).weibull(1.3, 60))
    plain, scaled = (
        srgm.FailureData.from_times(instants * f, end=instants[-1] * 1.1 * f) for f in (1, factor)
    )
    for model in [*CALENDAR, *GAP_EXAMPLES]:
        first, second = srgm.fit(plain, model), srgm.fit(scaled, model)
        assert second.log_likelihood + 60 * math.log(factor) == pytest.approx(
            first.log_likelihood, abs=1e-3
        ), model
        assert second.status == first.status, model
        assert second.total == pytest.approx(first.total, rel=1e-2), model


def test_the_unit_of_effort_changes_no_conclusion(bundled):
    hours = bundled["ohba"]
    seconds = falling(counts=hours.counts, times=hours.times * 168, effort=hours.effort * 3600)
    for curve in srgm.EFFORT_CURVES:
        first, second = (srgm.fit(data, f"inflection_s@{curve}") for data in (hours, seconds))
        assert second.log_likelihood == pytest.approx(first.log_likelihood, abs=1e-3)
        assert second.total == pytest.approx(first.total, rel=1e-3)


@given(histories)
def test_splitting_an_empty_period_changes_no_likelihood(counts):
    whole = falling(counts=[*counts, 0, 1], times=[*range(1, len(counts) + 1), 40, 41])
    split = falling(counts=[*counts, 0, 0, 1], times=[*range(1, len(counts) + 1), 33, 40, 41])
    assert srgm.fit(split, "gamma").log_likelihood == pytest.approx(srgm.fit(whole, "gamma").log_likelihood)


@settings(max_examples=8)
@given(st.integers(0, 11), st.integers(6, 5000), st.sampled_from(["mle", "lse"]))
def test_a_single_burst_is_fitted_by_every_model(position, size, method):
    data = falling(counts=size * (np.arange(12) == position), effort=[2.0] * 12)
    for model in of_time(srgm.MODELS):
        fit = srgm.fit(data, model, method)
        assert fit.status in ("ok", "at_limit"), fit
        assert_well_behaved(fit.curve, 12)
        if method == "mle":  # the likelihood is highest where m(T) is the count
            assert fit.mean(12) == pytest.approx(size, rel=1e-5)


@given(st.integers(1, 30), st.sampled_from(list(srgm.MODELS)), st.booleans())
def test_no_failures_is_a_status(periods, model, as_times):
    data = srgm.FailureData.from_times([], end=periods) if as_times else falling(counts=[0] * periods)
    fit = srgm.fit(data, model)
    assert (fit.status, fit.params, fit.metrics) == ("not_applicable", {}, {})
    assert fit.reason == f"the data has no {'effort' if '@' in model else 'failures'}"
