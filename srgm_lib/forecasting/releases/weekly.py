"""A release and its product's earlier releases as reports per week, as they were known on the day."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats
from srgm_lib.errors import DataError
from srgm_lib.forecasting.history import FEWEST_WEEKS, MOST_WEEKS, History
from srgm_lib.release.defaults import calendar_week


@dataclass(frozen=True)
class Weekly:
    """Time is the forecast's clock, so a week is a week's worth of testing."""

    opened: Floats
    closed: Floats | None
    is_patch: bool  # whether its label is like 4.2.1; such releases go differently from major ones
    began: float  # weeks before today
    late_start: float = 0.0  # the share of the first week that passed before it began

    @classmethod
    def of(cls, history: History, week: float) -> Self:
        """The current release, in weeks that end today."""
        ends = _row_ends(history, week)
        # Only weekly rows need it: with shorter ones, the week that ends today is known in full.
        if len(ends) > FEWEST_WEEKS and np.allclose(ends[-3:-1], math.floor(ends[-1]) - np.array([1, 0])):
            ends[-1] += history.partial_week_allowance
        weeks = math.ceil(ends[-1] - 1e-9)
        return cls._between(history.data, ends, ends[-1] - np.arange(weeks, -1.0, -1), ends[-1])

    @classmethod
    def of_earlier(cls, earlier: FailureData, data: FailureData, week: float) -> Self:
        """An earlier release, in whole weeks from its start. It must be cut at today, by `as_known`."""
        history, week = History(earlier), week * unit_ratio(data, earlier)
        age = began = history.span / week
        if earlier.start is not None and (today := data.date_at(data.end)) is not None:
            began = earlier.time_at(today) / week
        edges = np.arange(min(math.floor(age + 1e-6), MOST_WEEKS) + 1.0)
        return cls._between(earlier, _row_ends(history, week), edges, began)

    @classmethod
    def _between(cls, data: FailureData, ends: Floats, edges: Floats, began: float) -> Self:
        def per_week(counts: Floats) -> Floats:
            totals = np.append(0.0, np.cumsum(counts))
            if data.kind == "times":
                so_far = totals[np.searchsorted(ends, edges + 1e-9)]
            else:
                so_far = np.interp(edges + 1e-9, np.append(0.0, ends), totals)
            return np.diff(np.append(0.0, so_far[1:])).round(6)

        closed = None if data.closed is None else per_week(data.closed)
        return cls(per_week(data.counts), closed, is_patch(data.release or ""), began, -float(edges[0]))


def _row_ends(history: History, week: float) -> Floats:
    return history.clock(history.data.times) * history.span / week


def week_of(history: History) -> float:
    """A week in the data's unit. Where the unit is not on the calendar, a period stands for one."""
    week = calendar_week(history.data) or history.data.period_length
    return min(max(week, history.span / MOST_WEEKS), history.span / FEWEST_WEEKS)


def as_known(earlier: Sequence[FailureData], data: FailureData) -> tuple[FailureData, ...]:
    """The earlier releases without all that came after the last day of `data`, where dates tell that."""
    today, known = data.date_at(data.end), []
    for release in earlier:
        elapsed = math.inf if today is None or release.start is None else release.time_at(today)
        if not (rows := int(np.searchsorted(release.times, elapsed + 1e-6))):
            continue
        cut = release if rows == release.periods and not release.planned_effort else release.head(rows)
        if release.kind == "times" and release.effort is None and cut.end < elapsed < release.end:
            cut = replace(cut.quiet_until(elapsed), shipped=release.shipped)  # nothing came since the last
        if cut.end > 0:
            known.append(cut)
    return tuple(known)


def known_earlier(earlier: Sequence[FailureData], data: FailureData, week: float) -> tuple[Weekly, ...]:
    """Those of the earlier releases that had a report by today."""
    releases = (Weekly.of_earlier(release, data, week) for release in earlier)
    return tuple(release for release in releases if release.opened.any())


def is_patch(label: str) -> bool:
    version = re.search(r"\d+(\.\d+)+", label)
    numbers = [int(part[:9]) for part in version[0].split(".")] if version else []
    return any(numbers[3 if numbers[:1] == [0] else 2 :])  # before 1.0, everything moves up a place


def unit_ratio(data: FailureData, earlier: FailureData) -> float:
    """The data's unit of time, in the earlier release's. Refuses units that do not compare."""
    if data.time_unit == earlier.time_unit:
        return 1.0
    if data.time_unit in UNIT_SECONDS and earlier.time_unit in UNIT_SECONDS:
        return UNIT_SECONDS[data.time_unit] / UNIT_SECONDS[earlier.time_unit]
    raise DataError(
        f"{data.name} is timed in {data.time_unit or 'no unit'} and its earlier release {earlier.name} in "
        f"{earlier.time_unit or 'no unit'}; give both a time_unit among {', '.join(UNIT_SECONDS)}"
    )
