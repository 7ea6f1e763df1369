"""When each report of an export was last resolved."""

import shlex
from dataclasses import dataclass, replace

import numpy as np

from srgm_lib.errors import DataError
from srgm_lib.reading.cells.dates import NEVER, Moments, holds_dates, moments
from srgm_lib.reading.cells.numbers import is_missing
from srgm_lib.reading.cells.selection import any_of, is_off
from srgm_lib.reading.cells.table import Column, Log, Mask, Table, quote
from srgm_lib.reading.layout.columns import columns_in
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary import fields, states

_PLACEHOLDERS_END = np.datetime64("1971-01-01")  # databases write 1900-01-01 or 1970-01-01 for "never"


@dataclass(frozen=True)
class Closings:
    dates: Moments  # NaT while a report is open
    ruled: dict[str, Mask]  # a rule, as the end of a sentence about "N reports" -> the rows that it decided
    unfixed: Mask  # the rows whose resolution, status or label says that they were not fixed

    def by(self, end: np.datetime64) -> "Closings":
        """Every closing brought within the observation, so that the open bugs are those of the export."""
        later = self.dates >= end
        rule = "were closed after the day of the last report, and count as closed on it"
        dates = np.where(later, end - np.timedelta64(1, "s"), self.dates)
        return replace(self, dates=dates, ruled=self.ruled | {rule: later})

    def note(self, log: Log, among: Mask) -> None:
        for rule, rows in self.ruled.items():
            if count := np.count_nonzero(rows & among):
                log.notes.append(f"Of the reports, {count} {rule}.")


def closed_by_word(column: Column) -> tuple[Mask, Mask]:
    """The rows whose word says closed, and those whose word says open."""
    return column.matches(states.is_closed), column.matches(lambda cell: states.is_closed(cell) is False)


def read_closings(
    table: Table, created: Column, opened: Moments, counted: Mask, options: ReadOptions
) -> Closings | None:
    """None where the export has no date of closing. A flaw in that column never stops the reading."""
    if is_off(options.closed_column):
        return None
    columns = _date_columns(table, created, options)
    if not columns:
        _hint_at_dates(table, options)
        return None
    try:
        dates = _first_dates(table, columns, counted, options)
    except DataError as error:
        if options.closed_column:
            raise
        table.log.warnings.append(f"{error} (so closings are not read)")
        return None
    table.log.columns["closed"] = ", ".join(column.name for column in columns)
    says_closed, says_open = states_of(table)
    if any(fields.field_name(column.name) in states.UPDATED for column in columns):
        says_open = ~says_closed  # every report has a last update
    dated = ~np.isnat(dates)
    reopened, undated = dated & says_open, counted & ~dated & says_closed
    dates[reopened] = NEVER
    ruled = {"have a closing date but an open status, and count as open": reopened}
    if undated.any():
        updated = last_updates(table, undated, options)
        dates[undated] = np.fmax(updated, opened)[undated]
        rule = "are closed without a date, and count as closed"
        ruled[f"{rule} at their last update"] = undated & ~np.isnat(updated)
        ruled[f"{rule} when they were created"] = undated & np.isnat(updated)
    early = dates < opened
    if early.any():
        earlier_day = dates.astype("datetime64[D]") < opened.astype("datetime64[D]")
        ruled["were closed before they were created, and count as closed at once"] = earlier_day
        dates[early] = opened[early]
    if (unknown := counted & ~dated & ~says_closed & ~says_open).any():
        text = columns[0].take(np.flatnonzero(unknown)).matches(lambda cell: not is_missing(cell))
        unknown[unknown] = text
        ruled[f"have something other than a date in {quote(columns[0].name)}, and count as open"] = unknown
    return Closings(dates, ruled, unfixed_rows(table))


def unfixed_rows(table: Table) -> Mask:
    columns = [
        each
        for words in (fields.RESOLUTION, states.STATUS, fields.LABELS)
        for each in columns_in(table, words)
    ]
    return any_of(list(dict.fromkeys(columns)), states.is_no_fix, len(table))


def _date_columns(table: Table, created: Column, options: ReadOptions) -> list[Column]:
    if options.closed_column:
        column = table.named(options.closed_column, flag("closed_column"))[0]
        if column.sample and not holds_dates(column, options, numbers_too=True):
            raise table.error(f"{flag('closed_column')} needs dates, and {quote(column.name)} holds none")
        return [column]
    named = [
        column
        for column in columns_in(table, states.CLOSED_ON)
        if column is not created and _is_dated_or_empty(column, options)
    ]
    return named or [
        column
        for column in table.columns
        if states.CLOSING.within(column.name) and not states.FORESEEN.within(column.name)
        if column is not created and holds_dates(column, options)
    ]


def _is_dated_or_empty(column: Column, options: ReadOptions) -> bool:
    """Most cells may say "open" or "TBD". A bare number under "Resolution time" is a duration."""
    cells = [cell for cell in column.sample if not is_missing(cell) and not cell.startswith(("000", "9999"))]
    figures = Column.of(column.name, lambda: [cell for cell in cells if any(map(str.isdigit, cell))])
    return not cells or holds_dates(figures, options, numbers_too="time" not in column.name.lower())


def _first_dates(table: Table, columns: list[Column], among: Mask, options: ReadOptions) -> Moments:
    """For each row, the date in the first of the columns that has one."""
    dates = np.full(len(table), NEVER)
    for column in columns:
        rows = np.flatnonzero(among & np.isnat(dates) & column.filled)
        if len(rows):
            part = table.take(rows)
            found = moments(replace(part, log=table.log), part.columns[table.columns.index(column)], options)
            found[found < _PLACEHOLDERS_END] = NEVER
            dates[rows] = found
    return dates


def last_updates(table: Table, among: Mask, options: ReadOptions) -> Moments:
    try:
        return _first_dates(table, columns_in(table, states.UPDATED)[:1], among, options)
    except DataError:
        return np.full(len(table), NEVER)


def states_of(table: Table) -> tuple[Mask, Mask]:
    """The rows that are said to be closed, and open: by the status, else by the resolution."""
    says_closed, says_open = np.zeros((2, len(table)), dtype=bool)
    for column in dict.fromkeys(columns_in(table, states.STATUS) + columns_in(table, fields.RESOLUTION)):
        untold = ~(says_closed | says_open)
        closed, still_open = closed_by_word(column)
        says_closed |= closed & untold
        says_open |= still_open & untold
    return says_closed, says_open


def _hint_at_dates(table: Table, options: ReadOptions) -> None:
    if columns_in(table, states.STATUS):
        updated = [each for each in columns_in(table, states.UPDATED) if each.glimpse]
        instead = (
            f", or let {flag('closed_column', shlex.quote(updated[0].name))} stand in for it"
            if updated
            else ""
        )
        table.log.hints.append(f"To count the open bugs, export the date of resolution too{instead}.")
