"""Failure times, and the formats of other tools. The files follow each format; the figures are made up."""

from datetime import datetime

import numpy as np
import pytest

from tests.reading import savers

LEGEND = (
    "X1\n--\n\nIn 1993, 3 teams tested 40,000 lines.\n\n----\n{}\n----\nColumn1: {}\nColumn2: {}\n----\n\n"
)
GAPS = LEGEND.format(
    "Data Format 1: Time-between-failures data\n(time unit in seconds)", "Failure Number", "Time-To-Failure"
)


def instants(data):
    assert data.kind == "times"
    return np.repeat(data.times, data.counts.astype(int)).tolist()


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("FN,IF,FT\n1,4,4\n2,30,34\n3,0,34\n4,11,45\n", None),
        ("FN,FT\n1,4\n2,34\n3,34\n4,45\n", None),
        ("FN,IF\n2,30\n1,4\n4,11\n3,0\n", None),
        ("T,FC,FN,IF\n4,1,1,4\n34,1,2,30\n34,1,3,0\n45,1,4,11\n", None),
        ("FC,FT\n1,4\n2,34\n3,34\n4,45\n", None),
        ('"","FN","IF","FT"\n"1",1,4,4\n"2",2,30,34\n"3",3,0,34\n"4",4,11,45\n', None),
        ("time,type\n4,1\n30,1\n0,1\n11,1\n", None),
        ("CFC,T\n1,4\n2,34\n3,34\n4,45\n", None),
        ("Day\tDefect\n4\t1\n34\t2\n34\t3\n45\t4\n", "day"),
        ("failure_time\n4\n34\n34\n45\n", None),
        ("Failure #,Cumulative time (hours)\n1,4\n2,34\n3,34\n4,45\n", "hour"),
        ("Days between failures\n4,0\n30\n0\n11,00\n", "day"),
        ('"time","fault","indicator"\n4,0,1\n30,0,1\n0,0,1\n11,0,1\n', None),
        ("Minutes\n1 4 1\n2 30 3\n3 0 1\n4 11 2\n", "minute"),
        (GAPS + "1\t4\n2\t30\n3\t0\n4\t11\n\x1a", "second"),
    ],
)
def test_failure_times(read_one, content, unit):
    data = read_one(content)
    assert (instants(data), data.end, data.time_unit) == ([4, 34, 34, 45], 45, unit)


def test_a_plain_time_column_warns_either_way(read_one):
    assert instants(read_one("time\n4\n30\n41\n", warns="--no-cumulative-time")) == [4, 30, 41]
    assert instants(read_one("time\n4\n30\n11\n", warns="--no-cumulative-time")) == [4, 34, 45]
    assert instants(read_one("time\n4\n30\n41\n", cumulative_time=False)) == [4, 34, 75]


def test_bare_numbers_need_a_shape(read_one, refusal):
    assert "--shape counts or --shape times" in refusal("4\n30\n11\n")
    assert instants(read_one("4\n30\n11\n", shape="times", cumulative_time=False)) == [4, 34, 45]
    assert instants(read_one("1 4\n2 30\n3 11\n", shape="times", cumulative_time=False)) == [4, 34, 45]


def test_times_that_go_backwards_are_sorted_and_their_rows_named(read_one):
    assert instants(read_one("FT\n4\n30\n20\n50\n45\n", warns="(rows 4, 6)")) == [4, 20, 30, 45, 50]


def test_gaps_win_over_failure_times_in_another_unit(read_one):
    assert instants(read_one("IF,FT\n4000,4\n1500,5.5\n", warns="another unit")) == [4000, 5500]


def test_time_after_the_last_failure(read_one):
    for data in (
        read_one("time,fault,indicator\n4,0,1\n30,0,1\n16,0,0\n"),
        read_one("IF\n4\n30\n-16\n", warns="negative last gap"),
        read_one("time,fault,type\n4,0,1\n30,0,1\n16,0,0\n"),
        read_one("FT,event\n4,1\n34,1\n50,0\n"),
        read_one("IF\n4\n30\n", end=50),
        read_one("IF\n4\n30\n99\n", end=50),
    ):
        assert (instants(data), data.end) == ([4, 34], 50)


def test_time_passes_for_failures_that_are_filtered_out(read_one, read_all):
    content = "Hours\n1 4 1\n2 30 3\n3 5 1\n4 11 3\n"
    data = read_one(content, where="severity=1")
    assert (instants(data), data.end) == ([4, 39], 50)
    assert [instants(each) for each in read_all(content, group_by="severity")] == [[4, 39], [34, 50]]


def test_stacked_systems_each_have_their_own_clock(read_all):
    found = read_all("system,tbf\nA,1\nA,5\nB,7\nB,2\n")
    assert [(data.name, instants(data)) for data in found] == [("bugs_A", [1, 6]), ("bugs_B", [7, 9])]


def test_effort_beside_failure_times(read_one):
    data = read_one("FT,effort per failure\n4,2\n4,1\n9,0.5\n", end=12)
    assert (data.times.tolist(), data.effort.tolist()) == ([4, 9, 12], [3, 0.5, 0])


@pytest.mark.parametrize(
    ("content", "times", "counts", "unit"),
    [
        ("T,FC,CFC\n1,2,2\n2,3,5\n3,4,9\n", [1, 2, 3], [2, 3, 4], None),
        ("T,CFC\n2,2\n3,5\n7,9\n", [2, 3, 7], [2, 3, 4], None),
        ("fault\n2\n3\n1\n", [1, 2, 3], [2, 3, 1], None),
        ("time,fault,type\n2,2,0\n3,3,0\n4,4,0\n", [2, 5, 9], [2, 3, 4], None),
        ('"","time","fault"\n"1",31,2\n"2",30,0\n"3",31,4\n', [31, 61, 92], [2, 0, 4], None),
        ('"day","fault","tc","cov"\n1,3,7,0.02\n2,1,90,0.4\n', [1, 2], [3, 1], "day"),
        ("time,fault\n1,2\n1,3\n1,4\n", [1, 2, 3], [2, 3, 4], None),
        ('"time" "fault"\n"1" 2 2\n"2" 1 3\n"3" 2 4\n', [2, 3, 5], [2, 3, 4], None),
        ("time,kVec,,\n1,2,1.3,0.5\n2,1,17.8,1\n", [1, 2], [2, 1], None),
        ("Hours\n1\t2\t0.5\t1\n2\t11\t1\t1\n2\t3\t1\t2\n3\t0\t2\t0\n", [0.5, 1.5, 3.5], [2, 14, 0], "hour"),
        (
            LEGEND.format("(time unit in weeks)", "Time Interval", "Number of Failures") + " 1\t6\n 2\t1\n",
            [1, 2],
            [6, 1],
            "week",
        ),
        (
            "Data1\n---\n\n---\n T(i) in minutes  C(i)\n (CPU time)\n---\n\n 36  1\n 50  2\n 90  8\n",
            [36, 50, 90],
            [1, 1, 6],
            "minute",
        ),
        (
            "---\n C(i)  T(i) Time of Observation\n   in Months\n---\n 10  1.0\n 74  1.5\n",
            [1, 1.5],
            [10, 64],
            "month",
        ),
        (
            "Time in days.\n\n T(i) C(i)  T(i) C(i)\n Days  Days\n 1 4  4 21\n 2 4\t5 22\n 3 11\n",
            [1, 2, 3, 4, 5],
            [4, 0, 7, 10, 1],
            "day",
        ),
    ],
)
def test_counts_of_other_tools(read_one, content, times, counts, unit):
    data = read_one(content)
    assert (data.kind, data.times.tolist(), data.counts.tolist(), data.time_unit) == (
        "counts",
        times,
        counts,
        unit,
    )


def test_c_sfrat_takes_e_as_the_effort(read_one):
    assert read_one("T,FC,E,F,C\n1,1,0.5,4,1\n2,3,0.75,20,0\n3,4,2,1,0.5\n").effort.tolist() == [0.5, 0.75, 2]


def test_rsrat_mixture_becomes_counts(read_one):
    data = read_one("time,fault,indicator\n5,2,1\n0,0,1\n3,1,0\n4,0,1\n", warns="mixed with counts")
    assert (data.kind, data.times.tolist(), data.counts.tolist()) == ("counts", [5, 8, 12], [4, 1, 1])


def test_a_handbook_file_with_both_forms(read_all):
    counts = LEGEND.format(
        "Failure-count data\nInterval length = 20 seconds", "Time Period", "Number of Failures"
    )
    first, second = read_all(GAPS + "1\t4\n2\t11\n3\t9\n\n\n" + counts + "1\t2\n2\t1\n")
    assert instants(first) == [4, 15, 24]
    assert (second.times.tolist(), second.counts.tolist(), second.time_unit) == ([20, 40], [2, 1], "second")


@pytest.mark.parametrize("misprint", [93, 13])
def test_a_total_between_equal_neighbours_is_mended_with_a_warning(read_one, misprint):
    totals = [*range(2, 42, 2), 43, 43, 43, 45, 46]
    rows = [["T", "CFC"], *enumerate([*totals[:21], misprint, *totals[22:]], 1)]
    assert read_one(savers.text(rows), warns="bugs.csv:23: the total").cumulative.tolist() == totals


def test_a_total_that_either_of_two_rows_could_have_spoiled_is_refused(refusal):
    rows = [["T", "CFC"], *enumerate([*range(2, 42, 2), 43, 44, 43, 45, 46], 1)]
    assert refusal(savers.text(rows)).startswith(
        "bugs.csv:24: the cumulative figure in 'CFC' falls from 44 to 43"
    )


def test_a_workbook_gives_a_data_set_a_sheet(read_all, read_one):
    content = savers.xlsx(
        hidden=["Old"],
        Notes=[["Read me"]],
        A=[["FN", "IF"], [1, 4], [2, 3]],
        B=[["T", "FC"], [1, 5]],
        Old=[["FC"], [9]],
    )
    assert [(data.name, data.failures) for data in read_all(content)] == [("bugs_A", 2), ("bugs_B", 5)]
    assert read_one(content, sheet="old").failures == 9


def test_a_sheet_of_other_figures_is_passed_over_with_a_warning(read_one):
    prices = [["item", "cost"], ["a", 9], ["b", 2], ["c", 4]]
    dated = [["Date", "Bugs"], [datetime(2025, 1, 6), 5], [datetime(2025, 1, 7), 2]]
    assert read_one(savers.xlsx(Prices=prices, Bugs=dated), warns="[Prices]").failures == 7
