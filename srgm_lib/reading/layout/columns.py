"""The columns of a list of reports: by name, and failing that by their values."""

import re
from dataclasses import replace

import numpy as np

from srgm_lib.errors import DataError
from srgm_lib.reading.cells.dates import holds_dates, moments
from srgm_lib.reading.cells.numbers import is_missing
from srgm_lib.reading.cells.selection import is_off
from srgm_lib.reading.cells.table import Column, NotFailureData, Table, listed, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary import fields, states
from srgm_lib.reading.vocabulary.fields import field_name
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.trackers import how_to_add_the_date
from srgm_lib.reading.vocabulary.words import Words

_KEY = re.compile(r"[^\W\d][\w.]*[-_#]\d+")
_COMPARED_ROWS = 2000


def columns_in(table: Table, words: Words) -> list[Column]:
    """The columns with one of these names, the likeliest first."""
    found = [column for column in table.columns if field_name(column.name) in words]
    return sorted(found, key=lambda column: words.rank(field_name(column.name)))


def created_columns(table: Table, options: ReadOptions) -> list[Column]:
    return [column for column in columns_in(table, fields.CREATED) if holds_dates(column, options, True)]


def dated_columns(table: Table, options: ReadOptions) -> list[Column]:
    """Bare numbers are dates under a name such as "Date" or "report_time", but not under "Found"."""

    def may_be_numbers(column: Column) -> bool:
        role = column.heading.role
        return role is Role.DATE or (
            role in (Role.TIME, Role.UNKNOWN) and fields.CREATION.within(column.name)
        )

    return [column for column in table.columns if holds_dates(column, options, may_be_numbers(column))]


def key_column(table: Table, options: ReadOptions) -> Column | None:
    """The column of the reports' ids."""
    if options.id_column:
        return None if is_off(options.id_column) else table.named(options.id_column, flag("id_column"))[0]
    named = columns_in(table, fields.IDENTIFIER) + [each for each in table.columns if each.name == "#"]
    named += [column for column in table.columns if fields.names_report_id(column.name)]
    if named:
        return next((column for column in named if fields.NAMES_A_REPORT.within(column.name)), named[0])
    return next((each for each in table.columns[:3] if _holds_keys(each) and _is_unknown(each)), None)


def type_columns(table: Table) -> list[Column]:
    """The columns that tell bugs from other work. One named "Bug type" mostly tells kinds of bug apart."""
    named = [column for column in columns_in(table, fields.TYPE) if column.sample]
    found = [each for each in named if not fields.is_bug(each.name) or _share_of_types(each) >= 0.8]
    found = [each for each in found if not all(map(fields.is_kind_of_bug, set(each.sample)))]
    if named or columns_in(table, fields.LABELS):
        return found
    found = [each for each in columns_in(table, fields.CATEGORY) if _share_of_types(each) >= 0.5]
    found += [each for each in table.columns if _is_unknown(each) and _share_of_types(each) >= 0.9]
    return [column for column in found if any(map(fields.is_bug, set(column.glimpse)))][:1]


def date_column(table: Table, options: ReadOptions) -> Column:
    """The column that says when each report was made."""
    option = flag("time_column")
    if options.time_column:
        return table.named(options.time_column, option)[0]
    if created := created_columns(table, options):
        return created[0]
    dated = dated_columns(table, options)
    dated = [column for column in dated if _is_named_a_date(column) or _is_all_dates(column, options)]
    early = [column for column in dated if not is_later(column.name)]
    named = [column for column in early if fields.CREATION.within(column.name)]
    candidates = named or [each for each in early if not fields.OTHER_DATES.within(each.name)] or early
    if not candidates:
        unread = columns_in(table, fields.CREATED) + [c for c in table.columns if c.heading.role is Role.DATE]
        unread = [each for each in unread if each not in dated and not is_later(each.name)]
        if spelled := [each for each in unread if any(re.search(r"\d", cell) for cell in each.sample)]:
            return spelled[0]  # whose reader names the cell that is no date
        others = f", only {listed(column.name for column in dated)}" if dated else ""
        remedy = how_to_add_the_date(field_name(column.name) for column in table.columns)
        remedy += f", or name one with {option}" * bool(dated)
        raise NotFailureData(f"{table.source}: there is no creation date{others}; {remedy}")
    chosen = candidates[0] if len(candidates) == 1 else _earliest(table, candidates, options)
    if chosen is None:
        names = listed(column.name for column in candidates)
        raise table.error(f"any of {names} could be the creation date; choose one with {option}")
    plain = chosen.heading.role in (
        Role.DATE,
        Role.TIME,
        Role.FAILURE_TIME,
    ) and chosen.heading.label.lower() in ("", "event")
    why = ", which comes first in each row" if len(candidates) > 1 else ""
    if not named and not plain:
        table.warn(
            f"each row is taken as one report, made on the date in {quote(chosen.name)}{why}; see {option}"
        )
    elif len(dated) > 1:
        table.log.notes.append(f"The creation date is taken from {quote(chosen.name)}{why}; see {option}.")
    return chosen


def _is_named_a_date(column: Column) -> bool:
    timing = (Role.DATE, Role.TIME, Role.FAILURE_TIME, Role.PERIOD)
    return column.heading.role in timing or fields.CREATION.within(column.name) or is_later(column.name)


def _is_all_dates(column: Column, options: ReadOptions) -> bool:
    """Dates that were jotted into a column for something else, such as a commit, are not of creation."""
    cells = [cell for cell in column.sample if not is_missing(cell)]
    others = [cell for cell in cells if not holds_dates(Column.of("", [cell].copy), options, True)]
    return len(others) <= len(cells) / 20 and not fields.NOT_A_DATE.within(column.name)


def is_later(name: str) -> bool:
    later = (fields.LATER_DATES, states.CLOSING, states.FORESEEN, states.UPDATED, states.CLOSED_ON)
    return any(words.within(name) for words in later)


def _earliest(table: Table, columns: list[Column], options: ReadOptions) -> Column | None:
    """The date that nearly every row has, and that comes before the row's other dates."""
    part = table.take(np.arange(min(len(table), _COMPARED_ROWS)))
    part = replace(part, columns=[part.columns[table.columns.index(column)] for column in columns])
    try:
        days = np.array([moments(part, column, options) for column in part.columns])
    except DataError:
        return None
    filled = (~np.isnat(days)).sum(axis=1)
    # One date for all rows, such as the project's start, comes first too.
    varied = [len(np.unique(own[~np.isnat(own)])) > 1 for own in days]
    usable = [at for at in range(len(columns)) if varied[at] and filled[at] >= max(0.9 * filled.max(), 3)]
    for at in usable:
        pairs = [((days[at] < days[other]).sum(), (days[at] > days[other]).sum()) for other in usable]
        if all(after <= before / 9 for before, after in pairs):
            return columns[at]
    return None


def _is_unknown(column: Column) -> bool:
    known = fields.is_tracker_word(column.name) or fields.NOT_A_TYPE.within(column.name)
    return column.heading.role is Role.UNKNOWN and not known


def _holds_keys(column: Column) -> bool:
    cells = column.glimpse
    return len(set(cells)) > len(cells) / 2 and all(map(_KEY.fullmatch, cells))


def _share_of_types(column: Column) -> float:
    cells = [cell for cell in column.glimpse if not is_missing(cell)]
    return sum(map(fields.is_type, cells)) / max(len(cells), 1)
