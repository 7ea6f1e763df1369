"""Where the fit tasks run: on local worker processes, or on Dask."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.pacing import PACE
from srgm_lib.errors import SettingsError
from srgm_lib.pipeline.config import RunSettings
from tasks.pool import POOL, worker_count


@contextmanager
def task_runner(settings: RunSettings) -> Iterator[TaskRunner[Any]]:
    """The started task runner that the settings ask for."""
    workers = worker_count(settings.workers)
    if not settings.dask:
        # Spare threads keep a job waiting for each worker while Prefect records the one before.
        # The pool ends first, so that a run that is cut short does not wait for its jobs.
        with ThreadPoolTaskRunner[Any](max_workers=2 * workers + 1) as threads, POOL.started(workers):
            yield _paced(threads, messages=1)
        return

    from prefect_dask.task_runners import DaskTaskRunner

    local = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": logging.CRITICAL,
    }
    runner = (
        DaskTaskRunner(cluster_kwargs=local)
        if settings.dask == "local"
        else DaskTaskRunner(address=settings.dask)
    )
    with ExitStack() as stack:
        try:
            stack.enter_context(runner).client  # noqa: B018 - it connects on first use
        except (OSError, ValueError) as error:
            raise SettingsError(f"dask = {settings.dask!r}: cannot reach the scheduler: {error}") from None
        yield _paced(runner, messages=4)  # its workers may load a task without tasks/quiet.py


def _paced(runner: TaskRunner[Any], messages: int) -> TaskRunner[Any]:
    """The runner, which now waits for the server's allowance before each task, of so many events and logs."""
    submit = runner.submit

    def submit_in_turn(*arguments: Any, **options: Any) -> Any:
        PACE.admit(messages)
        return submit(*arguments, **options)

    runner.submit = submit_in_turn  # type: ignore[method-assign]
    return runner
