"""From the columns of one series to its failure history."""

from dataclasses import replace

import numpy as np

from srgm_lib.data import FailureData, Floats, Subset
from srgm_lib.reading.cells.numbers import loose_numbers, numbers, readings, tidy
from srgm_lib.reading.cells.table import Column, Indices, Mask, Table, quote
from srgm_lib.reading.options import ReadOptions, flag, switch
from srgm_lib.reading.series.axis import Axis, build_axis, read_marks, time_unit
from srgm_lib.reading.series.bounds import bounds, counts_within_bounds, details_of, doubt_if_stretched
from srgm_lib.reading.series.columns import Series, is_dated
from srgm_lib.reading.series.covariates import refuse_covariates
from srgm_lib.reading.series.fixes import closings
from srgm_lib.reading.series.totals import is_cumulative, per_row, without_dips
from srgm_lib.reading.vocabulary.headings import Role
from srgm_lib.reading.vocabulary.words import normal


def narrowed(table: Table, series: Series, rows: Indices | Mask) -> tuple[Table, Series]:
    part = table.take(rows)
    return part, series.moved(table, part)


def count_history(table: Table, series: Series, plan: Floats, options: ReadOptions) -> FailureData:
    """`plan` is the effort in the rows after the last count."""
    assert series.count is not None
    counts = _whole_numbers(table, series.count, options)
    if series.indicator is not None:
        return _with_indicator(table, series, counts, options)
    if _is_one_failure_a_row(table, series, counts, options):
        table.log.notes.append(f"{quote(series.count.name)} goes up by one a row, so each row is a failure.")
        if (misprints := counts != np.arange(1, len(counts) + 1)).any() and counts[-1] > 1:
            cause = f"the running number here is read as a misprint; see {flag('shape', 'counts')}"
            table.warn(cause, int(misprints.argmax()), series.count)
        table.log.columns.pop("check", None)
        return time_history(table, replace(series, count=None, twin=None), None, options, numbered=True)
    marks = read_marks(table, series, options)
    table, series = narrowed(table, series, marks.order)
    assert series.count is not None
    counts, cumulative = _counts_per_period(table, series, counts[marks.order], options)
    closed = closings(table, series, counts, cumulative, options)
    effort, plan = _effort(table, series.effort, plan, options)
    is_origin = marks.values[0] == 0 and counts[0] == 0 and (effort is None or effort[0] == 0)
    if is_origin and marks.kind != "dates" and len(counts) > 1:
        table.log.skip("row of zeros at time 0")
        table, series = narrowed(table, series, np.arange(1, len(counts)))
        marks, counts = replace(marks, values=marks.values[1:]), counts[1:]
        effort = None if effort is None else effort[1:]
        closed = None if closed is None else closed[1:]
    axis = build_axis(table, series, marks, cumulative, options)
    doubt_if_stretched(table, series, axis, counts, options)
    return counts_within_bounds(table, series, axis, Subset(counts, closed), effort, plan, options)


def time_history(
    table: Table, series: Series, kept: Mask | None, options: ReadOptions, numbered: bool = False
) -> FailureData:
    """Rows that are not `kept` are no failures, but their time still passes."""
    column = series.time
    assert column is not None
    refuse_covariates(table, options, f"these are failure times; see {flag('shape', 'counts')}")
    failed = (
        np.ones(len(table), dtype=bool)
        if series.indicator is None
        else _flags(table, series.indicator, options)
    )
    table, series, failed, kept = _in_numbered_order(table, series, failed, kept, options)
    times = _times_since_start(table, series, failed, numbered, options)
    effort, _ = _effort(table, series.effort, np.empty(0), options)
    if kept is not None and not kept.all():
        table.log.notes.append("The time of the failures that are left out still passes.")
    order = np.argsort(times, kind="stable")
    times, failed = times[order], (failed if kept is None else failed & kept)[order]
    unit = time_unit(table, series.time, options)
    start, end = bounds(table, unit, None, options)
    if end is None:
        end = float(times[-1])
        if failed[-1]:
            table.log.notes.append(f"Observation ends at the last failure; a later end needs {flag('end')}.")
    table.log.skip("after the end", int((failed & (times > end)).sum()))
    failed &= times <= end
    if end == 0:
        raise table.error(f"every time in {quote(column.name)} is 0", 0, column)
    instants, spent = times[failed], None
    if effort is not None:
        edges = instants if len(instants) and instants[-1] == end else np.append(instants, end)
        so_far = np.append(0.0, np.cumsum(effort[order]))[np.searchsorted(times, edges, side="right")]
        spent = tidy(np.diff(so_far, prepend=0.0))
    return FailureData.from_times(instants, end, spent, **details_of(table, series, unit, start, options))


def _whole_numbers(table: Table, column: Column, options: ReadOptions) -> Floats:
    counts = numbers(table, column, options, "; write 0 for a period without failures")
    table.refuse(counts % 1 != 0, column, "is not a whole number, so it is no count of failures")
    return counts


def _flags(table: Table, column: Column, options: ReadOptions) -> Mask:
    values = numbers(table, column, options)
    table.refuse(~np.isin(values, (0, 1)), column, "is neither 0 nor 1")
    return np.asarray(values == 1)


def _with_indicator(table: Table, series: Series, counts: Floats, options: ReadOptions) -> FailureData:
    """Rsrat's rows: a gap, the failures inside it, and whether one more ends it."""
    assert series.indicator is not None
    if not counts.any() and series.time is not None and options.shape != "counts":
        return time_history(table, replace(series, count=None), None, options)
    ending = _flags(table, series.indicator, options)
    if ending.any() and counts.any():
        table.warn("exact failure times are mixed with counts, so all are read as counts per period")
    marks = read_marks(table, series, options)
    times = tidy(np.cumsum(marks.values)) if marks.kind == "lengths" else marks.values
    if marks.kind == "dates":
        raise table.error(f"an indicator needs times, not dates; see {flag('time_column')}", 0, series.time)
    ends = np.unique(times[times > 0])
    if not len(ends):
        raise table.error("every period has a length of 0", 0)
    # A gap of 0 is a tie: its failures join the period that ends there.
    period = np.searchsorted(ends, times)
    effort, _ = _effort(table, series.effort, np.empty(0), options)
    spent = None if effort is None else np.bincount(period, effort[marks.order]).astype(float)
    merged = np.bincount(period, (counts + ending)[marks.order]).astype(float)
    if len(ends) < len(table):
        refuse_covariates(table, options, "rows with a gap of 0 are joined to their neighbours")
        series = replace(series, covariates=())
    table, series = narrowed(table, series, marks.order)
    return counts_within_bounds(
        table, series, Axis(ends, marks.unit), Subset(merged), spent, np.empty(0), options
    )


def _is_one_failure_a_row(table: Table, series: Series, counts: Floats, options: ReadOptions) -> bool:
    """Failure times are often listed beside the number of failures so far, or beside a count of 1."""
    time, count = series.time, series.count
    if options.shape == "counts" or time is None or count is None or series.length or len(counts) < 4:
        return False
    told = count.heading.cumulative if options.cumulative is None else options.cumulative
    running = told is not False and _numbers_failures(counts)
    single = not told and (counts == 1).all() and time.heading.role is not Role.PERIOD
    if not (running or single) or is_dated(time, options):
        return False
    times = loose_numbers(table, time, options)
    return bool(np.ptp(np.diff(times)) > 1e-9 * times.max())


def _numbers_failures(counts: Floats) -> bool:
    """Whether the figures run 1, 2, 3, but for a misprint in ten that the next row makes good."""
    wrong = counts != np.arange(1, len(counts) + 1)
    return 10 * wrong.sum() <= len(counts) and not wrong[-1] and not (wrong[1:] & wrong[:-1]).any()


def _counts_per_period(
    table: Table, series: Series, counts: Floats, options: ReadOptions
) -> tuple[Floats, bool]:
    column, twin, told = series.count, series.twin, options.cumulative
    assert column is not None
    totals = None if twin is None else _whole_numbers(table, twin, options)
    if totals is not None and np.array_equal(np.cumsum(counts), totals):
        told = False
    elif twin is not None and totals is not None:
        if twin.heading.cumulative:
            per_row(table, twin, totals, "cumulative", f"mend it, or choose one with {flag('count_column')}")
            told = told or False
        row = int((np.cumsum(counts) != totals).argmax())
        doubt = f"{quote(twin.name)} is not the running total of {quote(column.name)}, which is the one read"
        said = table.log.doubts if totals[-1] > counts.sum() else table.log.warnings
        said.append(f"{table.place(row, twin)}: {doubt}; choose with {flag('count_column')}.")
    stated = _stated_totals(table, column)
    if told is None and column.heading.cumulative is None and counts.sum() in stated.values():
        told = False
    if told is None and series.is_rsrat:
        told = False
    if told is None and column.heading.cumulative is None:
        told = True if options.allow_dips and _mostly_rises(counts) else None
        _refuse_ids(table, column, counts)
    cumulative = is_cumulative(table, column, counts, told, "cumulative")
    if cumulative and options.allow_dips:
        counts = without_dips(table, column, counts)
    counts = per_row(table, column, counts, "cumulative") if cumulative else counts
    if len(stated) == 1 and counts.sum() not in stated.values() and not cumulative:
        line, total = next(iter(stated.items()))
        place = f"{table.source}:{table.locate(line)}"
        flaw = f"the total is given as {total:g}, but {quote(column.name)} adds up to {counts.sum():g}"
        if total > counts.sum():
            table.log.doubt(options, "totals", place, flaw, "add the missing rows")
        else:
            table.log.warnings.append(f"{place}: {flaw}")
    return counts, cumulative


def _mostly_rises(counts: Floats) -> bool:
    return bool((counts >= 0.6 * np.maximum.accumulate(counts)).all() and counts[-1] > 2 * counts[0])


def _refuse_ids(table: Table, column: Column, counts: Floats) -> None:
    steps = set(np.diff(counts).tolist())
    if len(counts) >= 4 and ((steps == {1} and counts[0] > 20) or (steps == {-1} and counts[-1] >= 100)):
        cause = f"{quote(column.name)} moves by one a row, as ids do"
        raise table.error(f"{cause}; if it holds counts, give {switch('cumulative')}", 0, column)


def _stated_totals(table: Table, column: Column) -> dict[int, float]:
    at = table.columns.index(column)
    sums = [row for row in table.totals if not {"average", "mean"} & set(map(normal, row.cells))]
    return {row.line: max(found.values()) for row in sums if (found := readings(row.cell(at)))}


def _effort(
    table: Table, column: Column | None, plan: Floats, options: ReadOptions
) -> tuple[Floats | None, Floats]:
    if column is None:
        return None, plan
    values = numbers(table, column, options, f"; fill it in, or give {flag('effort_column', 'none')}")
    if not values.any():
        table.log.notes.append(f"{quote(column.name)} is 0 throughout, so there is no effort.")
        table.log.columns.pop("effort", None)
        return None, np.empty(0)
    if not is_cumulative(table, column, values, options.cumulative_effort, "cumulative_effort"):
        return tidy(np.append(values, values.sum()))[:-1], plan
    ahead = tidy(np.diff(plan, prepend=values[-1]))
    return per_row(table, column, values, "cumulative_effort"), ahead if (ahead >= 0).all() else np.empty(0)


def _in_numbered_order(
    table: Table, series: Series, failed: Mask, kept: Mask | None, options: ReadOptions
) -> tuple[Table, Series, Mask, Mask | None]:
    """Gaps mean nothing out of order, so follow the failures' numbers where those are 1 to n."""
    for column in table.columns:
        if column.heading.role is Role.FAILURE_NUMBER:
            values = loose_numbers(table, column, options)
            order = np.argsort(values)
            if np.array_equal(values[order], np.arange(1, len(table) + 1)) and (np.diff(order) < 0).any():
                table.log.notes.append(f"The rows were sorted by {quote(column.name)}.")
                return *narrowed(table, series, order), failed[order], None if kept is None else kept[order]
    return table, series, failed, kept


def _times_since_start(
    table: Table, series: Series, failed: Mask, numbered: bool, options: ReadOptions
) -> Floats:
    """Also clears the last of `failed` where a negative gap marks time without a failure."""
    column = series.time
    assert column is not None
    told = column.heading.cumulative if options.cumulative_time is None else options.cumulative_time
    signed = loose_numbers(table, column, options)
    if not told and len(signed) > 2 and -1e15 < signed[-1] < 0 and (signed[:-1] >= 0).all():
        table.warn(
            "the negative last gap is read as time without a failure, as in Musa's data",
            len(table) - 1,
            column,
        )
        failed[-1] = False
        return tidy(np.cumsum(np.abs(signed)))
    values = numbers(table, column, options)
    falls = np.diff(values) < 0
    rsrat = series.indicator is not None and normal(series.indicator.name) in ("indicator", "type")
    if told is None and rsrat:
        told = False
    if told is None:
        told = _are_since_start(table, column, values, numbered, options)
    if not told:
        return _checked_against_twin(table, series, tidy(np.cumsum(values)), options)
    if falls.any() and (np.diff(values) > 0).any():
        rows = np.flatnonzero(falls) + 1
        lines = ", ".join(table.line(row) for row in rows[:8]) + (" and more" if len(rows) > 8 else "")
        doubt = f"the failure times go backwards (rows {lines}) and were sorted"
        table.warn(f"{doubt}; if they are gaps, see {switch('cumulative_time')}", int(rows[0]), column)
    return tidy(values)


def _are_since_start(
    table: Table, column: Column, values: Floats, numbered: bool, options: ReadOptions
) -> bool:
    """Tell failure times from gaps by their order. Only a name that agrees spares the warning."""
    steps = np.diff(values)
    rises = (steps >= 0).all() and steps.any()
    mostly_rises = len(values) >= 10 and 0 < 10 * (steps < 0).sum() <= len(steps)
    newest_first = len(values) >= 6 and (steps <= 0).all() and steps.any()
    since_start = bool(rises or mostly_rises or newest_first)
    named = numbered or column.heading.role is Role.FAILURE_TIME
    hints_at_gaps = "between failures" in normal(table.prose) or " to " in normal(column.name)
    name, reading = quote(column.name), "times since the start" if since_start else "times between failures"
    if named and ((rises and (len(values) >= 8 or not hints_at_gaps)) or (not since_start and hints_at_gaps)):
        table.log.notes.append(f"{name} holds {reading}, as its figures show.")
    else:
        other = "" if named or options.shape else f", or for counts {flag('shape', 'counts')}"
        table.warn(f"{name} is read as {reading}; settle it with {switch('cumulative_time')}{other}")
    return since_start


def _checked_against_twin(table: Table, series: Series, times: Floats, options: ReadOptions) -> Floats:
    if series.twin is None or series.time is None:
        return times
    stated = numbers(table, series.twin, options)
    names = quote(series.twin.name), quote(series.time.name)
    differs = ~np.isclose(stated, times, rtol=1e-6, atol=0)
    if differs.any():
        scale = stated[-1] / times[-1] if times[-1] else 0.0
        if scale and np.allclose(stated, times * scale, rtol=1e-4, atol=0):
            doubt = f"{names[0]} is in another unit than {names[1]} ({scale:.6g} times its running total)"
        else:
            doubt = f"{names[0]} is not the running total of {names[1]}"
        choice = f"{names[1]} is the one read; choose with {flag('time_column')}"
        table.warn(f"{doubt}, and {choice}", int(differs.argmax()), series.twin)
    return times
