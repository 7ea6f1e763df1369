"""The whole `srgm run`, with its Prefect server and report, and queries over a million fits. Linux only.

python -m benchmarks.pipeline [bundled] [scale] [queries] [runners]
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from flows.local.start import local_server
from srgm_lib import bundled_datasets
from srgm_lib.pipeline.config import Config, RunSettings
from srgm_lib.pipeline.jobs import PairJob
from srgm_lib.pipeline.sources import Ingested
from srgm_lib.pipeline.study import Designer
from srgm_lib.pipeline.subjects import subjects_of
from warehouse.connection import connect, select
from warehouse.queries import reading

CORES = sorted(os.sched_getaffinity(0))[:2]


def run(folder, *words, cores=CORES, **variables):
    """Wall seconds, the peak memory of all its processes together, and the share that is not mathematics."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | variables
    work = Path(tempfile.mkdtemp(dir=folder))
    started, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-m", "srgm_cli", "run", *map(str, words)],
        cwd=work,
        env=environment | {"PREFECT_HOME": str(work / "prefect")},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            time.sleep(0.25)
    wall = time.perf_counter() - started
    assert process.returncode == 0
    with reading(work / "srgm.duckdb") as connection:
        [row] = select(connection, "select datasets, fits_computed, compute_seconds from runs")
    overhead = 1 - row["compute_seconds"] / len(cores) / wall
    print(
        f"{row['datasets']:4} data sets, {row['fits_computed']:6} fits, {len(cores)} cores: {wall:6.1f} s, "
        f"{peak / 1e9:.2f} GB, {overhead:.0%} outside the mathematics",
        flush=True,
    )
    return wall, work / "srgm.duckdb"


def write_projects(folder, count):
    """Seeded weekly histories of 15 to 60 periods. Every other one has effort, and so the whole catalogue."""
    folder.mkdir()
    for number in range(count):
        random = np.random.default_rng(number)
        weeks = 15 + number * 7 % 20 * 45 // 19  # each 20 in a row have the same lengths
        effort = np.round(random.gamma(8, 5, weeks), 1)
        spent = np.cumsum(effort) / effort.sum()
        found = random.uniform(100, 600) * -np.expm1(-random.uniform(1, 3) * spent ** random.uniform(0.8, 2))
        columns = {"week": range(1, weeks + 1), "failures": random.poisson(np.diff(found, prepend=0))}
        columns |= {"effort_hours": effort} if number % 2 else {}
        lines = [columns, *zip(*columns.values(), strict=True)]
        (folder / f"project_{number}.csv").write_text(
            "".join(",".join(map(str, line)) + "\n" for line in lines)
        )
    return folder


def bundled(folder):
    cache = str(folder / "kernels")
    print(
        "The bundled run: the very first, which compiles the kernels, then a later one into a new warehouse."
    )
    for _ in range(2):
        run(folder, NUMBA_CACHE_DIR=cache)


def scale(folder):
    few, many = (write_projects(folder / str(count), count) for count in (20, 200))
    small, large, one_core = run(folder, few)[0], run(folder, many)[0], run(folder, many, cores=CORES[:1])[0]
    print(f"200 take {large / small:.1f} times as long as 20; two cores gain {one_core / large:.2f} times")


def queries(folder):
    """The bundled results, copied under new names until the latest fits number a million."""
    _, warehouse = run(folder)
    with connect(warehouse, write=True) as connection:
        shifts = {
            "fit_id": "fit_id + 1000 * n",
            "analysis_id": "analysis_id + 1000 * n",
            "dataset": "dataset || n",
        }
        for table in ("fits", "metrics", "parameters", "ranks", "analyses", "run_datasets"):
            own = connection.table(f"stored_{table}").columns
            changes = ", ".join(f"{value} as {column}" for column, value in shifts.items() if column in own)
            copies = f"select t.* replace ({changes}) from range(1, 1345) r(n), stored_{table} t"
            connection.execute(f"insert into stored_{table} {copies}")
    for sql in (
        "select count(*) from latest_fits",
        "select * from model_ranking where rank = 1",
        "select * from model_ranking where dataset = 'ohba700' order by method, rank",
        "select * from model_ranking order by backtest_error limit 100",
        "select * from model_standings order by mean_score",
    ):
        started = time.perf_counter()
        with reading(warehouse) as connection:
            rows = connection.execute(sql).fetchall()
        result = rows[0][0] if len(rows) == 1 else f"{len(rows)} rows"
        print(f"{time.perf_counter() - started:5.2f} s  {sql}  ({result})")


def runners(folder):
    """One data set's fit tasks under `.map`, on our task runner and on Prefect's pool of processes."""
    os.environ.pop("PREFECT_API_URL", None)
    os.environ.update(
        PREFECT_HOME=str(folder),
        PREFECT_LOGGING_LEVEL="ERROR",
        PREFECT_SERVER_ALLOW_EPHEMERAL_MODE="false",
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        DO_NOT_TRACK="1",
    )
    with local_server(keep_days=1) as starting:
        local = starting.wait()  # before Prefect is imported, for all its threads
        os.environ.update(PREFECT_API_URL=f"{local.address}/api", PREFECT_API_AUTH_STRING=local.credentials)
        compare_runners()


def compare_runners():
    from prefect import flow, unmapped
    from prefect.events.worker import EventsWorker
    from prefect.task_runners import ProcessPoolTaskRunner

    from flows.runners import task_runner
    from tasks.fit import fit_pairs

    [subject], _ = subjects_of(Ingested([bundled_datasets()["ohba"]], [], bundled=True), Config())
    study = Designer(Config()).study(subject, bundled=True)
    study.prepare()
    jobs = [PairJob(study, (model,), {}, 300) for model in study.models]

    @flow
    def fit_all(ours):
        with task_runner(RunSettings(workers=2)) if ours else ProcessPoolTaskRunner(2) as runner:
            return runner.map(fit_pairs, {"job": jobs, "on_dask": unmapped(not ours)}).result()

    for name, ours in (("threads and our pool", True), ("ProcessPoolTaskRunner", False)):
        started, before = time.perf_counter(), sum(os.times()[:4])
        results = fit_all(ours)
        wall, processor = time.perf_counter() - started, sum(os.times()[:4]) - before
        print(f"{len(jobs)} tasks on {name}: {wall:.1f} s, {processor:.1f} s of processor time", flush=True)
    EventsWorker.drain_all()
    pickled = [pickle.dumps(result) for result in results]
    tracemalloc.start()
    held = list(map(pickle.loads, pickled))
    print(
        f"{tracemalloc.get_traced_memory()[0] / sum(map(len, held)) / 1e3:.1f} kB for each fit that is held"
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ["bundled", "scale", "queries", "runners"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"bundled": bundled, "scale": scale, "queries": queries, "runners": runners}[part](Path(scratch))
