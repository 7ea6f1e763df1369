"""Count one data set's reports, opened and closed, in each period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats, Part, Subset, WorkCalendar
from srgm_lib.data.work_calendar import calendar_shown_by
from srgm_lib.reading.cells.calendars import (
    ONE_DAY,
    as_datetime,
    calendar_unit,
    elapsed,
    midnight,
    period_ends,
)
from srgm_lib.reading.cells.dates import Moments
from srgm_lib.reading.cells.table import Indices, Mask, Table
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.trackers.breakdown import Split
from srgm_lib.reading.trackers.closings import Closings

_FEW_PERIODS = 5
_FEWEST_BUSY_DAYS = 20  # reports come in bursts, so it takes this many days with one to show a weekend
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday


class Outliers(NamedTuple):
    """The first or last few reports, and the days that part them from the others."""

    rows: Indices
    inner: np.datetime64  # the nearest of the other dates
    gap: float


@dataclass(frozen=True)
class Reports:
    """What is known of every row of an export."""

    opened: Moments
    closings: Closings | None
    subsets: dict[tuple[str, ...], Mask]
    end: np.datetime64
    named: Callable[[Indices], str]  # some rows, by their keys or lines
    last_few: Sequence[Outliers] = ()  # the reports that alone set the end
    split: Split | None = None

    @cached_property
    def calendar(self) -> WorkCalendar | None:
        """The working week that all the rows show, so that a young release has it from its first day."""
        dates = self.opened[self.opened < self.end].astype("datetime64[D]")
        days, reports = np.unique(dates.view(np.int64) + _EPOCH_WEEKDAY, return_counts=True)
        if len(days) < _FEWEST_BUSY_DAYS:
            return None
        usual = np.minimum(reports, np.quantile(reports, 0.9))  # or one import would dwarf a busy weekend
        return calendar_shown_by(np.bincount(days % 7, usual, 7), days[0] % 7, int(np.ptp(days)) + 1)


def period_of(options: ReadOptions) -> str:
    return options.period or ("day" if options.shape == "times" else "week")


def period_start(
    table: Table, origin: np.datetime64, moment: np.datetime64, options: ReadOptions
) -> np.datetime64:
    """The start of the period, counted from `origin`, that holds a moment."""
    if options.shape == "times":
        return midnight(moment)
    ends = period_ends(table, origin, moment + np.timedelta64(1, "s"), period_of(options))
    return np.datetime64(ends[-2]) if len(ends) > 1 else origin


def counted(
    table: Table, reports: Reports, rows: Mask, start: np.datetime64, options: ReadOptions
) -> FailureData:
    """The history of these rows. A report from before `start` counts at the start."""
    period = period_of(options)
    unit, exact = calendar_unit(options) or period, options.shape == "times"
    if exact:
        edges = np.unique(np.append(np.maximum(reports.opened[rows], start), reports.end))
    else:
        edges = period_ends(table, start, reports.end, period)

    def count(dates: Moments) -> Floats:
        known = dates[dates < reports.end].view(np.int64)  # quicker as integers
        so_far = np.searchsorted(np.sort(known), edges.view(np.int64), side="right" if exact else "left")
        return np.diff(so_far, prepend=0).astype(float)

    def subset(among: Mask) -> Subset:
        closed = None if reports.closings is None else count(reports.closings.dates[among])
        return Subset(count(reports.opened[among]), closed)

    whole = subset(rows)
    return FailureData(
        "times" if exact else "counts",
        elapsed(edges, start, unit),
        whole.counts,
        start=as_datetime(start),
        time_unit=unit,
        closed=whole.closed,
        subsets={conditions: subset(rows & among) for conditions, among in reports.subsets.items()},
    )


def history(
    table: Table, reports: Reports, rows: Mask, start: np.datetime64, options: ReadOptions
) -> FailureData:
    """The same with its calendar, and with the reader's notes on it."""
    data, notes, unfixed = counted(table, reports, rows, start, options), table.log.notes, 0
    if data.kind == "counts":
        notes.append(f"Reports are counted by {period_of(options)}; {flag('period')} changes that.")
        if data.periods < _FEW_PERIODS and options.period is None:
            notes.append(f"So short a history gives more periods with {flag('period', 'day')}.")
    if (closings := reports.closings) is not None:
        closings.note(table.log, rows)
        unfixed = int(np.count_nonzero(rows & closings.unfixed & (closings.dates < reports.end)))
        if later := np.count_nonzero(closings.dates[rows] >= reports.end):
            notes.append(f"Of the reports, {later} were closed after the end, and count as open.")
    parts = tuple(_parts(reports, rows, data))
    return replace(
        data, calendar=reports.calendar, unfixed=unfixed, parts=parts, **table.log.findings(table.source)
    )


def _parts(reports: Reports, rows: Mask, data: FailureData) -> Iterator[Part]:
    if reports.split is None:
        return

    def median_days(until: Moments | np.datetime64, among: Mask) -> float | None:
        days = (until - reports.opened)[among] / ONE_DAY
        return round(float(np.median(days)), 2) if len(days) else None

    assert data.start is not None
    rows = rows & (reports.opened < reports.end)
    ends = np.datetime64(data.start, "s") + np.rint(data.times * UNIT_SECONDS[data.time_unit or ""]).astype(
        int
    )
    row_of = np.searchsorted(ends, reports.opened, side="left" if data.kind == "times" else "right")
    for name, own in reports.split.parts(rows).items():
        counts = np.bincount(np.minimum(row_of[own], data.periods - 1), minlength=data.periods).tolist()
        backlog: tuple[int | None, float | None, float | None] = None, None, None
        if (closings := reports.closings) is not None:
            closed = closings.dates < reports.end
            backlog = (
                int(np.count_nonzero(own & ~closed)),
                median_days(reports.end, own & ~closed),
                median_days(closings.dates, own & closed & ~closings.unfixed),
            )
        yield Part(reports.split.column, name, counts, *backlog)
