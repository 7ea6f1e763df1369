"""Ctrl-C and SIGTERM, as a request to stop.

An exception raised by a signal can land anywhere: inside a lock, a transaction or Prefect's engine. So the
work has a thread of its own, where no signal arrives and Prefect installs no handler, and stops where it can.
"""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from srgm_lib.pipeline.worker import STOP_SIGNALS

Result = TypeVar("Result")
_GRACE_SECONDS = 8


def until_stopped(work: Callable[[], Result], stop: Callable[[], None], status: int) -> Result:
    """The work's result. On a signal it calls `stop`, waits for the work and raises KeyboardInterrupt.

    Work that outlasts the grace, or a second Ctrl-C, ends as in a kill, with this exit status.
    """
    outcome: Future[Result] = Future()
    received: list[int] = []

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    before = [signal.signal(each, lambda number, _: received.append(number)) for each in STOP_SIGNALS]
    thread = threading.Thread(target=run)
    thread.start()
    while thread.is_alive() and not received:
        thread.join(0.05)
    if not received:
        for each, handler in zip(STOP_SIGNALS, before, strict=True):
            signal.signal(each, handler)
        return outcome.result()
    deadline = time.monotonic() + _GRACE_SECONDS
    stop()
    while thread.is_alive() and time.monotonic() < deadline and signal.SIGINT not in received[1:]:
        thread.join(0.05)
    last_resort = threading.Timer(1.0 if thread.is_alive() else _GRACE_SECONDS, os._exit, [status])
    last_resort.daemon = True
    last_resort.start()
    raise KeyboardInterrupt
