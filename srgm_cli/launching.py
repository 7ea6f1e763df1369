"""Starts Prefect, the workers and the flow for a command."""

import os
import signal
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from srgm_cli.stopping import until_stopped
from srgm_lib.pipeline.config import RunSettings
from srgm_lib.pipeline.worker import loading_for_good

if TYPE_CHECKING:
    from flows.analysis import RunSummary


def run_flow(
    parameters: dict[str, Any], settings: RunSettings, verbose: bool, answer_first: Callable[[], None]
) -> "RunSummary":
    """Run the flow once. `answer_first` prints the answer, so it is called before Prefect is imported."""
    from flows.local.start import local_server

    configure_prefect(verbose)
    with local_server(settings.keep_days) as starting:
        answer_first()

        from srgm_cli.watchers import watching
        from tasks.pool import POOL, worker_count

        def run() -> "RunSummary":
            with loading_for_good():
                from flows.local.launch import run_once

            return run_once(parameters, starting, watcher)

        def stop() -> None:
            watcher.stopping = True
            POOL.stop()

        pool = nullcontext() if settings.dask else POOL.started(worker_count(settings.workers))
        with watching(verbose) as watcher, pool:
            watcher.step("Starting")
            return until_stopped(run, stop, status=130)


def serve_flow(
    parameters: dict[str, Any], settings: RunSettings, verbose: bool, port: int, warehouse: Path
) -> None:
    """Run the flow on the schedule until stopped."""
    configure_prefect(verbose)
    from srgm_cli.watchers import Lines

    watcher = Lines()

    def run() -> None:
        from flows.local.serving import serve

        serve(parameters, settings, port, warehouse, watcher, verbose)

    def stop() -> None:
        watcher.stopping = True

    with suppress(KeyboardInterrupt):
        until_stopped(run, stop, status=0)


def configure_prefect(verbose: bool) -> None:
    """Prefect reads these as it is imported. Its log still reaches the server, and so the UI."""
    os.environ.setdefault("DO_NOT_TRACK", "1")
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    # A service manager's stop is as clean as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
