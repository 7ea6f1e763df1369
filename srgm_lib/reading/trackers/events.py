"""Event logs, which have a row for each change to a report: fold them into a row for each report."""

import shlex
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from srgm_lib.reading.cells.dates import NEVER, Moments, holds_dates, moments, refuse_undated
from srgm_lib.reading.cells.table import Column, Indices, Mask, Table, quote
from srgm_lib.reading.layout.columns import columns_in
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.trackers.closings import Closings, closed_by_word, unfixed_rows
from srgm_lib.reading.trackers.listing import remaining, stray_rows, tally
from srgm_lib.reading.vocabulary import fields, states

_PROBE_ROWS = 5000
_MOST_DISTINCT = 0.9  # the share of a log's rows that bring a new id


@dataclass(frozen=True)
class Folded:
    table: Table  # a row for each report, with the last value that each field was given
    opened: Moments
    closings: Closings | None
    activity: Moments  # for each report, the last date that shows the log to be kept


def fold_events(
    table: Table, key: Column | None, column: Column, dates: Moments, options: ReadOptions
) -> Folded | None:
    """The reports of an event log, or None if the table has a row for each report already."""
    # Where no name says that the rows are events, a few repeats are overlapping pages.
    named = bool(options.id_column or columns_in(table, states.EVENT))
    if key is None or not _repeats(key, 1.0 if named else _MOST_DISTINCT):
        return None
    event = _event_column(table)
    if not options.id_column and not _is_log(table, key, column, event):
        return None
    stray = stray_rows(table, np.isnat(dates), key)
    real = remaining(len(table), stray)
    times = _event_times(table, key, column, dates, options)
    if times is dates:
        refuse_undated(table, column, real & np.isnat(dates))
    tally(table, stray, ~real)
    ids = _ids(key)
    rows = np.flatnonzero(real)
    if len(rows) > 1 and times[rows[0]] > times[rows[-1]]:
        rows = rows[::-1]  # newest first, so the same holds among events of one day
    rows = rows[np.lexsort((times[rows].view(np.int64), ids[rows]))]
    firsts = np.flatnonzero(np.diff(ids[rows], prepend=-1))
    table.log.columns["id"] = key.name
    table.log.skip("later event of a report", len(rows) - len(firsts))
    reading = f"The values of {quote(key.name)} repeat, so the rows are events, and each report counts once"
    if event is None and not options.id_column:  # a list kept by hand may use an id twice
        choice = f"confirm it with {flag('id_column', shlex.quote(key.name))}, or give --id-column none"
        table.log.doubts.append(f"{table.source}: {reading}; {choice}.")
    else:
        table.log.notes.append(f"{reading}, at its first; {flag('id_column', 'none')} counts every row.")
    columns = [
        Column("Status" if each is event else each.name, partial(_last_values, each, rows, firsts))
        for each in table.columns
    ]
    if event is not None:
        columns.append(Column(event.name, columns[table.columns.index(event)].load))
    folded = replace(table, columns=columns, positions=table.positions[rows[firsts]])
    timed = times is not dates or _varies(key, column) > 0
    closings = _closings(table, event, times, rows, firsts) if event is not None and timed else None
    opened = np.fmin.reduceat(dates[rows], firsts)
    return Folded(folded, opened, closings, np.fmax.reduceat(dates[rows], firsts))


def _repeats(key: Column, share: float) -> bool:
    """Judged on the rows at each end, where a log shows it as well as anywhere."""
    size = len(key.loaded)
    for start in {0, max(size - _PROBE_ROWS, 0)}:
        ids = key.loaded[start : start + _PROBE_ROWS].cast(pa.large_string())
        ids = ids.filter(pc.not_equal(ids, ""))
        if len(pc.unique(ids)) < share * len(ids):
            return True
    return False


def _ids(key: Column) -> Indices:
    """A row without an id is a report of its own."""
    values, codes = key.distinct
    return np.where(key.matches(bool), codes, len(values) + np.arange(len(codes)))


def _varies(key: Column, column: Column) -> float:
    """The share of the repeated ids whose rows differ in this column."""
    filled = column.matches(bool) & key.matches(bool)
    by_id = pd.Series(column.distinct[1][filled]).groupby(key.distinct[1][filled])
    repeated = by_id.size() > 1
    return float((by_id.nunique()[repeated] > 1).mean()) if repeated.any() else 0.0


def _is_log(table: Table, key: Column, column: Column, event: Column | None) -> bool:
    """Numbering that restarts, as in several projects' lists, repeats ids too, but under other titles."""
    if any(_varies(key, each) > 0.5 for each in columns_in(table, fields.TITLE)):
        return False
    if any(_varies(key, each) > 0.5 for each in columns_in(table, fields.PROJECT)):
        return False
    has_events = event is not None and _varies(key, event) > 0.5
    if fields.field_name(column.name) in fields.CREATED:
        is_timeline = bool(columns_in(table, states.EVENT)) and fields.NAMES_A_REPORT.within(key.name)
        return is_timeline or (
            has_events and (_varies(key, column) < 0.5 or bool(columns_in(table, states.EVENT)))
        )
    return has_events or (_varies(key, column) > 0 and fields.NAMES_A_REPORT.within(key.name))


def _event_column(table: Table) -> Column | None:
    named = (
        columns_in(table, states.EVENT) + columns_in(table, states.STATUS) + columns_in(table, fields.TYPE)
    )
    telling = (each for each in named if any(states.is_closed(cell) is not None for cell in each.sample))
    return next(telling, None)


def _event_times(table: Table, key: Column, column: Column, dates: Moments, options: ReadOptions) -> Moments:
    """A change log repeats the creation date in every row, and has the date of the change beside it."""
    if _varies(key, column) < 0.5:
        for other in table.columns:
            if other is not column and holds_dates(other, options) and _varies(key, other) > 0.5:
                changed = moments(table, other, options)
                return np.where(np.isnat(changed), dates, changed)
    return dates


def _last(rows: Mask, firsts: Indices) -> Indices:
    """For each report, the position of the last of these rows, or -1."""
    return np.maximum.reduceat(np.where(rows, np.arange(len(rows)), -1), firsts)


def _last_values(column: Column, rows: Indices, firsts: Indices) -> Any:
    return column.text.take(rows[np.maximum(_last(column.matches(bool)[rows], firsts), firsts)])


def _closings(table: Table, event: Column, times: Moments, rows: Indices, firsts: Indices) -> Closings:
    """A report closes at the first closing event after its last opening one."""
    closing, opening = (mask[rows] for mask in closed_by_word(event))
    report = np.searchsorted(firsts, np.arange(len(rows)), side="right") - 1
    final = closing & (np.arange(len(rows)) > _last(opening, firsts)[report])
    closed = np.fmin.reduceat(np.where(final, times[rows], NEVER), firsts)
    table.log.columns["closed"] = event.name
    unfixed = np.logical_or.reduceat(
        final & (unfixed_rows(table) | event.matches(states.is_no_fix))[rows], firsts
    )
    rule = "were reopened, and count as open until they were last resolved"
    return Closings(closed, {rule: _last(closing & ~final, firsts) >= 0}, unfixed)
