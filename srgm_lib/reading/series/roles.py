"""Which columns hold the time, the counts and the effort, for each series of a table."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from srgm_lib.reading.cells.calendars import ENDING, STARTING
from srgm_lib.reading.cells.numbers import (
    is_missing,
    is_number,
    is_numeric,
    is_spoiled,
    loose_numbers,
    refuse_spoiled,
)
from srgm_lib.reading.cells.rows import month_label, period_label
from srgm_lib.reading.cells.selection import is_off
from srgm_lib.reading.cells.table import Column, Table, listed
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.series.activities import plain_activities
from srgm_lib.reading.series.columns import Series, having, is_dated
from srgm_lib.reading.series.fixes import with_fixes
from srgm_lib.reading.series.guesses import by_position, numbers_rows, refuse_ranking, unnamed_time
from srgm_lib.reading.vocabulary import fields
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.words import normal

_BETWEEN_IN_PROSE = re.compile(r"times? between failures?|inter ?failure")


def find_series(table: Table, options: ReadOptions) -> list[Series]:
    times = _chosen(table, (options.time_column,) if options.time_column else (), "time_column")
    counts = _chosen(table, options.count_column, "count_column")
    efforts = _chosen(table, options.effort_column, "effort_column")
    group = _chosen(table, (options.group_by,) if options.group_by else (), "group_by")
    taken = times + counts + efforts + group
    for option in ("closed_column", "open_column", "release_column"):
        taken += _chosen(table, tuple(filter(None, [getattr(options, option)])), option)
    free = [
        column for column in table.columns if column not in taken and not all(map(is_missing, column.sample))
    ]
    _refuse_if_all_spoiled(table, free)
    if not counts and (series := _failure_times(table, free, times, options)):
        found = series
    else:
        found = _counts(table, free, times, counts, options)
    refuse_ranking(table, found[0], options)
    used = [column for each in found for column in each.used().values()]
    if not options.effort_column:
        # Effort such as "40 h" must be refused, not passed over.
        spare = [column for column in free if column not in used and re.search(r"\d", "".join(column.sample))]
        roles = (Role.EFFORT, Role.CLOCK) if found[0].count else (Role.EFFORT,)
        efforts = [column for column in spare if column.heading.role in roles]
    return _labelled(with_fixes(table, _with_efforts(table, found, efforts, options), options))


def note_unused(table: Table, found: list[Series], group: Column | None) -> None:
    used = {group, *(column for each in found for column in (*each.used().values(), *each.covariates))}
    if unused := [column.name for column in table.columns if column not in used and is_numeric(column)]:
        note = f"Columns of numbers that are not used: {listed(unused)}."
        if not any(each.effort for each in found):
            note += f" If one is the test effort, give {flag('effort_column')}."
        table.log.notes.append(note)
        if found[0].count is not None:
            table.log.notes.append(f"Any that measure test activity can be kept with {flag('covariates')}.")


def _refuse_if_all_spoiled(table: Table, free: list[Column]) -> None:
    for column in having(table.columns, Role.COUNT, Role.TALLY, Role.FAILURE_TIME):
        if column.sample and all(map(is_spoiled, column.sample)) and not having(free, column.heading.role):
            refuse_spoiled(table, column, int(column.matches(is_spoiled).argmax()))


def _chosen(table: Table, names: tuple[str, ...], option: str) -> list[Column]:
    return [column for name in names if not is_off(name) for column in table.named(name, flag(option))]


def _failure_times(
    table: Table, free: list[Column], times: list[Column], options: ReadOptions
) -> list[Series]:
    """The series of a table with a row for each failure; none if it is a table of counts."""
    if options.shape == "counts":
        return []
    figures = [column for column in free if is_numeric(column)]
    named = having(times, Role.FAILURE_TIME) if times else having(free, Role.FAILURE_TIME)
    indicator = _indicator(table, free)
    counts = having(figures, Role.COUNT) or ([] if named else having(figures, Role.TALLY))
    # A count that is 1 in every row, or that runs 1, 2, 3, only numbers the failures.
    counting = [
        each for each in counts if set(each.sample) != {"1"} and not numbers_rows(table, each, options)
    ]
    if options.shape != "times" and (counting or (counts and not named)):
        return []
    if named and not times:
        return _by_label(table, named, indicator)
    candidates = times or having(figures, Role.TIME, Role.CLOCK)[:1]
    unknown = [column for column in having(figures, Role.UNKNOWN) if not numbers_rows(table, column, options)]
    told = options.shape == "times" or _BETWEEN_IN_PROSE.search(normal(table.prose))
    periods, numbered = having(figures, Role.PERIOD, Role.LENGTH), having(figures, Role.FAILURE_NUMBER)
    if told:
        candidates = candidates or unknown[:1] or periods[-1:] or figures[-1:]
    elif not named:
        # "Bug number" may head the counts, and then its figures repeat.
        repeating = any(len(set(column.sample)) < len(column.sample) for column in numbered)
        if unknown or having(table.columns, Role.COUNT) or (repeating and not having(free, Role.SERIES)):
            return []
        if not times and not numbered and having(figures, Role.PERIOD, Role.EFFORT):
            return []
        candidates = candidates or (periods[:1] if numbered else [])
    return [Series(time=column, indicator=indicator) for column in candidates]


def _indicator(table: Table, free: list[Column]) -> Column | None:
    """Rsrat also calls its indicator `type`, and survival tables call it `event` or `status`."""
    counts = [normal(column.name) for column in having(table.columns, Role.COUNT, Role.TALLY)]
    aliases = {(): ("type", "event", "status"), ("fault",): ("type",)}.get(tuple(counts), ())
    flags = [each for each in free if normal(each.name) in aliases and set(each.sample) <= {"0", "1"}]
    return next(iter(having(free, Role.INDICATOR) + flags), None)


def _by_label(table: Table, named: list[Column], indicator: Column | None) -> list[Series]:
    series = []
    for columns in _label_groups(named):
        gaps = [column for column in columns if column.heading.cumulative is False]
        first = (gaps or columns)[0]
        others = [column for column in columns if column is not first]
        twin = min(others, key=lambda column: len(column.name), default=None)
        series.append(Series(first.heading.label, first, indicator=indicator, twin=twin))
    return series


def _label_groups(columns: list[Column]) -> list[list[Column]]:
    """Columns with the same label are forms of one series, unless their whole names are the same."""
    groups: dict[tuple[str, int], list[Column]] = {}
    seen: Counter[str] = Counter()
    for column in columns:
        groups.setdefault((normal(column.heading.label), seen[normal(column.name)]), []).append(column)
        seen[normal(column.name)] += 1
    return list(groups.values())


def _time_columns(free: list[Column], options: ReadOptions) -> list[Column]:
    """All the columns of the kind that best gives the time."""
    unnamed = having(free, Role.UNKNOWN)
    dated = [
        column for column in free if is_dated(column, options) and not fields.LATER_DATES.within(column.name)
    ]
    most = max((len(set(column.sample)) for column in dated), default=0)
    # A month that spans its weeks' dates is no time of its own, but each series may have its own dates.
    dated = [each for each in dated if 2 * len(set(each.sample)) > most or each.heading.unit != "month"]
    periods, clocks = having(free, Role.PERIOD), having(free, Role.CLOCK)
    calendar = [column for column in periods if column.heading.unit]
    labelled = [
        each for each in unnamed if all(period_label(cell) or month_label(cell) for cell in each.sample)
    ]
    finest = [column for column in calendar if column.heading.unit != "year"]
    kinds = (
        dated,
        finest,
        calendar,
        having(free, Role.TIME),
        periods,
        labelled,
        having(free, Role.DATE),
        clocks,
    )
    return next((columns for columns in kinds if columns), [])


def _start_and_end(free: list[Column], options: ReadOptions) -> list[Column]:
    timed = having(free, Role.DATE, Role.PERIOD, Role.TIME, Role.CLOCK, Role.UNKNOWN)
    starts, ends = ([each for each in timed if words.within(each.name)] for words in (STARTING, ENDING))
    pair = starts + ends
    if len(starts) != 1 or len(ends) != 1 or starts == ends:
        return []
    return pair if all(is_dated(each, options) for each in pair) or all(map(is_numeric, pair)) else []


def _counts(
    table: Table, free: list[Column], times: list[Column], counts: list[Column], options: ReadOptions
) -> list[Series]:
    opening, activities = None, plain_activities(table, options)
    free = [each for each in free if each not in activities or each.heading.role is not Role.PERIOD]
    if not options.time_column:
        span = _start_and_end(free, options)
        opening, times = (span[0], span[1:]) if span else (None, _time_columns(free, options))
    free = [column for column in free if column not in (*times, opening, *activities)]
    figures = [column for column in free if is_numeric(column)]
    groups = [[column] for column in counts]
    if not counts:
        # A count column that is mostly or all text must be refused as such, not passed over.
        named = [each for each in having(free, Role.COUNT) if any(map(is_number, each.sample))]
        named = named or having(figures, Role.TALLY)
        named = named or [each for each in having(free, Role.COUNT) if not having(figures, Role.UNKNOWN)]
        totals = [
            each for each in having(figures, Role.TALLY) if each.heading.cumulative and each not in named
        ]
        groups = _label_groups(_without_parts(table, named, options) + totals if named else [])
    if not groups:
        if figures:
            refuse_ranking(table, Series(time=next(iter(times), None), count=figures[-1]), options)
        times, counts = by_position(table, figures, times, options)
        groups = [[column] for column in counts]
    elif not times and not options.time_column:
        times = unnamed_time(
            table, [each for each in figures if not any(each in group for group in groups)], options
        )
    length = next((column for column in having(figures, Role.LENGTH) if column not in counts), None)
    indicator = _indicator(table, free) if having(table.columns, Role.COUNT, Role.INDICATOR) else None
    series = []
    for at, group in enumerate(groups):
        count, twin = _count_and_twin(table, group)
        time = _partner(table, count, times, at, len(groups))
        series.append(Series(count.heading.label, time, count, None, length, indicator, twin, opening))
    rivals = set(times) - {each.time for each in series} - set(activities)
    if rivals and not all(is_dated(column, options) for column in times):
        names = listed(column.name for column in times)
        table.warn(f"of {names}, the first is taken as the time; choose with {flag('time_column')}")
    return series


def _without_parts(table: Table, named: list[Column], options: ReadOptions) -> list[Column]:
    """Of "Found Lab", "Found Field" and "Found Total", the total is the one history."""
    whole = [
        each for each in having(named, Role.TALLY) if not each.heading.label and "total" in normal(each.name)
    ]
    parts = [column for column in named if column.heading.label]
    if len(whole) != 1 or len(parts) < 2:
        return named
    summed = np.nansum([loose_numbers(table, column, options) for column in parts], axis=0)
    return whole if np.array_equal(summed, loose_numbers(table, whole[0], options)) else named


def _count_and_twin(table: Table, group: list[Column]) -> tuple[Column, Column | None]:
    if len(group) == 1:
        return group[0], None

    def is_running(column: Column) -> bool:
        return bool(column.heading.cumulative) or "total" in normal(column.name)

    plain = [column for column in group if not is_running(column)] or group[:1]
    running = [column for column in group if column not in plain]
    if len(plain) > 1:
        names = listed(column.name for column in plain)
        table.warn(f"of {names}, the first is taken as the count; choose with {flag('count_column')}")
    return plain[0], next(iter(running), None)


def _partner(table: Table, count: Column, candidates: list[Column], at: int, series: int) -> Column | None:
    """The time or effort that goes with a count: by label, else by position, else the one for all."""
    label = normal(count.heading.label)
    if label and (same := [each for each in candidates if normal(each.heading.label) == label]):
        return same[0]
    if (
        len(candidates) == series
        and len({(each.heading.role, each.heading.unit) for each in candidates}) == 1
    ):
        return candidates[at]
    shared = [column for column in candidates if series == 1 or not column.heading.label]
    return next(iter(shared), None)


def _with_efforts(
    table: Table, found: list[Series], efforts: list[Column], options: ReadOptions
) -> list[Series]:
    if options.effort_column and len(efforts) not in (0, 1, len(found)):
        raise table.error(
            f"{flag('effort_column')} needs one column, or one for each of the {len(found)} series"
        )
    if options.effort_column:
        return (
            [replace(each, effort=efforts[at % len(efforts)]) for at, each in enumerate(found)]
            if efforts
            else found
        )
    labels = {normal(each.label) for each in found}
    series = []
    for at, each in enumerate(found):
        lead = each.count or each.time
        assert lead is not None
        own = [one for one in efforts if normal(one.heading.label) not in labels - {normal(each.label), ""}]
        effort = _partner(table, lead, efforts if len(own) == len(efforts) else own, at, len(found))
        series.append(replace(each, effort=effort))
    forms = {column: (normal(column.heading.label), column.heading.unit) for column in efforts}
    used = {forms[each.effort] for each in series if each.effort}
    if used and set(forms.values()) - used:
        names = listed(column.name for column in efforts)
        table.warn(f"of {names}, the first is taken as the effort; choose with {flag('effort_column')}")
    return series


def _labelled(found: list[Series]) -> list[Series]:
    if len(found) == 1:
        return [replace(found[0], label="")]
    leads = [each.count or each.time for each in found]
    names = [each.label or (lead.name if lead else "") for each, lead in zip(found, leads, strict=True)]
    if len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(found) + 1)]
    return [replace(each, label=name) for each, name in zip(found, names, strict=True)]
