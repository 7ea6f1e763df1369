"""Split a table of counts or failure times into its data sets, and choose the rows of each."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from srgm_lib.data import FailureData, Floats
from srgm_lib.reading import limits
from srgm_lib.reading.cells.numbers import cell_text, is_numeric, loose_numbers, missing, numbers
from srgm_lib.reading.cells.selection import NO_GROUP, conditions, groups, is_off
from srgm_lib.reading.cells.spoiled import doubt_if_spoiled
from srgm_lib.reading.cells.table import Column, Mask, Table, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.series.activities import with_covariates
from srgm_lib.reading.series.columns import Series, having
from srgm_lib.reading.series.covariates import refuse_covariates
from srgm_lib.reading.series.histories import count_history, narrowed, time_history
from srgm_lib.reading.series.roles import find_series, note_unused
from srgm_lib.reading.series.states import unstacked
from srgm_lib.reading.series.totals import is_bare_total
from srgm_lib.reading.vocabulary import fields
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.versions import AFFECTED, PLANNED

_CONTEXT_COLUMNS = 40  # a series consults its neighbours for years, failure numbers and the decimal mark


def read_series(table: Table, options: ReadOptions) -> list[FailureData]:
    """Each data set is named after its group and its column, where there are several."""
    found = find_series(table, options)
    if (wide := unstacked(table, found[0], options)) is not None:
        table, found = wide, find_series(wide, options)
    tests = conditions(table, options)
    datasets = []
    by_release = bool(options.by_release) and options.release is None
    versions = _version_column(table, found, options) if by_release else None
    column = versions or _name_column(table, found[0], tests, options)
    found = with_covariates(table, found, column, options)
    note_unused(table, found, column)
    everything = np.ones(len(table), dtype=bool)
    if column is not None:
        table.log.columns["group"] = column.name
        table, old = _filled_down(table, column), table
        found, column = [each.moved(old, table) for each in found], table.columns[old.columns.index(column)]
    parts = {"": everything} if column is None else groups(table, [column], everything, lists=False)
    advice = f"choose some with {flag('count_column')}"
    limits.check(table.source, len(parts) * len(found), limits.DATA_SETS, "data sets", advice)
    lost = [] if options.effort_column or found[0].effort else having(table.columns, Role.EFFORT, Role.CLOCK)
    doubt_if_spoiled(table, [column for column in lost if column is not found[0].time], options)
    for empty in [each for each in lost if not each.sample][:1]:
        table.warn(
            f"{quote(empty.name)} is empty; if there is no effort, give {flag('effort_column', 'none')}"
        )
    context = table.columns[:_CONTEXT_COLUMNS]
    for group, rows in parts.items():
        for series in found:
            # Failures of one history that are sorted into kinds share its clock.
            shares_clock = series.count is None and column is not None and not _is_stacked(table, column)
            span, kept = everything if shares_clock else rows, rows.copy()
            needed = {*series.used().values(), *series.covariates, *context}
            part, own = narrowed(table.only(needed), series, span)
            for reason, passing in tests:
                part.log.skip(reason, int((kept & ~passing).sum()))
                kept &= passing
            if kept.any():
                part = replace(part, totals=part.totals if kept.all() else ())
                data = _history(part, own, kept[span], len(found) > 1, options)
                if data and by_release:
                    release, product = (group, series.label) if versions else (series.label, group)
                    data = replace(
                        data, release=None if release == NO_GROUP else release, product=f"_{product}"
                    )
                datasets += [replace(data, name=f"{group} {series.label}".strip())] if data else []
    if not datasets:
        raise table.error(f"no row with a value is left; see {flag('where')} and {flag('count_column')}")
    return datasets


def _version_column(table: Table, found: list[Series], options: ReadOptions) -> Column | None:
    """The column that names each row's release, or None where the releases stand side by side."""
    if options.release_column:
        return table.named(options.release_column, flag("release_column"))[0]
    named = [column for column in table.columns if column.name in AFFECTED or column.name in PLANNED]
    named = [column for column in named if column not in found[0].used().values()]
    if not named and len(found) == 1:
        raise table.error(
            f"no column names releases for {flag('by_release')}; name one with {flag('release_column')}, "
            f"or mark the whole file as one release with {flag('release', 'LABEL')}"
        )
    return next(iter(named), None)


def _name_column(
    table: Table, series: Series, tests: list[tuple[str, Mask]], options: ReadOptions
) -> Column | None:
    """The column that tells stacked series apart."""
    if options.group_by:
        return None if is_off(options.group_by) else table.named(options.group_by, flag("group_by"))[0]
    spare = [column for column in table.columns if column not in series.used().values()]
    named = [column for column in having(spare, Role.SERIES) if len(column.distinct[0]) > 1]
    if series.count is None or series.time is None or series.is_rsrat or len(set(series.time.cells)) == 1:
        stacked = [column for column in named if _is_stacked(table, column)]
        if stacked and _restarts(table, series, stacked[0], options):
            table.warn(
                f"each value of {quote(stacked[0].name)} is a data set; settle it with {flag('group_by')}"
            )
            return stacked[0]
        return None
    times = series.time.distinct[1]
    passing = np.all([~missing(series.time), *(rows for _, rows in tests)], axis=0)
    if len(set(times[passing])) == passing.sum():
        if named and not tests:
            table.log.notes.append(
                "No period repeats, so the rows are one series; "
                f"{flag('group_by')} splits them by {quote(named[0].name)}."
            )
        return None
    texts = [column for column in spare if not is_numeric(column) and not fields.PRIVATE.within(column.name)]
    for column in named + texts:
        codes = _filled_down(table, column).columns[table.columns.index(column)].distinct[1]
        pairs = pd.DataFrame({"name": codes[passing], "time": times[passing]})
        if not pairs.duplicated().any() and 2 * pairs["name"].nunique() <= len(pairs):
            table.log.notes.append(
                f"The periods repeat, so each value of {quote(column.name)} is a data set."
            )
            return column
    return None


def _is_stacked(table: Table, column: Column) -> bool:
    """Whether each name has one run of rows, or its own numbering of failures."""
    values, codes = column.distinct
    numbered = having(table.columns, Role.FAILURE_NUMBER)
    if numbered and len(numbered[0].distinct[0]) < len(table):
        return True
    return int((np.diff(codes) != 0).sum()) == len(values) - 1 and 2 * len(values) <= len(table)


def _restarts(table: Table, series: Series, column: Column, options: ReadOptions) -> bool:
    """False where the failures' numbers or times run on through the names, as with successive versions."""
    clocks = having(table.columns, Role.FAILURE_NUMBER) or ([series.time] if series.time else [])
    return not any((np.diff(loose_numbers(table, clock, options)) > 0).all() for clock in clocks)


def _filled_down(table: Table, column: Column) -> Table:
    """A name is often written once, or merged, beside all of its rows."""
    names = [cell for cell in column.cells if cell]
    if len(names) != len(set(names)) or not column.cells[0]:
        return table
    cells = pd.Series(column.cells).replace("", None).ffill().tolist()
    filled = Column.of(column.name, lambda: cells, column.line)
    return replace(table, columns=[filled if each is column else each for each in table.columns])


def _history(
    table: Table, series: Series, kept: Mask, several: bool, options: ReadOptions
) -> FailureData | None:
    table.log.columns |= {role: column.name for role, column in series.used().items()}
    lead = series.count or series.time
    assert lead is not None
    doubt_if_spoiled(table, [lead], options, padded=several)
    if series.count is not None and not kept.all():
        table, series = narrowed(table, series, kept)
        lead, kept = series.count or lead, kept[kept]
    present = ~missing(lead) & ~is_bare_total(table, series, options)
    if not present.any():
        return None
    # Series side by side are padded to one length, and a sheet may have rows ready for periods to come.
    first, last = np.flatnonzero(present)[[0, -1]]
    rows = np.arange(first if several else 0, last + 1)
    plan = _planned_effort(table, series, last, options)
    padding = int(missing(lead).sum() - missing(lead)[rows].sum())
    table.log.skip("no value", padding)
    if padding and not several and not len(plan):
        table.warn(
            f"{quote(lead.name)} has no value from here on, so the data ends before it", int(last) + 1, lead
        )
    table, series = narrowed(table, series, rows)
    if series.count is None:
        return time_history(table, series, kept[rows], options)
    return count_history(*_merged_severities(table, series, options), plan, options)


def _planned_effort(table: Table, series: Series, last: int, options: ReadOptions) -> Floats:
    if series.effort is None or series.count is None or series.time is None:
        return np.empty(0)
    ahead = loose_numbers(table, series.effort, options)[last + 1 :]
    usable = (ahead >= 0) & (ahead < np.inf) & ~missing(series.time)[last + 1 :]
    plan = ahead[: int(np.cumprod(usable).sum())]
    if not plan.any():
        return np.empty(0)
    table.warn(
        f"the {len(plan)} rows with effort but no count from here on are read as planned effort",
        last + 1,
        series.count,
    )
    return plan


def _merged_severities(table: Table, series: Series, options: ReadOptions) -> tuple[Table, Series]:
    """CASRE gives an interval one row for each severity."""
    severities = [column for column in table.columns if column.name in fields.SEVERITY]
    if not (severities and series.time and series.count and series.length):
        return table, series
    codes = series.time.distinct[1]
    firsts = np.unique(codes, return_index=True)[1]
    if len(firsts) == len(table):
        return table, series
    refuse_covariates(table, options, "an interval has a row for each severity")
    series = replace(series, covariates=())
    assert series.count is not None
    sums = np.bincount(codes, numbers(table, series.count, options))
    table.log.notes.append("The rows of an interval's severities were added up.")
    part, own = narrowed(table, series, firsts)
    summed = Column.of(series.count.name, partial(list, map(cell_text, sums)))
    columns = [summed if column is own.count else column for column in part.columns]
    return replace(part, columns=columns), replace(own, count=summed)
