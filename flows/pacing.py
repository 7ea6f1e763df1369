"""Keeps a run under Prefect Cloud's lowest limit: 2,000 events and logs a minute."""

import threading
import time
from collections import deque
from collections.abc import Callable
from urllib.parse import urlsplit

from prefect.settings import get_current_settings

from flows.progress import current_watcher

# The rest is for the run's own steps, and for tasks that were submitted in one minute and end in the next.
_PER_MINUTE = 1500
_LOOPBACK = (None, "localhost", "127.0.0.1", "::1")


class Pace:
    """Lets a minute's allowance pass at once, so that a small run never waits."""

    def __init__(
        self, clock: Callable[[], float] = time.monotonic, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        self._clock, self._sleep = clock, sleep
        self._sent: deque[float] = deque(maxlen=_PER_MINUTE)
        self._lock = threading.Lock()

    def admit(self, messages: int = 1) -> None:
        """Wait until so many more events or logs may go to the server. One on this machine has no limit."""
        if urlsplit(get_current_settings().api.url or "").hostname in _LOOPBACK:
            return
        with self._lock:
            for _ in range(messages):
                while len(self._sent) == _PER_MINUTE and self._clock() <= self._sent[0] + 60:
                    current_watcher().stop_if_asked()
                    self._sleep(0.1)
                self._sent.append(self._clock())


PACE = Pace()
