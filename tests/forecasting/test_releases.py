"""The forecast of a release. Expected values: the made-up releases' true rates."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from srgm_lib import DataError, FailureData, ReleaseSettings, advise, forecast, forecast_fan
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.obstacles import held_back_by
from srgm_lib.forecasting.advising.track_record import track_record
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.priors import shipped
from srgm_lib.forecasting.releases.snapshots import Snapshots
from srgm_lib.forecasting.releases.weekly import Weekly, is_patch
from tests.forecasting.histories import FALLING, any_history
from tests.forecasting.releases import product, rates, release

CALM = ReleaseSettings(intensity_target=2)


def truly_calm_from(turn):
    return np.argmax(np.convolve(rates(200, turn), np.ones(8) / 8, "valid") <= 2)


def test_a_release_gets_a_date_before_its_peak_and_a_stream_is_told_how_to_get_one():
    rising = FailureData.from_counts(range(2, 22, 2), time_unit="week")
    stream, marked = advise(rising, CALM), advise(replace(rising, release="1.0"), CALM)
    assert (stream.verdict, stream.plan_time) == ("no_growth", None)
    assert "--by-release" in stream.would_change
    assert marked.verdict == "keep_testing" and "other projects' releases" in marked.reason
    assert rising.end < marked.plan_time_50 < marked.plan_time_80 < marked.plan_time


@pytest.mark.parametrize("turn", [24, 44])
def test_earlier_releases_that_agree_set_the_date(turn):
    advice = advise(release(16, turn), CALM, earlier=product([turn] * 6))
    truth = truly_calm_from(turn)
    assert advice.release_time == pytest.approx(truth, abs=6)
    assert advice.release_time_lower < truth < advice.plan_time
    assert advice.earlier_releases == 6 and "6 earlier releases" in advice.reason


@pytest.mark.parametrize("turn", [100, 115])
def test_a_product_whose_releases_run_for_two_years_is_told_when_they_end(turn):
    earlier = [release(170 + 20 * n, turn, seed=n + 1, label=f"{8 - n}.0") for n in range(6)]
    advice = advise(release(16, turn), ReleaseSettings(intensity_target=2, life_cycle=400), earlier=earlier)
    truth = truly_calm_from(turn)
    assert advice.release_time == pytest.approx(truth, abs=6)
    assert truth < advice.plan_time < truth + 26


@pytest.mark.parametrize("target", [1, 2])
def test_the_rate_does_not_rise_again_beyond_the_age_of_the_earlier_releases(target):
    """Every true rate is under 0.1 a week from week 70 on, and the oldest release is 90 weeks old."""
    earlier = [release(50 + 10 * n, 24, seed=n + 1, label=f"{8 - n}.0") for n in range(5)]
    settings = ReleaseSettings(intensity_target=target, life_cycle=400)
    assert advise(release(16, 24), settings, earlier=earlier).plan_time < 70


@pytest.mark.parametrize("factor", [0.25, 4.0])
def test_a_lone_release_follows_a_recent_turn_either_way(factor):
    """The rate moved by this factor four weeks ago, and stays. The history's own paths lag such a turn."""
    unshifted = replace(shipped(), blend=replace(shipped().blend, own_shift=(0.0,)))
    truth = 20 * np.where(np.arange(30) < 26, 1.0, factor)

    def error(priors, seed):
        rng = np.random.default_rng(seed)
        data = replace(release(30, 30), counts=rng.poisson(truth * rng.gamma(8, 1 / 8, 30)))
        futures = Futures.of(data, (), 0, priors)
        return abs(np.log(np.median(futures.ahead.mean(futures.history.clock(34))) / (4 * truth[-1])))

    assert np.mean([error(shipped(), seed) - error(unshifted, seed) for seed in range(16)]) < 0


def test_earlier_releases_are_trusted_as_far_as_they_resemble_each_other():
    def width(turns):
        outlook = forecast(release(16, 34), 42, earlier=product(turns))
        return np.log1p(outlook.upper) - np.log1p(outlook.lower)

    assert width([34] * 6) < width([]) < width([17, 60, 20, 50, 18, 45])


def test_only_what_was_known_on_the_day_is_used():
    past, earlier = release(30, 24).head(16), product([24] * 3)
    known_then = [other.head(other.periods - 14) for other in earlier]
    begun_later = release(10, 3, label="10.0")
    assert forecast(past, 29, earlier=[*earlier, begun_later]) == forecast(past, 29, earlier=known_then)
    assert forecast(past, 29, earlier=known_then) != forecast(past, 29, earlier=[e.head(20) for e in earlier])


def test_earlier_releases_may_be_counted_in_another_unit():
    data, earlier = release(16, 24), product([24] * 3)
    in_days = [replace(other, times=7 * other.times, time_unit="day") for other in earlier]
    assert forecast(data, 29, earlier=in_days).upper == forecast(data, 29, earlier=earlier).upper


@pytest.mark.parametrize(
    ("earlier", "message"),
    [
        (FailureData.from_counts(FALLING), "earlier must be a list"),
        ([FALLING], "each earlier release must be a FailureData"),
        ([FailureData.from_counts(FALLING, time_unit="test run")], "timed in week .* in test run"),
    ],
)
def test_unusable_earlier_releases_are_named(earlier, message):
    with pytest.raises(DataError, match=message):
        forecast(release(16, 24), 20, earlier=earlier)


@settings(max_examples=15)
@given(any_history(), any_history())
def test_any_release_gets_a_coherent_answer(data, other):
    fan = forecast_fan(data, data.end * np.array([1, 1.1, 2, 1e4]), [0.9], earlier=[other])
    table = np.array([(each.lower, each.median, each.upper) for each in fan])
    assert np.isfinite(table).all() and (np.diff(table, axis=0) >= 0).all()
    advice = advise(data, earlier=[other])
    plans = [t for t in (advice.plan_time_50, advice.plan_time_80, advice.plan_time) if t is not None]
    assert plans == sorted(plans) and all(t >= data.end for t in plans)
    assert (advice.plan_time == data.end) == (advice.verdict == "ready")
    assert advice.verdict != "no_growth"


def test_earlier_releases_alone_never_make_a_release_ready():
    """They all stopped dead at this age; this one has not yet."""
    earlier = [replace(e, counts=np.where(e.times > 20, 0, e.counts)) for e in product([16] * 8)]
    data = replace(release(20, 16), counts=[12] * 16 + [8, 6, 4, 3])
    advice = advise(data, ReleaseSettings(intensity_target=4), earlier=earlier)
    assert advice.met_probability >= 0.9
    assert advice.verdict == "keep_testing" and "do not yet show it" in advice.reason
    assert data.end < advice.plan_time <= data.end + 4
    now = Assessment(Futures.of(data, earlier, 0), ReleaseSettings(intensity_target=4))
    assert held_back_by(now, ())[0].endswith("over the last 4 weeks, still too many")


@pytest.mark.parametrize("dispersion", [1, 4, 10])
def test_a_snapshot_measures_the_bursts_and_not_the_trend_or_the_future(dispersion):
    """A count of clusters of equal size has a variance of that size times its mean."""

    def measured(seed):
        counts = dispersion * np.random.default_rng(seed).poisson(np.linspace(300, 150, 80) / dispersion)
        weekly = Weekly(np.append(counts, [0.0, 5000.0]), None, False, 0.0)
        return Snapshots.of(weekly, np.array([80])).dispersion[0]

    assert np.mean([measured(seed) for seed in range(40)]) == pytest.approx(dispersion, rel=0.15)


def test_half_a_year_without_a_report_is_ready_and_the_target_has_not_receded():
    busy = [2, 5, 4, 6, 3, 5, 4, 3, 2, 3, 1, 2, 1, 1]
    answers = [
        advise(FailureData.from_counts(busy + [0] * n, time_unit="week", release="1")) for n in (0, 26, 99)
    ]
    assert [advice.verdict for advice in answers] == ["keep_testing", "ready", "ready"]
    assert len({advice.target for advice in answers}) == 1


def test_the_replays_see_only_their_past_and_count_what_came():
    data, earlier = release(32, 20), product([20] * 3)
    replays = track_record(Assessment(Futures.of(data, earlier, 0), CALM))
    assert [(each.origin, each.until) for each in replays] == [(t, t + 2) for t in range(8, 32, 2)]
    assert [each.actual for each in replays] == data.counts[8:].reshape(-1, 2).sum(axis=1).tolist()
    other_end = replace(data, counts=np.append(data.counts[:28], [50] * 4))
    changed = track_record(Assessment(Futures.of(other_end, earlier, 0), CALM))
    assert [replace(each, actual=0) for each in changed[:-1]] == [
        replace(each, actual=0) for each in replays[:-1]
    ]


def test_patch_releases_are_told_by_their_labels():
    labels = ["4.2", "v4.2.0", "0.19", "0.20.2", "Sprint 7", "4.2.1", "app 3.10.2", "0.20.2.1"]
    assert [label for label in labels if is_patch(label)] == ["4.2.1", "app 3.10.2", "0.20.2.1"]
