"""The Prefect server of a command: the user's own, or a local one that it starts and stops."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from flows.progress import Watcher
from flows.tracking import RUN_FINISHED
from srgm_lib.errors import SrgmError

_START_SECONDS = 180
_STALL_SECONDS = 30
_SERVICES = "PREFECT_SERVER_SERVICES_"
# By default the server stores one event per transaction, and falls ever further behind a large fan-out.
_TUNING = {
    f"{_SERVICES}{service}_{key}": value
    for service in ("TASK_RUN_RECORDER", "EVENT_PERSISTER")
    for key, value in (("BATCH_SIZE", "300"), ("FLUSH_INTERVAL", "1"))
}
_PRIVATE = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
# For a single run: no UI, no scheduler, and none of the blocks that only a UI offers.
_BRIEF = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
}


@contextmanager
def prefect_server(ui_port: int | None = None) -> Iterator[str | None]:
    """Point Prefect at a server. Yields the address of one started here, or None for the user's own."""
    settings = get_current_settings()
    if settings.api.url:
        _check_reachable(settings.api.url)
        yield None
        return
    extra = _BRIEF if ui_port is None else {"PREFECT_UI_API_URL": "/api"}
    environment = _TUNING | dict(os.environ) | _PRIVATE | extra | {"PREFECT__SERVER_FINAL": "1"}
    settings.home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile("w+") as log, FileLock(settings.home / "srgm-start.lock") as starting:
        # Under the lock, as two servers must not migrate one database at once. Ctrl-C is for us alone.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.server_process", str(ui_port or 0)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=environment,
            start_new_session=True,
        )
        with process:  # leaving it closes the server's input and waits for it to end
            address = _await_start(process, log)
            starting.release()
            with _pointing_at(f"{address}/api"):
                try:
                    yield address
                finally:
                    flush_clients()


def flush_clients() -> None:
    EventsWorker.drain_all()
    APILogWorker.drain_all()


def await_record(watcher: Watcher) -> bool:
    """Wait until the server has stored the run's tasks and its last event. It would drop them on stopping."""
    if watcher.flow_run_id is None:
        return True
    flush_clients()
    final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
    of_run = {"flow_runs": {"id": {"any_": [watcher.flow_run_id]}}}
    last_event = {"event": {"name": [RUN_FINISHED]}, "resource": {"id": [f"srgm.run.{watcher.flow_run_id}"]}}
    best, changed_at = None, time.monotonic()
    with get_client(sync_client=True) as client:
        while time.monotonic() - changed_at < _STALL_SECONDS:
            known = client.request("POST", "/task_runs/count", json=of_run).json()
            finished = client.request("POST", "/task_runs/count", json=of_run | {"task_runs": final}).json()
            if finished == known >= watcher.finished_tasks:
                events = client.request("POST", "/events/filter", json={"filter": last_event, "limit": 1})
                if events.json()["total"]:
                    return True
            if (known, finished) != best:
                best, changed_at = (known, finished), time.monotonic()
            time.sleep(0.2)
    return False


def _check_reachable(url: str) -> None:
    with get_client(sync_client=True) as client:
        if (error := client.api_healthcheck()) is not None:
            shown = httpx.URL(url).copy_with(username=None, password=None)
            raise SrgmError(
                f"no Prefect server answers at {shown} ({error}); start it, or unset PREFECT_API_URL"
            )


def _await_start(process: subprocess.Popen[str], log: IO[str]) -> str:
    assert process.stdout is not None
    address, deadline = (
        f"http://127.0.0.1:{process.stdout.readline().strip()}",
        time.monotonic() + _START_SECONDS,
    )
    with httpx.Client(trust_env=False, timeout=1.0) as client:
        while not address.endswith(":") and process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(f"{address}/api/health").is_success:
                    return address
            time.sleep(0.05)
    with suppress(subprocess.TimeoutExpired):
        process.wait(5)
    log.seek(0)
    lines = [line for line in log.read().splitlines() if line.strip() and "startup failed" not in line]
    raise SrgmError(f"the local Prefect server did not start: {lines[-1] if lines else 'it gave no reason'}")


@contextmanager
def _pointing_at(url: str) -> Iterator[None]:
    """In the environment too, for the processes that Dask and the scheduler start."""
    before = dict(os.environ)
    no_proxy = ",".join(filter(None, [before.get("no_proxy") or before.get("NO_PROXY"), "127.0.0.1"]))
    os.environ.update(PREFECT_API_URL=url, no_proxy=no_proxy)
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)
