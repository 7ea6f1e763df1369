"""Valid data never crash, and their answers are coherent."""

from pathlib import Path

import numpy as np
import pytest

from srgm_lib import ReleaseSettings, advise, forecast, forecast_backlog, read, trend
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.track_record import track_record
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.outlook import backlog_fan, failure_fan
from tests.forecasting.whole_histories import project

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def check_every_answer(data, settings, earlier=()):
    futures, until = Futures.of(data, earlier, 0), data.end + data.period_length
    outlooks = [forecast(data, until, earlier=earlier), *failure_fan(futures), *backlog_fan(futures)]
    if data.closed is not None:
        outlooks.append(forecast_backlog(data, until, earlier=earlier))
    for outlook in (*outlooks, *track_record(Assessment(futures, settings))):
        assert 0 <= outlook.lower <= outlook.median <= outlook.upper < np.inf
    assert np.isfinite(trend(data).laplace or 0)

    advice = advise(data, settings, earlier=earlier)
    plans = [t for t in (advice.plan_time_50, advice.plan_time_80, advice.plan_time) if t is not None]
    assert plans == sorted(plans) and all(data.end <= t < np.inf for t in plans)
    assert (advice.plan_time == data.end) == (advice.verdict == "ready")
    for t in (*plans, *(each.plan_time for each in advice.criteria)):
        if data.calendar is not None and t is not None and t > data.end:
            day = data.date_at(t).date()
            assert day.weekday() in data.calendar.weekdays
            assert not any(first <= day <= last for first, last in data.calendar.pauses)


@pytest.mark.parametrize("seed", range(25))
def test_any_project_gets_coherent_answers(seed):
    check_every_answer(*project(seed))


def test_a_backlog_that_emptied_years_ago_stays_near_empty():
    (data,) = read(Path(__file__).parent / "data/backlog_empties.csv")
    check_every_answer(data, ReleaseSettings(open_target=3))
    assert data.open_bugs == forecast_backlog(data, data.end + 1).median == 0


def test_a_long_history_on_effort_whose_bugs_are_closed_at_once():
    check_every_answer(*project(285))
