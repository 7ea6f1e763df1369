"""A table of counts whose rows are stacked under a status: opened, closed and open."""

from dataclasses import replace

import numpy as np

from srgm_lib.reading.cells.numbers import is_numeric
from srgm_lib.reading.cells.selection import is_off
from srgm_lib.reading.cells.table import Column, Table, listed, quote
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.series.columns import Series
from srgm_lib.reading.vocabulary import states
from srgm_lib.reading.vocabulary.words import normal


def unstacked(table: Table, series: Series, options: ReadOptions) -> Table | None:
    """The openings' rows, with the other states as columns beside them. None where there are no states."""
    if series.count is None or series.time is None or len(set(series.time.cells)) == len(table):
        return None
    texts = [each for each in table.columns if each is not series.time and not is_numeric(each)]
    column = next(filter(_holds_states, texts), None)
    if column is None or column.name in (
        options.group_by,
        *(text.split("=")[0].strip() for text in options.where),
    ):
        return None
    spellings = {normal(value): value for value in reversed(column.distinct[0])}
    values, said = list(spellings.values())[::-1], [spellings[normal(cell)] for cell in column.cells]
    opened = [value for value in values if states.counts_opened(value)]
    keys = list(zip(series.time.cells, *(each.cells for each in texts if each is not column), strict=True))
    cells = dict(zip(zip(keys, said, strict=True), series.count.cells, strict=True))
    rows = np.flatnonzero(column.matches(states.counts_opened))
    if len(opened) != 1 or len(cells) < len(table) or len(rows) < len(set(keys)):
        raise table.error(
            f"{quote(column.name)} holds states ({listed(values)}), but not the new bugs of each period "
            f"once; add those, or choose their rows with {flag('where')}"
        )
    part = table.take(rows)
    beside = [
        Column.of(value, [cells.get((keys[row], value), "") for row in rows].copy)
        for value in values
        if value not in opened and not is_off(options.closed_column)
    ]
    part.log.notes.append(f"The failures are the rows whose {quote(column.name)} is {quote(opened[0])}.")
    kept = [new for old, new in zip(table.columns, part.columns, strict=True) if old is not column]
    return replace(part, columns=kept + beside, totals=())


def _holds_states(column: Column) -> bool:
    values = column.distinct[0]
    others = [value for value in values if not states.counts_opened(value)]
    return (
        len(values) > 1
        and bool(others)
        and all(states.counts_fixed(v) or states.counts_open(v) for v in others)
    )
