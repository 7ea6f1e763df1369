"""Models of gaps. Expected values: closed forms, SciPy, and plain simulations of the printed laws."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import srgm_lib as srgm
from srgm_lib.fitting.recording import record_fit, restore_curve
from tests.models.formulas import GAP_EXAMPLES
from tests.models.gaps import gaps_at, simulated_gaps


@pytest.mark.parametrize("model", GAP_EXAMPLES)
def test_further_failures_are_the_mean_of_simulated_gaps(model):
    data, params = simulated_gaps(model, 1), GAP_EXAMPLES[model]
    elapsed = np.append(data.lengths[-1], np.zeros(499))
    draws = np.random.default_rng(5).random((4000, 500))
    arrivals = gaps_at(model, params, np.arange(61, 561), draws, elapsed).cumsum(axis=1)
    ahead = data.end * np.array([0.03, 0.2, 1, 4, 15])
    further = srgm.curve(model, data, **params).failures_between(data.end, data.end + ahead)
    assert further == pytest.approx([(arrivals < t).sum(axis=1).mean() for t in ahead], rel=0.03)


def test_jelinski_moranda_in_closed_form():
    data = simulated_gaps("jelinski_moranda", 2)
    fit, before = srgm.fit(data, "jelinski_moranda"), np.arange(61)

    def profile(faults):
        phi = 60 / ((faults - before) @ data.lengths)
        return np.log(phi * (faults - before[:-1])).sum() - 60

    phi, faults = fit.params.values()
    assert (fit.total, fit.remaining(data.end)) == pytest.approx((faults, faults - 60))
    assert fit.mean(data.end + 30) == pytest.approx(60 + (faults - 60) * -math.expm1(-30 * phi))
    drops = [2 * (fit.log_likelihood - profile(end)) for end in fit.total_interval()]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-3)
    release = srgm.plan_release(fit, "remaining_faults", remaining_target=2)
    assert release.release_time == pytest.approx(data.end + math.log((faults - 60) / 2) / phi)
    assert srgm.curve("jelinski_moranda", N=50, phi=0.1).mean(3) == pytest.approx(50 * -math.expm1(-0.3))


@pytest.mark.parametrize("model", ["jelinski_moranda", "moranda_geometric"])
def test_shrinking_gaps_give_a_constant_rate(model):
    data = srgm.FailureData.from_times(np.sqrt(np.arange(1, 31)))
    fit = srgm.fit(data, model)
    assert (fit.status, fit.total) == ("at_limit", math.inf) and "no growth" in fit.reason
    assert fit.intensity([data.end, 9 * data.end]) == pytest.approx(30 / data.end, rel=1e-4)


def test_a_claim_that_no_fault_is_left_is_a_limit():
    fit = srgm.fit(srgm.FailureData.from_times(1.6 ** np.arange(12), end=500), "jelinski_moranda")
    assert fit.status == "at_limit" and "no fault is left" in fit.reason
    assert fit.total == pytest.approx(12) and fit.remaining_interval()[1] > 0.01


@pytest.mark.parametrize("model", ["littlewood_verrall_linear", "littlewood_verrall_quadratic"])
def test_ties_win_no_endless_likelihood(model):
    fit = srgm.fit(srgm.FailureData.from_times(np.repeat(np.arange(1, 21) ** 1.5, 4)), model)
    assert fit.status == "at_limit" and "ties" in fit.reason
    assert fit.params["beta0"] + fit.params["beta1"] == pytest.approx(0.5)


@settings(max_examples=12)
@given(
    st.lists(st.sampled_from([0, 1e-6, 0.3, 1, 2, 7, 1e4]), min_size=8, max_size=40),
    st.sampled_from([1, 1.3, 50]),
)
def test_any_gaps_give_a_record_that_rebuilds_its_curve(gaps, longer):
    times = np.cumsum([*gaps, 1, 1, 1, 1])
    data, t = srgm.FailureData.from_times(times, times[-1] * longer), times[-1] * np.geomspace(0.1, 500, 9)
    for model in GAP_EXAMPLES:
        record = record_fit(data, model, "mle", {}, 3, 0)
        assert record.status in ("ok", "at_limit"), record
        assert restore_curve(data, record).mean(t) == pytest.approx(srgm.fit(data, model).mean(t), rel=1e-6)
        assert not np.isnan(srgm.fit(data, model).band(t)).any()
        assert record.metrics["mtbf_lower"] <= record.metrics["mtbf"] <= record.metrics["mtbf_upper"]


def test_a_very_long_history_has_the_exact_optimum():
    times = np.sort(np.random.default_rng(1).exponential(size=9000))[:6000]
    gaps, before = np.diff(times, prepend=0), np.arange(6000)
    faults = optimize.brentq(
        lambda n: np.sum(1 / (n - before)) - 6000 * times[-1] / ((n - before) @ gaps), 6001, 1e5
    )
    assert srgm.fit(srgm.FailureData.from_times(times), "jelinski_moranda").total == pytest.approx(
        faults, rel=1e-5
    )
