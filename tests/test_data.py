from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib import FailureData
from srgm_lib.data import Subset, WorkCalendar

BLOCKERS = ("Priority=Blocker",)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FailureData.from_counts([1, -2]), r"counts\[1\] = -2 is negative"),
        (lambda: FailureData.from_counts([1, 2.5]), "not a whole number"),
        (lambda: FailureData.from_counts([1, float("nan")]), "not a finite number"),
        (lambda: FailureData.from_counts(["a"]), "must be numbers"),
        (lambda: FailureData.from_counts([]), "no periods"),
        (lambda: FailureData.from_counts([1, 2], times=[2, 2]), "not after the time before it"),
        (lambda: FailureData.from_counts([1, 2], effort=[1]), "2 counts but 1 values of effort"),
        (lambda: FailureData.from_counts([1], planned_effort=[1]), "needs data with recorded effort"),
        (lambda: FailureData.from_times([3, 1]), "give times since the start"),
        (lambda: FailureData.from_times([1, 3], end=2), "at or after the last failure"),
        (lambda: FailureData.from_times(np.array(["2025-01-01"], dtype="datetime64[D]")), "not dates"),
        (lambda: FailureData.from_times([]), "end of observation must be given"),
        (lambda: FailureData.from_counts([1, 5], closed=[2, 0]), r"closed\[0\] = 2 closes more reports"),
        (lambda: FailureData.from_counts([1, 5], closed=[1]), "2 counts but 1 values of closed"),
        (lambda: FailureData.from_counts([1], release=3.10), "release must be text"),
        (lambda: FailureData.from_counts([1], doubts="a doubt"), "a sequence of sentences"),
        (lambda: FailureData.from_counts([1], subsets={BLOCKERS: Subset([2])}), "more than in the whole"),
        (lambda: FailureData.from_counts([1], subsets={BLOCKERS: Subset([1, 0])}), "1 counts but 2 in"),
        (lambda: FailureData.from_counts([1], subsets={BLOCKERS: Subset([1], [1])}), "must have closings"),
        (lambda: FailureData.from_counts([1]).subset(BLOCKERS), "not read with the filter Priority=Blocker"),
        (lambda: FailureData.from_counts([1], calendar=WorkCalendar()), "needs data with a start date"),
        (lambda: WorkCalendar(weekdays=()), "some of 0"),
        (lambda: WorkCalendar(pauses=[(date(2025, 2, 1), date(2025, 1, 1))]), "ends before it begins"),
    ],
)
def test_impossible_data_is_refused(build, message):
    with pytest.raises(srgm.DataError, match=message):
        build()


def test_ties_share_a_row_and_a_quiet_end_has_its_own():
    data = FailureData.from_times([1, 4, 4], end=9)
    assert (data.times.tolist(), data.counts.tolist(), data.failures, data.end) == (
        [1, 4, 9],
        [1, 2, 0],
        3,
        9,
    )


def test_effort_goes_on_as_planned_else_at_the_last_quarters_rate():
    data = FailureData.from_counts([1] * 4, effort=[1, 1, 1, 3])
    assert data.effort_at([0.5, 4, 6]).tolist() == [0.5, 6, 12]
    assert replace(data, planned_effort=(10, 2)).effort_at([5, 6, 8]).tolist() == [16, 18, 22]


def test_the_fingerprint_follows_the_content_and_not_the_name():
    data = FailureData.from_counts([3, 2, 1])
    assert replace(data, name="other").fingerprint == data.fingerprint
    changed = [
        FailureData.from_counts([3, 2, 2]),
        replace(data, times=[1, 2, 4]),
        replace(data, effort=[1, 1, 1]),
    ]
    assert len({other.fingerprint for other in [data, *changed]}) == 4


def test_times_and_dates_convert_both_ways():
    data = FailureData.from_counts([1], start=datetime(2025, 1, 6), time_unit="week")
    assert data.date_at(2) == datetime(2025, 1, 20)
    assert data.time_at(datetime(2025, 1, 20)) == 2
    assert data.date_at(1e9) is None


def test_the_bundled_data_have_their_published_totals(bundled):
    totals = {name: data.failures for name, data in bundled.items()}
    assert totals == {"ohba": 328, "tandem_r1": 100, "musa_t1": 136, "hourly_136": 136}


def test_every_public_name_loads():
    assert all(getattr(srgm, name) is not None for name in srgm.__all__)


def test_optional_fields_enter_the_fingerprint_only_when_set():
    data = FailureData.from_counts([3, 2, 1], effort=[1, 1, 2])
    as_released = (
        "c660f6fa3d298d197618dbc43efa60041ad8e5180b10647995043e432c663372"  # printed by version 0.1.0
    )
    assert data.fingerprint == replace(data, product="app").fingerprint == as_released
    data = replace(data, start=datetime(2025, 1, 6), time_unit="week")
    changes = [
        {},
        {"release": "4.2"},
        {"closed": [0, 0, 0]},
        {"subsets": {BLOCKERS: Subset([1, 0, 0])}},
        {"doubts": ["The export is cut off."]},
        {"calendar": WorkCalendar((0, 1))},
    ]
    assert len({replace(data, **change).fingerprint for change in changes}) == len(changes)


def test_closings_and_subsets_are_cut_with_the_history():
    subsets = {BLOCKERS: Subset([2, 0, 1], [0, 2, 0])}
    data = FailureData.from_counts([5, 3, 1], closed=[1, 4, 2], subsets=subsets)
    assert (data.open_bugs, data.subset(BLOCKERS).open_bugs) == (2, 1)
    assert (data.head(2).open_bugs, data.head(2).subset(BLOCKERS).open_bugs) == (3, 0)
    assert FailureData.from_counts([1]).open_bugs is None


def test_working_time_agrees_with_numpys_business_days():
    pauses = [(date(2024, 12, 23), date(2025, 1, 9)), (date(2025, 2, 1), date(2025, 2, 4))]
    calendar = WorkCalendar((0, 1, 2, 3, 6), [*pauses, (date(2025, 2, 3), date(2025, 2, 11))])
    assert WorkCalendar.from_json(calendar.to_json()) == calendar
    data = FailureData.from_counts([1], start=datetime(2025, 1, 8), time_unit="week", calendar=calendar)
    off = [first + timedelta(n) for first, last in calendar.pauses for n in range((last - first).days + 1)]
    days = np.arange(400)
    expected = np.busday_count("2025-01-08", np.datetime64("2025-01-08") + days, "1111001", off)
    assert data.working_time(days / 7).tolist() == pytest.approx(expected / 5, abs=1e-12)
    assert data.working_time([1e9, 1e308]) == pytest.approx([1e9, 1e308])
    assert replace(data, calendar=None).working_time([0.5, 9]).tolist() == [0.5, 9]


def test_data_show_themselves_in_a_notebook():
    data = srgm.FailureData.from_counts([3, 1], closed=[1, 2], name="<b>app")
    assert data.to_frame().to_dict("list") == {
        "time": [1, 2],
        "failures": [3, 1],
        "cumulative": [3, 4],
        "closed": [1, 2],
    }
    assert list(data.plot().data[0].y) == [3, 4]
    assert "&lt;b&gt;app" in data._repr_html_()


def test_covariates_are_read_only_copies_that_follow_the_rows():
    churn = np.array([4.0, -1.5, 0.0])
    data = FailureData.from_counts([5, 3, 4], covariates={"churn": churn, "time": [1, 2, 4]})
    churn[0] = 99
    assert data.covariates["churn"].tolist() == [4, -1.5, 0]
    assert not data.covariates["churn"].flags.writeable
    assert data.head(2).covariates["churn"].tolist() == [4, -1.5]
    frame = data.to_frame()
    assert (frame["time"].tolist(), frame["time (covariate)"].tolist()) == ([1, 2, 3], [1, 2, 4])
    assert list(FailureData.from_counts([5, 3, 4], covariates=frame[["churn"]]).covariates) == ["churn"]


def test_covariates_enter_the_fingerprint_only_where_there_are_some():
    def fingerprint(**details):
        return FailureData.from_counts([5, 3], **details).fingerprint

    assert fingerprint() == fingerprint(covariates={}) == fingerprint(covariates=None)
    different = ({}, {"x": [1, 2]}, {"y": [1, 2]}, {"x": [2, 1]})
    assert len({fingerprint(covariates=each) for each in different}) == len(different)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"x": [1]}, "2 counts but 1 values of the covariate x"),
        ({"x": [1, np.nan]}, r"the covariate x\[1\] = nan is not a finite number"),
        ({"x": [1, "many"]}, "the covariate x must be numbers"),
        ({" ": [1, 2]}, "needs a name of its own"),
        ([[1, 2]], "must map each name to its values"),
    ],
)
def test_wrong_covariates_are_refused(covariates, message):
    with pytest.raises(srgm.DataError, match=message):
        FailureData.from_counts([5, 3], covariates=covariates)


def test_failure_times_take_no_covariates():
    with pytest.raises(srgm.DataError, match="covariates need counts per period"):
        FailureData.from_times([3, 9], covariates={"x": [1, 2]})
