"""The scales of a data set from which the default costs and targets are taken."""

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats

_LIFE_CYCLE_IN_HISTORIES = 5.0
_LEAST_WEEKS_OF_A_RELEASE = 260.0  # a young release has most of its reports still to come
_WEEKS_PER_STRAGGLER = 4.0
_BUSY_SHARES = np.array([0.1, 0.9])


def calendar_week(data: FailureData) -> float | None:
    """A week in the data's unit, or None where its times may be those of execution."""
    on_calendar = data.start is not None or data.time_unit in ("day", "week", "month")
    return UNIT_SECONDS["week"] / UNIT_SECONDS[str(data.time_unit)] if on_calendar else None


def field_week(data: FailureData) -> float:
    """A week in the field, in the data's unit. Where that is not on the calendar, a period stands for one."""
    return calendar_week(data) or data.period_length


def time_to_work(data: FailureData, worked: ArrayLike) -> Floats:
    """The earliest time by which so much working time has passed: the inverse of `data.working_time`."""
    if data.calendar is None or data.start is None or (week := calendar_week(data)) is None:
        return np.asarray(worked, dtype=float)
    return week * data.calendar.weeks_to_work(data.start, np.divide(worked, week))


def default_life_cycle(data: FailureData) -> float:
    """Five times the history, and for a release at least five years. Days off at its end add nothing."""
    history = float(time_to_work(data, data.working_time(data.end)))
    least = _LEAST_WEEKS_OF_A_RELEASE * (calendar_week(data) or 0.0) if data.release is not None else 0.0
    return max(_LIFE_CYCLE_IN_HISTORIES * history, least, 2 * data.end)


def least_target_rate(data: FailureData) -> float:
    """The strictest failure rate to assume of a release, which gets a stray report long after it is over."""
    week = calendar_week(data)
    return 1 / (_WEEKS_PER_STRAGGLER * week) if week and data.release is not None else 0.0


def busy_span(data: FailureData, readings: Floats) -> float:
    """The time or effort in which the failures would all have come, at the rate of the middle 80% of them.

    `readings` are that time or effort at the end of each row. Quiet periods at the end leave the span as
    it is, so a target that is scaled by it does not recede.
    """
    if data.failures < 2:
        return float(readings[-1])
    wanted = _BUSY_SHARES * data.failures
    rows = np.searchsorted(data.cumulative, wanted)
    unseen = (data.cumulative[rows] - wanted) / data.counts[rows] if data.kind == "counts" else 0.0
    first, last = readings[rows] - unseen * np.diff(readings, prepend=0.0)[rows]
    return float((last - first) / np.diff(_BUSY_SHARES)[0]) or float(readings[-1])
