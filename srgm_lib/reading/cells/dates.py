"""A column of dates, read as a whole: one order of day and month, one time zone."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.reading.cells.numbers import is_missing, refuse_spoiled
from srgm_lib.reading.cells.table import Column, Mask, Table, distinct, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.vocabulary.spellings import ORDERS, clock, day_first, days, has_month_name, is_date

Moments = NDArray[np.datetime64]
DAY = 86400
NEVER = np.datetime64("NaT", "s")
_EPOCH = date(1970, 1, 1)
_SERIAL_OF_EPOCH = 25569  # spreadsheets count days from 1899-12-30
_SERIALS = (20_000, 80_000)  # 1954 to 2119
_UNIX_SECONDS = (3e8, 5e9)  # 1979 to 2128
_ISO_DAY = r"^(19|20|21)\d\d-\d\d-\d\d"
_ISO_TIME = r"[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?"
_ISO = {None: f"{_ISO_DAY}({_ISO_TIME})?$", "UTC": rf"{_ISO_DAY}{_ISO_TIME}(Z|[+-]\d\d:?\d\d)$"}
_NUMBER = r"^[0-9]{1,19}([.,][0-9]+)?$"
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1900, 2200))
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def holds_dates(column: Column, options: ReadOptions, numbers_too: bool = False) -> bool:
    """Whether most cells are dates. With `numbers_too`, Unix times and spreadsheet serials are."""

    def dated(cell: str) -> bool:
        if options.date_format and _by_pattern(cell, options.date_format):
            return True
        return is_date(cell) or (numbers_too and _is_date_number(cell))

    cells = [cell for cell in column.sample[:40] if not is_missing(cell)]
    return bool(cells) and 2 * sum(map(dated, cells)) >= len(cells)


def moments(table: Table, column: Column, options: ReadOptions) -> Moments:
    """Each cell's date and time to the second, or NaT."""
    seconds, zoned = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)

    for parse in _parsers(table, column, options):
        pending = np.isnan(seconds)
        if pending.all():
            seconds, zoned = parse(column.text)
        elif pending.any():
            seconds[pending], zoned[pending] = parse(column.text.filter(pending))
    known = ~np.isnan(seconds)
    seconds[~known] = 0
    result = seconds.astype(np.int64).view("datetime64[s]")
    result[~known] = NEVER
    zoned &= known
    if zoned.any():
        table.log.notes.append(f"Times with a zone were moved to {options.time_zone or 'UTC'}.")
        result[zoned] = in_zone(result[zoned], options)
    return result


def in_zone(utc: Moments, options: ReadOptions) -> Moments:
    if options.time_zone is None:
        return utc
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(options.time_zone).tz_localize(None)
    return np.asarray(local, dtype="datetime64[s]")


def refuse_undated(table: Table, column: Column, undated: Mask) -> None:
    if undated.any():
        row = int(undated.argmax())
        refuse_spoiled(table, column, row)
        if is_missing(column.cell(row)):
            leave_out = flag("where", f'"{column.name}!={column.cell(row)}"')
            cause = f"column {quote(column.name)} has no date; fill it in, or leave it out with {leave_out}"
            raise table.error(cause, row, column)
        if is_date(column.cell(row)):
            table.refuse(
                undated, column, f"does not fit the order of day and month; see {flag('date_order')}"
            )
        table.refuse(undated, column, f"is not a date; an unusual spelling needs {flag('date_format')}")


def _parsers(
    table: Table, column: Column, options: ReadOptions
) -> list[Callable[[Any], tuple[Floats, Mask]]]:
    """Each gives Unix seconds or NaN, and whether a zone was stated. The first cell picks the quickest."""
    if pattern := options.date_format:
        return [partial(_each, parse=partial(_by_pattern, pattern=pattern))]
    first = column.sample[0] if column.sample else ""
    spelled = partial(_spelled, table, column, options)
    if re.match(_NUMBER, first):
        return [_numeric, spelled]
    quick = [partial(_iso, zone=zone) for zone, spelling in _ISO.items() if re.match(spelling, first)]
    return [*quick, spelled, _numeric]


def _iso(text: Any, zone: str | None) -> tuple[Floats, Mask]:
    def cast(cells: Any) -> Floats:
        return np.asarray(
            cells.cast(pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy() // 10**9, dtype=float
        )

    try:
        seconds = cast(text)
    except pa.ArrowInvalid:
        seconds = np.full(len(text), np.nan)
        rows = pc.match_substring_regex(text, _ISO[zone]).to_numpy(zero_copy_only=False)
        with suppress(pa.ArrowInvalid):  # such as 30 February, which the general parser will single out
            seconds[rows] = cast(text.filter(rows))
    seconds[(seconds < _EARLIEST) | (seconds >= _LATEST)] = np.nan
    return seconds, np.full(len(text), zone is not None)


def _each(text: Any, parse: Callable[[str], tuple[float, bool] | None]) -> tuple[Floats, Mask]:
    values, codes = distinct(text)
    found = np.array([parse(value) or (np.nan, False) for value in values], dtype=float).reshape(-1, 2)[codes]
    return found[:, 0], found[:, 1] > 0


def _by_pattern(cell: str, pattern: str) -> tuple[float, bool] | None:
    try:
        moment = datetime.strptime(cell, pattern)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), moment.tzinfo is not None


@lru_cache(maxsize=4096)
def _is_date_number(cell: str) -> bool:
    return len(cell) >= 5 and bool(re.match(_NUMBER, cell)) and not np.isnan(_numeric(pa.array([cell]))[0][0])


def _numeric(text: Any) -> tuple[Floats, Mask]:
    """Spreadsheet serials, Unix time in seconds to nanoseconds, and 20240215."""
    plain = pc.if_else(pc.match_substring_regex(text, _NUMBER), pc.replace_substring(text, ",", "."), "nan")
    values = plain.cast(pa.float64()).to_numpy()
    seconds, zoned = np.full(len(values), np.nan), np.zeros(len(values), dtype=bool)
    serial = (values >= _SERIALS[0]) & (values < _SERIALS[1])
    seconds[serial] = np.rint((values[serial] - _SERIAL_OF_EPOCH) * DAY)
    for scale in (1, 1e3, 1e6, 1e9):
        unix = (values >= _UNIX_SECONDS[0] * scale) & (values < _UNIX_SECONDS[1] * scale)
        seconds[unix], zoned[unix] = np.floor(values[unix] / scale), True
    for pattern, scale in (("%Y%m%d", 1e6), ("%Y%m%d%H%M%S", 1e12)):
        compact = (values >= 19 * scale) & (values < 21 * scale)
        seconds[compact] = _each(text.filter(compact), partial(_by_pattern, pattern=pattern))[0]
    return seconds, zoned


def _spelled(table: Table, column: Column, options: ReadOptions, text: Any) -> tuple[Floats, Mask]:
    """Half a million stamps hold few distinct days and times of day, so each of those is parsed once."""
    halves = _halves(text)
    unread = np.array([not days(day) for day in halves[0][0]], dtype=bool)[halves[0][1]]
    if unread.any():
        values, codes = distinct(text.filter(unread))
        respelled = pa.array([day_first(value[:80]) for value in values], text.type).take(codes)
        halves = _halves(pc.replace_with_mask(text, pa.array(unread), respelled))
    (day_texts, day_codes), (time_texts, time_codes) = halves
    order = options.date_order or _order(table, column, day_texts)
    _check_half_converted(table, column, day_texts, options)
    found = [days(day) for day in day_texts]
    midnights = [(each[order] - _EPOCH).days * DAY if order in each else np.nan for each in found]
    clocks = [clock(time) or (np.nan, None) for time in time_texts]
    since_midnight = np.array([seconds - (offset or 0) for seconds, offset in clocks], dtype=float)
    zoned = np.array([offset is not None for _, offset in clocks], dtype=bool)
    return np.array(midnights, dtype=float)[day_codes] + since_midnight[time_codes], zoned[time_codes]


def _halves(text: Any) -> list[tuple[list[str], NDArray[np.intp]]]:
    """Cut each cell before the hour, by laying new offsets over Arrow's own bytes."""
    _, offset_buffer, data = text.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[text.offset : text.offset + len(text) + 1]
    colon = pc.find_substring(text, ":").to_numpy()
    cuts, timed = offsets[1:].copy(), colon > 1
    if timed.any():
        characters, hour = np.frombuffer(data, np.uint8), offsets[:-1][timed] + colon[timed]
        for _ in range(2):
            hour = hour - ((characters[hour - 1] >= ord("0")) & (characters[hour - 1] <= ord("9")))
        cuts[timed] = hour
    edges = np.append(np.column_stack([offsets[:-1], cuts]).ravel(), offsets[-1])
    pieces = pa.LargeStringArray.from_buffers(2 * len(text), pa.py_buffer(edges), data or pa.py_buffer(b""))
    halves = [distinct(pieces.take(np.arange(half, len(pieces), 2))) for half in (0, 1)]
    return [([value.strip()[:80] for value in values], codes) for values, codes in halves]


def _order(table: Table, column: Column, texts: Sequence[str]) -> str:
    # With a month's name, as in 15/Feb/24, the day comes before the year.
    spelled = [text for text in texts if days(text) and not has_month_name(text)]
    fitting = _fitting_orders(spelled)
    found = {order: [days(text).get(order) for text in spelled] for order in fitting}
    if all(each == found[fitting[0]] for each in found.values()):
        if any(days(text).get("dmy") != days(text).get("mdy") for text in spelled):
            table.log.notes.append(f"Dates are {_ORDER_WORDS[fitting[0]]}: no other order fits them.")
        return fitting[0]
    others = [other for other in table.columns if other is not column and any(map(is_date, other.sample[:3]))]
    beside = [day for other in others for day in _halves(other.text)[0][0] if not has_month_name(day)]
    if len(agreed := [order for order in _fitting_orders(spelled + beside) if order in fitting]) == 1:
        table.log.notes.append(f"Dates are {_ORDER_WORDS[agreed[0]]}, as the other date columns show.")
        return agreed[0]
    if len(even := [order for order in fitting if _are_evenly_spaced(found[order])]) == 1:
        table.log.notes.append(f"Dates are {_ORDER_WORDS[even[0]]}: no other order gives even steps.")
        return even[0]
    example = next(text for text in spelled if len({days(text).get(order) for order in fitting}) > 1)
    row = int(pc.index(pc.starts_with(column.text, example), True).as_py())
    choices = flag("date_order", " or --date-order ".join(fitting))
    if fitting == ["dmy", "mdy"] and "." in example:
        table.warn(f"{quote(example)} is read day first, as is usual with dots; settle it with {choices}")
        return "dmy"
    orders = " or ".join(_ORDER_WORDS[order] for order in fitting)
    cause = f"dates such as {quote(example)} may be {orders}, so day and month cannot be told apart"
    raise table.error(f"{cause}; give {choices}", max(row, 0), column)


def _are_evenly_spaced(found: Sequence[date | None]) -> bool:
    """By so many days, or by the month. A few dates may be so by chance."""
    steps = np.diff(sorted({day.toordinal() for day in found if day}))
    return len(steps) >= 4 and bool(np.ptp(steps) == 0 or 28 <= steps.min() <= steps.max() <= 31)


def _fitting_orders(texts: Sequence[str]) -> list[str]:
    """The orders under which the most cells are dates."""
    found = {order: [days(text)[order] for text in texts if order in days(text)] for order in ORDERS}
    most = max(map(len, found.values()))
    fitting = [order for order in ORDERS if len(found[order]) == most]
    if most and len(fitting) > 1 and "ymd" in fitting:
        # 15/02/24 is rarely year first, unless the other reading scatters the dates over far more years.
        spans = {order: (max(found[order]) - min(found[order])).days for order in fitting}
        if spans[fitting[0]] <= max(2 * spans["ymd"], 366):
            fitting.remove("ymd")
    return fitting


def _check_half_converted(table: Table, column: Column, texts: Sequence[str], options: ReadOptions) -> None:
    """A spreadsheet set to the other order converts the dates that it can, swapping day and month."""
    left = [days(text) for text in texts if days(text) and not re.match(_ISO_DAY, text)]
    if not left or any({"dmy", "mdy"} <= set(found) for found in left):
        return
    converted = column.text.filter(pc.match_substring_regex(column.text, _ISO_DAY))
    if len(converted) >= 3 and pc.max(pc.utf8_slice_codeunits(converted, 8, 10)).as_py() <= "12":
        flaw = (
            f"In column {quote(column.name)} only days up to the 12th are stored as dates, so a spreadsheet "
            "may have swapped their day and month"
        )
        table.doubt(options, "dates", flaw, "read the original export instead")
