"""The start and end of observation, and periods on the calendar."""

from datetime import UTC, datetime

import numpy as np

from srgm_lib.data import UNIT_SECONDS, Floats
from srgm_lib.reading import limits
from srgm_lib.reading.cells.dates import DAY, Moments, in_zone
from srgm_lib.reading.cells.table import Column, Table, quote
from srgm_lib.reading.option_dates import parse_bound
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary.headings import unit_in
from srgm_lib.reading.vocabulary.words import Words

ONE_DAY = np.timedelta64(DAY, "s")
ONE_WEEK = 7 * ONE_DAY
ENDING = Words("end, ending, ended, ends, until, through, to, as of, bis, ende, fin")
STARTING = Words("start, starting, beginning, begin, commencing, from, week of, ab, von, beginn, début")


def bound(options: ReadOptions, which: str) -> np.datetime64 | float | None:
    """The option `start` or `end`. An end without a time of day includes the whole of that day."""
    text = getattr(options, which)
    if text is None or isinstance(value := parse_bound(text), float):
        return None if text is None else float(text)
    assert isinstance(value, datetime)
    moment = np.datetime64(value.replace(tzinfo=None), "s")
    if value.tzinfo is not None:
        moment = in_zone(np.array([np.datetime64(value.astimezone(UTC).replace(tzinfo=None), "s")]), options)[
            0
        ]
    return moment + ONE_DAY if which == "end" and len(text.strip()) == 10 else moment


def date_bound(table: Table, options: ReadOptions, which: str) -> np.datetime64 | None:
    value = bound(options, which)
    if isinstance(value, float):
        raise table.error(f"the rows have dates, so {flag(which)} must be a date such as 2025-03-31")
    return value


def calendar_unit(options: ReadOptions) -> str | None:
    """The option `time_unit`, if dates can be measured in it."""
    unit = unit_in(options.time_unit or "")
    return unit if unit in UNIT_SECONDS else None


def midnight(moment: np.datetime64) -> np.datetime64:
    return np.datetime64(moment.astype("datetime64[D]"), "s")


def day_of(moment: np.datetime64) -> str:
    return str(moment.astype("datetime64[D]"))


def elapsed(found: Moments, start: np.datetime64, unit: str) -> Floats:
    return np.asarray((found - start) / np.timedelta64(1, "s") / UNIT_SECONDS[unit], dtype=float)


def as_datetime(moment: np.datetime64) -> datetime:
    return datetime.fromisoformat(str(moment.astype("datetime64[s]")))


def period_ends(table: Table, start: np.datetime64, end: np.datetime64, period: str) -> Moments:
    """Months are those of the calendar. The last period stops at `end`, so it may be short."""
    count = float(elapsed(np.array([end]), start, period)[0])
    advice = f"choose a longer {flag('period')}, or a later {flag('start')}"
    limits.check(table.source, count, limits.PERIODS, f"periods of one {period}", advice)
    if period == "month":
        ends = (start.astype("datetime64[M]") + np.arange(1, int(count) + 3)).astype("datetime64[s]")
    else:
        ends = start + np.arange(1, int(count) + 2) * np.timedelta64(int(UNIT_SECONDS[period]), "s")
    return np.append(ends[ends < end], end)


def dated_periods(
    table: Table, column: Column, dates: Moments, cumulative: bool, options: ReadOptions
) -> tuple[Moments, str]:
    """The edges of the periods that rising `dates` stand for (one more than the rows), and their unit."""
    steps = np.diff(dates) / ONE_DAY
    months = dates.astype("datetime64[M]")
    whole_days = bool((dates == dates.astype("datetime64[D]")).all())
    month_ends = whole_days and bool(((dates + ONE_DAY).astype("datetime64[M]") != months).all())
    month_starts = bool((dates == months).all())
    usual = float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else 1.0
    monthly = len(steps) > 0 and (
        month_starts or month_ends or bool(((steps >= 28) & (steps <= 31)).all() and np.ptp(steps))
    )
    weekly = len(steps) > 0 and not (steps % 7).any()
    unit = "month" if monthly else "week" if weekly else "day" if usual >= 1 else "hour"
    marks = options.date_marks or (
        "end" if ENDING.within(column.name) else "start" if STARTING.within(column.name) else None
    )
    if marks is None:
        uneven = not monthly and not (whole_days and usual == 1) and len(set(steps)) > 1
        at_end = month_ends or (whole_days and usual == 1) or uneven or (cumulative and not month_starts)
        marks = "end" if at_end else "start"
        decision = f"each date in {quote(column.name)} is taken as the {marks} of its period"
        if uneven:
            table.warn(
                f"the periods are unequal, and {decision}; "
                f"settle it with {flag('date_marks', 'end or start')}"
            )
        elif usual != 1:
            table.log.notes.append(f"{decision[0].upper()}{decision[1:]}; {flag('date_marks')} changes that.")
    edges = dates + ONE_DAY if marks == "end" and whole_days else dates
    outer, direction = (edges[0], -1) if marks == "end" else (edges[-1], 1)
    if monthly:
        month = outer.astype("datetime64[M]")
        length = direction * max(round(usual / 30.4), 1)
        beyond = (month + length).astype("datetime64[s]") + (outer - month.astype("datetime64[s]"))
    else:
        beyond = outer + np.timedelta64(direction * round(usual * DAY), "s")
    return (np.append(beyond, edges) if marks == "end" else np.append(edges, beyond)), unit
