"""Tables of counts. Expected values are worked out by hand from each small file."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_lib.reading import read

MONTH = 365.25 / 12


@pytest.mark.parametrize(
    ("content", "times", "unit"),
    [
        ("failures\n5\n3\n4\n", [1, 2, 3], None),
        ("day,bugs found,bugs fixed,open bugs\n2,5,1,4\n7,3,2,5\n8,4,6,3\n", [2, 7, 8], "day"),
        ("Week,New defects,Total defects\n1,5,5\n2,3,8\n3,4,12\n", [1, 2, 3], "week"),
        ("Week,Critical,Minor,Total\n1,1,4,5\n2,0,3,3\n3,1,3,4\n", [1, 2, 3], "week"),
        ("cpu_hours,cumulative_failures\n4,5\n9.5,8\n14,12\n", [4, 9.5, 14], "CPU hour"),
        ("interval,duration (h),failures\n1,5,5\n2,3,3\n3,5,4\n", [5, 8, 13], "hour"),
        ("from,to,failures\n10,15,5\n15,22,3\n22,30,4\n", [5, 12, 20], None),
        ("start day,end day,failures\n1,7,5\n8,14,3\n15,16,4\n", [7, 14, 16], "day"),
        ("week,failures\n0,5\n1,3\n2,4\n", [1, 2, 3], "week"),
        ("KW;Fehler\n23;5\n24;3\n25;4\n", [1, 2, 3], "week"),
        ("Year,Week,Bugs\n2024,52,5\n2025,1,3\n2025,2,4\n", [1, 2, 3], "week"),
        ("Week,Bugs\n202452,5\n202501,3\n202502,4\n", [1, 2, 3], "week"),
        ("Sprint,Bugs\nSprint 9,5\nSprint 10,3\nSprint 11,4\n", [1, 2, 3], None),
        ("Month,Bugs\nDec,5\nJan,3\nFeb,4\n", [1, 2, 3], "month"),
        ("Week,Bugs\n52,5\n1,3\n2,4\n", [1, 2, 3], "week"),
        ("Week,Bugs\n2,4\n1,3\n52,5\n", [1, 2, 3], "week"),
    ],
)
def test_periods(read_one, content, times, unit):
    data = read_one(content)
    assert (data.kind, data.counts.tolist(), data.times.tolist(), data.time_unit) == (
        "counts",
        [5, 3, 4],
        times,
        unit,
    )


@pytest.mark.parametrize(
    ("header", "dates", "start", "times", "unit"),
    [
        ("Date", "2025-01-06 2025-01-13 2025-01-20", "2025-01-06", [1, 2, 3], "week"),
        ("Week ending", "2025-01-12 2025-01-19 2025-02-02", "2025-01-06", [1, 2, 4], "week"),
        ("Week", "2024-W52 2025-W01 2025-W02", "2024-12-23", [1, 2, 3], "week"),
        ("Week", "45663 45670 45677", "2025-01-06", [1, 2, 3], "week"),
        ("Date", "2025-01-09 2025-01-10 2025-01-13", "2025-01-09", [1, 2, 5], "day"),
        ("Month", "2025-01 2025-02 2025-03", "2025-01-01", np.array([31, 59, 90]) / MONTH, "month"),
        ("Date", "2025-01-31 2025-02-28 2025-03-31", "2025-01-01", np.array([31, 59, 90]) / MONTH, "month"),
        ("Time", "2025-01-06T08:00 2025-01-06T10:00 2025-01-06T12:00", "2025-01-06T08:00", [2, 4, 6], "hour"),
    ],
)
def test_dates_as_periods(read_one, header, dates, start, times, unit):
    rows = "".join(f"{day},{count}\n" for day, count in zip(dates.split(), (5, 3, 4), strict=True))
    data = read_one(f"{header},Failures\n{rows}")
    assert (data.counts.tolist(), data.start, data.time_unit) == (
        [5, 3, 4],
        datetime.fromisoformat(start),
        unit,
    )
    assert data.times == pytest.approx(times)


def test_unequal_dated_periods_warn_until_told_what_a_date_marks(read_one):
    content = "date,failures\n2025-01-01,5\n2025-01-05,3\n2025-01-15,4\n"
    assert read_one(content, warns="--date-marks").times.tolist() == [4, 8, 18]
    assert read_one(content, date_marks="start").times.tolist() == [4, 14, 18]
    both = read_one("Start,End,Failures\n2025-01-06,2025-01-08,5\n2025-01-09,2025-01-26,3\n")
    assert (both.start, both.times.tolist(), both.time_unit) == (datetime(2025, 1, 6), [3, 21], "day")


def test_periods_that_may_be_days_or_quarters_are_refused_until_told(read_one, refusal):
    content = "date,bugs\n01/01/2025,5\n04/01/2025,3\n07/01/2025,4\n10/01/2025,1\n"
    assert "--date-order" in refusal(content)
    assert read_one(content, date_order="dmy").times.tolist() == [3, 6, 9, 12]
    quarters = read_one(content, date_order="mdy")
    assert quarters.date_at(quarters.end) == datetime(2026, 1, 1)


def test_one_dated_row_is_one_day(read_one):
    assert read_one("date,bugs\n2025-01-06 10:00,5\n").times.tolist() == [1]


def test_a_created_column_of_small_numbers_is_a_count(read_one):
    data = read_one("Period,Created,Resolved\n2025-01-06,5,1\n2025-01-13,3,2\n2025-01-20,4,6\n")
    assert data.counts.tolist() == [5, 3, 4]


def test_rising_counts_under_a_plain_name_warn_and_the_option_settles_it(read_one):
    content = "week,failures\n1,5\n2,8\n3,12\n"
    assert read_one(content, warns="--no-cumulative (cumulative in").counts.tolist() == [5, 3, 4]
    assert read_one(content, cumulative=True).counts.tolist() == [5, 3, 4]
    assert read_one(content, cumulative=False).counts.tolist() == [5, 8, 12]
    assert read_one(content + "Total,25\n").counts.tolist() == [5, 8, 12]


def test_effort_that_never_falls(read_one):
    content = "week,failures,hours\n1,5,{}\n2,3,{}\n3,4,{}\n"
    assert read_one(content.format(40, 80, 125), warns="--cumulative-effort").effort.tolist() == [40, 40, 45]
    assert read_one(content.format(40, 40, 45), warns="--cumulative-effort").effort.tolist() == [40, 40, 45]
    assert read_one(content.format(40, 80, 125), cumulative_effort=False).effort.tolist() == [40, 80, 125]
    assert read_one(content.format("1:30", "0:45", "2:00")).effort.tolist() == [1.5, 0.75, 2]
    assert read_one(content.format(1, "?", 2), effort_column="none").effort is None


def test_rows_with_effort_but_no_count_are_the_plan(read_one):
    data = read_one("week,failures,hours\n1,5,38\n2,3,20\n3,,40\n4,,30\n", warns="planned effort")
    assert (data.counts.tolist(), data.planned_effort) == ([5, 3], (40, 30))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("week,failures\n1,5\n2,3\nTotal,9\n", "bugs.csv:4: the total is given as 9"),
        ("T,FC,CFC\n1,5,5\n2,3,9\n", "bugs.csv:3: 'CFC' is not the running total of 'FC'"),
        ("week,failures\n1,5\n2,3\n3,\n", "bugs.csv:4: 'failures' has no value from here on"),
        ("failures\n5\n\n3\n", "bugs.csv:3: an empty row is left out"),
        ("week,failures\n1,5\nPhase two,\n2,3\n", "bugs.csv:3: a line of text"),
        ("x,y\n1,5\n2,3\n", "--count-column"),
        ("1,5,0.5\n2,3,1.5\n", "--count-column"),
        ("Month,Bugs\nNov-24,5\nDec-24,3\n", "taken as equal periods"),
        ("week,cumulative failures\n10,5\n11,8\n", "--cumulative-time"),
    ],
)
def test_doubts_are_warnings(read_one, content, warning):
    assert read_one(content, warns=warning).counts.tolist() == [5, 3]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Release,Week,Defects\nA,1,5\nA,2,3\nB,1,7\nB,2,2\nB,3,4\n", {}),
        ("Release,Week,Defects\nA,1,5\n,2,3\nB,1,7\n,2,2\n,3,4\n", {}),
        ("Week,Wer,Defects\n1,A,5\n1,B,7\n2,A,3\n2,B,2\n3,B,4\n", {}),
        ("Week,A defects,B defects\n1,5,7\n2,3,2\n3,NA,4\n", {}),
        ("Week,A defects,B defects\n1,,7\n2,5,2\n3,3,4\n", {}),
        ("Week,A,B,C\n1,5,7,0\n2,3,2,0\n3,,4,1\n", {"count_column": ("A", "b")}),
        ("A,,B,\nWeek,Defects,Week,Defects\n1,5,1,7\n2,3,2,2\n,,3,4\n", {}),
        (
            "Release,Week 1,Week 2,Week 3\nA,5,3,\nB,7,2,4\n",
            {"orientation": "across", "count_column": ("A", "B")},
        ),
        ("Release,Week,Defects\nA,1,5\nA,2,3\nB,3,7\nB,4,2\nB,5,4\n", {"group_by": "release"}),
    ],
)
def test_several_series(read_all, content, options):
    found = [(data.name, data.counts.tolist(), data.times.tolist()) for data in read_all(content, **options)]
    assert found == [("bugs_A", [5, 3], [1, 2]), ("bugs_B", [7, 2, 4], [1, 2, 3])]


def test_each_series_gets_its_own_effort(read_all):
    content = "Week,B hours,A bugs,B bugs,A hours\n1,12,5,7,10\n2,11,3,2,9\n"
    assert [data.effort.tolist() for data in read_all(content)] == [[10, 9], [12, 11]]


def test_unlike_columns_are_not_dealt_out_to_the_series(read_all):
    first, second = read_all("Week,Hours,Testers,A bugs,B bugs\n1,40,3,5,7\n2,30,2,3,2\n")
    assert first.effort.tolist() == second.effort.tolist() == [40, 30]
    assert "--effort-column" in second.provenance.warnings[0]


def test_tables_one_below_another(read_all):
    found = read_all("Release A\nweek,failures\n1,5\n2,3\n\nRelease B\nweek,failures\n1,4\n2,1\n")
    assert [(data.name, data.counts.tolist()) for data in found] == [("bugs_1", [5, 3]), ("bugs_2", [4, 1])]


def test_where_picks_one_of_the_stacked_series(read_one):
    data = read_one("release,week,bugs\nA,1,5\nA,2,3\nB,1,7\nB,2,2\n", where="release=b")
    assert (data.counts.tolist(), data.provenance.skipped) == ([7, 2], {"filtered by release": 2})


def test_start_and_end_keep_whole_periods(read_one):
    content = "week starting,failures\n2025-01-06,5\n2025-01-13,3\n2025-01-20,4\n2025-01-27,1\n"
    data = read_one(content, start="2025-01-13", end="2025-01-26")
    assert (data.start, data.times.tolist(), data.counts.tolist()) == (datetime(2025, 1, 13), [1, 2], [3, 4])
    assert data.provenance.skipped == {"before the start": 1, "after the end": 1}
    assert read_one(content, end="2025-01-28").times[-1] == pytest.approx(3 + 2 / 7)
    numbered = read_one("week,failures\n1,5\n2,3\n3,4\n", start="2025-01-06", end=2)
    assert (numbered.date_at(numbered.end), numbered.failures) == (datetime(2025, 1, 20), 8)


def test_layout_options(read_one):
    content = "Totals!9!9\nWoche!X!Y\n1!5!1.200\n2!3!900\n"
    told = {"count_column": "2", "effort_column": "Y", "effort_unit": "run", "time_unit": "Days"}
    data = read_one(content, separator="!", header_line=2, decimal="comma", **told)
    assert (data.counts.tolist(), data.effort.tolist()) == ([5, 3], [1200, 900])
    assert (data.time_unit, data.effort_unit) == ("day", "run")
    assert read_one("5\n3\n4\n", header_line=0, shape="counts").counts.tolist() == [5, 3, 4]
    assert read_one("week,bugs\n7,5\n9,3\n", time_column="none").times.tolist() == [1, 2]
    assert read_one("week,bugs\n7,5\n8,3\n", cumulative_time=True).times.tolist() == [7, 8]


@given(st.lists(st.tuples(st.integers(0, 500), st.integers(1, 10**6)), min_size=1, max_size=30))
def test_totals_and_their_differences_are_the_same_data(rows):
    counts, cents = np.array(rows).T
    plain = pd.DataFrame({"new failures": counts, "effort per period": cents / 100})
    running = pd.DataFrame(
        {"cumulative failures": counts.cumsum(), "cumulative effort": cents.cumsum() / 100}
    )
    (first,), (second,) = read(plain), read(running)
    assert (first.counts.tolist(), first.effort.tolist()) == (counts.tolist(), (cents / 100).tolist())
    assert first.fingerprint == second.fingerprint
