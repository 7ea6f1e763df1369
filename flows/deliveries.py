"""What follows a run, whether it ended well or not: the mirror in PostgreSQL, and then the message."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prefect import get_run_logger
from prefect.runtime import flow_run

from flows.progress import current_watcher
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Problem
from tasks import delivery
from warehouse.errors import WarehouseError, first_line
from warehouse.writer import add_problems


@contextmanager
def delivering(settings: Config, warehouse: Path) -> Iterator[list[Problem]]:
    """Afterwards the list holds the deliveries that failed. A run that is interrupted delivers nothing."""
    problems: list[Problem] = []
    try:
        yield problems
    except Exception as error:
        _deliver(settings, warehouse, f"The run failed: {first_line(error) or type(error).__name__}")
        raise
    problems += _deliver(settings, warehouse, None)


def _deliver(settings: Config, warehouse: Path, failure: str | None) -> list[Problem]:
    problems: list[Problem] = []
    if settings.publish is not None:
        with current_watcher().task("Publishing"):
            problems += delivery.publish(warehouse, settings.publish, settings.run)
    if settings.notify is not None:
        with current_watcher().task("Notifying"):
            undelivered = [problem.message for problem in problems]
            problems += delivery.notify(warehouse, settings.notify, settings.run, failure, undelivered)
    for problem in problems:
        get_run_logger().error("%s", problem.message)
    if problems:
        with suppress(WarehouseError):
            add_problems(warehouse, str(flow_run.id), problems, settings.run.lock_wait)
    return problems
