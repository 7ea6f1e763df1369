"""Shipped releases in the gate, the terminal, SQL and the report. Counts are checked in tests/reading."""

from datetime import date

import pytest

import srgm_lib as srgm
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from tests.report.pages import parts, written
from tests.support import ROOT, command_here, query, rows_of, store
from warehouse.changes import take_unsent_changes

EXPORT, CONFIG = ROOT / "examples/six-releases.csv", ROOT / "examples/six-releases.toml"
DATED = [EXPORT, "--config", CONFIG]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("shipped") / "srgm.duckdb"
    return store(
        path, Sources(Config.load(CONFIG)).read().datasets, models=["goel_okumoto"], methods=["mle"]
    ).parent


def test_the_file_and_the_warehouse_give_the_same_answers(folder):
    of_file, stored = (command_here("advise", *more, "--check", cwd=folder, status=3) for more in (DATED, []))
    assert sorted(of_file.stdout.splitlines()) == sorted(stored.stdout.splitlines())
    assert "4.1: shipped Fri 2 Oct 2026. 29 field reports so far;" in stored.stdout
    assert "the gain from waiting rests on the model" in stored.stdout
    changed = ["--deadline", "2027-03-31", "--field-target", 30]
    rows = [rows_of("advise", *more, *changed, "six-releases_4.2", cwd=folder)[0] for more in (DATED, [])]
    figures = [{key: row[key] for key in row if key.startswith(("field_", "plan_", "like_"))} for row in rows]
    assert figures[0] == figures[1] and figures[0]["field_at_deadline"] < figures[0]["field_reports"]


def test_a_shipped_release_is_not_gated_and_passes_nothing(folder):
    [gate] = query(folder / "srgm.duckdb", "select judged, len(not_judged) as others from release_gate")
    assert gate == {"judged": ["six-releases_4.2"], "others": 6}
    lax = ["--field-target", 5000, "--check"]
    command_here("advise", *DATED, *lax, cwd=folder)
    for more in (["--shipped", "4.2=2026-12-01"], ["six-releases_4.0"]):
        done = command_here("advise", *DATED, *lax, *more, cwd=folder, status=5)
        assert "keep testing" not in done.stdout and "nothing in test to judge" in done.stdout


def test_the_scorecard_is_a_view_and_in_the_report(folder):
    rows = query(folder / "srgm.duckdb", "from release_scorecard order by shipped_date")
    assert [row["release"] for row in rows] == ["3.8", "3.9", "3.10", "4.0", "4.1"]
    assert [row["field_is_over"] for row in rows] == [True] * 4 + [False]
    assert (rows[3]["field_end_date"], rows[4]["target_then"]) == (
        date(2026, 8, 10),
        rows[3]["field_reports"],
    )
    report = written(folder / "srgm.duckdb", folder / "report.html")
    assert report.read_text(encoding="utf-8").count('data-label="Forecast on the day"') == 5
    drawn = parts(report)["six-releases_4.2"][1]["shipping"]["releases"]
    assert [each["name"] for each in drawn] == ["4.2", "4.1", "4.0", "3.10", "3.9", "3.8"]
    in_field = [y for t, y in zip(drawn[2]["t"], drawn[2]["y"], strict=True) if 0 < t < 14]
    assert 2 * sum(in_field[:-1]) <= rows[3]["field_reports"] <= 2 * sum(in_field)


def test_a_far_date_from_assumed_costs_is_no_headline_and_cannot_slip(tmp_path):
    young, old = (
        command_here("advise", EXPORT, "--by-release", f"six-releases_{label}", cwd=tmp_path).stdout
        for label in ("4.2", "4.1")
    )
    assert young.startswith("six-releases_4.2: keep testing. No target is set. Expect 4")
    assert "Plan on" not in young and "--tags" in young and "Plan on" in old
    for counts in ([3, 8, 14, 19, 17, 15], [3, 8, 14, 19, 17, 15, 40, 60]):
        data = srgm.FailureData.from_counts(counts, time_unit="week", release="1.0")
        store(tmp_path / "srgm.duckdb", [data], models=["goel_okumoto"], methods=["mle"])
    [change] = take_unsent_changes(tmp_path / "srgm.duckdb", 1, 1.0)
    assert change["slip"] > 1 and not change["slipped"]
