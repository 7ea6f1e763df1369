"""A time limit that works alike in a thread, a process and on a cluster.

Every compiled call has a bounded number of iterations, so it is enough to look at the clock between them.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_time_limit() -> None:
    if time.monotonic() > _DEADLINE.get():
        raise TimeoutError
