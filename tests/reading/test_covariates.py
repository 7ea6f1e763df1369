"""Covariates stay beside their counts, or the read stops. Layouts are the peers'; the figures are made up."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_lib as srgm
from srgm_cli.app import app
from srgm_lib.errors import SettingsError
from tests.reading import savers

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/covariates.csv"
X, Y = [0.5, 7, 2], [4, -1, 0]
PLAIN = "week,failures,x,y\n1,5,0.5,4\n2,3,7,-1\n3,4,2,0\n"


def kept(data):
    return {name: values.tolist() for name, values in data.covariates.items()}


def headed(header):
    return header + PLAIN[PLAIN.index("\n") :]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (headed("T,FC,x,y"), ["x", "y"]),
        (headed("T,FC,,"), ["column 3", "column 4"]),
        (headed("time,kVec,eVec,fVec"), ["eVec", "fVec"]),
        (headed("T,FC,Failure identification work,system"), ["Failure identification work", "system"]),
        (headed("T,FC,review days,Computer time"), ["review days", "Computer time"]),
        ("FC,x,y\n5,0.5,4\n3,7,-1\n4,2,0\n", ["x", "y"]),
        ("T,FC,CFC,x,y,notes\n1,5,5,0.5,4,slow\n2,3,8,7,-1,\n3,4,12,2,0,\n", ["x", "y"]),
        (",T,FC,x,fixed,y\n0,1,5,0.5,1,4\n1,2,3,7,0,-1\n2,3,4,2,2,0\n", ["x", "y"]),
    ],
)
def test_c_sfrat_files_keep_their_covariates_unasked(read_one, content, names):
    data = read_one(content)
    assert (data.times.tolist(), data.counts.tolist()) == ([1, 2, 3], [5, 3, 4])
    assert list(kept(data).items()) == list(zip(names, [X, Y], strict=True))
    assert data.provenance.columns["covariates"] == ", ".join(names)
    for none in ("none", [], ["None"]):
        without = read_one(content, covariates=none)
        assert (kept(without), without.counts.tolist()) == ({}, [5, 3, 4])


@pytest.mark.parametrize("header", ["T,FC", "period,failures"])
def test_e_is_both_the_effort_and_a_covariate(read_one, header):
    data = read_one(f"{header},E,F,C\n1,1,0.5,4,1\n2,3,0.75,20,0\n3,2,2,1,0.5\n")
    assert kept(data) == {"E": [0.5, 0.75, 2], "F": [4, 20, 1], "C": [1, 0, 0.5]}
    assert data.effort.tolist() == [0.5, 0.75, 2]


def test_a_file_without_a_header_keeps_all_but_a_running_total_of_its_counts(read_one):
    content = "1,5,0.5,5\n2,3,7,8\n3,4,2,12\n"
    assert kept(read_one(content, warns="No column is named as failures")) == {"column 3": X}
    assert kept(read_one(content, time_column="1", count_column="2")) == {"column 3": X}


def test_each_sheet_has_its_own_covariates(read_all, refusal):
    content = savers.xlsx(
        A=[["T", "FC", "x"], [1, 5, 0.125], [2, 3, 7]],
        B=[["T", "FC", "y", None], [1, 2, 4, 9], [2, 1, 3, 8]],
        Plan=[["Milestone", "Date"], ["Start", datetime(2025, 1, 6)], ["Ship", datetime(2025, 3, 19)]],
    )
    for options in ({}, {"covariates": "*"}):
        found = read_all(content, **options)
        assert [kept(data) for data in found] == [{"x": [0.125, 7]}, {"y": [4, 3], "column 4": [9, 8]}]
    assert refusal(content, covariates="x").startswith("bugs.csv[B]: no column 'x' for --covariates")


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        (None, {}),
        ("*", {"x": X, "y": Y}),
        ("Y", {"y": Y}),
        (["y", "x", "y"], {"y": Y, "x": X}),
        ("y, x", {"y": Y, "x": X}),
        (4, {"y": Y}),
        ("week,*", {"week": [1, 2, 3], "x": X, "y": Y}),
    ],
)
def test_the_option_names_the_columns(read_one, option, expected):
    data = read_one(PLAIN, covariates=option)
    assert list(kept(data).items()) == list(expected.items())
    assert (data.times.tolist(), data.time_unit, data.effort) == ([1, 2, 3], "week", None)


@pytest.mark.parametrize("name", ["seeded faults", "test duration", "review days", "size, net"])
def test_a_named_column_takes_no_other_part(read_one, name):
    data = read_one(f'sprint,failures,"{name}"\n1,5,8\n2,3,2\n3,4,6\n', covariates=name)
    assert (data.times.tolist(), data.counts.tolist(), kept(data)) == (
        [1, 2, 3],
        [5, 3, 4],
        {name: [8, 2, 6]},
    )


@pytest.mark.parametrize(
    ("content", "options", "counts", "values"),
    [
        ("week,failures,x\n3,4,30\n1,5,10\n2,3,20\n", {}, [5, 3, 4], [10, 20, 30]),
        ("week,failures,x\n0,0,\n1,5,10\n2,3,20\nTotal,8,30\n", {}, [5, 3], [10, 20]),
        ("week,failures,x\n1,5,10\n2,3,20\n5,4,50\n", {}, [5, 3, 4], [10, 20, 50]),
        ("week,failures,x\n1,5,10\n2,3,20\n3,4,soon\n", {"end": 2}, [5, 3], [10, 20]),
        ("week,failures,x\n1,5,10\n2,3,\n3,4,30\n", {"where": "week!=2"}, [5, 4], [10, 30]),
        ("week,cumulative failures,x\n1,5,10\n2,8,20\n3,12,30\n", {}, [5, 3, 4], [10, 20, 30]),
        ("week,failures,x\n1,5,10%\n2,3,20.5 %\n", {}, [5, 3], [10, 20.5]),
        ("week;failures;x\n1;5;1,5\n2;3;1,250\n", {}, [5, 3], [1.5, 1.25]),
        ("week,1,2,3,4\nfailures,5,3,4,1\nx,10,20,30,5\n", {}, [5, 3, 4, 1], [10, 20, 30, 5]),
        ("week,failures,x,week,failures,x\n1,5,10,3,4,30\n2,3,20,,,\n", {}, [5, 3, 4], [10, 20, 30]),
        ("time,fault,type,x\n1,5,0,10\n1,3,0,20\n", {}, [5, 3], [10, 20]),
        (
            "week starting,failures,x\n2025-01-20,4,30\n2025-01-13,3,20\n2025-01-06,5,\n",
            {"start": "2025-01-13"},
            [3, 4],
            [20, 30],
        ),
    ],
)
def test_covariates_follow_their_rows(read_one, content, options, counts, values):
    data = read_one(content, covariates="x", **options)
    assert (data.counts.tolist(), kept(data)) == (counts, {"x": values})


@pytest.mark.parametrize("header", ["weeks", "step"])
def test_naming_the_period_column_leaves_it_the_time(read_all, header):
    (data,) = read_all(f"{header},failures\n2,5\n4,3\n7,4\n", covariates=header)
    assert data.times.tolist() == kept(data)[header] == [2, 4, 7]


def test_rows_for_periods_to_come_are_left_out(read_one):
    assert kept(read_one("T,FC,x\n1,5,10\n2,3,20\n3,,30\n", warns="no value from here on")) == {"x": [10, 20]}


def test_a_running_total_stays_one_though_the_effort_is_differenced(read_one):
    data = read_one("week,failures,cumulative hours\n1,5,10\n2,3,25\n3,4,30\n4,1,50\n", covariates="*")
    assert (data.effort.tolist(), kept(data)) == ([10, 15, 5, 20], {"cumulative hours": [10, 25, 30, 50]})
    assert any("even running totals: 'cumulative hours'" in note for note in data.provenance.notes)


def test_shuffled_stacked_series_each_get_their_own_rows():
    generator = np.random.default_rng(3)
    for _ in range(5):
        table = pd.DataFrame([(r, t) for r in (1, 2, 3) for t in range(1, 9)], columns=["release", "T"])
        table["FC"] = generator.integers(0, 9, len(table))
        table["x"] = generator.normal(size=len(table)).round(2)
        found = srgm.read(table.sample(frac=1, random_state=generator).reset_index(drop=True), end=6)
        for data, (_, rows) in zip(found, table[table["T"] <= 6].groupby("release"), strict=True):
            assert (data.counts.tolist(), kept(data)) == (rows["FC"].tolist(), {"x": rows["x"].tolist()})


def test_a_stacked_series_may_lack_a_measure_unless_it_is_named(read_all, refusal):
    content = "release,week,failures,x\nA,1,5,9\nA,2,3,2\nB,1,7,\nB,2,2,\n"
    assert [kept(data) for data in read_all(content, covariates="*")] == [{"x": [9, 2]}, {}]
    assert refusal(content, covariates="x").startswith("bugs.csv:4: column 'x' has no value")


def test_series_side_by_side_get_their_own_columns_and_the_shared(read_all):
    content = "week,R1 bugs,R1 cov,R2 bugs,R2 cov,x\n1,5,10,,,1\n2,3,20,7,40,2\n3,4,30,2,50,3\n"
    assert [kept(data) for data in read_all(content, covariates="*")] == [
        {"R1 cov": [10, 20, 30], "x": [1, 2, 3]},
        {"R2 cov": [40, 50], "x": [2, 3]},
    ]


FLAWS = [
    ("T,FC,x,y\n1,5,1,4\n2,3,,-1\n3,4,2,0\n", "bugs.csv:3: column 'x' has no value"),
    ("T,FC,y,x\n1,5,4,1\n2,3,-1\n3,4,0,2\n", "bugs.csv:3: column 'x' has no value"),
    ("T,FC,x,y\n1,5,1,4\n2,3,lots,-1\n3,4,2,0\n", "bugs.csv:3: 'lots' in column 'x' is not a number"),
    ("T,FC,x,y\n1,5,1,4\n2,3,5%,-1\n3,4,2,0\n", "bugs.csv:3: '5%' in column 'x' is not a number"),
    ("T,FC,x,y\n1,5,1,4\n2,3,-1e999,-1\n3,4,2,0\n", "bugs.csv:3: '-1e999' in column 'x' is too large"),
    ("T,FC,x,y\n1,5,1,4\n2,3,#REF!,-1\n3,4,2,0\n", "bugs.csv:3: column 'x' has the error #REF!"),
    ("T;FC;x;y\n1;5;1.200;4\n2;3;7;-1\n3;4;2;0\n", "bugs.csv:2: the mark in '1.200' may be decimal"),
    ("T,FC,x,x,y\n1,5,1,1,4\n2,3,5,6,-1\n3,4,2,2,0\n", "bugs.csv: 2 columns are named 'x'"),
]


@pytest.mark.parametrize(("content", "cause"), FLAWS)
def test_a_flaw_is_refused_if_asked_for_and_else_costs_only_its_column(read_one, refusal, content, cause):
    assert refusal(content, covariates="x").startswith(cause)
    assert refusal(content, covariates="*").startswith(cause)
    data = read_one(content, warns=cause)
    assert (data.counts.tolist(), kept(data), data.doubts) == ([5, 3, 4], {"y": Y}, ())


@pytest.mark.parametrize(
    ("content", "option", "cause"),
    [
        (
            PLAIN,
            "z",
            "no column 'z' for --covariates (covariates in srgm.toml); there are 'week', 'failures'",
        ),
        (PLAIN, "failures", "'failures' holds the failures"),
        ("T,FC,CFC\n1,2,2\n2,3,5\n", "CFC", "'CFC' holds the failures"),
        ("week ending,failures\n2025-01-12,5\n2025-01-19,3\n", "week ending", "is not a number"),
        ("FN,IF,x\n1,4,2\n2,30,1\n", "x", "these are failure times"),
        ("time,fault,indicator\n4,0,1\n30,0,1\n", "*", "these are failure times"),
        (
            "Issue key,Created,Votes\nA-1,2025-01-06,3\nA-2,2025-01-15,1\n",
            "Votes",
            "each row here is a report",
        ),
        ("time,fault,indicator,x\n5,2,0,1\n0,1,0,2\n3,1,0,3\n", "x", "rows with a gap of 0 are joined"),
        ("interval,failures,length,severity,x\n1,2,5,1,9\n1,3,5,2,9\n2,1,5,1,4\n", "x", "each severity"),
    ],
)
def test_what_cannot_be_a_covariate_is_refused(refusal, content, option, cause):
    assert cause in refusal(content, covariates=option)


@pytest.mark.parametrize("option", ["", ["none", "x"], True, [1.5]])
def test_a_senseless_option_is_refused(option):
    with pytest.raises(SettingsError, match="covariates"):
        srgm.read(EXAMPLE, covariates=option)


@pytest.mark.parametrize(
    ("name", "hinted"), [("coverage", True), ("tc", True), ("critical", False), ("predicted", False)]
)
def test_only_a_column_that_suggests_activity_brings_a_hint(read_one, name, hinted):
    content = savers.text([["week", "failures", name], *([t, 9 - t, t % 3] for t in range(1, 9))])
    assert ["--covariates" in hint for hint in read_one(content).provenance.hints] == [True] * hinted
    assert read_one(content, covariates="none").provenance.hints == ()


def test_inspect_shows_the_covariates(tmp_path):
    def inspect(*arguments):
        result = CliRunner().invoke(app, ["inspect", *map(str, arguments)])
        assert result.exit_code == 0, result.output
        return result.stdout

    assert "fuzzing, review, regression" in inspect(EXAMPLE)
    (file := tmp_path / "bugs.csv").write_text("week,failures,effort\n1,5,8\n2,3,2\n")
    (config := tmp_path / "srgm.toml").write_text('[files."bugs.csv"]\ncovariates = ["effort"]\n')
    first, _, third, *_ = json.loads(inspect(file, EXAMPLE, "--rows", "--format", "json", "--config", config))
    assert (first["effort (covariate)"], first["review"], third["effort (covariate)"]) == (8, None, None)
    for flags, names in ((["review", "--covariates", "T"], ["review", "T"]), (["none"], [])):
        (record,) = json.loads(inspect(EXAMPLE, "--format", "json", "--covariates", *flags))
        assert record["covariates"] == names


@pytest.mark.parametrize("name", ["ds1", "ds2", "dmetrics1", "dmetrics2", "dmetrics3"])
def test_the_reference_series_agree_with_pandas(shared, name):
    path = shared / f"data/covariates/{name}.csv"
    table = pd.read_csv(path)
    (data,) = srgm.read(path, covariates=[table.columns[0], "*"])
    assert data.counts.tolist() == table.pop("failures").tolist()
    assert kept(data) == table.to_dict("list")
    assert list(srgm.read(path)[0].covariates) == (["E", "F", "C"] if name.startswith("ds") else [])
