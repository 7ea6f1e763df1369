"""Which rows of an export are reports: not its blank rows, hints, footers or second copies."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from srgm_lib.reading.cells.dates import Moments
from srgm_lib.reading.cells.numbers import is_number
from srgm_lib.reading.cells.rows import is_blank, is_comment, is_hint, is_total
from srgm_lib.reading.cells.table import Column, Indices, Mask, Row, Table

Dropped = dict[str, Mask]  # reason -> the rows left out for it


def remaining(rows: int, dropped: Dropped) -> Mask:
    left_out = np.zeros(rows, dtype=bool)
    for each in dropped.values():
        left_out |= each
    return ~left_out


def tally(table: Table, dropped: Dropped, among: Mask) -> None:
    """Log the rows that are left out. A row with several reasons counts under the first."""
    for reason, rows in dropped.items():
        table.log.skip(reason, int(np.count_nonzero(rows & among)))
        among = among & ~rows


def stray_rows(table: Table, undated: Mask, key: Column | None) -> Dropped:
    """Undated rows that are no reports: empty rows, repeated headers, a template's hints and footers."""
    found = {reason: np.zeros(len(table), dtype=bool) for reason in ("empty row", "repeated header", "note")}
    suspects = np.flatnonzero(undated)
    if not len(suspects):
        return found
    cells = zip(*(each.take(suspects).cells for each in table.columns), strict=True)
    dated = np.flatnonzero(~undated)
    first, last = (dated[0], dated[-1]) if len(dated) else (0, len(table))
    for index, values in zip(suspects.tolist(), cells, strict=True):
        row = Row(0, list(values))
        lone = len(row.filled) == 1 and len(table.columns) > 2
        if is_blank(row):
            found["empty row"][index] = True
        elif row.cells == [each.name for each in table.columns]:
            found["repeated header"][index] = True
        elif len(row.filled) <= 2 and (is_comment(row) or is_total(row)):
            found["note"][index] = True
        elif index > last and lone and (" " in row.filled[0] or row.filled[0] == str(len(dated))):
            found["note"][index] = True  # such as Jira's "Generated at ..."
        elif index > last and lone and (key.cell(index) if key else row.cell(0).isdecimal()):
            found["empty row"][index] = True  # a template numbers its rows in advance
        elif index > last and key is not None and not key.cell(index) and all(map(is_number, row.filled)):
            found["note"][index] = True  # sums under some columns
        elif index < min(first, 3) and is_hint(row):
            found["note"][index] = True
    return found


def repeats(key: Column | None, dates: Moments) -> Mask:
    """Pages of an export can overlap. A report is the same if its key and its date are."""
    twice = np.zeros(len(dates), dtype=bool)
    if key is None:
        return twice
    # Only rows that share their date need their keys compared, which is the slow part.
    rows = _sharing(dates.view(np.int64))
    text = key.loaded.take(rows).cast(pa.large_string()).fill_null("")
    if len(pc.unique(text)) < len(rows):
        pairs = pd.DataFrame({"key": key.text.take(rows).to_pandas(), "date": dates[rows]})
        twice[rows] = (pairs.duplicated() & (pairs["key"] != "")).to_numpy()
        # Where the values repeat on other dates too, the column is no key.
        twice &= len(pc.unique(key.text)) >= 0.9 * (~twice & ~np.isnat(dates)).sum()
    return twice


def _sharing(values: NDArray[np.int64]) -> Indices:
    """The rows whose value another row has too. Most exports are in order already, one way or the other."""
    earlier, later = values[:-1], values[1:]
    if not ((earlier <= later).all() or (earlier >= later).all()):
        order = np.argsort(values)
        return np.sort(order[_sharing(values[order])])
    tied = earlier == later
    return np.flatnonzero(np.append(tied, False) | np.append(False, tied))
