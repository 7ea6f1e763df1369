"""The local worker processes.

Prefect tasks run on threads, where one costs a few milliseconds, and hand their job to these processes,
which use every core and import neither Prefect nor DuckDB.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from threading import Lock
from typing import Any, TypeVar, cast

import loky

from srgm_lib.pipeline.worker import exit_with_parent, warm_up

Result = TypeVar("Result")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Left alone, glibc hands the forecast's arrays back to the system and faults them in again for each replay.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


class _Pool:
    """The process pool that all runs in this process share. It lives while any of them uses it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._executor: Any = None
        self._size = self._users = 0

    @contextmanager
    def started(self, size: int) -> Iterator[None]:
        """Keep the pool running. Its workers load or compile the kernels while other things start."""
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._size = size
                self._start()
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._executor.shutdown(kill_workers=True)

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        with self._lock:
            with suppress(BrokenExecutor):
                return cast(Future[Result], self._executor.submit(job))
            self._start()  # a pool that lost a worker is lost
            return cast(Future[Result], self._executor.submit(job))

    def _start(self) -> None:
        self._executor = loky.ProcessPoolExecutor(
            self._size, initializer=exit_with_parent, initargs=(os.getpid(),), env=_ONE_THREAD | _KEEP_MEMORY
        )
        for _ in range(self._size):
            self._executor.submit(warm_up)


POOL = _Pool()


def run_on_pool(job: Callable[[], Result]) -> Result:
    """The job's result, computed in the pool. Tasks must not name `POOL`, or Dask would try to pickle it."""
    return POOL.submit(job).result()


def worker_count(wanted: int | None) -> int:
    return wanted or int(loky.cpu_count())
