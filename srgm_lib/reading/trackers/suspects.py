"""What may be an artefact of the tracker, and the history without it. "Ready" must hold without each.

Real histories have stragglers and bursts too. So nothing here need be sure: a suspect costs a verdict only
where that verdict rests on it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srgm_lib.data import Suspect, WorkCalendar
from srgm_lib.reading.cells.calendars import ONE_DAY, ONE_WEEK, as_datetime, day_of, midnight
from srgm_lib.reading.cells.dates import DAY, NEVER, Moments
from srgm_lib.reading.cells.table import Column, Mask, Table
from srgm_lib.reading.option_dates import parse_span
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.trackers.closings import last_updates
from srgm_lib.reading.trackers.counting import Outliers, Reports, counted, period_of

_FEW = 3  # reports that a slip of the pen may have dated
_NEIGHBOURS = 50
_WEEKEND = 3  # days; a gap of no more is none
_FAR = 14  # days; a shorter gap may be a holiday
_FLOWING = 0.15  # the share of the reports in the quarter of the history beside a gap
_SPACINGS = 12  # chance gives so long a gap in a steady flow once in 160,000
_BURST_DAYS = 4
_BURST_REPORTS, _BURST_FACTOR = 8, 4.0  # the least size of a burst, and its least rate over the usual one
_SWEPT = 3  # closings without a fix within `_BURST_DAYS`
_NEARBY_WEEKS = 4
_HIDDEN_HISTORIES = (1, 3)  # the spans, in visible histories, over which an import is spread back


def outliers(dates: Moments, among: Mask, which: str, options: ReadOptions) -> list[Outliers]:
    """The outermost report, and two or three where these are closer together than to the others."""
    rows = np.flatnonzero(among)
    outward = dates.view(np.int64)[rows] * (1 if which == "end" else -1)
    size = min(len(rows), _FEW + 1)
    outer = np.argpartition(outward, -size)[-size:]
    outer = rows[outer[np.argsort(outward[outer], kind="stable")]]
    pauses = WorkCalendar(pauses=tuple(map(parse_span, options.holiday + options.pause)))
    found = []
    for count in range(1, min(size, len(rows) // 10 + 2)):
        edges = dates[outer[[-count - 1, -count]]]
        gap = float(pauses.working_days(as_datetime(edges.min()), np.array([_days_over(edges)]))[0])
        if gap > max(_WEEKEND, _FEW * _days_over(dates[outer[-count:]])):
            found.append(Outliers(outer[-count:], edges[0], gap))
    return found


def _days_over(dates: Moments) -> float:
    return float(np.ptp(dates.view(np.int64))) / DAY


def doubt_if_outlying(table: Table, dates: Moments, among: Mask, which: str, options: ReadOptions) -> None:
    """A date that is plainly wrong spoils every answer, and not only "ready". `which` is start or end."""
    for far in outliers(dates, among, which, options) if np.count_nonzero(among) >= 5 else ():
        rest = among.copy()
        rest[far.rows] = False
        # Real lists often open with a lone report, and a quiet start matters little unless it is long.
        is_long = which == "end" or far.gap > _days_over(dates[rest])
        is_break = is_long and _breaks_a_flow(dates[rest], far)
        if far.gap >= _FAR and (is_break or _is_out_of_order(dates, rest, far.rows[-1], which)):
            lone = "This report" if len(far.rows) == 1 else f"This report, with {len(far.rows) - 1} more,"
            flaw = (
                f"{lone} is dated {day_of(dates[far.rows[-1]])}, {far.gap:.0f} days "
                f"{'after' if which == 'end' else 'before'} all others, and sets the {which} of observation"
            )
            remedy = f"correct the date, or give {flag(which, day_of(far.inner))}"
            table.doubt(options, "dates", flaw, remedy, int(far.rows[-1]))
            return


def _breaks_a_flow(rest: Moments, far: Outliers) -> bool:
    """Whether the other reports flow on right up to the gap, where stragglers would thin out before it."""
    span = _days_over(rest)
    beside_the_gap = np.mean(np.abs(rest - far.inner) / ONE_DAY <= span / 4)
    return bool(beside_the_gap >= _FLOWING and far.gap > _SPACINGS * span / len(rest))


def _is_out_of_order(dates: Moments, rest: Mask, row: int, which: str) -> bool:
    """Whether the list is in the order of its dates, but this row does not stand at its end."""
    steps, others = np.diff(dates[rest].view(np.int64)), np.flatnonzero(rest)
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    at_its_end = row > others[-1] if (rising > falling) == (which == "end") else row < others[0]
    return max(rising, falling) >= max(20 * min(rising, falling), 5) and not at_its_end


def is_borne_out(
    table: Table, far: Outliers, reports: Reports, key: Column | None, among: Mask, options: ReadOptions
) -> bool:
    """Whether one of the last few is numbered after all others, and was closed or updated since its date."""
    is_far = np.isin(np.arange(len(table)), far.rows)
    touched = last_updates(table, is_far, options) >= reports.opened
    if reports.closings is not None:
        touched |= reports.closings.dates > reports.opened
    others = np.flatnonzero(among & ~is_far)
    latest = others[np.argsort(reports.opened[others])[-_NEIGHBOURS:]]
    return key is not None and any(
        _serial(key, row) > max(_serial(key, other) for other in latest)
        for row in np.flatnonzero(touched & is_far).tolist()
    )


def _serial(key: Column, row: int) -> int:
    number = re.search(r"(\d{1,12})$", key.cell(int(row)))
    return int(number[1]) if number else 0


def suspects(
    table: Table, reports: Reports, rows: Mask, start: np.datetime64, options: ReadOptions
) -> Iterator[Suspect]:
    def suspect(
        flaw: str, without: Reports, kept: Mask = rows, since: np.datetime64 = start, is_shared: bool = False
    ) -> Suspect:
        return Suspect.of(
            f"It is ready only {flaw}.", counted(table, without, kept, since, options), is_shared
        )

    for last in reports.last_few if "dates" not in options.confirm else ():
        if (end := midnight(last.inner) + ONE_DAY) > start:
            # If their dates are wrong, they may have come as late as the last of the others.
            opened = np.minimum(reports.opened, end - np.timedelta64(1, "s"))
            closings = reports.closings and reports.closings.by(end)
            yield suspect(
                f"by the {last.gap:.0f} quiet days before {reports.named(last.rows)}, whose date sets the "
                f"end of observation. Correct it, or give {flag('end', day_of(reports.end - ONE_DAY))}",
                replace(reports, opened=opened, closings=closings, end=end),
            )
    starts_it = options.start is None and options.release is None and not options.by_release
    for first in outliers(reports.opened, rows, "start", options) if starts_it else ():
        # A report that was closed by then had been opened, whatever its date says.
        closed_on = reports.closings.dates[first.rows] if reports.closings else ()
        since = midnight(min([first.inner, *(day for day in closed_on if not np.isnat(day))]))
        if "dates" not in options.confirm and first.gap >= _FAR and since > start:
            yield suspect(
                f"with the {first.gap:.0f} quiet days after {reports.named(first.rows)}, whose date sets the "
                f"start of observation. Correct it, or give {flag('start', day_of(start))}",
                reports,
                since=since,
            )
    burst, excess = _bursts(reports.opened, rows, start, reports.end)
    if "bursts" not in options.confirm and burst.any():
        flaw = (
            f"with reports that came all at once, as in an import: {_some(reports, reports.opened, burst)}. "
            f"{flag('start')} leaves them out; if they were found then, give {flag('confirm', 'bursts')}"
        )
        opening = burst & (reports.opened < np.nanmin(reports.opened) + ONE_WEEK)
        yield suspect(flaw, reports, rows & ~excess, is_shared=bool(opening.any()))
        # What a migration hides is how long the history really is.
        for histories in _HIDDEN_HISTORIES if opening.any() and period_of(options) != "hour" else ():
            since, opened = (
                start - histories * ((reports.end - start) // ONE_WEEK + 1) * ONE_WEEK,
                reports.opened.copy(),
            )
            opened[opening] = since + (start - since) * np.linspace(
                0, 1, np.count_nonzero(opening), endpoint=False
            )
            yield suspect(flaw, replace(reports, opened=opened), since=since)
    if (closings := reports.closings) is not None and "closings" not in options.confirm:
        closed = rows & (closings.dates < reports.end)
        swept = _sweeps(closings.dates, closed & closings.unfixed, closed & ~closings.unfixed)
        if swept.any():
            yield suspect(
                f"by bugs that were closed in bulk without a fix: {_some(reports, closings.dates, swept)}. "
                f"{flag('skip_resolution')} leaves them out; {flag('confirm', 'closings')} accepts it",
                replace(reports, closings=replace(closings, dates=np.where(swept, NEVER, closings.dates))),
            )


def _some(reports: Reports, dates: Moments, rows: Mask) -> str:
    first, last = day_of(dates[rows].min()), day_of(dates[rows].max())
    days = f"on {first}" if first == last else f"from {first} to {last}"
    return f"{np.count_nonzero(rows)} {days} ({reports.named(np.flatnonzero(rows))})"


def _bursts(dates: Moments, rows: Mask, start: np.datetime64, end: np.datetime64) -> tuple[Mask, Mask]:
    """The rows of any few days with far more reports than the time around them, and those beyond its rate."""
    origin = midnight(start)
    days = (np.maximum(dates[rows], origin) - origin) // ONE_DAY
    daily = np.bincount(days, minlength=int((end - origin) // ONE_DAY)).astype(float)
    reach = 7 * _NEARBY_WEEKS
    weeks = sliding_window_view(np.pad(daily, reach + _BURST_DAYS, constant_values=np.nan), 7)
    allowed = np.full(len(daily), np.nan)  # on the days of a burst, the usual reports in a day
    for width in range(1, min(_BURST_DAYS, len(daily)) + 1):
        within = sliding_window_view(daily, width).sum(axis=1)
        for first in np.flatnonzero(within >= _BURST_REPORTS):
            before = first + _BURST_DAYS + np.arange(0, reach, 7)
            around = weeks[np.append(before, before + reach + width)]
            if np.isnan(totals := around.sum(axis=1)).all():
                continue
            # Only a large import takes weeks. At a human pace, a busy week beside it means that people were.
            beside = np.median(around[_NEARBY_WEEKS - 1 : _NEARBY_WEEKS + 1], axis=1).clip(max=_BURST_REPORTS)
            if within[first] >= _BURST_FACTOR * width * np.nanmax([np.nanmedian(totals) / 5, *beside]):
                allowed[first : first + width] = np.nanmedian(totals) / 7
    kept = np.diff(np.round(np.nancumsum(allowed)), prepend=0)
    order = np.argsort(days, kind="stable")
    place_in_day = np.empty_like(days)
    place_in_day[order] = np.arange(len(days)) - np.searchsorted(days[order], days[order])
    burst, excess = np.zeros((2, len(rows)), dtype=bool)
    burst[rows] = ~np.isnan(allowed[days])
    excess[rows] = burst[rows] & (place_in_day >= kept[days])
    return burst, excess


def _sweeps(closed: Moments, unfixed: Mask, fixed: Mask) -> Mask:
    """The closings without a fix that came many at a time, or at over twice the rate of the fixes."""
    rows = np.flatnonzero(unfixed)[np.argsort(closed[unfixed])]
    edges = closed[rows] + np.array([[0], [_BURST_DAYS]]) * ONE_DAY
    (first, after), (before, by_then) = (
        np.searchsorted(np.sort(closed[each]), edges) for each in (unfixed, fixed)
    )
    is_sweep = after - first >= np.clip(2 * (by_then - before) + 1, _SWEPT, _BURST_REPORTS)
    starts, ends = (np.bincount(edge[is_sweep], minlength=len(rows) + 1) for edge in (first, after))
    found = np.zeros_like(unfixed)
    found[rows] = np.cumsum(starts - ends)[:-1] > 0
    return found
