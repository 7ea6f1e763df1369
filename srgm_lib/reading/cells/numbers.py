"""Numbers as people write them: decimal commas, marks between thousands, padding such as NA."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.reading.cells.table import Column, Mask, Table
from srgm_lib.reading.options import ReadOptions, flag

MISSING = frozenset({"", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none"})
UNCALCULATED = "#UNCALCULATED!"  # stands in a cell whose formula has no result
_SPOILED = re.compile(r"#[¡¿]?[^\W\d][\w/]{1,14}[!?]|#N/A|#NV|#N/D|#Н/Д|#{4,}|Err:\d{3}")
LARGEST = 1e15  # whole numbers are exact up to here
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_SPELLINGS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?{_EXPONENT}"),
}
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that makes it a number."""
    if len(cell) > 40:
        return {}
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    if text.isdecimal():
        return {".": float(text), ",": float(text)}
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_figure(cell: str) -> bool:
    """A number, or a duration such as 1:30."""
    return is_number(cell) or bool(_DURATION.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING or is_spoiled(cell)


def is_spoiled(cell: str) -> bool:
    """A spreadsheet's error, such as #REF!, in any language."""
    return _SPOILED.fullmatch(cell) is not None


def is_numeric(column: Column) -> bool:
    """Whether a column is meant to hold numbers, though some of its cells may not."""
    cells = [cell for cell in column.sample if not is_missing(cell)]
    return bool(cells) and 2 * sum(map(is_figure, cells)) >= len(cells)


def has_durations(column: Column) -> bool:
    return any(_DURATION.fullmatch(cell) for cell in column.sample)


def missing(column: Column) -> Mask:
    return column.matches(is_missing)


def loose_numbers(table: Table, column: Column, options: ReadOptions) -> Floats:
    """The column's values, with NaN for every cell that is not a number. Durations (1:30) are in hours."""
    cells, codes = column.distinct
    found = [readings(cell) or _hours(cell) for cell in cells]
    if options.decimal:
        # A workbook's or JSON file's own numbers are written with a point, whatever its text cells use.
        mark = "." if options.decimal == "point" else ","
        values = [
            each.get(mark, each.get(".", np.nan) if table.separator is None else np.nan) for each in found
        ]
    else:
        doubtful = np.array([len(set(each.values())) > 1 for each in found], dtype=bool)[codes]
        mark = _decimal_mark(table, column, doubtful) if doubtful.any() else "."
        values = [each.get(mark, next(iter(each.values()), np.nan)) for each in found]
    return np.asarray(np.array(values, dtype=float)[codes] + 0.0)  # adding zero turns -0 into 0


def numbers(
    table: Table, column: Column, options: ReadOptions, if_missing: str = "", signed: bool = False
) -> Floats:
    """The column's values. Every cell must be a number, and none negative unless `signed`."""
    values = loose_numbers(table, column, options)
    unread = np.isnan(values)
    if unread.any():
        row = int(unread.argmax())
        refuse_spoiled(table, column, row)
        if is_missing(column.cell(row)):
            raise table.error(f"column {column.name!r} has no value{if_missing}", row, column)
        table.refuse(unread, column, "is not a number")
    table.refuse((values < 0) & (not signed), column, "is negative")
    table.refuse(np.abs(values) > LARGEST, column, "is too large")
    return values


def refuse_spoiled(table: Table, column: Column, row: int) -> None:
    if is_spoiled(cell := column.cell(row)):
        what = "a formula that was never calculated" if cell == UNCALCULATED else f"the error {cell}"
        raise table.error(
            f"column {column.name!r} has {what}; mend it in a spreadsheet, and save it", row, column
        )


def tidy(values: Floats) -> Floats:
    """Drop the rounding noise of sums and differences, so that both spellings of a series are equal."""
    largest = float(np.abs(values).max(initial=0.0))
    return np.round(values, 12 - int(np.ceil(np.log10(largest)))) if 1e-200 < largest < 1e12 else values


def cell_text(value: Any) -> str:
    """A typed value (of a workbook, JSON or a DataFrame) as text that can be read in one way only."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | datetime | time):
        return value.isoformat()
    if isinstance(value, float | np.floating | Decimal):
        if value != value:
            return ""
        text = str(int(value)) if -1e19 < float(value) < 1e19 and value == int(value) else str(value)
        return text + "0" if _COULD_BE_THOUSANDS.fullmatch(text) else text
    return str(value)


def _hours(cell: str) -> dict[str, float]:
    if not (parts := _DURATION.fullmatch(cell)):
        return {}
    return dict.fromkeys(".,", int(parts[1]) + int(parts[2]) / 60 + float(parts[3] or 0) / 3600)


def _decimal_mark(table: Table, column: Column, doubtful: Mask) -> str:
    """The mark for cells such as 1,234, from the cells that allow one reading only."""
    others = [cell for other in table.columns if is_numeric(other) for cell in other.sample]
    for cells in (column.distinct[0], others):
        marks = {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
        if len(marks) == 1:
            return marks.pop()
    row = int(doubtful.argmax())
    cell, option = column.cell(row), flag("decimal", "point or --decimal comma")
    always_marked = all("." in each for each in column.sample)
    if "." in cell and (table.separator in (",", " ") or (always_marked and table.separator != ";")):
        return "."
    if "," in cell and table.separator != ";":
        table.warn(f"the comma in {cell!r} is taken to mark thousands; settle it with {option}", row, column)
        return "."
    raise table.error(f"the mark in {cell!r} may be decimal or for thousands; give {option}", row, column)
