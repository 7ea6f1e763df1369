"""The report's what-if in Chromium, against `srgm advise` with the same flags."""

import re
import tomllib
from datetime import date, datetime, timedelta

import duckdb
import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.formatting import chance
from srgm_lib.pipeline.config import Config
from tests.report.pages import parts, written
from tests.support import ROOT, rows_of, store

NAME = "six-releases_4.2"
SHIPPED = tomllib.loads((ROOT / "examples/six-releases.toml").read_text())["read"]["shipped"]
CASES = {
    "own bar": ({"shipped": SHIPPED}, {"deadline": date(2027, 1, 29)}, "field_target"),
    "a rate": ({}, {"intensity_target": 4, "open_target": 40}, "intensity_target"),
}


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory, open_report):
    read, release, key = CASES[request.param]
    folder = tmp_path_factory.mktemp("what_if")
    datasets = srgm.read(ROOT / "examples/six-releases.csv", by_release=True, **read)
    db = store(folder / "srgm.duckdb", datasets, models=["goel_okumoto"], backtest_origins=0, release=release)
    reader = open_report(report := written(db, folder / "report.html"), width=375)
    reader.show(NAME, unfold=False)
    return reader, parts(report)[NAME][1]["what_if"], key, folder


def shown(reader):
    lines = dict(zip(reader.texts(".what-if dt"), reader.texts(".what-if dd"), strict=True))
    return reader.text(".what-if .verdict").lower().replace(" ", "_"), lines


def advised(reader, folder):
    """By the config lines that the page shows, given as flags."""
    tables = tomllib.loads(reader.page.locator(".what-if pre").text_content())
    keys = Config.model_validate(tables).datasets[NAME].release
    flags = [word for key, value in keys.items() for word in (f"--{key.replace('_', '-')}", value)]
    return rows_of("advise", NAME, *flags, cwd=folder)[0]


def day_in(text, today="2026-12-17"):
    found = re.search(r"\d+ \w{3} \d{4}", text)
    return datetime.strptime(found[0], "%d %b %Y").date() if found else date.fromisoformat(today)


def test_it_agrees_at_the_grids_points_when_moved_by_keyboard(case):
    reader, _, _, folder = case
    verdicts = set()
    for axis, keys in [
        ("target", ["ArrowRight"] * 3),
        ("deadline", ["ArrowRight"] * 9),
        ("target", ["End"]),
        ("deadline", ["Home", "ArrowRight"]),
        ("target", ["Home", "ArrowRight"]),
    ]:
        reader.page.focus(f"[data-axis={axis}] [type=range]")
        for key in keys:
            reader.page.keyboard.press(key)
        (verdict, lines), answer = shown(reader), advised(reader, folder)
        verdicts.add(verdict)
        assert verdict == answer["verdict"]
        plan = lines["Plan on (90%)"]
        assert (None if plan == "no date" else str(day_in(plan))) == answer["plan_date"]
        if verdict != "ready":
            assert str(day_in(lines["At even odds"])) == answer["plan_date_50"]
        if answer["deadline"]:
            assert lines["Met by the deadline"] == f"{chance(answer['deadline_probability'])} chance"
        if answer["field_at_deadline"]:
            assert lines["If shipped on the deadline"] == f"{answer['field_at_deadline']:g} field reports"
    assert reader.errors == reader.requests == []
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 375


def test_between_them_it_is_within_a_week_and_never_wrongly_ready(case):
    reader, grid, key, folder = case
    rng = np.random.default_rng(0)
    for _ in range(6):
        target = np.exp(rng.uniform(*np.log([grid["targets"][3], grid["targets"][-1]])))
        reader.page.fill("[data-axis=target] label input", str(round(target, 2 * (key != "field_target"))))
        reader.page.fill("[type=date]", str(date(2026, 12, 18) + timedelta(int(rng.integers(85)))))
        (verdict, lines), answer = shown(reader), advised(reader, folder)
        assert verdict in (answer["verdict"], "keep_testing")
        assert abs(day_in(lines["Plan on (90%)"]) - date.fromisoformat(answer["plan_date"])).days <= 7


def test_beyond_the_grid_it_gives_no_answer_and_the_button_restores_the_settings(case):
    reader, _, _, folder = case
    reader.page.fill("[data-axis=target] label input", "1e6")
    assert "beyond the sliders" in reader.text(".what-if") and not reader.texts(".what-if dd")
    reader.page.click(".what-if button")
    [stored] = rows_of("advise", NAME, cwd=folder)
    assert str(day_in(shown(reader)[1]["Plan on (90%)"])) == stored["plan_date"]
    assert reader.page.locator(".lasting").is_hidden()


def test_the_single_models_are_folded_away_behind_it(case):
    page = case[0].page
    assert page.locator(".what-if").is_visible() and page.locator("[data-chart=cost]").is_hidden()


def test_stale_data_have_no_what_if(case, tmp_path):
    (db := tmp_path / "srgm.duckdb").write_bytes((case[3] / "srgm.duckdb").read_bytes())
    with duckdb.connect(db) as connection:
        connection.execute("update stored_run_datasets set stale_after = '2020-01-01'")
    assert parts(written(db, tmp_path / "report.html"))[NAME][1]["what_if"] is None
