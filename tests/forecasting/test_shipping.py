"""Ship dates, field reports and the team's own bar. Expected values are counted from made-up histories."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

import srgm_lib as srgm
from srgm_lib import FailureData, ReleaseSettings
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.scorecard import score
from srgm_lib.forecasting.counts import largest_means
from srgm_lib.forecasting.futures import Futures
from tests.forecasting.releases import TODAY

SHIP = 30  # the week in which this team ships


def course(size, seed, weeks):
    """Reports rise to the ship date, and fade within months of it."""
    week = np.arange(weeks) + 0.5
    shape = np.where(week < SHIP, 0.2 + 0.8 * (week / SHIP) ** 2, 0.7 * np.exp((SHIP - week) / 8))
    return np.random.default_rng(seed).poisson(size * shape)


def release(label, weeks, size=12.0, seed=0, out=True, **details):
    start = TODAY - timedelta(weeks=weeks)
    shipped = start + timedelta(weeks=SHIP) if out and weeks > SHIP else None
    details |= {"start": start, "time_unit": "week", "release": label, "shipped": shipped}
    return FailureData.from_counts(course(size, seed, weeks), name=label, **details)


def field_reports(data, weeks=13):
    return int(data.counts[SHIP : SHIP + weeks].sum())


EARLIER = [release(f"{n}.0", 300 - 40 * n, size, n) for n, size in enumerate([30, 12, 16, 10, 14, 12], 1)]
BAR = max(map(field_reports, EARLIER[1:]))
ON_TIME = ReleaseSettings(deadline=SHIP)


def test_the_bar_is_the_worst_of_the_last_five_like_releases_whose_field_weeks_are_over():
    busy = [release("6.0.1", 55, 40), release("6.5", SHIP + 12, 40), release("6.6", 50, 40, out=False)]
    advice = srgm.advise(release("7.0", 20), earlier=[*busy, *EARLIER])
    assert advice.like_releases == ("2.0", "3.0", "4.0", "5.0", "6.0")
    assert advice.like_field_reports == tuple(map(field_reports, EARLIER[1:]))
    assert (advice.policy, advice.field_target, advice.assumed) == ("field_reports", BAR, ("field_target",))
    assert field_reports(EARLIER[0]) > BAR and f"last 5 like releases ({BAR})" in advice.target
    assert not any("thin" in warning for warning in advice.warnings)


@pytest.mark.parametrize(("label", "alike"), [("7.0.0", True), ("7.0.1", False), ("0.7.1", False)])
def test_a_thin_or_unlike_bar_is_called_so(label, alike):
    warnings = " ".join(srgm.advise(release(label, 20), earlier=EARLIER[-2:]).warnings)
    assert "only 2 shipped releases" in warnings and "1 time in 3" in warnings
    assert ("No patch has shipped yet" in warnings) != alike


@pytest.mark.parametrize(
    ("keys", "policy", "most"),
    [
        ({"field_target": 0}, "field_reports", 0),
        ({"intensity_target": 2}, "intensity", None),
        ({"c2": 50}, "cost", None),
        ({"criteria": {"calm": {"intensity_target": 2}}}, "cost", None),
        ({"open_target": 5, "life_cycle": 400}, "field_reports", BAR),
        ({"field_weeks": 4}, "field_reports", max(field_reports(each, 4) for each in EARLIER[1:])),
    ],
)
def test_the_users_target_stands_over_the_bar(keys, policy, most):
    advice = srgm.advise(release("7.0", 20), ReleaseSettings(**keys), earlier=EARLIER)
    assert (advice.policy, advice.field_target) == (policy, most)


def test_a_better_release_is_ready_on_its_day_and_a_worse_one_is_not():
    better, worse = (srgm.advise(release("7.0", SHIP, size), ON_TIME, earlier=EARLIER) for size in (5, 30))
    assert (better.verdict, better.plan_time) == ("ready", SHIP)
    assert worse.verdict == "keep_testing" and worse.plan_time > SHIP
    assert better.field_reports_upper < BAR < worse.field_reports
    assert worse.field_at_plan < BAR


@pytest.mark.parametrize("deadline", [None, 9, 10, SHIP])
def test_a_young_quiet_release_is_not_ready_whatever_its_deadline(deadline):
    """At its own rate it would get 35 field reports, but over 200 are still to come."""
    young = release("7.0", 10)
    assert young.counts[-4:].mean() * 13 < BAR
    advice = srgm.advise(young, ReleaseSettings(deadline=deadline), earlier=EARLIER)
    assert advice.verdict == "keep_testing" and advice.field_reports > BAR and advice.plan_time > 20


def test_limits_on_open_bugs_still_hold():
    data = release("7.0", SHIP, 5)
    data = replace(data, closed=np.append(data.counts[:-1], 0))
    verdicts = [
        srgm.advise(data, ReleaseSettings(deadline=SHIP, open_target=most), earlier=EARLIER).verdict
        for most in (data.open_bugs, data.open_bugs - 1)
    ]
    assert verdicts == ["ready", "keep_testing"]


def test_the_advice_and_the_forecasts_share_their_paths():
    data = release("7.0", 24, planned=TODAY + timedelta(weeks=6, days=-1))
    advice, field = srgm.advise(data, earlier=EARLIER), srgm.forecast_field(data, SHIP, earlier=EARLIER)
    assert advice.deadline == SHIP
    assert (advice.field_at_deadline_lower, advice.field_at_deadline) == (field.lower, field.median)
    assert advice.field_reports == srgm.forecast(data, SHIP + 13, earlier=EARLIER).median
    assert advice.deadline_probability == pytest.approx(field.probability_at_most(BAR), abs=0.03)
    assert srgm.advise(data, ReleaseSettings(deadline=40), earlier=EARLIER).deadline == 40


def test_the_interval_holds_a_regular_teams_field_reports():
    rng, held, errors = np.random.default_rng(0), [], []
    for seed in range(40):
        size, cut = 12 * rng.lognormal(0, 0.4), SHIP - int(rng.integers(9))
        whole = course(size, 100 + seed, SHIP + 13)
        data = replace(release("7.0", cut), counts=whole[:cut])
        outlook, came = srgm.forecast_field(data, SHIP, earlier=EARLIER), whole[SHIP:].sum()
        held.append(outlook.lower <= came <= outlook.upper)
        errors.append(np.log(outlook.median / came))
    assert np.mean(held) >= 0.9 and abs(np.mean(errors)) < 0.2


@pytest.mark.parametrize("weeks", [SHIP + 1, SHIP + 8, SHIP + 13, 120])
def test_a_shipped_release_shows_its_field_reports_so_far_and_to_come(weeks):
    data = release("7.0", weeks)
    advice = srgm.advise(data, ReleaseSettings(intensity_target=0.01, open_target=0), earlier=EARLIER[:3])
    assert (advice.verdict, advice.plan_time, advice.would_change) == ("shipped", None, None)
    assert advice.field_so_far == field_reports(data) <= advice.field_reports_lower
    assert (advice.field_reports_upper == advice.field_so_far) == (weeks >= SHIP + 13)
    assert srgm.forecast_field(data, SHIP, earlier=EARLIER[:3]).median == advice.field_reports


def test_a_patch_may_ship_before_its_first_report():
    patch = FailureData.from_counts([2, 1, 0, 4], start=TODAY, time_unit="week", shipped=date(2026, 3, 23))
    advice = srgm.advise(patch)  # ten weeks before, so three of its weeks count
    assert (advice.verdict, advice.field_so_far, advice.field_reports_upper) == ("shipped", 3, 3)


@pytest.mark.parametrize("kind", ["counts", "effort", "times"])
def test_nothing_from_after_today_informs_a_forecast(kind):
    def earlier(future, ships):
        known = release("6.9", 25, out=False)
        details = {"start": known.start, "time_unit": "week", "release": "6.9"}
        details["shipped"] = TODAY + timedelta(weeks=1) if ships else None
        counts = np.append(known.counts, future).astype(int)
        if kind == "times":
            times = np.repeat(np.arange(len(counts)) + 0.5, counts)
            return [*EARLIER, FailureData.from_times(times, len(counts), **details)]
        effort = np.append(np.ones(25), future) if kind == "effort" else None
        return [*EARLIER, FailureData.from_counts(counts, effort=effort, **details)]

    data = release("7.0", 20)
    for settings in (None, ReleaseSettings(intensity_target=2)):
        futures = [([], False), ([50] * 20, True), ([0] * 40, False)]
        first, *others = (srgm.advise(data, settings, earlier=earlier(*future)) for future in futures)
        assert others == [first, first]
    later = replace(data, shipped=TODAY + timedelta(weeks=3))
    assert srgm.advise(later, earlier=EARLIER) == srgm.advise(data, earlier=EARLIER)


def test_the_scorecard_counts_and_forecasts_from_what_was_known():
    def scored(data):
        data = replace(data, closed=data.counts // 2)
        return score(Assessment(Futures.of(data, EARLIER[:4], 0), ReleaseSettings()))

    data = release("7.0", 60)
    found, before = scored(data), data.counts[:SHIP]
    assert (found.reports_before, found.field_reports) == (before.sum(), field_reports(data))
    assert found.found_before == before.sum() / data.counts[: SHIP + 13].sum()
    assert found.open_on_the_day == (before - before // 2).sum()
    then = srgm.forecast_field(replace(data.head(SHIP), shipped=None), SHIP, earlier=EARLIER[:4])
    assert (found.forecast_lower, found.forecast_median) == (then.lower, then.median)
    other = scored(replace(data, counts=np.append(before, 3 * data.counts[SHIP:])))
    assert (other.forecast_median, other.verdict_then) == (found.forecast_median, found.verdict_then)
    assert scored(release("7.0", 20)) is None


@pytest.mark.parametrize(("most", "dispersion"), [(0, 1.0), (3, 1.0), (40, 3.0), (5000, 20.0)])
def test_a_target_on_the_count_allows_for_its_scatter(most, dispersion):
    """Against SciPy's negative binomial."""
    allowed, dispersion = largest_means(most, dispersion, 4096), dispersion + 1e-6
    for mean in np.array([0.5, 0.9, 1.2]) * (most + 0.5):
        exact = stats.nbinom.cdf(most, mean / (dispersion - 1), 1 / dispersion)
        assert np.mean(mean <= allowed) == pytest.approx(exact, abs=0.005)


def test_a_single_curve_meets_a_field_target_where_its_formula_says():
    """a·e^(−rT)·(1 − e^(−13r)) = 20."""
    model = srgm.curve("goel_okumoto", a=500, r=0.05)
    fit = srgm.fit(FailureData.from_counts(np.rint(np.diff(model.mean(np.arange(21.0))))), "goel_okumoto")
    a, r = fit.params["a"], fit.params["r"]
    planned = srgm.plan_release(fit, field_target=20)
    assert planned.release_time == pytest.approx(np.log(a * -np.expm1(-13 * r) / 20) / r, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: srgm.forecast_field(EARLIER[0], TODAY), "data.time_at"),
        (lambda: srgm.forecast_field(EARLIER[0], np.inf), "finite time"),
        (lambda: srgm.forecast_field(EARLIER[0], 30, weeks=0), "positive"),
        (lambda: FailureData.from_counts([1], shipped=TODAY), "needs data with a start date"),
        (lambda: replace(EARLIER[0], shipped="2026-10-02"), "must be a date"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(srgm.SrgmError, match=message):
        call()
