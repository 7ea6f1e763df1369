"""`srgm serve`: a server, a deployment and its supervisor, kept going until the watcher says stop."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock, Timeout
from prefect.client.orchestration import get_client
from prefect.schedules import Cron
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings
from tzlocal import get_localzone_name

from flows.local.client import connected
from flows.local.deployment import Deployment
from flows.local.outcomes import outcome
from flows.local.start import Starting, local_server
from flows.local.supervisor import Supervisor
from flows.progress import Watcher
from srgm_lib.errors import SettingsError, SrgmError
from srgm_lib.pipeline.config import RunSettings
from warehouse.errors import WarehouseError
from warehouse.writer import commit

_CATCH_UP_SECONDS = 60
_FAILURES_TOLD = 3  # in a row; SQLite is often busy for one
_SILENCE_SECONDS = 120  # after which our own server counts as hung


def serve(
    parameters: dict[str, Any],
    settings: RunSettings,
    port: int,
    warehouse: Path,
    watcher: Watcher,
    verbose: bool,
) -> None:
    when = _schedule(settings.cron)
    place = hashlib.sha256(bytes(warehouse.resolve())).hexdigest()[:6]  # one deployment for each warehouse
    with _alone_on(warehouse):
        while not watcher.stopping:
            with (
                local_server(settings.keep_days, ui_port=port) as starting,
                connected(local := starting.wait(watcher)),
                get_client(sync_client=True) as client,
            ):
                try:
                    deployment = Deployment(client, f"serve {warehouse.stem} {place}", when, parameters)
                except httpx.HTTPError as error:
                    raise SrgmError(f"Prefect did not take the schedule: {_cause(error)}") from None
                watcher.step(
                    f"Reanalysing at '{settings.cron}' ({when.timezone} time) into {warehouse}. "
                    f"Prefect UI: {local.address if local else 'your own'}. Ctrl-C stops."
                )
                if local:
                    port = int(local.address.rpartition(":")[2])  # a new server keeps the address
                    source = local.credentials_file or "PREFECT_API_AUTH_STRING"
                    watcher.step(f"To sign in, paste the user:password that is in {source}")
                supervisor = Supervisor(
                    deployment, lambda run: watcher.step(outcome(run, warehouse)), verbose
                )
                with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}):  # the next turn is the retry
                    try:
                        _supervise(supervisor, starting if local else None, warehouse, watcher)
                    finally:
                        supervisor.end_process("srgm serve was stopped")
                    if watcher.stopping:
                        with suppress(httpx.HTTPError):  # the next start does it
                            supervisor.settle()
                        _catch_up(warehouse)
                    else:
                        watcher.warn("the Prefect server has stopped answering; starting another")


def _supervise(
    supervisor: Supervisor, own_server: Starting | None, warehouse: Path, watcher: Watcher
) -> None:
    """Returns on a stop, or when our own server is lost. A user's server is waited for."""
    turn_at = catch_up_at = 0.0
    failures, answered_at = 0, time.monotonic()
    while not watcher.stopping and not (own_server and own_server.has_ended()):
        now, was_idle = time.monotonic(), supervisor.is_idle
        if now >= turn_at or supervisor.has_news:
            turn_at = now + get_current_settings().runner.poll_frequency
            try:
                supervisor.take_turn()
                failures, answered_at = 0, now
            except httpx.HTTPError as error:
                failures += 1
                if failures == _FAILURES_TOLD:
                    watcher.warn(f"the Prefect server does not answer: {_cause(error)}")
                if own_server and failures >= _FAILURES_TOLD and now - answered_at > _SILENCE_SECONDS:
                    return
        if supervisor.is_idle and (now >= catch_up_at or not was_idle):
            catch_up_at = now + _CATCH_UP_SECONDS
            _catch_up(warehouse)
        time.sleep(0.1)


def _catch_up(warehouse: Path) -> None:
    """Store what a SQL client held up, or a killed run had finished."""
    with suppress(WarehouseError):
        commit(warehouse, wait=0)


def _cause(error: httpx.HTTPError) -> str:
    if isinstance(error, httpx.HTTPStatusError):  # its text has the URL, which may hold credentials
        return f"status {error.response.status_code}"
    return str(error) or type(error).__name__


def _schedule(cron: str) -> Any:
    try:
        return Cron(cron, timezone=get_localzone_name() or "UTC")
    except ValueError:
        raise SettingsError(f"cron = {cron!r} is no cron expression; '0 2 * * *' is 02:00 each day") from None


@contextmanager
def _alone_on(warehouse: Path) -> Iterator[None]:
    """A file lock dies with its holder, where a slot on the server would outlive it."""
    lock = FileLock(warehouse.resolve().with_name(f".{warehouse.resolve().name}.serve.lock"), timeout=2)
    try:
        lock.acquire()
    except Timeout:
        raise SrgmError(f"another srgm serve already reanalyses into {warehouse}") from None
    except OSError as error:
        raise WarehouseError(f"cannot write beside {warehouse}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
