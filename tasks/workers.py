"""The local worker processes.

Prefect tasks run on threads, where one costs a few milliseconds, and hand their job to these processes,
which use every core and import neither Prefect nor DuckDB.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Lock
from typing import TypeVar, cast

import loky

from srgm_lib.worker import follow_parent, warm_up

Result = TypeVar("Result")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IDLE_SECONDS = 120
_POOL = Lock()


def worker_count(wanted: int | None) -> int:
    return wanted or int(loky.cpu_count())


def submit(job: Callable[[], Result], workers: int) -> Future[Result]:
    """A pool that lost a worker is replaced."""
    with _POOL:
        pool = loky.get_reusable_executor(
            workers, timeout=_IDLE_SECONDS, initializer=follow_parent, env=_ONE_THREAD
        )
        return cast(Future[Result], pool.submit(job))


@contextmanager
def started(workers: int) -> Iterator[None]:
    """Load the kernels, or on a first run compile them, while other things start; stop the workers after."""
    for _ in range(workers):
        submit(warm_up, workers)
    try:
        yield
    finally:
        if workers:
            loky.get_reusable_executor(workers, reuse=True).shutdown(kill_workers=True)
