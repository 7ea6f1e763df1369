"""Retries for passing faults only."""

from collections.abc import Callable
from typing import Any


def only_on(*passing: type[BaseException]) -> Callable[..., bool]:
    def is_passing(task: Any, task_run: Any, state: Any) -> bool:
        return isinstance(state.result(raise_on_failure=False), passing)

    return is_passing
