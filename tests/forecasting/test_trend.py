from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from srgm_lib import FailureData
from srgm_lib.forecasting import trend
from tests.forecasting.histories import FALLING, goel_okumoto


def test_equal_periods_give_the_textbook_factor():
    def textbook(counts):
        k, total = len(counts), sum(counts)
        return (np.arange(k) @ counts - (k - 1) / 2 * total) / np.sqrt((k**2 - 1) / 12 * total)

    result = trend(FailureData.from_counts(FALLING))
    assert result.laplace == pytest.approx(textbook(FALLING))
    assert np.array(result.running) == pytest.approx(
        np.array([(k, textbook(FALLING[:k])) for k in range(2, 11)])
    )


@pytest.mark.parametrize(("end", "random_times"), [(30, [1, 3, 3, 8, 20]), (None, [1, 3, 3, 8])])
def test_failure_times_give_the_textbook_factor(end, random_times):
    span = end or 20
    textbook = (np.mean(random_times) - span / 2) / (span / np.sqrt(12 * len(random_times)))
    assert trend(FailureData.from_times([1, 3, 3, 8, 20], end)).laplace == pytest.approx(textbook)


def test_unequal_periods_give_a_standard_normal_factor_at_a_constant_rate():
    rng, lengths = np.random.default_rng(0), np.array([1, 9, 2, 20, 3])
    histories = [FailureData.from_counts(rng.poisson(3 * lengths), np.cumsum(lengths)) for _ in range(600)]
    factors = [trend(data).laplace for data in histories]
    assert (np.mean(factors), np.std(factors)) == pytest.approx((0, 1), abs=0.1)


@pytest.mark.parametrize(
    "data",
    [FailureData.from_counts([0, 0, 0]), FailureData.from_counts([7]), FailureData.from_times([4])],
    ids=["no failures", "one period", "one failure"],
)
def test_there_is_no_factor_without_two_things_to_compare(data):
    assert (trend(data).laplace, trend(data).running, trend(data).shift) == (None, (), None)


def test_a_long_history_is_thinned_and_ends_on_the_overall_factor():
    data = FailureData.from_times(np.sort(np.random.default_rng(0).exponential(1, 100_000)))
    result = trend(data)
    assert len(result.running) == 200
    assert result.running[-1] == (data.end, result.laplace)


def test_a_shift_is_told_with_its_start_and_both_rates():
    rise = FailureData.from_counts([4] * 20 + [16] * 4, time_unit="week")
    assert trend(rise).shift == "The failure rate has risen since week 20: from 4 to 16 failures per week."
    assert "since 2024-05-20" in trend(replace(rise, start=datetime(2024, 1, 1))).shift
    assert "fallen since time 20: from 16 to 2 " in trend(FailureData.from_counts([16] * 20 + [2] * 4)).shift


def test_a_steady_fall_is_no_shift():
    assert trend(goel_okumoto(100_000, 0.1, 30)).shift is None


def test_a_constant_rate_seldom_gets_a_notice():
    rng = np.random.default_rng(0)
    assert sum(trend(FailureData.from_counts(rng.poisson(5, 40))).shift is not None for _ in range(200)) <= 10
