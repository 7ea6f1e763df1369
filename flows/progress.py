"""How a caller in the same process watches a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Watcher:
    """Receives a run's progress, and counts the tasks that the local server must record before it stops.

    This base class shows nothing.
    """

    flow_run_id: str | None = None
    finished_tasks = 0
    stopping = False  # set by the caller, from another thread

    def stop_if_asked(self) -> None:
        if self.stopping:
            raise KeyboardInterrupt

    def step(self, description: str, total: int | None = None) -> None:
        """A new part of the run begins, with this many units of work where that is known."""

    def advance(self, units: int) -> None:
        """So many more units are done."""
        self.stop_if_asked()

    def warn(self, message: str) -> None:
        """Something went wrong that leaves the results whole."""

    @contextmanager
    def task(self, description: str) -> Iterator[None]:
        """A step that consists of one Prefect task."""
        self.stop_if_asked()
        self.step(description)
        try:
            yield
        finally:
            self.finished_tasks += 1


_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def current_watcher() -> Watcher:
    return _WATCHER.get() or Watcher()
