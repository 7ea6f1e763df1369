"""`srgm run` and `srgm serve` with the server that they start themselves."""

import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from flows.local.database import prune
from tests.flows.servers import Server, environment_for, foreign_database, running
from tests.support import column, command, query, rows_of, until, write_counts


def test_the_bundled_run_is_whole_in_the_warehouse_and_in_prefect(tmp_path):
    theirs = foreign_database(tmp_path / ".prefect")
    before, environment = theirs.read_bytes(), environment_for("", HOME=str(tmp_path))
    del environment["PREFECT_HOME"]
    done = command("run", cwd=tmp_path, env=environment)
    assert theirs.read_bytes() == before and not list(theirs.parent.glob("prefect.db-*"))
    assert done.stdout.count("ohba: keep testing") == 1 and "ohba: by " in done.stdout
    assert len(re.findall(r"(?m)^\w+: keep testing\. (Plan on|At best) \w+ [\d.]+ \(\d0%", done.stdout)) == 4
    assert not re.search("cancel|warning|error", done.stderr, re.IGNORECASE)
    assert len(done.stdout.splitlines()) < 30 + 4 * 3  # and each one's least cost, optima and later stretches

    db, names = tmp_path / "srgm.duckdb", {"ohba", "tandem_r1", "musa_t1", "hourly_136"}
    assert {row["dataset"] for row in rows_of("sql", "select * from model_ranking", cwd=tmp_path)} == names
    assert column(db, "select count(*) from latest_fits where status = 'failed'") == [0]
    # Expected values: the Gompertz-effort paper's example, as corrected in docs/reproduction.md.
    pair = "dataset = 'ohba' and model = 'goel_okumoto@gompertz' and method = 'lse'"
    assert column(
        db, f"select value from fit_parameters where {pair} and position <= 2 order by position"
    ) == (pytest.approx([437.2, 0.03253], rel=1e-4))
    assert column(db, f"select round(sse, 1) from latest_fits where {pair}") == [1979.4]
    times = {row["policy"]: row["release_time"] for row in query(db, f"from release_policies where {pair}")}
    assert round(times["cost"], 1) == 19.0
    assert set(times) == {
        "cost",
        "reliability",
        "fraction_found",
        "cost_reliability",
        "tool_adoption",
        "risk",
    }
    assert (tmp_path / "srgm-report.html").stat().st_size > 0

    [flow_run_id] = column(db, "select flow_run_id from runs")
    with closing(sqlite3.connect(record := tmp_path / ".srgm" / "prefect.db")) as prefect:
        assert prefect.execute("select id, state_type from flow_run").fetchall() == [
            (flow_run_id, "COMPLETED")
        ]
        tasks = dict(prefect.execute("select name, state_type from task_run").fetchall())
    assert set(tasks.values()) == {"COMPLETED"}
    fitted = column(db, "select model || ' × ' || dataset from latest_fits where status != 'not_applicable'")
    assert (
        {task for task in tasks if "×" in task} >= set(fitted) > {"weibull × ohba", "delayed_s@gamma × ohba"}
    )
    assert not {"delayed_s@gamma × hourly_136", "jelinski_moranda × ohba"} & set(tasks)  # they cannot apply
    assert {"store the results", "write the report", "conclude ohba"} < set(tasks)

    assert record.stat().st_size < 2.5e6  # half of it the empty tables

    def kept_after_pruning(days):
        prune(record, days)
        with closing(sqlite3.connect(record)) as prefect:
            tables = ("flow_run", "artifact", "task_run", "task_run_state", "log")
            return [bool(prefect.execute(f"select 1 from {table}").fetchone()) for table in tables]

    assert kept_after_pruning(1) == [True] * 5
    assert kept_after_pruning(-1) == [True, True, False, False, False]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """`srgm serve`, in a project with its own `tasks.py` and with a PREFECT_HOME that is in use."""
    folder = tmp_path_factory.mktemp("served")
    write_counts(folder / "exports" / "app.csv")
    (folder / "tasks.py").write_text("raise SystemExit('the wrong tasks')")
    theirs = foreign_database(folder / "prefect")
    before = theirs.read_bytes()
    words = ["serve", "exports", "--cron", "* * * * *", "--port", 0, "--models", "goel_okumoto"]
    environment = environment_for(theirs.parent, TZ="Asia/Tokyo", PREFECT_RUNNER_POLL_FREQUENCY="1")
    installed = [
        sys.executable,
        "-P",
        "-m",
        "srgm_cli",
    ]  # as the script, without this folder
    with running([*installed, *words], cwd=folder, env=environment, stderr=subprocess.PIPE) as process:
        first = process.stderr.readline()
        assert "(Asia/Tokyo time)" in first
        address = re.search(r"http://127\.0\.0\.1:\d+", first)[0]
        file = Path(re.match(r"To sign in, .* is in (.*)", process.stderr.readline())[1])
        assert file.stat().st_mode & 0o777 == 0o600
        credentials = file.read_text().strip()
        server = Server(f"{address}/api", folder, credentials)
        yield SimpleNamespace(
            folder=folder, address=address, credentials=credentials, server=server, log=process.stderr
        )
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
        assert process.stderr.read().endswith("Stopped.\n")
    assert not [child for child in psutil.wait_procs(children, 20)[1] if child.status() != "zombie"]
    assert theirs.read_bytes() == before


def test_serve_is_closed_to_strangers_and_reports_every_outcome(served):
    """One test, so that a parallel suite starts one server."""
    _check_outcomes(served)
    _check_strangers_are_refused(served)
    _check_the_ui(served)


def _check_outcomes(served):
    server, going = served.server, {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
    [run] = until(lambda: server.post("/flow_runs/filter", flow_runs=going))
    assert run["auto_scheduled"] and "srgm" in run["tags"]
    deployment = f"/deployments/{run['deployment_id']}"
    server.post(f"{deployment}/create_flow_run")
    assert served.log.readline().endswith(" cancelled: the run before it is still going\n")
    [schedule] = server.post("/deployments/filter")[0]["schedules"]  # no more runs, from here on
    httpx.delete(f"{server.url}{deployment}/schedules/{schedule['id']}", auth=server.auth, trust_env=False)
    completed = next(line for line in served.log if " cancelled: " not in line)
    assert completed.endswith(" completed: run 1, 1 data set, 2 fits computed, 0 reused\n")
    stored = column(served.folder / "srgm.duckdb", "select flow_run_id from runs where state = 'completed'")
    assert stored == [run["id"]]
    server.post(f"{deployment}/create_flow_run", parameters={"paths": ["absent.csv"]})
    assert re.search(r" failed: .*absent\.csv", served.log.readline())


def _check_strangers_are_refused(served):
    def status(**options):
        return httpx.post(f"{served.server.url}/flow_runs/filter", trust_env=False, **options).status_code

    assert status() == status(auth=("srgm", "a guess")) == 401
    assert status(auth=served.server.auth, headers={"Origin": "https://other.example"}) == 403
    assert status(auth=served.server.auth, headers={"Origin": served.address}) == 200


def _check_the_ui(served):
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("the last check needs Chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", only_loopback])
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(served.address)
        page.locator("input[type=password]").fill(served.credentials)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").first.click()
        page.get_by_text(re.compile("^serve srgm ")).first.wait_for()


def test_a_server_that_does_not_answer_is_named(tmp_path):
    with socket.socket() as unused:  # bound, so that nothing else can be listening there
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/api"
        environment = environment_for(tmp_path, PREFECT_API_URL=url, PREFECT_CLIENT_MAX_RETRIES="0")
        assert (
            f"no Prefect server answers at {url}"
            in command("run", cwd=tmp_path, env=environment, status=1).stderr
        )
