"""A year of Hadoop's nights under `srgm serve`, with a SQL client connected and kills among them. Linux only.

python -m benchmarks.year replay [--nights N] [--keep FOLDER] [--no-client]
python -m benchmarks.year time --keep FOLDER [--no-client]   night 10 against the last, from its copies
python -m benchmarks.year advise                             12 releases against 120
"""

import argparse
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median

import duckdb
import httpx
import numpy as np
import pandas as pd
import psutil

from benchmarks.exports import releases_of, reports_of, write_export

PROJECT, FIRST_NIGHT = "Apache HADOOP", date(2013, 1, 9)
SRGM = [sys.executable, "-m", "srgm_cli"]
MEASURED_NIGHTS = (1, 10, 30, 100)  # and the last
EARLY_NIGHT = 10
KEPT_NIGHTS = 30  # the default of run.keep_days
FAULTS = ("kill the run", "kill the server", "kill serve", "kill all", "stop all", "be down when it is due")
CONFIG = """
sources = ["hadoop.csv"]
models = ["goel_okumoto", "delayed_s"]
release.intensity_target = 0.25
read = {{ by_release = true, end = "{day}" }}
run = {{ workers = 1, keep_days = {keep_days:.6f}, cron = "0 2 29 2 *" }}
"""
DASHBOARD = """
import duckdb, sys
connection = duckdb.connect("srgm.duckdb", read_only=True)
for _ in sys.stdin:
    print(len(connection.sql("from datasets").fetchall()), flush=True)
"""
NIGHTS = """
    with dated as (
        select
            *, (settings ->> '$.read.end')::date as day,
            sum(fits_computed) over (partition by day)::int as fits  -- also of the runs that were cut off
        from runs
    )
    select
        day, fits, count(*) filter (stage = 'live') as live, count(*) filter (stage = 'finished') as finished,
        max(start_date + to_seconds(end_time * unit_seconds))::date as observed_to
    from dated join dataset_history using (run_id)
    where state = 'completed' and problems = 0 group by run_id, day, fits order by run_id
"""


def day_of(night):
    return FIRST_NIGHT + timedelta(days=night - 1)


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return result


class Site:
    """A folder in which `srgm serve` runs, and a dashboard reads."""

    def __init__(self, folder, with_client):
        self.folder, self._with_client = folder, with_client
        self._serve = self._client = None
        self._reports = reports_of(releases_of(PROJECT))
        self._http = httpx.Client(trust_env=False, timeout=60)

    def write_night(self, night, keep_days):
        write_export(self._reports, day_of(night), self.folder / "hadoop.csv")
        (self.folder / "srgm.toml").write_text(CONFIG.format(day=day_of(night), keep_days=keep_days))

    def start_if_down(self):
        if self._serve and self._serve.poll() is None:
            return
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= {"PREFECT_HOME": str(self.folder / "prefect"), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        log = self.folder / "serve.log"
        with log.open("a") as file:
            before, words = file.tell(), [*SRGM, "serve", "--port", "0"]
            self._serve = psutil.Popen(words, cwd=self.folder, env=environment, stderr=file)

        def address():
            assert self._serve.poll() is None, log.read_text()
            return re.search(rb"http://127\.0\.0\.1:\d+", log.read_bytes()[before:])

        self._http.base_url = wait_for(address)[0].decode() + "/api"
        self._http.auth = tuple((self.folder / "prefect/srgm/credentials").read_text().strip().split(":"))
        self._deployment = self._post("/deployments/filter", sort="UPDATED_DESC")[0]["id"]

    def end(self, how=signal.SIGTERM, everyone=True):
        if self._serve is None or self._serve.poll() is not None:
            return
        for process in [self._serve, *(self._serve.children(recursive=True) if everyone else ())]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(how)
        assert self._serve.wait(60) == (0 if how == signal.SIGTERM else -how)

    def trigger(self, delay=0):
        due = datetime.now(UTC) + timedelta(seconds=delay)
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due.isoformat()}}
        key = due.isoformat()  # so that a repeated request makes no second run
        self._post(f"/deployments/{self._deployment}/create_flow_run", state=state, idempotency_key=key)
        return due

    def await_night(self, due):
        """The seconds from the start of its process to the end of the run that completed it."""

        def last_run():
            now = {
                "expected_start_time": {"after_": due.isoformat(), "before_": datetime.now(UTC).isoformat()}
            }
            runs = self._post("/flow_runs/filter", flow_runs=now, sort="EXPECTED_START_TIME_DESC", limit=1)
            assert not runs or runs[0]["state_type"] != "FAILED", runs[0]["state"]["message"]
            return runs and runs[0]["state_type"] == "COMPLETED" and runs[0]

        states = self._ask("GET", "/flow_run_states/", params={"flow_run_id": wait_for(last_run)["id"]})
        at = {state["type"]: datetime.fromisoformat(state["timestamp"]) for state in states}
        return (at["COMPLETED"] - at["PENDING"]).total_seconds()

    def suffer(self, fault):
        if fault in ("kill the run", "kill the server"):
            module = "scheduled" if fault == "kill the run" else "process"
            for child in self._serve.children():
                with suppress(psutil.Error):  # it has just ended
                    if f"flows.local.{module}" in child.cmdline():
                        child.kill()
            return
        self.end(signal.SIGTERM if fault == "stop all" else signal.SIGKILL, everyone=fault != "kill serve")
        self.start_if_down()

    def read_dashboard(self, reconnect=False):
        if not self._with_client or not (self.folder / "srgm.duckdb").exists():
            return

        def answers():
            if is_new := self._client is None:
                pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
                self._client = subprocess.Popen([sys.executable, "-c", DASHBOARD], cwd=self.folder, **pipes)
            os.write(self._client.stdin.fileno(), b"\n")
            if not self._client.stdout.readline():
                assert is_new, "the dashboard lost its connection"
                self._disconnect()  # srgm was writing
            return self._client

        if reconnect:
            self._disconnect()
        wait_for(answers, 60)

    def nights(self):
        """What a new connection sees."""
        with duckdb.connect(self.folder / "srgm.duckdb", read_only=True) as connection:
            return connection.sql(NIGHTS).df()

    def megabytes(self):
        """Of the warehouse with all that srgm keeps beside it, and of Prefect's database."""
        patterns = (("*srgm.duckdb*", ".srgm.duckdb*/**/*"), ("prefect/prefect.db*",))
        files = ({file for pattern in each for file in self.folder.glob(pattern)} for each in patterns)
        return [sum(file.stat().st_size for file in each if file.is_file()) / 1e6 for each in files]

    def close(self):
        self._disconnect()
        self.end()

    def _disconnect(self):
        if self._client:
            self._client.communicate()
            self._client = None

    def _post(self, path, **body):
        return self._ask("POST", path, json=body)

    def _ask(self, method, path, **options):
        def answer():
            assert self._serve.poll() is None, "srgm serve has ended"
            with suppress(httpx.TransportError):  # its server is starting again
                response = self._http.request(method, path, **options)
                return response.status_code != 503 and [response.raise_for_status().json()]

        return wait_for(answer)[0]


@contextmanager
def empty_site(options):
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve() / "site"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        with closing(Site(folder, not options.no_client)) as site:
            yield site


def replay(options):
    """Simulated nights age no record, so run.keep_days is the time that the last 30 of them took."""
    seeded, last = random.Random(0), options.nights
    unlucky = seeded.sample(range(2, last + 1), min(max(last // 20, len(FAULTS)), last - 1))
    faults = {night: FAULTS[number % len(FAULTS)] for number, night in enumerate(unlucky)}
    began, sizes, seconds = [], {}, 0.0
    with empty_site(options) as site:
        for night in range(1, last + 1):
            began.append(time.monotonic())
            site.write_night(
                night, (began[-1] - began[-KEPT_NIGHTS - 1]) / 86400 if night > KEPT_NIGHTS else 1
            )
            if options.keep and night in (EARLY_NIGHT, last):
                site.end()
                shutil.copytree(site.folder, options.keep / f"before_{night}")
            site.start_if_down()
            fault = faults.get(night)
            due = site.trigger(delay=3 if fault == FAULTS[-1] else 0)
            if fault:
                time.sleep(0 if fault == FAULTS[-1] else seeded.uniform(0, seconds))
                site.suffer(fault)
            seconds = site.await_night(due)
            site.read_dashboard(reconnect=night % 21 == 0)
            print(f"night {night}: {seconds:.1f} s {fault or ''}", file=sys.stderr, flush=True)
            if night in (*MEASURED_NIGHTS, last):
                site.end()
                sizes[night] = site.megabytes()
        print(
            f"{last} nights, {len(faults)} with a fault, in {(time.monotonic() - began[0]) / 60:.0f} minutes"
        )
        summarise(site.nights(), sizes, last)
        assert "Traceback" not in (site.folder / "serve.log").read_text()


def summarise(runs, sizes, last):
    nights = runs.groupby("day").last()
    lost = [night for night in range(1, last + 1) if pd.Timestamp(day_of(night)) not in nights.index]
    assert not lost, f"nights {lost} are lost"
    assert ((nights.observed_to - nights.index).abs() <= timedelta(days=7)).all(), "a night has old data"
    shares = nights.fits.iloc[1:] / nights.fits.iloc[0]
    print(f"No night is lost. Live releases: {nights.live.min()} to {nights.live.max()}.")
    print(f"A later night's fits against the first's: mean {shares.mean():.0%}, at most {shares.max():.0%}.")
    print("night  live  finished  fits  warehouse MB  Prefect MB")
    for night, (warehouse, prefect) in sizes.items():
        row = nights.iloc[night - 1]
        print(f"{night:5} {row.live:5} {row.finished:9} {row.fits:5} {warehouse:13.1f} {prefect:11.1f}")


def time_nights(options):
    copies = {int(copy.name.removeprefix("before_")): copy for copy in options.keep.glob("before_*")}
    seconds, rows = {night: [] for night in sorted(copies)}, {}
    for night in sorted(copies) * options.rounds:
        with empty_site(options) as site:
            shutil.copytree(copies[night], site.folder, dirs_exist_ok=True)
            site.write_night(night, keep_days=365)
            site.start_if_down()
            site.read_dashboard()
            seconds[night].append(site.await_night(site.trigger()))
            site.end()
            rows[night] = site.nights().iloc[-1]
    for night, taken in seconds.items():
        spread = f"{median(taken):.1f} s ({min(taken):.1f} to {max(taken):.1f})"
        print(f"night {night}: {spread}, {rows[night].live} live releases, {rows[night].fits} fits")
    print(f"a ratio of {median(seconds[max(seconds)]) / median(seconds[min(seconds)]):.2f}")


def advise(options):
    """A release each quarter, with the busiest half year of a real one. The last 12 are in both exports."""
    real, today, releases = releases_of(PROJECT), pd.Timestamp(FIRST_NIGHT), []
    for number in range(120):
        _, _, opened, closed = real[number % len(real)]
        first = np.convolve(opened, np.ones(26), "valid").argmax()
        start = today - timedelta(weeks=13 * (120 - number))
        releases.append((f"{number + 1}.0", start, opened[first : first + 26], closed[first : first + 26]))
    reports, seconds = reports_of(releases), {12: [], 120: []}
    with tempfile.TemporaryDirectory() as folder:
        for count in [*seconds] * options.rounds:
            chosen = reports[reports.version.isin([name for name, *_ in releases[-count:]])]
            export = write_export(chosen, today, Path(folder, "export.csv"))
            words = [
                *SRGM,
                "advise",
                export,
                "--by-release",
                "--end",
                str(FIRST_NIGHT),
                "--intensity-target",
                "1",
            ]
            started = time.perf_counter()
            subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            seconds[count].append(time.perf_counter() - started)
    few, many = map(median, seconds.values())
    print(f"srgm advise: 12 releases {few:.1f} s, 120 releases {many:.1f} s, a ratio of {many / few:.2f}")


if __name__ == "__main__":
    parts = {"replay": replay, "time": time_nights, "advise": advise}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a new folder, for copies of the state before two nights")
    parser.add_argument("--no-client", action="store_true")
    chosen = parser.parse_args()
    if chosen.part == "time" and not chosen.keep:
        parser.error("`time` needs the --keep folder of a replay")
    parts[chosen.part](chosen)
