"""What a tracker does to its data must not make a release ready. The histories are made up."""

import numpy as np
import pandas as pd
import pytest

import srgm_lib as srgm
from tests.support import command_here, query, rows_of, store

pytestmark = pytest.mark.filterwarnings("ignore::srgm_lib.ReadWarning")
CALM = {"intensity_target": 2}
START, DAY = pd.Timestamp("2025-01-06 09:00"), pd.Timedelta(days=1)


def export(days, **columns):
    """In no order, so that nothing but its date marks a row."""
    keys = [f"APP-{number}" for number in range(len(days))]
    frame = pd.DataFrame(
        {"Issue key": keys, "Created": (START + np.asarray(days) * DAY).astype("datetime64[s]")}
    )
    return frame.assign(**columns).sample(frac=1, random_state=0)


def steady(seed, count=150, days=210):
    return np.sort(np.random.default_rng(seed).uniform(0, days, count))


def fading(seed, count=150):
    return np.sort(np.random.default_rng(seed).exponential(40, count))


def advice(frame, settings=None, **options):
    (data,) = srgm.read(frame, **options)
    return srgm.advise(data, srgm.ReleaseSettings(**settings or {}))


@pytest.mark.parametrize("late", [1, 2, 3])
def test_the_last_few_dates_cannot_make_a_fading_release_ready(late):
    days = fading(0)[fading(0) < 90]
    days[-late:] += 600
    assert advice(export(days), CALM, confirm="dates").verdict == "ready"
    found = advice(export(days), CALM)
    assert (found.verdict, found.plan_time) == ("keep_testing", None)
    assert f"APP-{len(days) - 1}" in found.warnings[0] and "--end" in found.warnings[0]


def test_a_last_report_stands_only_if_its_number_and_its_update_bear_it_out():
    days = np.append(fading(0)[fading(0) < 90], 690)
    frame = export(days).sort_index()
    frame["Updated"] = frame.Created
    renumbered = frame.assign(**{"Issue key": frame["Issue key"].to_numpy()[::-1]})
    untouched = frame.assign(Updated=frame.Created.clip(upper=START + 90 * DAY))
    assert [bool(srgm.read(each)[0].suspects) for each in (frame, renumbered, untouched)] == [
        False,
        True,
        True,
    ]


def test_a_straggler_after_a_long_quiet_costs_nothing():
    found = advice(export([*fading(1), 400, 460, 620]))
    assert (found.verdict, found.warnings) == ("ready", ())


@pytest.mark.parametrize("stamped_over", [0.01, 1, 3, 14])
def test_a_migration_is_no_fall(stamped_over):
    fooled = 0
    for seed in range(8):
        days = steady(seed, 1200, 1400)
        days = np.where(days < 1200, 1200 + np.random.default_rng(seed).uniform(0, stamped_over, 1200), days)
        found = advice(export(days))
        assert found.verdict != "ready"
        if advice(export(days), confirm="bursts").verdict == "ready":
            fooled += 1
            assert "--start" in found.warnings[0] and "APP-" in found.warnings[0]
    assert fooled


def test_a_bug_bash_in_a_release_that_then_dies_down_costs_nothing():
    found = advice(export([*fading(2), *np.linspace(30, 31, 40)]), {"intensity_target": 2}, end="2026-06-01")
    assert (found.verdict, found.warnings) == ("ready", ())


def test_a_busy_fortnight_at_a_human_pace_is_no_import():
    (data,) = srgm.read(export([*steady(0), *np.linspace(100, 114, 90)]), end="2025-08-04")
    assert data.suspects == ()


def test_a_burst_is_asked_again_with_the_usual_rate_in_its_place():
    """One report a day for 30 weeks, and 40 more on one of them."""
    (data,) = srgm.read(export([*range(210), *np.linspace(101, 101.2, 40)]), end="2025-08-03")
    (suspect,) = data.suspects
    assert suspect.taken_from(data).counts.tolist() == [7] * 30


@pytest.mark.parametrize(("closed_on", "starts"), [(None, [60]), (30, [30]), (0.1, [])])
def test_a_lone_first_report_was_there_by_its_closing(closed_on, starts):
    days = np.append(0, 60 + np.arange(150))
    closed = START + pd.to_timedelta([closed_on, *(days[1:] + 1)], unit="D")
    (data,) = srgm.read(export(days, Resolved=closed), end="2025-08-04")
    assert [(each.taken_from(data).start - START.normalize()).days for each in data.suspects] == starts


def test_a_migration_does_not_raise_the_teams_bar():
    """1.0's 300 reports from testing are stamped into its weeks in the field."""
    old, new = [*np.linspace(0, 0.1, 300), *steady(0, 10, 80)], 100 + steady(1, 120, 200)
    frame = export([*old, *new], Version=["1.0"] * len(old) + ["2.0"] * len(new))

    def verdict(**options):
        first, second = srgm.read(
            frame, by_release=True, shipped="1.0=2025-01-01", end="2025-11-02", **options
        )
        return srgm.advise(second, srgm.ReleaseSettings(deadline=second.end), earlier=[first]).verdict

    assert (verdict(confirm="bursts"), verdict()) == ("ready", "keep_testing")


def swept(column, word):
    """A fading release, of whose 150 bugs 60 stay open until one night."""
    days = fading(3)
    is_swept = np.arange(150) % 5 < 2
    closed = START + np.where(is_swept, 500, days + 2) * DAY
    return export(
        days, Resolved=closed.astype("datetime64[s]"), **{column: np.where(is_swept, word, "Fixed")}
    )


@pytest.mark.parametrize(
    ("column", "word"),
    [
        ("Resolution", "Won't Fix"),
        ("stateReason", "NOT_PLANNED"),
        ("Status", "Obsolete"),
        ("Labels", "lifecycle/stale"),
    ],
)
def test_a_sweep_of_stale_bugs_meets_no_limit_and_is_counted_apart(column, word):
    keys, options = {"open_target": 5}, {"end": "2026-06-01", "type_column": "none"}
    frame = swept(column, word)
    assert srgm.read(frame, **options)[0].unfixed == 60
    found = advice(frame, keys, **options)
    assert found.verdict == "keep_testing" and "60 on 2026-05-21" in found.warnings[0]
    assert advice(frame, keys, confirm="closings", **options).verdict == "ready"
    assert advice(frame, **options).verdict == "ready"  # without a limit, nothing rests on it
    assert advice(swept(column, "Fixed"), keys, **options).verdict == "ready"


def test_a_stored_release_is_asked_again_under_other_targets(tmp_path):
    path = store(
        tmp_path / "srgm.duckdb",
        srgm.read(swept("Resolution", "Stale"), end="2026-06-01"),
        models=["goel_okumoto"],
    )
    assert query(path, "select verdict, closed_without_fix from release_advice") == [
        {"verdict": "ready", "closed_without_fix": 60}
    ]
    assert "60 more closed without a fix" in command_here("advise", cwd=tmp_path).stdout
    [row] = rows_of("advise", "--open-target", 5, cwd=tmp_path)
    assert (row["verdict"], row["status"]) == ("keep_testing", "doubted")


def calendar_columns(days):
    sprints = (days // 14).astype(int) + 1
    return {
        "Sprint": [f"Sprint {n}" for n in sprints],
        "Labels": [f"bug, sprint-{n}" for n in sprints],
        "Drop": [f"D{n}" for n in sprints // 3],
        "Updated": (START + (days + 0.01) * DAY).astype("datetime64[s]"),
        "Component": np.where(days < 70, "Old", "New"),
        "Priority": np.where((days < 70) & (np.arange(len(days)) % 2 == 0), "High", "Low"),
    }


@pytest.mark.parametrize("end", [None, "2025-12-01"])
@pytest.mark.parametrize(
    ("where", "last_day"),
    [
        ("Created<2025-03-17", 70),
        ("Updated<2025-03-17", 70),
        ("Sprint=Sprint 4|Sprint 5", 70),
        ("Labels=sprint-4|sprint-5", 70),
        ("Drop=D0|D1", 70),
        ("Created>=2025-03-17", None),
        ("Component=Old", None),
        ("Priority=High", None),
    ],
)
def test_a_filter_bounds_the_observation_only_if_it_cuts_the_calendar(where, last_day, end):
    days = steady(4, 600)
    (data,) = srgm.read(export(days, **calendar_columns(days)), where=where, end=end)
    expected = last_day or (330 if end else 210)
    assert (data.date_at(data.end) - START.normalize()).days == pytest.approx(expected, abs=1)
    assert data.doubts == ()


def test_each_sprint_ends_with_itself_and_a_hole_is_doubted():
    days = steady(4, 600)
    frame = export(days, **calendar_columns(days))
    assert max(data.end for data in srgm.read(frame, group_by="Sprint")) < 2.2
    assert len({data.date_at(data.end) for data in srgm.read(frame, group_by="Component")}) == 1
    (holed,) = srgm.read(frame, where="Sprint=Sprint 1|Sprint 2|Sprint 12")
    assert "skip the time from 2025-02-0" in holed.doubts[0]
