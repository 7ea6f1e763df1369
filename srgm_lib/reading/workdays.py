"""A data set's working calendar: as the options give it, or as its dates show it."""

from dataclasses import replace

import numpy as np

from srgm_lib.data import UNIT_SECONDS, FailureData, WorkCalendar
from srgm_lib.data.work_calendar import calendar_shown_by
from srgm_lib.reading.option_dates import WEEKDAYS, parse_span, parse_weekdays
from srgm_lib.reading.options import ReadOptions, flag


def with_calendar(data: FailureData, options: ReadOptions) -> FailureData:
    """The data with its `calendar`, where some days are without testing.

    Data that were counted from dated reports come with the working week that those showed.
    """
    told = data.provenance
    pauses = tuple(map(parse_span, options.holiday + options.pause))
    weekdays = None if options.working_days is None else parse_weekdays(options.working_days)
    if data.start is None:
        if pauses or weekdays:
            cause = "the rows have no dates, so working days, holidays and pauses are not used"
            warning = f"{told.source}: {cause}; give {flag('start')} and {flag('time_unit')}"
            return replace(data, provenance=replace(told, warnings=(*told.warnings, warning)))
        return data
    notes = []
    if weekdays is None and (shown := data.calendar or _shown_by_rows(data)):
        weekdays = shown.weekdays
        names = " and ".join(f"{WEEKDAYS[day].title()}s" for day in range(7) if day not in weekdays)
        notes.append(
            f"Hardly a failure is found on {names}, so they count as no testing; "
            f"{flag('working_days', 'all')} changes that."
        )
    calendar = WorkCalendar(weekdays or tuple(range(7)), pauses)
    if calendar == WorkCalendar():
        return replace(data, calendar=None)
    data = replace(data, calendar=calendar)
    idle = np.diff(data.working_time(np.append(0.0, data.times))) <= 0
    if idle.all():
        warning = f"{told.source}: no working day lies within the data, so the calendar is not used"
        return replace(data, calendar=None, provenance=replace(told, warnings=(*told.warnings, warning)))
    if found := int(data.counts[idle].sum()):
        notes.append(f"Of the failures, {found} were found on days without testing; they still count.")
    return replace(data, provenance=replace(told, notes=(*told.notes, *notes)))


def _shown_by_rows(data: FailureData) -> WorkCalendar | None:
    """The working week of a history that resolves single days."""
    assert data.start is not None and data.time_unit is not None
    unit_days = UNIT_SECONDS[data.time_unit] / UNIT_SECONDS["day"]
    if data.kind == "counts" and data.period_length * unit_days > 1.001:
        return None
    days = data.start.hour / 24 + data.start.minute / 1440 + data.times * unit_days
    nudge = 1e-6 if data.kind == "times" else -1e-6  # a period that ends at midnight is the day before's
    weekdays = (data.start.weekday() + np.floor(days + nudge).astype(int)) % 7
    return calendar_shown_by(
        np.bincount(weekdays, data.counts, 7), data.start.weekday(), np.ceil(days[-1] - 1e-6)
    )
