"""What a worker process does before its first job. It imports little, so that it runs at once."""

import gc
import getpass
import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def collect_garbage_rarely() -> None:
    """Raise the garbage collector's thresholds, in a process of our own.

    At Python's default, walking Prefect's and Numba's objects takes seconds.
    """
    gc.set_threshold(100_000, 20, 20)


@contextmanager
def loading_for_good() -> Iterator[None]:
    """For imports in a process of our own: what they make stays, so the collector need never walk it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def exit_with_parent(lifeline: Any) -> None:
    """End when the parent's end of this pipe closes, as a kill also brings about. Stop signals are for it."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    collect_garbage_rarely()
    for stop in STOP_SIGNALS:
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@cache
def warm_up(model: str = "goel_okumoto") -> None:
    """Load a model's kernels before any clock starts. On a first run, one worker compiles for all."""
    from filelock import FileLock

    from srgm_lib.data import FailureData
    from srgm_lib.engine.optimiser import explore
    from srgm_lib.fitting.fits import fit

    with ExitStack() as stack:
        cache_folder = explore.stats.cache_path  # type: ignore[attr-defined]
        if cache_folder and not any(Path(cache_folder).glob(f"*.{explore.__qualname__}-*.nbc")):
            with suppress(OSError, KeyError):  # without the lock, each compiles for itself
                lock = Path(tempfile.gettempdir(), f"srgm-compile-{getpass.getuser()}.lock")
                stack.enter_context(FileLock(lock, timeout=120))
        fit(FailureData.from_counts([3, 2, 1]), model).total_interval()
