"""Which columns of a table of counts measure test activity, and so are kept as covariates."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.reading.cells.numbers import is_numeric, readings
from srgm_lib.reading.cells.selection import Condition
from srgm_lib.reading.cells.table import Column, NotFailureData, Table, listed, quote
from srgm_lib.reading.options import ALL_COLUMNS, ReadOptions, flag
from srgm_lib.reading.series.columns import Series, having, is_dated
from srgm_lib.reading.series.covariates import without_percent
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.words import Words, normal

_C_SFRAT_COUNTS = Words("fc, kvec")
_C_SFRAT_ACTIVITIES = ["C", "E", "F"]  # the headings of the data sets that come with it
_SFRAT_FAILURES = Words("t, fc, cfc, fn, if, ft")
_ACTIVITY = Words(
    "coverage, cov, tc, review, reviews, inspection, inspections, fuzzing, churn, commits, runs, sessions"
)
_NAMELESS = re.compile(r"column \d+|Unnamed: \d+")
_COUNTING = (Role.COUNT, Role.TALLY)
_LABELLING = (Role.DATE, Role.FAILURE_NUMBER, Role.SERIES)
_WORTH_A_HINT = 8  # periods; fewer cannot show a covariate's effect


def plain_activities(table: Table, options: ReadOptions) -> list[Column]:
    """Covariates that must not be taken for counts or periods, whatever their names suggest."""
    found = []
    for name in _names(table, options):
        with suppress(NotFailureData):  # `with_covariates` says so, once the table is known to hold failures
            found += table.named(name, "")
    found = [column for column in found if _has_stand_in(table, column, found)]
    if any(column.name in _C_SFRAT_COUNTS for column in table.columns):
        others = [column for column in table.columns if column.name not in _SFRAT_FAILURES]
        labelled = [each for each in having(others, *_COUNTING) if each.heading.label]
        found += [each for each in labelled if (_figures(each) % 1).any()]  # as in "failure analysis"
        if _has_clock(table):
            found += [*filter(_is_amount, having(others, Role.PERIOD)), *having(others, Role.TIME)]
    return found


def with_covariates(
    table: Table, found: list[Series], group: Column | None, options: ReadOptions
) -> list[Series]:
    """Give each series the columns that the option names, or else those of a C-SFRAT file."""
    if options.covariates == () or (options.covariates is None and found[0].count is None):
        return found
    measures = _measures(table, found, group, options)
    if options.covariates is not None:
        chosen = list(dict.fromkeys(_asked_for(table, found, measures, options)))
        return [replace(each, covariates=_own(chosen, each, found)) for each in found]
    peers = [each for each in found if _is_c_sfrat(table, each, measures)]
    if peers and (others := [each.count.name for each in found if each.count and each not in peers]):
        table.log.hints.append(
            f"{listed(others)} is read as failures; name any covariates with {flag('covariates')}."
        )
    elif not peers and len(table) >= _WORTH_A_HINT:
        _hint(table, found, measures)
    return [
        replace(each, covariates=_own(measures, each, found)) if each in peers else each for each in found
    ]


def _has_stand_in(table: Table, column: Column, named: list[Column]) -> bool:
    """Whether the history can do without a named column, in the part that its heading or place suggests."""
    heading, others = column.heading, [each for each in table.columns if each not in named]
    if heading.role in _COUNTING:
        return bool(having(others, *_COUNTING)) and bool(heading.label or not heading.cumulative)
    if heading.role is Role.PERIOD:
        return bool(having(others, Role.PERIOD, Role.TIME, Role.DATE)) and _is_amount(column)
    return column is not table.columns[0]


def _names(table: Table, options: ReadOptions) -> list[str]:
    """Commas part names, unless a column's own name has them."""
    headings = {column.name.casefold() for column in table.columns}
    return [
        name.strip()
        for text in options.covariates or ()
        for name in ([text] if text.strip().casefold() in headings else text.split(","))
        if name.strip()
    ]


def _asked_for(
    table: Table, found: list[Series], measures: list[Column], options: ReadOptions
) -> list[Column]:
    failures = [column for each in found for column in (each.count, each.twin)]
    chosen = []
    for name in _names(table, options):
        try:
            chosen += measures if name == ALL_COLUMNS else table.named(name, flag("covariates"))
        except NotFailureData as error:  # but it is, so its sheet must not be passed over
            raise table.error(str(error).removeprefix(f"{table.source}: ")) from None
    for column in chosen:
        if column in failures:
            cause = f"{quote(column.name)} holds the failures, so it cannot be a covariate too"
            raise table.error(f"{cause}; see {flag('covariates')} and {flag('count_column')}")
    if not chosen:
        table.log.notes.append("There is no other column of numbers to keep as a covariate.")
    return chosen


def _measures(table: Table, found: list[Series], group: Column | None, options: ReadOptions) -> list[Column]:
    """The columns of numbers that are the effort, or have no part in a history and do not label its rows."""
    taken = {column for each in found for role, column in each.used().items() if role != "effort"}
    for test in map(Condition.parse, options.where):
        taken |= set(table.named(test.column, flag("where")) if test.test == "=" else ())
    return [
        column
        for column in table.columns
        if column not in taken
        and column is not group
        and column.name not in _SFRAT_FAILURES
        and is_numeric(without_percent(column))
        and not _labels_rows(table, column, options)
        and not any(each.count and _restates(column, each.count) for each in found)
    ]


def _figures(column: Column) -> Floats:
    """The first values, near enough to tell what kind of column it is."""
    return np.array([max(each.values()) for each in map(readings, column.sample) if each])


def _is_amount(column: Column) -> bool:
    """Whether it is like "review days", which do not keep rising as periods do."""
    steps = np.diff(_figures(column))
    return normal(column.name).endswith("s") and not ((steps > 0).all() or (steps < 0).all())


def _has_clock(table: Table) -> bool:
    clocks = [column for column in table.columns if normal(column.name) == "t"]
    return bool(clocks) and bool((np.diff(_figures(clocks[0])) > 0).all())


def _labels_rows(table: Table, column: Column, options: ReadOptions) -> bool:
    role, steps = column.heading.role, np.diff(_figures(column))
    if role is Role.PERIOD:
        return not _is_amount(column)
    is_index = column is table.columns[0] and _NAMELESS.fullmatch(column.name) is not None
    in_order = bool((steps >= 0).all() or (steps <= 0).all())
    return (is_index or role in _LABELLING) and (in_order or is_dated(column, options))


def _restates(column: Column, count: Column) -> bool:
    """Whether it is the counts' running total, or the reverse, which would explain them perfectly."""
    values, counts = _figures(column), _figures(count)
    return len(values) > 2 and (
        np.array_equal(values, np.cumsum(counts)) or np.array_equal(np.cumsum(values), counts)
    )


def _own(columns: list[Column], series: Series, found: list[Series]) -> tuple[Column, ...]:
    """Of series side by side, each has the columns that are its own by label or as effort, and the shared."""

    def claims(one: Series, column: Column) -> bool:
        label = normal(one.count.heading.label) if one.count else ""
        return column is one.effort or (bool(label) and f" {label} " in f" {normal(column.name)} ")

    return tuple(
        column
        for column in columns
        if claims(series, column) or not any(claims(one, column) for one in found)
    )


def _is_c_sfrat(table: Table, series: Series, measures: list[Column]) -> bool:
    if series.count is None:
        return False
    if series.count.name in _C_SFRAT_COUNTS or sorted(each.name for each in measures) == _C_SFRAT_ACTIVITIES:
        return True
    headless = all(_NAMELESS.fullmatch(column.name) for column in table.columns)
    first = _figures(table.columns[0])
    numbered = np.array_equal(first, np.arange(1, len(first) + 1))
    return headless and numbered and [series.count] == table.columns[1:2]


def _hint(table: Table, found: list[Series], measures: list[Column]) -> None:
    """Only for names that suggest activity, as most spare columns break the counts down or follow fixes."""
    spare = [column for column in measures if not any(column is each.effort for each in found)]
    if any(each.heading.role in (Role.EFFORT, Role.CLOCK) or _ACTIVITY.within(each.name) for each in spare):
        table.log.hints.append(
            f"To see how test activity bears on the failures, name any of "
            f"{listed(column.name for column in measures)} with {flag('covariates')}."
        )
