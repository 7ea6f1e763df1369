"""The terminal, JSON, SQL, exports and the report, after runs on live, doubted, failed and stale data."""

import csv
import html
import re
import shutil

import pytest

from tests.report.pages import parts
from tests.support import FALLING, ROOT, column, command_here, query, rows_of, until, write_counts
from tests.warehouse.clients import ask, client

QUIET = [*FALLING, *[0] * 12]
SETTINGS = 'sources = ["exports"]\nmodels = ["goel_okumoto"]\nbacktest_origins = 0\n'
FAULT = """
import numpy as np, pathlib, srgm_lib as srgm
from srgm_lib.pipeline.subjects import Subject

OWN = srgm.Model("own", [srgm.Parameter("r", -1)], lambda t, r: np.tanh(r * t))
whole = Subject.futures
Subject.futures = lambda subject: 1 / 0 if subject.data.name == "api" else whole(subject)
"""


def agreed(folder, status):
    """Each judged data set's verdict and status, once every face is seen to say the same."""
    db = folder / "srgm.duckdb"
    in_sql = ask(db, "select dataset, verdict, status, judged from release_advice order by 1")
    keys = ("dataset", "verdict", "status", "judged")
    assert [[row[key] for key in keys] for row in rows_of("advise", cwd=folder)] == in_sql
    command_here("export", "release_advice", "--out", "advice.csv", cwd=folder)
    exported = csv.DictReader((folder / "advice.csv").read_text().splitlines())
    assert sorted([row[key] for key in keys[:3]] for row in exported) == [row[:3] for row in in_sql]

    terminal = command_here("advise", "--check", cwd=folder, status=status).stdout
    command_here("advise", "--check", "--intensity-target", 1, cwd=folder, status=status)  # as a what-if
    command_here("report", "--out", "now.html", cwd=folder)
    pages = parts(folder / "now.html")
    for name, verdict, _, judged in in_sql:
        markup = pages[name][0]
        assert f'class="card answer {verdict}"' in markup
        if judged:
            [said] = re.findall(rf"^{re.escape(name)}: (.*)", terminal, re.M)
            shown = re.sub(r"<.*?>|\*", "", re.search(r'class="headline".*?>(.*?)</p>', markup, re.S)[1])
            assert said.startswith(verdict.replace("_", " ")) and html.unescape(shown).lower() == said.lower()
    assert ask(db, "select passed from release_gate") == [[status == 0]]
    assert terminal.splitlines()[-1] in html.unescape((folder / "now.html").read_text())
    assert ("The gate passes" in terminal) == (status == 0)
    return {name: (verdict, state) for name, verdict, state, judged in in_sql if judged}


def test_every_face_agrees(tmp_path, forks):
    ready, db, config = ("ready", "current"), tmp_path / "srgm.duckdb", tmp_path / "srgm.toml"
    config.write_text(SETTINGS)
    for name in ("app", "api"):
        write_counts(tmp_path / "exports" / f"{name}.csv", QUIET)

    def run(status=0):
        return forks.run("run", "--intensity-target", 1, cwd=tmp_path, status=status)

    assert run().stdout.count("app: ready to release.") == 1
    assert agreed(tmp_path, 0) == {"api": ready, "app": ready}

    write_counts(tmp_path / "exports" / "new.csv", [3, -1])  # refused, and never analysed
    run(status=1)
    assert agreed(tmp_path, 1) == {"api": ready, "app": ready}
    forks.run("run", "exports/app.csv", "--intensity-target", 1, cwd=tmp_path)
    assert agreed(tmp_path, 1) == {"api": ready, "app": ready}
    (tmp_path / "exports" / "new.csv").unlink()

    # srgm itself fails on one data set. The other is stored and reported.
    (tmp_path / "fault.py").write_text(FAULT)
    config.write_text(SETTINGS.replace('"goel_okumoto"', '"own"') + 'model_modules = ["fault"]')
    assert "error: api: srgm failed on it (ZeroDivisionError" in run(status=1).stderr
    config.write_text(SETTINGS)
    assert column(db, "select distinct dataset from latest_fits where model = 'own'") == ["app"]
    assert "ZeroDivisionError" in (tmp_path / "srgm-report.html").read_text()
    assert agreed(tmp_path, 3) == {"api": ("keep_testing", "failed"), "app": ready}

    for name in ("app", "api"):  # nothing can be read, so the whole run fails
        write_counts(tmp_path / "exports" / f"{name}.csv", [3, -1])
    run(status=1)
    assert set(agreed(tmp_path, 3).values()) == {("keep_testing", "failed")}
    assert rows_of("advise", "app", "--run", 1, cwd=tmp_path)[0]["verdict"] == "ready"

    write_counts(tmp_path / "exports" / "app.csv", QUIET)
    write_counts(tmp_path / "exports" / "api.csv", [*QUIET, sum(QUIET)])  # a total, or a last week?
    run()
    assert agreed(tmp_path, 3) == {"api": ("keep_testing", "doubted"), "app": ready}

    write_counts(tmp_path / "exports" / "api.csv", QUIET)
    run()
    assert agreed(tmp_path, 0) == {"api": ready, "app": ready}
    with client(db, "write") as time_passing:
        time_passing.ask(
            "update stored_run_datasets set stale_after = now()::timestamp - interval 30 day"
            " where dataset = 'app'"
        )
    assert agreed(tmp_path, 3) == {"api": ready, "app": ("keep_testing", "stale")}
    assert query(db, "select plan_time, plan_date from release_advice where dataset = 'app'") == [
        {"plan_time": None, "plan_date": None}
    ]


def test_a_later_night_costs_what_changed_and_a_mistyped_version_goes_with_its_correction(tmp_path, forks):
    export = shutil.copy(ROOT / "examples/six-releases.csv", tmp_path / "app.csv")
    (tmp_path / "srgm.toml").write_text(
        'models = ["goel_okumoto"]\nread.by_release = true\nrun.keep_fits_days = 1e-9'
    )
    original, db = export.read_text(), tmp_path / "srgm.duckdb"
    export.write_text(original + "APP-2000,Bug,Major,Open,,16/Dec/26 9:00 AM,,42.0,\n")
    words = ["run", "app.csv", "--intensity-target", 2, "--deadline", "2027-03-31", "--end"]
    forks.run(*words, "2026-12-17", cwd=tmp_path)
    command_here("advise", "--check", cwd=tmp_path, status=5)
    export.write_text(original)
    assert forks.run(*words, "2026-12-18", cwd=tmp_path).stdout.count("Since last run") == 2
    assert "app_42.0: 1 report, 1 open" in command_here("advise", "--check", cwd=tmp_path, status=3).stdout
    assert column(db, "select fits_computed from runs order by run_id") == [2 * 8, 2 * 2]
    assert column(db, "select count(*) from stored_fits") == [2 * 8]  # the replaced ones are dropped


@pytest.mark.parametrize("mode", ["read", "write"])
def test_no_client_fails_a_run(tmp_path, server, forks, mode):
    name, db = f"held by a {mode}ing client", tmp_path / "srgm.duckdb"
    (tmp_path / "srgm.toml").write_text(SETTINGS + "release.mtbf_target = 1\nrun.lock_wait = 1")
    write_counts(file := tmp_path / "exports" / f"{name}.csv")
    forks.run("run", cwd=tmp_path)
    with client(db, "write") as analyst:
        analyst.ask("create table mine as select 42")
    with client(db, mode) as holder:
        write_counts(file, QUIET)
        done = forks.run("run", cwd=tmp_path)
        assert (
            f"{name}: ready" in done.stdout
            and 'class="card answer ready"' in (tmp_path / "srgm-report.html").read_text()
        )
        assert (f"(PID {holder.process.pid})" in done.stderr) == (mode == "write")
        assert "0 fits computed, 2 reused" in forks.run("run", cwd=tmp_path).stderr
        command_here("advise", "--check", cwd=tmp_path)
        assert rows_of("sql", "select count(*) as runs from runs, mine", cwd=tmp_path) == [{"runs": 3}]
        [event] = until(lambda: server.events(name))
        assert (event["event"], event["payload"]["run_id"]) == ("srgm.verdict.changed", 2)
        assert holder.ask("select verdict from release_advice") == [["keep_testing"]]
        if mode == "read":
            assert ask(db, "select verdict from release_advice") == [["ready"]]
    forks.run("run", cwd=tmp_path)
    assert ask(db, "select count(*) from runs, mine where state = 'completed'") == [[4]]
    assert len(server.events(name)) == 1
