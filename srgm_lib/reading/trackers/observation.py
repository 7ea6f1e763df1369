"""When the observation of an export ends: as given, with its last report, or where a filter cuts it."""

from typing import NamedTuple

import numpy as np

from srgm_lib.reading.cells.calendars import ONE_DAY, date_bound, day_of, midnight
from srgm_lib.reading.cells.dates import Moments, holds_dates
from srgm_lib.reading.cells.table import Column, Mask, Table, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary import fields, states, versions

_FILLED = 0.8  # the share of its span's reports that a slice of the calendar holds, where no name tells
_FEWEST_LEFT_OUT = 5
_KINDS = (
    *(fields.RANKING, fields.TYPE, fields.LABELS, fields.RESOLUTION, fields.CATEGORY, fields.PARTS),
    *(fields.PRIVATE, states.STATUS, versions.AFFECTED, versions.PLANNED),
)


class Choice(NamedTuple):
    """The rows that a filter or a group keeps."""

    column: Column
    value: str
    rows: Mask


class Ending(NamedTuple):
    end: np.datetime64
    set_by: Mask | None  # the rows whose last sets it; None where it was given


def ending(table: Table, dates: Moments, listed: Mask, choices: list[Choice], options: ReadOptions) -> Ending:
    """Any report, bug or not, shows that the tracker was in use. Today's date would change the data daily."""
    given = date_bound(table, options, "end")
    listed = listed & (~np.isnat(dates) if given is None else dates < given)
    slices = [each for each in choices if _cuts_the_calendar(each, dates, listed, options)]
    kept = np.all([listed, *(each.rows for each in slices)], axis=0)
    if not kept.any():  # as in an event log, whose reports were all touched after the end
        kept, slices = listed, []
    end = midnight(dates[kept].max()) + ONE_DAY if kept.any() else given
    assert end is not None
    if slices:
        _doubt_if_holed(table, dates, kept, listed & ~kept, slices[0].column, options)
    if slices and (dates[listed] >= end).any():
        table.log.notes.append(
            f"The rows chosen by {quote(slices[0].column.name)} are a span of time, so observation ends with "
            f"{day_of(end - ONE_DAY)}, the day of their last report."
        )
    elif given is not None:
        return Ending(given, None)
    else:
        table.log.notes.append(
            f"Observation ends with {day_of(end - ONE_DAY)}, the day of the last report; "
            f"if testing went on without any, give {flag('end')}."
        )
    return Ending(end, kept)


def _cuts_the_calendar(choice: Choice, dates: Moments, listed: Mask, options: ReadOptions) -> bool:
    """A sprint's reports stop because it is over. A component's stop because there are no more."""
    column, kept = choice.column, choice.rows & listed
    if (
        not kept.any()
        or fields.SPANS.within(f"{column.name} {choice.value}")
        or holds_dates(column, options, True)
    ):
        return bool(kept.any())
    if any(words.within(fields.field_name(column.name)) for words in _KINDS):
        return False
    within = listed & (dates >= dates[kept].min()) & (dates <= dates[kept].max())
    return bool(np.count_nonzero(kept) >= _FILLED * np.count_nonzero(within))


def _doubt_if_holed(
    table: Table, dates: Moments, kept: Mask, left_out: Mask, column: Column, options: ReadOptions
) -> None:
    ordered = np.sort(dates[kept])
    between = np.diff(np.searchsorted(np.sort(dates[left_out]), ordered))
    between[np.diff(ordered) <= 7 * ONE_DAY] = 0
    if between.max(initial=0) >= _FEWEST_LEFT_OUT:
        first, last = (day_of(ordered[between.argmax() + side]) for side in (0, 1))
        flaw = (
            f"The rows chosen by {quote(column.name)} skip the time from {first} to {last}, which looks quiet"
        )
        if not options.pause:
            table.doubt(
                options, "dates", flaw, f"choose one span, or give {flag('pause', f'{first}..{last}')}"
            )
