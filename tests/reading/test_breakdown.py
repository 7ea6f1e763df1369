"""`by`: each report in one part. The expected figures are counted by hand, or by pandas."""

import json

import numpy as np
import pandas as pd
import pytest

import srgm_lib as srgm
from tests.support import command_here, query, rows_of, store, write_counts

SMALL = """Key,Created,Resolved,Resolution,Component,Component,Tester,Note
A-1,2026-01-05 10:00,2026-01-07 10:00,Fixed,UI,,ann,
A-2,2026-01-06 10:00,2026-01-10 10:00,Fixed,ui,,bo,ann@example.com
A-3,2026-01-12 00:00,,,UI,Payments,ann,
A-4,2026-01-13 10:00,2026-01-14 10:00,Won't Fix,"UI, Search",,bo,
A-5,2026-01-20 00:00,,,,,ann,
"""


def test_each_report_is_in_just_one_part(tmp_path):
    (tmp_path / "app.csv").write_text(SMALL)
    (data,) = srgm.read(tmp_path / "app.csv", by="component")
    assert {part.name: tuple(part[2:]) for part in data.parts} == {
        "UI": ([2, 0, 0], 0, None, 3.0),
        "Payments": ([0, 1, 0], 1, 9.0, None),
        "Search": ([0, 1, 0], 0, None, None),
        "(none)": ([0, 0, 1], 1, 1.0, None),
    }


@pytest.mark.parametrize("column", ["Tester", "Note"])
def test_people_are_never_parts(tmp_path, column):
    (tmp_path / "app.csv").write_text(SMALL)
    with pytest.raises(srgm.DataError, match="never stored") as refusal:
        srgm.read(tmp_path / "app.csv", by=column)
    assert "ann" not in str(refusal.value).replace(str(tmp_path), "")


def export(components=5):
    """Made up: Payments goes on at one rate while the others fade."""
    rng = np.random.default_rng(0)
    days = np.append(rng.exponential(50, 400) % 180, rng.uniform(0, 180, 100))
    names = [*(f"Part {n}" for n in rng.integers(components, size=400)), *["Payments"] * 100]
    created = (pd.Timestamp("2026-01-05") + pd.to_timedelta(days, "D")).floor("min")
    return pd.DataFrame({"Key": [f"A-{n}" for n in range(500)], "Created": created, "Component": names})


@pytest.mark.parametrize("options", [{}, {"period": "month"}, {"period": "day"}, {"shape": "times"}])
def test_the_parts_add_up_to_the_whole_in_every_row(options):
    (data,) = srgm.read(export(60), by="Component", **options)
    assert len(data.parts) == 31
    assert np.sum([part.counts for part in data.parts], axis=0).tolist() == data.counts.tolist()


def test_the_terminal_json_and_sql_name_the_part_that_lags(tmp_path):
    export().to_csv(tmp_path / "app.csv", index=False)
    said = command_here("advise", "app.csv", "--by", "Component", cwd=tmp_path).stdout
    assert "Lagging         Payments is " in said and said.count("behind the rest") == 1
    [split], [whole] = (
        rows_of("advise", "app.csv", *more, cwd=tmp_path) for more in (("--by", "Component"), ())
    )
    assert split | {"parts": [], "parts_by": None} == whole
    assert sum(part["next_failures"] for part in split["parts"]) == pytest.approx(whole["next_failures"])
    recent = export().sort_values("Created").tail(40).Component
    assert split["parts"][0]["share"] == pytest.approx((recent == "Payments").mean(), abs=0.15)

    db = store(
        tmp_path / "srgm.duckdb", srgm.read(tmp_path / "app.csv", by="Component"), models=["goel_okumoto"]
    )
    assert query(db, "select * exclude (dataset, parts_by) from release_parts") == split["parts"]
    assert rows_of("advise", "--intensity-target", 3, cwd=tmp_path)[0]["parts"] == split["parts"]
    assert json.dumps(split["parts"][0]).replace('"', '""') in (
        command_here("advise", "--format", "csv", cwd=tmp_path).stdout
    )


def test_an_empty_column_is_said_to_be():
    with pytest.warns(srgm.ReadWarning, match="'Component' is empty"):
        srgm.read(export().assign(Component=""), by="Component")


def test_a_table_of_counts_says_that_it_has_no_parts(tmp_path):
    with pytest.warns(srgm.ReadWarning, match="a dated row for each report"):
        srgm.read(write_counts(tmp_path / "app.csv"), by="Component")
