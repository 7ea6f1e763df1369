"""The start and end of observation for a table, and the details that its history carries."""

from typing import Any

import numpy as np

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats, Subset
from srgm_lib.reading.cells.calendars import ONE_DAY, as_datetime, bound, day_of, elapsed
from srgm_lib.reading.cells.numbers import has_durations
from srgm_lib.reading.cells.table import Table, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.series.axis import Axis
from srgm_lib.reading.series.columns import Series
from srgm_lib.reading.series.covariates import covariate_values

_STRETCH = 3.5  # times the longest of the other periods


def bounds(
    table: Table, unit: str | None, start: np.datetime64 | None, options: ReadOptions
) -> tuple[np.datetime64 | None, float | None]:
    """The date of time 0, and the end of observation as a time."""
    given, end = bound(options, "start"), bound(options, "end")
    if isinstance(given, float):
        raise table.error(f"{flag('start')} must be a date; to leave early rows out, use {flag('where')}")
    if start is None and given is not None:
        if unit not in UNIT_SECONDS:
            raise table.error(f"{flag('start')} needs {flag('time_unit')}, one of {', '.join(UNIT_SECONDS)}")
        start = given
    if end is None or isinstance(end, float):
        return start, end
    if start is None or unit is None:
        raise table.error(
            f"the rows have no dates, so {flag('end')} must be a time, or needs {flag('start')}"
        )
    return start, max(float(elapsed(np.array([end]), start, unit)[0]), 0.0)


def counts_within_bounds(
    table: Table,
    series: Series,
    axis: Axis,
    bugs: Subset,
    effort: Floats | None,
    plan: Floats,
    options: ReadOptions,
) -> FailureData:
    """Keep the periods that lie wholly within the start and the end. `table` has a row for each."""
    start, end = bounds(table, axis.unit, axis.start, options)
    counts = bugs.counts
    ends, kept = axis.ends, np.ones(len(counts), dtype=bool)
    if end is not None:
        begins = np.append(0.0, ends[:-1])
        if axis.start is not None and begins[-1] < end < ends[-1]:
            ends = np.append(ends[:-1], end)  # the last period is still under way
        kept = ends <= end * (1 + 1e-12)
        table.log.skip("after the end", int((~kept).sum()))
        if end > ends[-1] * (1 + 1e-12):
            table.log.notes.append(
                "The end given is after the last period, of which nothing is known; it is not used."
            )
    given = bound(options, "start")
    if isinstance(given, np.datetime64) and start is not None and axis.unit and given > start:
        early = np.append(0.0, ends[:-1]) < elapsed(np.array([given]), start, axis.unit)[0] - 1e-9
        table.log.skip("before the start", int((early & kept).sum()))
        kept &= ~early
        origin = ends[early][-1]
        start, ends = start + np.timedelta64(round(origin * UNIT_SECONDS[axis.unit]), "s"), ends - origin
    if not kept.any():
        raise table.error(f"no period lies between {flag('start')} and {flag('end')}")
    covariates = covariate_values(table, series, kept, options)
    details = details_of(table, series, axis.unit, start, options) | {"covariates": covariates}
    if bugs.closed is not None:
        # The bugs from before the start are taken to be fixed first.
        earlier = counts[: int(kept.argmax())].sum()
        details["closed"] = np.diff(np.maximum(np.cumsum(bugs.closed) - earlier, 0)[kept], prepend=0.0)
    if len(plan) and kept[-1]:
        details["planned_effort"] = tuple(plan)
    return FailureData.from_counts(
        counts[kept], ends[kept], None if effort is None else effort[kept], **details
    )


def details_of(
    table: Table, series: Series, unit: str | None, start: np.datetime64 | None, options: ReadOptions
) -> dict[str, Any]:
    effort_unit = None
    if series.effort is not None and "effort" in table.log.columns:
        effort_unit = options.effort_unit or (
            "hour" if has_durations(series.effort) else series.effort.heading.unit
        )
    return {
        "start": None if start is None else as_datetime(start),
        "time_unit": unit,
        "effort_unit": effort_unit,
        **table.log.findings(table.source),
    }


def doubt_if_stretched(
    table: Table, series: Series, axis: Axis, counts: Floats, options: ReadOptions
) -> None:
    """A mistyped first or last period, or rows of zeros for weeks to come, add quiet that never was."""
    if series.time is None or len(counts) < 5:
        return

    def day(time: float, shift: int) -> str:
        if axis.start is None or axis.unit is None:
            return f"{time:g}"
        return day_of(axis.start + np.timedelta64(round(time * UNIT_SECONDS[axis.unit]) + shift, "s"))

    lengths = np.diff(axis.ends, prepend=0.0)
    usual = float(np.median(lengths))
    regular = series.length is None and np.mean(np.isclose(lengths, usual, rtol=0.11)) >= 0.6
    # A date marks its period's end or its start, so a slip stretches one of the two outer periods.
    outer = 1 if axis.start is None else 2
    late = len(lengths) - outer + int(lengths[-outer:].argmax())
    least = _STRETCH * lengths[outer:-outer].max()
    if axis.unit == "day":
        least = max(least, 14)  # a shorter gap may be a holiday
    if regular and options.end is None and lengths[late] >= least:
        flaw = f"The last period is {lengths[late] / usual:.0f} times as long as the others"
        remedy = f"correct {quote(series.time.name)}, or give {flag('end', day(axis.ends[late - 1], -1))}"
        table.doubt(options, "dates", flaw, remedy, len(counts) - 1, series.time)
    if axis.start is None or axis.unit is None:
        return
    early = int(lengths[:outer].argmax())
    if regular and options.start is None and lengths[early] >= least:
        flaw = f"The first period is {lengths[early] / usual:.0f} times as long as the others"
        remedy = f"correct {quote(series.time.name)}, or give {flag('start', day(axis.ends[early], 0))}"
        table.doubt(options, "dates", flaw, remedy, 0, series.time)
    today = elapsed(np.array([np.datetime64("today", "s") + ONE_DAY]), axis.start, axis.unit)[0]
    ahead = axis.ends - lengths > today
    if options.end is None and ahead.any() and not ahead.all() and not counts[ahead].any():
        remedy = f"clear them, or give the last day of testing with {flag('end')}"
        table.doubt(options, "dates", "Periods that have not begun have counts of 0", remedy)
