"""A run's progress on standard error: a bar on a terminal, else a line for each step."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from flows.progress import Watcher
from srgm_cli.output import complain, console, say


class Lines(Watcher):
    """One line a step, for a log."""

    def step(self, description: str, total: int | None = None) -> None:
        say(description, stderr=True)

    def warn(self, message: str) -> None:
        complain("warning", message)


class _Bar(Lines):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._task = progress, progress.add_task("Starting", total=None)

    def step(self, description: str, total: int | None = None) -> None:
        self._progress.remove_task(self._task)
        self._task = self._progress.add_task(description, total=total)

    def advance(self, units: int) -> None:
        super().advance(units)
        self._progress.advance(self._task, units)


@contextmanager
def watching(verbose: bool) -> Iterator[Watcher]:
    screen = console(stderr=True)
    if verbose or not screen.is_terminal:
        yield Lines()
        return
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=screen, transient=True) as progress:
        yield _Bar(progress)
