import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

from srgm_lib.reading import ReadOptions, ReadWarning, find_files, read, read_file


def test_a_folder_s_data_files_are_found_in_order(tmp_path):
    wanted = ["a/z.JSON", "b.csv", "c.DAT"]
    unwanted = [
        ".hidden.csv",
        ".git/x.csv",
        "~$b.xlsx",
        "srgm.toml",
        "srgm.duckdb",
        "report.html",
        "README.txt",
    ]
    for name in unwanted + wanted[::-1]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("week,failures\n1,5\n")
    assert find_files(tmp_path) == [tmp_path / name for name in wanted]
    assert find_files(tmp_path / "srgm.toml") == [tmp_path / "srgm.toml"]
    assert [data.name for data in read(str(tmp_path))] == ["z", "b", "c"]


@pytest.mark.filterwarnings("error")
def test_read_issues_the_warnings_that_read_file_only_records(tmp_path):
    path = tmp_path / "rising.csv"
    path.write_text("week,failures\n1,5\n2,8\n")
    (quiet,) = read_file(path, ReadOptions())
    with pytest.warns(ReadWarning) as issued:
        read(path)
    assert [(str(each.message), each.filename) for each in issued] == [
        (quiet.provenance.warnings[0], __file__)
    ]


def test_provenance_says_what_was_read(read_one, tmp_path):
    told = read_one("Woche;Fehler;Aufwand (h);Kosten\n1;9;38,5;7\n2;4;20;3\nSumme;13;58,5;10\n").provenance
    assert told.source == str(tmp_path / "bugs.csv")
    assert told.columns == {"time": "Woche", "count": "Fehler", "effort": "Aufwand (h)"}
    assert told.skipped == {"totals row": 1}
    assert "Columns of numbers that are not used: 'Kosten'." in told.notes


def test_a_series_by_date_is_read_and_left_unchanged():
    counts = pd.Series([5, 3, 4], pd.period_range("2025-01", periods=3, freq="M"), name="bugs")
    before = counts.copy()
    (data,) = read(counts)
    assert (data.counts.tolist(), data.start.date(), data.time_unit) == ([5, 3, 4], date(2025, 1, 1), "month")
    pd.testing.assert_series_equal(counts, before)


def test_options_take_toml_s_own_types():
    options = ReadOptions(start=date(2025, 1, 6), end=1200, where="a=b", sheet=[2024, "B"])
    assert (options.start, options.end, options.where, options.sheet) == (
        "2025-01-06",
        "1200",
        ("a=b",),
        ("2024", "B"),
    )


def test_importing_the_options_is_cheap():
    code = "import sys, srgm_lib.reading; print(sorted({'pandas', 'pyarrow'} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )
