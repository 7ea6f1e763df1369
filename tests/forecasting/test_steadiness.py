"""The date to plan on holds still without news, moves with it, and falls on a working day."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from srgm_lib import FailureData, ReleaseSettings, advise, bundled_datasets
from srgm_lib.data import WorkCalendar
from srgm_lib.forecasting.history import History
from tests.forecasting.releases import product, release

MONDAY = datetime(2026, 1, 5)
WEEKDAYS = WorkCalendar((0, 1, 2, 3, 4))
CALM = ReleaseSettings(intensity_target=2)
PATIENT = ReleaseSettings(intensity_target=5, life_cycle=1000)


def counted(days, period=7, busy_weeks=99, **details):
    """A release with four reports on every working day, in rows of `period` days; the last may be short."""
    daily = np.where((np.arange(days) % 7 < 5) & (np.arange(days) < 7 * busy_weeks), 4, 0)
    firsts = np.arange(0, days, period)
    counts, ends = np.add.reduceat(daily, firsts), np.append(firsts[1:], days) / 7
    return FailureData.from_counts(counts, ends, start=MONDAY, time_unit="week", release="2.0", **details)


@pytest.mark.parametrize("settings", [CALM, ReleaseSettings()])
@pytest.mark.parametrize("period", [1, 7])
def test_a_known_weekend_without_reports_moves_nothing(period, settings):
    friday, saturday, sunday = (
        advise(counted(days, period, calendar=WEEKDAYS), settings).plan_time for days in (82, 83, 84)
    )
    assert saturday == pytest.approx(friday, abs=1e-3) == sunday


@pytest.mark.parametrize("period", [1, 7])
def test_an_unknown_weekend_is_no_news(period):
    """From Friday night to Sunday night, with no calendar, it moves by under a hundredth of the wait."""
    plans = np.array([advise(counted(days, period), PATIENT).plan_time for days in (145, 146, 147)])
    assert np.ptp(plans) < (plans[0] - 20) / 100


@pytest.mark.parametrize("calendar", [None, WEEKDAYS])
@pytest.mark.parametrize("period", [1, 7])
def test_a_burst_on_the_first_day_of_a_week_takes_ready_back(period, calendar):
    quiet = counted(7 * 30 + 1, period, busy_weeks=10, calendar=calendar)
    burst = advise(replace(quiet, counts=np.append(quiet.counts[:-1], 9)), CALM)
    assert advise(quiet, CALM).verdict == "ready"
    assert burst.verdict == "keep_testing" and burst.plan_time > quiet.end


def test_quiet_weeks_bring_the_date_forward():
    busy, quiet = (advise(counted(7 * 16, busy_weeks=weeks), PATIENT).plan_time - 16 for weeks in (16, 12))
    assert quiet < busy / 2


@pytest.mark.parametrize(
    ("data", "settings", "earlier"),
    [
        (bundled_datasets()["musa_t1"], None, []),
        (bundled_datasets()["hourly_136"], None, []),
        (release(22, 20), CALM, []),
        (release(22, 20), CALM, product([20, 26, 18])),
    ],
)
def test_the_seeds_agree(data, settings, earlier):
    """1,024 independent paths put a standard error of about 6% on the 90% point of so wide a wait."""
    waits = [advise(data, settings, earlier=earlier, seed=seed).plan_time - data.end for seed in range(6)]
    assert np.std(waits) < 0.04 * np.median(waits)


@pytest.mark.parametrize("seed", range(4))
def test_dates_move_on_to_the_next_working_day(seed):
    """Testing is on Wednesdays, and a backlog's dates are whole weeks ahead, at the end of one."""
    counts = np.random.default_rng(seed).poisson(30 * np.exp(-np.arange(12) / 4))
    closed = np.diff(np.rint(np.cumsum(counts) * np.linspace(0.3, 0.8, 12)), prepend=0)
    calendar = WorkCalendar((2,), ((date(2026, 4, 1), date(2026, 5, 6)),))
    data = FailureData.from_counts(
        counts, closed=closed, start=MONDAY, time_unit="week", release="1.0", calendar=calendar
    )
    advice = advise(data, ReleaseSettings(intensity_target=1, open_target=15, life_cycle=1000))
    times = [advice.plan_time_50, advice.plan_time_80, advice.plan_time]
    days = [data.date_at(t).date() for t in times + [each.plan_time for each in advice.criteria]]
    assert all(day.weekday() == 2 and day > date(2026, 5, 6) for day in days)


@pytest.mark.parametrize("start", [MONDAY, MONDAY + timedelta(days=5, hours=9)])
def test_working_time_is_inverted_to_its_earliest_moment(start):
    """Expected values: the first of all the hours by which as much has been worked."""
    calendar = replace(WEEKDAYS, pauses=((date(2026, 1, 1), date(2026, 1, 6)), (date(2026, 1, 16),) * 2))
    data = FailureData.from_counts([1], [900], start=start, time_unit="hour", calendar=calendar)
    worked = data.working_time(np.arange(900)).round(9)
    assert History(data).time_after(worked) == pytest.approx(np.searchsorted(worked, worked), abs=1e-6)
