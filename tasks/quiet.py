"""Tasks that tell Prefect only how they ended: one event, where it would send three and a log.

That event carries the whole task run, with its start, duration and attempts. Prefect has no setting for this.
"""

import logging
from typing import Any, TypeVar

from prefect import Task, task_engine
from prefect.utilities.engine import emit_task_run_state_change_event

AnyTask = TypeVar("AnyTask", bound=Task[..., Any])
_KEYS: set[str] = set()
_NAMES: set[str] = set()


def quiet(task: AnyTask) -> AnyTask:
    """Its retries and failures are still told in full."""
    _KEYS.add(task.task_key)
    _NAMES.add(task.name)
    return task


def _emit_unless_starting(
    task_run: Any, initial_state: Any, validated_state: Any, follows: Any = None
) -> Any:
    if task_run.task_key in _KEYS and validated_state.name in ("Pending", "Running"):
        return follows
    return emit_task_run_state_change_event(task_run, initial_state, validated_state, follows)


def _keep_routine_logs_local(record: logging.LogRecord) -> bool:
    if getattr(record, "task_name", None) in _NAMES and record.levelno <= logging.INFO:
        record.send_to_api = False
    return True


task_engine.emit_task_run_state_change_event = _emit_unless_starting  # type: ignore[attr-defined]
logging.getLogger("prefect.task_runs").addFilter(_keep_routine_logs_local)
