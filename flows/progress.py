"""How a caller in the same process watches a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Watcher:
    """This one shows nothing, and counts what the local server must have recorded before it may stop."""

    flow_run_id: str | None = None
    finished_tasks = 0

    def step(self, description: str, total: int | None = None) -> None:
        """A new part of the run begins, with this many units of work where that is known."""

    def advance(self, units: int) -> None:
        """So many more units are done."""

    def warn(self, message: str) -> None:
        """Something went wrong that leaves the results whole."""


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
