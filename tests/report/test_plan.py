"""A product's releases with exit criteria: the views, the command and the page agree."""

import re

import pytest

from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from tests.report.pages import written
from tests.support import ROOT, column, command_here, query, rows_of, store
from warehouse.queries import reading
from warehouse.restore import load_subjects

EXPORT, LIVE = ROOT / "examples/six-releases.csv", "six-releases_4.2"
BLOCKERS = "<b>blockers: open<=0 where Priority=Blocker"
KEYS = {
    "models": ["goel_okumoto"],
    "release": {
        "intensity_target": 2,
        "criteria": {"<b>blockers": {"where": "Priority=Blocker", "open_target": 0}},
    },
}


@pytest.fixture(scope="module")
def datasets():
    read = Sources(Config.model_validate(KEYS), [str(EXPORT)], {"by_release": True}).read().datasets
    return read[3:]  # one finished, two live and the tiny ones


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory, datasets):
    return store(tmp_path_factory.mktemp("product") / "srgm.duckdb", datasets, **KEYS)


def test_the_page_leads_with_the_live_releases_and_draws_the_plan(open_report, warehouse):
    reader = open_report(written(warehouse, warehouse.with_name("report.html")))
    assert list(reader.overview()) == ["six-releases_4.1", LIVE]
    assert reader.texts("#others a") == ["six-releases_4.0", "six-releases_other versions"]
    reader.show(LIVE)
    [advice] = query(warehouse, "from release_advice where dataset = ?", LIVE)
    dates = [advice[f"plan_date{odds}"] for odds in ("", "_80", "_50")]
    shown = r"Keep testing\. Plan on {0:%a} {0.day} {0:%b %Y} \(90%\); 80% by {1.day} {1:%b}( {1.year})?, "
    shown += r"even odds by {2.day} {2:%b}( {2.year})?\."
    assert re.fullmatch(shown.format(*dates), reader.text("#shown .headline"))
    assert f"held {advice['replays_held']} times in {advice['replays']}" in reader.text(
        "[data-chart=replays]"
    )
    drawn = reader.charts()
    assert all(drawn[name] > 0 for name in ("chance", "releases", "closings", "backlog", "replays"))
    assert reader.plot("backlog", "plot.data.at(-1).y.at(-1)") == advice["open_bugs"]
    rows = reader.rows("#shown .criteria")
    assert [row[0].split()[0] for row in rows] == ["intensity", "<b>blockers"] and "holds it back" in rows[0][
        1
    ]
    assert reader.errors == []


def test_the_data_come_back_whole_and_the_backlog_adds_up(warehouse, datasets):
    with reading(warehouse) as connection:
        subjects = load_subjects(connection)
    assert {name: s.data.fingerprint for name, s in subjects.items()} == {
        d.name: d.fingerprint for d in datasets
    }
    assert [earlier.release for earlier in subjects[LIVE].earlier] == ["4.0", "4.1"]
    last = column(warehouse, "select arg_max(open_bugs, period) from backlog where dataset = ?", LIVE)
    assert last == [subjects[LIVE].data.open_bugs]


def test_a_what_if_that_changes_nothing_gives_the_stored_row(warehouse):
    stored = rows_of("advise", LIVE, cwd=warehouse.parent)
    assert rows_of("advise", LIVE, "--criterion", BLOCKERS, cwd=warehouse.parent) == stored


def test_the_summary_fits_one_screen_and_the_gate_judges_the_live_releases(warehouse):
    lines = command_here("advise", "--check", cwd=warehouse.parent, status=3).stdout.splitlines()
    assert sum(len(line) // 81 + 1 for line in lines) <= 30
    unjudged = [line[18:] for line in lines[lines.index("Not judged:") + 1 :][:2]]
    assert unjudged == [
        "six-releases_4.0: 278 reports, 28 open",
        "six-releases_other versions: 11 reports, none open",
    ]


@pytest.mark.parametrize(
    ("criterion", "message"),
    [("majors: open<=3 where Priority=Major", "not stored with the filter"), ("majors<=3", "write it as")],
)
def test_a_criterion_that_cannot_be_used_says_why(warehouse, criterion, message):
    assert message in command_here("advise", "--criterion", criterion, cwd=warehouse.parent, status=1).stderr


def test_nothing_fixed_is_told_so_and_is_not_ready_under_a_limit(shared, tmp_path):
    file = shared / "data/doubts/nothing_fixed.csv"
    assert (
        "Open            259 bugs; no limit on them is set"
        in command_here("advise", file, cwd=tmp_path).stdout
    )
    assert (
        "not shrinking"
        in command_here("advise", file, "--open-target", 10, "--check", cwd=tmp_path, status=3).stdout
    )
