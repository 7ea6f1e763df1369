"""From a list of dated reports to failure histories: one, or one for each group or release."""

from dataclasses import replace
from functools import partial

import numpy as np

from srgm_lib.data import FailureData, Strays
from srgm_lib.reading.cells.calendars import ONE_WEEK, date_bound, day_of, midnight
from srgm_lib.reading.cells.dates import Moments, moments, refuse_undated
from srgm_lib.reading.cells.numbers import is_missing
from srgm_lib.reading.cells.selection import Condition, conditions, groups, is_off
from srgm_lib.reading.cells.spoiled import doubt_if_spoiled
from srgm_lib.reading.cells.table import Column, Indices, Mask, Table, quote
from srgm_lib.reading.layout.columns import columns_in, date_column, key_column
from srgm_lib.reading.layout.kinds import refuse_other_lists
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.ship_dates import ShipDate, known_dates, matched
from srgm_lib.reading.trackers import doubts, releases, triage
from srgm_lib.reading.trackers.breakdown import split_by
from srgm_lib.reading.trackers.closings import read_closings
from srgm_lib.reading.trackers.counting import Reports, history, period_of, period_start
from srgm_lib.reading.trackers.events import fold_events
from srgm_lib.reading.trackers.listing import Dropped, remaining, repeats, stray_rows, tally
from srgm_lib.reading.trackers.observation import Choice, ending
from srgm_lib.reading.trackers.releases import Part
from srgm_lib.reading.trackers.sprints import read_sprints, sprint_column
from srgm_lib.reading.trackers.subsets import Filters, subset_rows
from srgm_lib.reading.trackers.suspects import doubt_if_outlying, is_borne_out, outliers, suspects
from srgm_lib.reading.vocabulary import fields, versions

_ROWS_NAMED = 3
_UNDATED_SHARE = 0.1  # with more, the column is not what it seems


def read_reports(table: Table, options: ReadOptions, filters: Filters = ()) -> list[FailureData]:
    """Each data set is named after its group or release, if it has one."""
    refuse_other_lists(table, options)
    if (sprints := sprint_column(table, options)) is not None:
        return [read_sprints(table, sprints, options, filters)]
    column, key = date_column(table, options), key_column(table, options)
    table.log.columns["date"] = column.name
    dates = activity = moments(table, column, options)
    if log := fold_events(table, key, column, dates, options):
        column = log.table.columns[table.columns.index(column)]
        table, dates, activity, key = log.table, log.opened, log.activity, None
    dropped = stray_rows(table, np.isnat(dates), key)
    dropped["listed twice"] = repeats(key, dates)
    listed = remaining(len(table), dropped)
    dropped["pull request"], choices = triage.pull_requests(table), []
    for text, (reason, passing) in zip(options.where, conditions(table, options), strict=True):
        name, _, value = Condition.parse(text)
        choices.append(Choice(table.named(name, flag("where"))[0], value, passing))
        dropped[reason] = dropped.get(reason, False) | ~passing
    counted = _choose(table, column, dates, dropped, options)
    doubts.doubt_if_capped(table, int(listed.sum()), key, options)
    named = fields.CREATION.within(column.name) or columns_in(table, fields.CREATED)
    if options.shape is None and log is None and not named and not columns_in(table, fields.TITLE):
        doubts.doubt_if_periodic(table, dates[counted], key)
    closings = log.closings if log and options.closed_column is None else None
    closings = closings or read_closings(table, column, dates, counted, options)
    subsets = subset_rows(table, filters, options)
    split = split_by(table, counted, options)
    used = ", ".join(table.log.columns.get(role, "") for role in ("type", "resolution")).split(", ")
    doubt_if_spoiled(table, [each for each in table.columns if each.name and each.name in used], options)
    datasets = []
    for group, choice in _groups(table, listed, counted, options):
        own = replace(table, log=table.log.copy())
        end, set_by = ending(own, activity, listed, choices + choice, options)
        by_the_end = closings.by(end) if closings and options.end is None else closings
        reports = Reports(dates, by_the_end, subsets, end, partial(_named, table, key), split=split)
        if set_by is not None:
            doubt_if_outlying(own, activity, set_by, "end", options)
            last_few = outliers(activity, set_by, "end", options)
            as_dated = replace(reports, closings=closings)
            last_few = [few for few in last_few if not is_borne_out(own, few, as_dated, key, set_by, options)]
            reports = replace(reports, last_few=last_few)
        if options.by_release and options.release is None:
            datasets += _releases(own, group, reports, dropped, options)
        else:
            datasets.append(_whole(own, group, reports, dropped, options))
    return datasets


def _named(table: Table, key: Column | None, rows: Indices) -> str:
    shown = [int(row) for row in rows[:_ROWS_NAMED]]
    names = [key.cell(row)[:40] if key and key.cell(row) else f"line {table.line(row)}" for row in shown]
    return ", ".join(names) + f" and {len(rows) - len(shown)} more" * (len(rows) > len(shown))


def _history(
    table: Table, reports: Reports, rows: Mask, start: np.datetime64, options: ReadOptions
) -> FailureData:
    data = history(table, reports, rows, start, options)
    return replace(data, suspects=tuple(suspects(table, reports, rows, start, options)))


def _choose(table: Table, column: Column, dates: Moments, dropped: Dropped, options: ReadOptions) -> Mask:
    """The rows that count as failures. The others are added to `dropped`."""
    candidates = remaining(len(table), dropped)
    bugs, untyped = triage.bugs(table, candidates, options)
    dropped["not of a bug type"] = ~bugs
    rejected = triage.rejections(table, options)
    dropped |= rejected
    dropped["no date"] = _few_undated(table, column, remaining(len(table), dropped), dates, options)
    outside = {}
    if (start := date_bound(table, options, "start")) is not None:
        outside["before the start"] = dates < start
    if (end := date_bound(table, options, "end")) is not None:
        outside["after the end"] = dates >= end
    dropped |= outside
    counted = remaining(len(table), dropped)
    if not counted.any():
        tally(table, dropped, np.ones(len(table), dtype=bool))
        reasons = ", ".join(f"{rows} {reason}" for reason, rows in table.log.skipped.items())
        raise table.error(f"no report is left to count ({reasons or 'there are no rows'})")
    if options.untyped is None and untyped.any():
        candidates &= remaining(len(table), rejected | outside)
        if crowd := doubts.crowding(dates, untyped & candidates, ~untyped & candidates, counted):
            cause = f"{crowd} have no type or label that says what they are, and are left out"
            remedy = f"count them with {flag('untyped', 'count')}, or confirm it with --untyped skip"
            table.log.doubts.append(f"{table.source}: {cause}; {remedy}.")
    return counted


def _few_undated(table: Table, column: Column, among: Mask, dates: Moments, options: ReadOptions) -> Mask:
    """A few reports with a blank date are left out, with a doubt. Any other flaw in a date is refused."""
    undated = among & np.isnat(dates)
    if not undated.any():
        return undated
    blank = undated & column.matches(is_missing)
    are_few = np.count_nonzero(blank) <= _UNDATED_SHARE * np.count_nonzero(among)
    refuse_undated(table, column, undated & ~blank if are_few else undated)
    more = np.count_nonzero(blank) - 1
    which = f"This report, with {more} more," if more else "This report"
    flaw = f"{which} has no date in {quote(column.name)}, and is left out"
    table.doubt(options, "undated", flaw, "fill it in", int(blank.argmax()))
    return blank


def _groups(
    table: Table, listed: Mask, counted: Mask, options: ReadOptions
) -> list[tuple[Part, list[Choice]]]:
    if not options.group_by or is_off(options.group_by):
        return [(Part("", np.ones(len(table), dtype=bool)), [])]
    columns = table.named(options.group_by, flag("group_by"))
    table.log.columns["group"] = columns[0].name
    return [
        (Part(name, rows), [Choice(columns[0], name, rows)])
        for name, rows in groups(table, columns, listed).items()
        if (rows & counted).any()
    ]


def _own_log(table: Table, part: Part, dropped: Dropped) -> Table:
    own = replace(table, log=table.log.copy())
    tally(own, dropped, part.rows)
    own.log.notes += part.notes
    return own


def _whole(table: Table, part: Part, reports: Reports, dropped: Dropped, options: ReadOptions) -> FailureData:
    own, rows = _own_log(table, part, dropped), part.rows & remaining(len(table), dropped)
    start = date_bound(table, options, "start")
    if start is None and options.release is not None:
        start = midnight(releases.first_in_earnest(reports.opened[rows]))
        shipped = matched([options.release], known_dates(options)).get(options.release)
        start = _in_step(start, start, shipped, reports, options)
        _note_start(own, start, reports.opened[rows], "the day of the release's first report")
    elif start is None:
        start = midnight(reports.opened[rows].min())
        _note_start(own, start, reports.opened[rows], "the day of the first counted report")
        doubt_if_outlying(own, reports.opened, rows, "start", options)
    if options.release is None and options.by_release is None and not part.name:
        releases.hint_at_releases(own, rows, options)
    return replace(_history(own, reports, rows, start, options), name=part.name)


def _releases(
    table: Table, group: Part, reports: Reports, dropped: Dropped, options: ReadOptions
) -> list[FailureData]:
    counted, dates = remaining(len(table), dropped), reports.opened
    columns = _version_columns(table, counted, options)
    parts = releases.by_release(table, group, columns, dates, counted, options)
    origin = date_bound(table, options, "start") or midnight(dates[counted].min())
    placed = np.any([part.rows for part in parts], axis=0)
    parts[-1] = replace(parts[-1], rows=parts[-1].rows | (group.rows & ~placed))  # so that all are tallied
    unversioned = counted & (parts[-1].rows if parts[-1].name.endswith(releases.NO_VERSION) else False)
    crowd = doubts.crowding(dates, unversioned, counted & group.rows & ~unversioned, counted)
    datasets, shipped = [], matched([part.release for part in parts if part.release], known_dates(options))
    for part in parts:
        own, rows = _own_log(table, part, dropped), part.rows & counted
        first = releases.first_in_earnest(dates[rows]) if part.release else dates[rows].min()
        start = period_start(own, origin, first, options)
        start = _in_step(start, first, shipped.get(part.release or ""), reports, options)
        _note_start(own, start, dates[rows], "with the period of the first report")
        if crowd and part.release and dates[rows].max() > crowd.since - releases.LIVE:
            cause = f"{crowd} name no release in {quote(columns[0].name)}, and some may be this one's"
            own.doubt(options, "versions", cause, f"fill it in, or choose another {flag('release_column')}")
        data = _history(own, reports, rows, start, options)
        # The product is named in full once the file's name is known.
        data = replace(data, name=part.name, release=part.release, product=f"_{part.product}")
        datasets.append(replace(data, strays=_open_strays(part, reports)))
    return datasets


def _in_step(
    start: np.datetime64, first: np.datetime64, ship: ShipDate | None, reports: Reports, options: ReadOptions
) -> np.datetime64:
    """A shipped release's weeks begin on the weekday of its ship date, so its field reports are exact."""
    if ship is None or ship.is_planned or period_of(options) != "week":
        return start
    day = np.datetime64(ship.day).astype(start.dtype)
    return start if day >= reports.end else day + (first - day) // ONE_WEEK * ONE_WEEK


def _open_strays(part: Part, reports: Reports) -> tuple[Strays, ...]:
    if reports.closings is None:
        return ()
    still_open = ~(reports.closings.dates < reports.end)
    return tuple(
        Strays(where, place, bugs)
        for where, passing in sorted(({(): still_open} | reports.subsets).items())
        for place, rows in part.strays.items()
        if (bugs := int(np.count_nonzero(rows & passing & still_open)))
    )


def _version_columns(table: Table, counted: Mask, options: ReadOptions) -> list[Column]:
    columns = releases.version_columns(table, counted, options)
    if not columns:
        raise table.error(
            f"no column gives the reports' versions for {flag('by_release')}; name one with "
            f"{flag('release_column')}, or mark the whole file as one release with {flag('release', 'LABEL')}"
        )
    table.log.columns["release"] = columns[0].name
    if not options.release_column and fields.field_name(columns[0].name) in versions.PLANNED:
        table.log.notes.append(
            f"{quote(columns[0].name)} stands in for the version in which a bug was found; "
            f"{flag('release_column')} chooses another column."
        )
    return columns


def _note_start(table: Table, start: np.datetime64, dates: Moments, why: str) -> None:
    table.log.notes.append(f"Observation starts on {day_of(start)}, {why}; {flag('start')} changes that.")
    if stragglers := np.count_nonzero(dates < start):
        table.log.notes.append(
            f"Of the reports, {stragglers} came long before the others (from {day_of(dates.min())}), "
            "and count in the first period."
        )
