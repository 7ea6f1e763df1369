"""Points Prefect at a command's server, and sees that it has recorded everything."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.request import getproxies

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from flows.local.start import LocalServer
from flows.progress import Watcher
from flows.tracking import RUN_FINISHED
from srgm_lib.errors import SrgmError

_ENDED = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
_STALL_SECONDS = 30


@contextmanager
def connected(local: LocalServer | None) -> Iterator[None]:
    """Point Prefect at the local server, or with None check the user's own."""
    if local is None:
        _check_reachable(str(get_current_settings().api.url))
        yield
        return
    with _pointing_at(f"{local.address}/api", local.credentials):
        try:
            yield
        finally:
            flush_clients()


def flush_clients() -> None:
    EventsWorker.drain_all(_STALL_SECONDS)
    APILogWorker.drain_all(_STALL_SECONDS)


def await_record(watcher: Watcher) -> bool:
    """Wait until the server has stored the run's tasks and its last event. It would drop them on stopping."""
    if watcher.flow_run_id is None:
        return True
    flush_clients()
    of_run = {"flow_runs": {"id": {"any_": [watcher.flow_run_id]}}}
    last_event = {"event": {"name": [RUN_FINISHED]}, "resource": {"id": [f"srgm.run.{watcher.flow_run_id}"]}}
    best, changed_at = None, time.monotonic()
    with get_client(sync_client=True) as client:
        while time.monotonic() - changed_at < _STALL_SECONDS:
            known = client.request("POST", "/task_runs/count", json=of_run).json()
            finished = client.request("POST", "/task_runs/count", json=of_run | {"task_runs": _ENDED}).json()
            if finished == known >= watcher.finished_tasks:
                events = client.request("POST", "/events/filter", json={"filter": last_event, "limit": 1})
                if events.json()["total"]:
                    return True
            if (known, finished) != best:
                best, changed_at = (known, finished), time.monotonic()
            time.sleep(0.05)
    return False


def _check_reachable(url: str) -> None:
    shown = httpx.URL(url).copy_with(username=None, password=None)
    with get_client(sync_client=True) as client:
        try:
            client.request("POST", "/flows/count", json={})  # the health check would answer anyone
        except httpx.HTTPError as error:
            if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
                raise SrgmError(
                    f"the Prefect server at {shown} wants other credentials; set PREFECT_API_AUTH_STRING "
                    "to its user:password, or PREFECT_API_KEY for Prefect Cloud"
                ) from None
            cause = str(error).partition("\n")[0].replace(url.rstrip("/"), str(shown))
            raise SrgmError(
                f"no Prefect server answers at {shown} ({cause}); start it, or unset PREFECT_API_URL"
            ) from None


@contextmanager
def _pointing_at(url: str, credentials: str) -> Iterator[None]:
    """Set Prefect's API, also in the environment for the processes that Dask and the scheduler start."""
    before = dict(os.environ)
    os.environ.update(_proxies_but_for_loopback(), PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=credentials)
    try:
        with temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: credentials}):
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _proxies_but_for_loopback() -> dict[str, str]:
    """Once any such variable is set, Python ignores the proxies of Windows and macOS. So they are set too."""
    proxies = getproxies()
    if proxies and proxies.get("no") != "*":
        proxies["no"] = ",".join(filter(None, [proxies.get("no"), "127.0.0.1"]))
    return {f"{scheme}_proxy": value for scheme, value in proxies.items()}
