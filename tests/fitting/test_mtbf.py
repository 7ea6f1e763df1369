"""The MTBF's interval. Expected values: the power law's closed form, and the simulated truth."""

import math

import numpy as np
import pytest
from scipy import stats

import srgm_lib as srgm
from tests.models.formulas import GAP_EXAMPLES
from tests.models.gaps import simulated_gaps
from tests.support import falling


def test_the_power_law_has_its_closed_form():
    """λ(T) = nk/T, and ln n and ln k are independent, each with the variance 1/n."""
    times = np.sort(np.random.default_rng(0).random(200) ** (1 / 0.8))
    fit = srgm.fit(srgm.FailureData.from_times(times, end=1), "crow_amsaa")
    mtbf, reach = -np.log(times).sum() / 200**2, stats.norm.ppf(0.95) * math.sqrt(2 / 200)
    assert fit.mtbf_interval(0.9) == pytest.approx(mtbf * np.exp([-reach, reach]), rel=1e-3)


def test_at_a_constant_rate_it_is_still_given():
    fit = srgm.fit(falling(counts=[3, 4, 4, 5, 5, 6, 6, 7]), "goel_okumoto")
    lower, upper = fit.mtbf_interval()
    assert fit.status == "at_limit" and 0.1 < lower < 8 / 40 < upper < 0.4


def from_counts(model, seed, **params):
    truth = srgm.curve(model, **params)
    counts = np.random.default_rng(seed).poisson(np.diff(truth.mean(np.arange(21))))
    return srgm.fit(falling(counts=counts), model), truth.mtbf(20)


def from_gaps(model, seed):
    data = simulated_gaps(model, seed)
    return srgm.fit(data, model), srgm.curve(model, data, **GAP_EXAMPLES[model]).mtbf(data.end)


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: from_counts("goel_okumoto", seed, a=120, r=0.1),
        lambda seed: from_counts("weibull", seed, a=150, s=11, k=1.7),
        lambda seed: from_gaps("moranda_geometric", seed),
    ],
)
def test_it_holds_the_truth_as_often_as_it_claims(draw):
    held = [
        low < truth < high for fit, truth in map(draw, range(200)) for low, high in [fit.mtbf_interval(0.9)]
    ]
    assert np.mean(held) == pytest.approx(0.9, abs=0.06)
