"""Other projects' files, against data/files/expected.csv and against plain pandas arithmetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from srgm_lib.errors import DataError
from srgm_lib.reading import read_file


def test_every_file_gives_what_the_table_expects(shared):
    for row in pd.read_csv(shared / "data/files/expected.csv").itertuples():
        path = shared / "data/files" / row.file
        if row.data_sets == 0:
            with pytest.raises(
                DataError, match=r"ambiguous_dates.csv:2: .*--date-order|falling_total.csv:5: "
            ):
                read_file(path)
            continue
        found = read_file(path)
        assert len(found) == row.data_sets, row.file
        assert np.isnan(row.failures) or sum(data.failures for data in found) == row.failures, row.file


def test_the_details_in_the_table_s_notes(shared):
    files = shared / "data/files"
    sheets = {
        data.name.removeprefix("sfrat_workbook_"): data for data in read_file(files / "sfrat_workbook.xlsx")
    }
    assert [sheets[name].failures for name in ("SYS1", "J1", "DATA7", "DATA12")] == [136, 133, 535, 180]
    assert [name for name, data in sheets.items() if data.provenance.warnings] == ["SS3", "DATA13"]
    assert "rows 59, 69" in sheets["DATA13"].provenance.warnings[0]
    for name in ("SYS1", "J1", "DATA7"):
        (data,) = read_file(files / f"handbook_{name}.DAT")
        assert (data.times.tolist(), data.counts.tolist()) == (
            sheets[name].times.tolist(),
            sheets[name].counts.tolist(),
        )
    tandem = read_file(files / "tandem_side_by_side.csv")
    assert [(data.failures, data.effort.sum()) for data in tandem] == [
        (100, 10000),
        (120, 10272),
        (61, 5053),
        (42, 11305),
    ]
    periods = {"csfrat_ds1.csv": 17, "transposed_t1.csv": 21, "german_weekly.csv": 12}
    assert {name: read_file(files / name)[0].periods for name in periods} == periods
    trackers = ("jira_export.csv", "github_issues.json", "bugzilla_list.csv")
    # Only some of them record the last updates that bear the last dates out.
    assert len({replace(read_file(files / name)[0], suspects=()).fingerprint for name in trackers}) == 1


def test_musa_s_projects(shared):
    paths = sorted((shared / "data/musa").glob("*.csv"))
    assert len(paths) == 32
    for path in paths:
        (data,), raw = read_file(path), pd.read_csv(path)
        ends = raw["time"].cumsum()
        assert (data.end, data.provenance.warnings) == (ends.iloc[-1], ()), path.name
        if "indicator" in raw:
            assert data.kind == "times"
            assert (
                np.repeat(data.times, data.counts.astype(int)).tolist()
                == ends[raw["indicator"] == 1].tolist()
            )
        else:
            assert (data.kind, data.times.tolist(), data.counts.tolist()) == (
                "counts",
                ends.tolist(),
                raw["fault"].tolist(),
            )
