"""What a worker process does before its first job. It imports little, so that it runs at once."""

import gc
import getpass
import os
import signal
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path


def collect_garbage_rarely() -> None:
    """Raise the garbage collector's thresholds, in a process of our own.

    At Python's default, walking Prefect's and Numba's objects takes seconds.
    """
    gc.set_threshold(100_000, 20, 20)


def exit_with_parent(parent: int) -> None:
    """End with the parent process, even one that is killed, and leave Ctrl-C to it."""

    def watch() -> None:
        while os.getppid() == parent or os.name == "nt":  # there, a launcher stands between us
            time.sleep(0.5)
        os._exit(1)

    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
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
