"""Reports that have no date, but the numbered sprint, week or build in which they were found."""

import re
from dataclasses import replace

import numpy as np

from srgm_lib.data import FailureData, Floats, Subset, Suspect
from srgm_lib.reading import limits
from srgm_lib.reading.cells.calendars import bound
from srgm_lib.reading.cells.selection import Condition, conditions, is_off
from srgm_lib.reading.cells.table import Column, Mask, Table, quote
from srgm_lib.reading.layout.columns import dated_columns, is_later
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.trackers import triage
from srgm_lib.reading.trackers.closings import states_of, unfixed_rows
from srgm_lib.reading.trackers.listing import remaining, stray_rows, tally
from srgm_lib.reading.trackers.subsets import Filters, subset_rows
from srgm_lib.reading.vocabulary import fields, states

_NUMBERED = re.compile(r"(\D*?)[\s#_-]*(\d{1,5})")


def sprint_column(table: Table, options: ReadOptions) -> Column | None:
    """The one that says when each report was found, where no date does."""
    if options.time_column:
        return next(filter(_unit_of, table.named(options.time_column, flag("time_column"))), None)
    if any(not is_later(column.name) for column in dated_columns(table, options)):
        return None
    found = [column for column in table.columns if not is_later(column.name) and _unit_of(column)]
    named = [column for column in found if fields.CREATION.within(column.name)]
    return next(iter(named or found[: len(found) == 1]), None)


def _unit_of(column: Column) -> str | None:
    """The likes of "sprint", where all the cells are one such word, here or in the heading, and a number."""
    words = {parts and parts[1].strip().lower() for parts in map(_NUMBERED.fullmatch, column.glimpse)}
    if len(words) != 1 or (word := words.pop()) is None:
        return None
    named = fields.SPANS.pattern.search(word) or fields.SPANS.pattern.search(column.name.lower())
    return named[0] if named else None


def _numbers(column: Column) -> Floats:
    values, codes = column.distinct
    return np.array([float(parts[2]) if (parts := _NUMBERED.fullmatch(v)) else np.nan for v in values])[codes]


def read_sprints(table: Table, column: Column, options: ReadOptions, filters: Filters) -> FailureData:
    unit, found = _unit_of(column), _numbers(column)
    if options.by_release or (options.group_by and not is_off(options.group_by)):
        raise table.error(
            f"the reports have only a {unit}, so choose a release or a group with {flag('where')}"
        )
    dropped = stray_rows(table, np.isnan(found), None)
    in_time = remaining(len(table), dropped)
    for text, (reason, passing) in zip(options.where, conditions(table, options), strict=True):
        dropped[reason] = dropped.get(reason, False) | ~passing
        if _unit_of(table.named(Condition.parse(text).column, "")[0]):
            in_time &= passing
    dropped["not of a bug type"] = ~triage.bugs(table, remaining(len(table), dropped), options)[0]
    dropped |= triage.rejections(table, options)
    table.refuse(remaining(len(table), dropped) & np.isnan(found), column, f"is no numbered {unit}")
    start, end = (bound(options, which) for which in ("start", "end"))
    if not all(isinstance(each, float | None) for each in (start, end)):
        raise table.error(
            f"the reports have no dates, so {flag('start')} and {flag('end')} take a {unit}'s number"
        )
    dropped["outside the observation"] = np.asarray((found < (start or 0)) | (found > (end or np.inf)))
    if not (rows := remaining(len(table), dropped)).any():
        raise table.error("no report is left to count")
    tally(table, dropped, np.ones(len(table), dtype=bool))
    first, last = int(start or found[rows].min()), int(end or np.nanmax(found[in_time]))
    limits.check(table.source, last - first + 1, limits.PERIODS, "periods", f"see {flag('end')}")
    closed = _closings(table, column, found, last, options)
    table.log.columns["time"] = column.name
    table.log.notes.append(f"There are no dates, so reports are counted by {unit}, from {first} to {last}.")

    def subset(among: Mask) -> Subset:
        def count(numbers: Floats) -> Floats:
            edges = np.arange(first, last + 2) - 0.5
            return np.asarray(np.histogram(numbers[among & ~np.isnan(numbers)], edges)[0], dtype=float)

        return Subset(count(found), None if closed is None else count(closed))

    whole = subset(rows)
    data = FailureData.from_counts(
        whole.counts,
        name="",
        closed=whole.closed,
        time_unit=options.time_unit or unit,
        subsets={
            where: subset(rows & among) for where, among in subset_rows(table, filters, options).items()
        },
        unfixed=0 if closed is None else int(np.count_nonzero(rows & unfixed_rows(table) & (closed <= last))),
        **table.log.findings(table.source),
    )
    if end is not None or data.periods < 2:
        return data
    flaw = f"It is ready only if {unit} {last} is over; if it is, give {flag('end', str(last))}."
    return replace(data, suspects=(Suspect.of(flaw, data.head(data.periods - 1)),))


def _closings(table: Table, opened: Column, found: Floats, last: int, options: ReadOptions) -> Floats | None:
    """The sprint in which each report was closed, or NaN."""
    columns = [each for each in table.columns if states.CLOSING.within(each.name) and each is not opened]
    columns = [each for each in columns if _unit_of(each) and not states.FORESEEN.within(each.name)]
    if not columns or is_off(options.closed_column):
        return None
    table.log.columns["closed"] = columns[0].name
    (says_closed, says_open), closed = states_of(table), _numbers(columns[0])
    if (says_closed & np.isnan(closed)).any():
        table.log.notes.append(f"Closed reports without {quote(columns[0].name)} count as closed at once.")
    closed = np.where(says_closed | ~np.isnan(closed), np.fmax(closed, found), np.nan)
    return np.where(says_open, np.nan, closed if options.end else np.minimum(closed, last))
