"""The local worker processes.

Prefect tasks run on threads, where one costs a few milliseconds, and hand their job to these processes,
which use every core and import neither Prefect nor DuckDB.
"""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from multiprocessing import Pipe, resource_tracker
from threading import Lock
from typing import Any, TypeVar

import loky
from loky.process_executor import ShutdownExecutorError

from srgm_lib.pipeline.worker import STOP_SIGNALS, exit_with_parent, warm_up

Result = TypeVar("Result")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Left alone, glibc hands the forecast's arrays back to the system and faults them in again for each replay.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


class _Worker:
    """One process and its queue. It loads or compiles the kernels while other things start."""

    def __init__(self) -> None:
        self._jobs: list[Future[Any]] = []
        self._start()

    @property
    def load(self) -> int:
        return sum(not job.done() for job in self._jobs)

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        try:
            future: Future[Result] = self._executor.submit(job)
        except BrokenExecutor:
            self._start()
            future = self._executor.submit(job)
        self._jobs = [*(each for each in self._jobs if not each.done()), future]
        return future

    def stop(self) -> None:
        self._executor.shutdown(kill_workers=True)

    def _start(self) -> None:
        lifeline, self._held_open = Pipe(duplex=False)
        with _stop_signals_held():
            self._executor = loky.ProcessPoolExecutor(
                1, initializer=exit_with_parent, initargs=(lifeline,), env=_ONE_THREAD | _KEEP_MEMORY
            )
            self._executor.submit(warm_up)


@contextmanager
def _stop_signals_held() -> Iterator[None]:
    """A new process inherits this, and so is safe from them until it has started and ignores them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its own start would let them through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Pool:
    """The workers that all runs in this process share. They live while any run uses them."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._workers: list[_Worker] = []
        self._users = 0

    @contextmanager
    def started(self, size: int) -> Iterator[None]:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._workers = [_Worker() for _ in range(size)]
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._stop_workers()

    def stop(self) -> None:
        """End every job now, for all who use the pool."""
        with self._lock:
            self._stop_workers()

    def _stop_workers(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def submit(self, job: Callable[[], Result], is_light: bool) -> Future[Result]:
        """One worker keeps up with all light jobs, and its caches spare them the optima that they share."""
        with self._lock:
            if not self._workers:
                raise ShutdownExecutorError
            worker = self._workers[0] if is_light else min(reversed(self._workers), key=lambda w: w.load)
            return worker.submit(job)


POOL = _Pool()


def run_on_pool(job: Callable[[], Result], is_light: bool = False) -> Result:
    """The job's result, computed in the pool. Tasks must not name `POOL`, or Dask would try to pickle it."""
    try:
        return POOL.submit(job, is_light).result()
    except ShutdownExecutorError:  # no fault of the job's, so it is neither retried nor stored as failed
        raise KeyboardInterrupt from None


def worker_count(wanted: int | None) -> int:
    return wanted or int(loky.cpu_count())
