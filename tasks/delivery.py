"""The tasks that send a run's results elsewhere. They take no address as an argument, so none is recorded."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from srgm_lib.errors import SrgmError
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.news import News
from srgm_lib.pipeline.config import RunSettings
from srgm_lib.pipeline.destinations import NOTIFY, PUBLISH, NotifySettings, PublishSettings
from srgm_lib.pipeline.sources import Problem
from tasks import messages
from warehouse import mirror
from warehouse.answers import load_answers, load_problems
from warehouse.files import pending_folder
from warehouse.queries import reading

_OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "tags": ["srgm-delivery"]}


@task(task_run_name="publish to PostgreSQL", **_OPTIONS)
def publish(warehouse: Path, settings: PublishSettings, run: RunSettings) -> list[Problem]:
    """Mirror the views. The warehouse is free again before PostgreSQL is asked."""
    with _as_problem(PUBLISH, "PostgreSQL still has the results of an earlier run") as problems:
        with reading(warehouse, wait=run.lock_wait) as connection:
            views = mirror.snapshot(connection)
        mirror.publish(views, settings)
    return problems


@task(task_run_name="notify the team", **_OPTIONS)
def notify(
    warehouse: Path, settings: NotifySettings, run: RunSettings, failure: str | None, undelivered: list[str]
) -> list[Problem]:
    """Send the answer, if it is news. A run's `failure` shuts the gate even if it could not be stored."""
    gate = Gate((), (), ())
    with suppress(SrgmError), reading(warehouse, wait=run.lock_wait) as connection:
        gate = Gate.over(load_answers(connection), load_problems(connection))
    if failure and not gate.problems:
        gate = replace(gate, problems=(failure,))
    with _as_problem(NOTIFY, "the message was not delivered") as problems:
        memory = pending_folder(warehouse) / "told.json"
        messages.notify(News.of(gate, undelivered), settings, memory, run.slip_periods)
    return problems


@contextmanager
def _as_problem(source: str, outcome: str) -> Iterator[list[Problem]]:
    problems: list[Problem] = []
    try:
        yield problems
    except Exception as error:
        cause = error if isinstance(error, SrgmError) else type(error).__name__  # others may hold the address
        problems.append(Problem(source, f"{source}: {outcome}: {cause}. The next run tries again."))
