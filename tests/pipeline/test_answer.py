"""The answer's words, and what it says has changed. Expected values: read off each test's own data."""

from dataclasses import fields, replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from srgm_lib.data import Provenance
from srgm_lib.pipeline.answering.answer import Answer, answer_for
from srgm_lib.pipeline.answering.changes import lapses, with_change
from srgm_lib.pipeline.answering.wording import facts, headline
from srgm_lib.pipeline.sources import Problem
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.release.settings import ReleaseSettings
from tests.support import FALLING, ROOT, column, command_here, falling, store
from warehouse.answers import load_answers
from warehouse.queries import reading

DATED = {"start": datetime(2026, 1, 5), "time_unit": "week"}


def answer(data, **keys):
    return answer_for(Subject(data, {"default": ReleaseSettings(**keys)}, 0), "default")


def lines(found):
    return {label: " / ".join(texts) for label, texts in facts(found)}


def test_it_is_stored_as_it_is(tmp_path):
    data = falling(closed=[n // 2 for n in FALLING], **DATED)
    keys = {"open_target": 10, "deadline": date(2026, 6, 30)}
    db = store(tmp_path / "srgm.duckdb", [data], models=["goel_okumoto"], release=keys)
    with reading(db) as connection:
        [stored] = load_answers(connection)
    from_fits = (
        "run_id",
        "leading_model",
        "leading_model_release_time",
        "leading_optima",
        "replays",
        "replays_held",
    )
    assert replace(stored, **dict.fromkeys(from_fits)) == answer(data, **keys)
    in_view = column(db, "select column_name from (describe scenario_advice)")
    assert in_view == [field.name for field in fields(Answer) if field.repr]


def test_the_decision_comes_first_and_each_fact_has_its_unit():
    found = answer(falling(**DATED), intensity_target=0.6, deadline=date(2026, 6, 30))
    day = found.plan_date
    assert headline(found).startswith(f"keep testing. Plan on {day:%a} {day.day} {day:%b %Y} (90%); 80% by ")
    said = lines(found)
    assert said["Target"] == "below 0.6 new bugs a week"
    assert said["Held back by"] == "2 new bugs a week over the last 4 weeks"  # 3, 2, 2 and 1
    assert said["Deadline"].startswith("Tue 30 Jun 2026: ")
    assert said["Based on"] == "117 bugs to Sun 12 Apr 2026"
    assert "Assumed" not in said


def test_no_key_is_named_without_its_meaning():
    said = lines(answer(falling(time_unit="week"), c3=7))["Assumed"]
    assert said.startswith("a bug costs 1 in test, 10 in the field (set c1, c2) / ")
    assert said.endswith("the software is in use until week 70 (set life_cycle)")


def test_a_files_doubt_is_said_once(tmp_path):
    words = ["advise", ROOT / "examples/six-releases.csv", "--by-release"]
    done = command_here(*words, "--criterion", "typo: open<=0 where Priority=Blokcer", cwd=tmp_path)
    assert (done.stdout + done.stderr).count("No report has 'Blokcer'") == 1
    assert done.stdout.count("The data are in doubt.") == 2


@pytest.mark.parametrize(
    ("counts", "target", "said"),
    [
        (FALLING, 0.6, "unchanged"),
        (
            [*FALLING, 4],
            0.6,
            "the date is {days} days later (it was {was}): 4 new bugs in 7 days, where about",
        ),
        (FALLING, 0.9, "the date is {days} days earlier (it was {was}): the targets or costs changed"),
        ([*FALLING, *[0] * 12], 0.6, "it was “keep testing”: no new bug in 84 days"),
    ],
)
def test_what_moved_and_why(counts, target, said):
    before, data = answer(falling(**DATED), intensity_target=0.6), falling(counts=counts, **DATED)
    now = with_change(answer(data, intensity_target=target), data, before)
    was, days = before.plan_date, abs((now.plan_date - before.plan_date).days)
    assert now.what_changed.startswith(said.format(days=days, was=f"{was:%a} {was.day} {was:%b %Y}"))


def test_a_start_that_moves_is_no_move_of_the_date():
    before = answer(data := falling(**DATED), intensity_target=0.6)
    earlier_start = {"start_date": before.start_date - timedelta(weeks=2), "end_time": before.end_time + 2}
    now = replace(before, plan_time=before.plan_time + 2, **earlier_start)
    assert with_change(now, data, before).what_changed == "unchanged"


def test_which_stored_answers_lapse(tmp_path):
    (tmp_path / "app_old.csv").touch()
    stored = [
        ("app_1.0", "elsewhere/app.csv", None),
        ("app_old", str(tmp_path / "app_old.csv"), None),
        ("api", str(tmp_path / "gone" / "api.csv"), None),
        ("web", "github team/web at https://example.org", None),
        ("lib_9.9", "lib.csv", "lib"),
        ("lib_1.0", "lib.csv", "lib"),
        ("lib_1.1", "lib.csv", "lib"),
        ("lib", "lib.csv", None),
        ("lib_of_another_file", "other.csv", "lib"),
        ("untouched", "untouched.csv", None),
    ]
    problems = [
        Problem(str(source), "refused") for source in (tmp_path / "app.csv", tmp_path / "gone", "web")
    ]
    problems.append(Problem("lib.csv", "failed", "lib_1.1"))
    found = lapses(
        stored,
        [Subject(falling("lib_1.0", product="lib", provenance=Provenance("./lib.csv")), {}, 0)],
        problems,
    )
    assert {each.dataset: each.status for each in found} == dict.fromkeys(
        ["app_1.0", "api", "web", "lib_1.1"], "failed"
    ) | dict.fromkeys(["lib_9.9", "lib"], "removed")


def test_where_no_date_holds_the_one_at_the_best_odds_leads_and_its_moves_are_told():
    data = falling(time_unit="week")
    now = answer(data, intensity_target=0.3, life_cycle=25)
    assert now.plan_time is None and now.best_odds_time <= 25
    assert f"week {now.best_odds_time:.3g} ({now.best_odds:.0%}; no date holds at 90%)" in headline(now)
    sooner = replace(now, best_odds_time=now.best_odds_time - 2)
    assert with_change(now, data, sooner).what_changed.startswith("the date is 2 weeks later")
    surer = replace(now, plan_time=20.0, best_odds=None)
    assert "(it was week 20, at 90%)" in with_change(now, data, surer).what_changed


def test_the_least_cost_is_near_goel_okumotos_where_the_curve_is_plain():
    """Expected: ln(ab(c2 − c1)/c3)/b, and the cost of stopping from the same formula."""
    a, b, t = 5000, 0.1, np.arange(21)
    found = answer(falling(counts=np.rint(np.diff(a * -np.expm1(-b * t)))), c1=1, c2=10, c3=200)
    best = np.log(a * b * 9 / 200) / b
    saved = 9 * a * (np.exp(-b * 20) - np.exp(-b * best)) - 200 * (best - 20)
    assert found.least_cost_time == pytest.approx(best, rel=0.1)
    assert found.cost_of_stopping == pytest.approx(saved, rel=0.25)
    further = a * np.exp(-2) * -np.expm1(-b * np.array([4, 8, 16]))
    assert found.further_failures == pytest.approx(further, rel=0.15)
