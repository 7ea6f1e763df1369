"""Nothing is lost: kills, held locks and runs at once, with real processes."""

import random
import signal
import subprocess
import time

import psutil
import pytest

from tests.flows.servers import running
from tests.support import FALLING, SRGM, column, command, falling, query, store, until, write_counts
from warehouse.connection import writers_turn
from warehouse.earlier import Earlier

MODELS = ["--models", "goel_okumoto,weibull,pham_zhang"]
RESULTS = "select * exclude (run_id) from latest_fits where dataset = 'earlier' order by model, method"


def start(folder, server, *words):
    return running(
        [*SRGM, "run", *words], cwd=folder, env=server.env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )


def await_step(stderr, step):
    assert any(line.startswith(step) for line in stderr), f"the run ended before {step}"


@pytest.fixture
def kill_busy_worker(tmp_path):
    """Writes a module of models that hangs in the first worker to load it, so the kill hits a task."""
    pid_file = tmp_path / "busy.pid"
    (tmp_path / "mine.py").write_text(f"""
import contextlib, multiprocessing, os, time
import numpy as np, srgm_lib as srgm

OWN = srgm.Model("own", [srgm.Parameter("r", -1)], lambda t, r: np.tanh(r * t))
if multiprocessing.current_process().name != "MainProcess":
    with contextlib.suppress(FileExistsError), open({str(pid_file)!r}, "x") as file:
        print(os.getpid(), file=file, flush=True)
        time.sleep(3600)
""")
    return lambda: psutil.Process(int(until(lambda: pid_file.exists() and pid_file.read_text()))).kill()


@pytest.mark.parametrize("seed", [7, 8])
def test_a_kill_at_any_moment_leaves_the_warehouse_whole(tmp_path, forks, seed):
    db = store(tmp_path / "srgm.duckdb", [falling("earlier")], models=["gamma"])
    earlier, seeded = query(db, RESULTS), random.Random(seed)
    # Each kill comes some time into a step, and half of them into the write.
    steps = [
        ("Starting", 0.6),
        ("Reading", 0.3),
        ("Looking", 0.2),
        ("Fitting", 1.0),
        ("Fitting", 1.0),
        *[("Storing", 0.25)] * 5,
    ]
    for number, (step, longest) in enumerate(steps):
        write_counts(tmp_path / "app.csv", [*FALLING, number])
        with forks.killed("run", "app.csv", *MODELS, cwd=tmp_path) as stderr:
            await_step(stderr, step)
            time.sleep(seeded.uniform(0, longest))
        assert query(db, RESULTS) == earlier
        for run in query(db, "from runs where run_id > 1"):
            assert (run["state"], run["datasets"]) in (("completed", 1), ("interrupted", 0))
        fits = "stored_ranks join stored_fits using (fit_id)"
        whole = f"select count(*) from {fits} where analysis_id = h.analysis_id"
        assert set(column(db, f"select ({whole}) from dataset_history h where dataset = 'app'")) <= {6}
        assert column(db, "select count(*) from advice_history") == column(
            db, "select count(*) from dataset_history"
        )
    assert "interrupted" in column(db, "select state from runs")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_the_next_run_reuses_what_a_stopped_one_had_finished(tmp_path, server, forks, how):
    for number in range(6):  # enough work to be stopped in
        write_counts(tmp_path / "exports" / f"{number}.csv", [*FALLING, number])
    (tmp_path / "srgm.toml").write_text(
        'report = ""\nmodels = ["dynamic*", "pham*", "chiu*"]\nrun.workers = 1'
    )
    with start(tmp_path, server, "exports") as process:
        await_step(process.stderr, "Fitting")
        until(lambda: any(b"pham_zhang" in log.read_bytes() for log in tmp_path.glob(".*/*.wal")))  # staged
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        assert process.wait(60) != 0
        assert "Traceback" not in process.stderr.read()
    assert not [child for child in psutil.wait_procs(children, 20)[1] if child.status() != "zombie"]
    [stopped] = query(tmp_path / "srgm.duckdb", "from runs")
    assert stopped["state"] == "interrupted" and stopped["fits_computed"] > 0
    assert query(tmp_path / "srgm.duckdb", "from latest_fits") == []
    forks.run("run", "exports", cwd=tmp_path)
    [run] = query(tmp_path / "srgm.duckdb", "from runs where run_id = 2")
    assert (run["fits_reused"], run["fits_computed"]) == (
        stopped["fits_computed"],
        84 - stopped["fits_computed"],
    )


def test_two_runs_at_once_are_both_stored(tmp_path, server):
    for name in "ab":
        write_counts(tmp_path / f"{name}.csv")
    with (
        start(tmp_path, server, "a.csv", *MODELS) as first,
        start(tmp_path, server, "b.csv", *MODELS) as second,
    ):
        assert [first.wait(), second.wait()] == [0, 0], first.stderr.read() + second.stderr.read()
    db = tmp_path / "srgm.duckdb"
    assert column(db, "select state from runs") == ["completed"] * 2
    assert column(db, "select count(*) from latest_fits group by dataset") == [6, 6]
    assert column(db, "select count(*) from observations group by dataset") == [14, 14]


def test_a_run_finds_nothing_earlier_while_another_creates_the_warehouse(tmp_path):
    from tasks.storage import look_up_earlier_results

    with writers_turn(db := tmp_path / "srgm.duckdb", wait=1):
        assert look_up_earlier_results.fn(db, [], wait=1) == Earlier()


def test_the_task_of_a_killed_worker_is_retried(tmp_path, server, kill_busy_worker):
    write_counts(tmp_path / "app.csv")
    (tmp_path / "srgm.toml").write_text('model_modules = ["mine"]\nreport = ""')
    with start(tmp_path, server, "app.csv", "--models", "own", "--workers", 1) as process:
        kill_busy_worker()
        assert process.wait() == 0, process.stderr.read()
    db = tmp_path / "srgm.duckdb"
    assert column(db, "select status from latest_fits") == ["ok", "ok"]
    [flow_run_id] = column(db, "select flow_run_id from runs")

    def attempts():
        tasks = server.of_run("task_runs", flow_run_id)
        return [t["run_count"] for t in tasks if (t["name"], t["state_type"]) == ("own × app", "COMPLETED")]

    assert until(attempts) == [2]


def test_a_dask_cluster_gives_the_local_results_though_a_worker_is_killed(tmp_path, server, kill_busy_worker):
    from distributed import LocalCluster

    (tmp_path / "srgm.toml").write_text(
        'model_modules = ["mine"]\nmodels = ["own", "goel_okumoto*", "pham*", "dynamic*"]\n'
        'backtest_origins = 2\nreport = ""'
    )
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # The workers run in another folder, where there is neither the warehouse nor the model's file.
    with (
        LocalCluster(**options, env=server.env) as cluster,
        start(tmp_path, server, "--dask", cluster.scheduler_address, "--db", "dask.duckdb") as process,
    ):
        kill_busy_worker()
        assert process.wait() == 0, process.stderr.read()
    command("run", "--db", "local.duckdb", cwd=tmp_path, env=server.env)
    for view in (
        "latest_fits",
        "fit_parameters",
        "model_ranking",
        "release_policies",
        "release_advice",
        "forecasts",
    ):
        sql = f"select columns(lambda c: c != 'fit_id') from {view} order by all"
        assert query(tmp_path / "dask.duckdb", sql) == query(tmp_path / "local.duckdb", sql) != []


def test_a_local_dask_cluster_runs_batches(tmp_path, server):
    write_counts(tmp_path / "app.csv")
    command("run", "app.csv", "--dask", "local", "--workers", 2, *MODELS, cwd=tmp_path, env=server.env)
    [run] = query(tmp_path / "srgm.duckdb", "from runs")
    assert run["fits_computed"] == 6
    until(
        lambda: (
            "goel_okumoto and 2 more × app"
            in [t["name"] for t in server.of_run("task_runs", run["flow_run_id"])]
        )
    )
