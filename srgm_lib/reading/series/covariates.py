"""The values of a series' covariates, row for row beside its counts."""

from collections import Counter
from dataclasses import replace

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.errors import DataError
from srgm_lib.reading.cells.numbers import missing, numbers
from srgm_lib.reading.cells.table import Column, Mask, Table, listed, quote
from srgm_lib.reading.options import ALL_COLUMNS, ReadOptions, flag
from srgm_lib.reading.series.columns import Series


def covariate_values(table: Table, series: Series, kept: Mask, options: ReadOptions) -> dict[str, Floats]:
    """The covariates in the `kept` rows of a table that has one row for each period, in order.

    A flaw is an error where covariates were asked for. Otherwise it costs only that column, with a warning.
    """
    if not series.covariates:
        return {}
    part = replace(table.take(kept), log=table.log)
    columns = series.moved(table, part).covariates
    if options.covariates in (None, (ALL_COLUMNS,)):  # one of several series may lack a measure
        columns = tuple(column for column in columns if not missing(column).all())
    names, found = Counter(column.name for column in columns), {}
    for column in columns:
        try:
            if names[column.name] > 1:
                raise table.error(f"{names[column.name]} columns are named {quote(column.name)}; rename them")
            found[column.name] = numbers(part, without_percent(column), options, signed=True)
        except DataError as error:
            if options.covariates:
                raise DataError(
                    f"{error}; a covariate needs a name of its own and a number in each period"
                ) from None
            table.log.warnings.append(f"{error}, so it is no covariate; see {flag('covariates')}")
    _record(table, series, found, options)
    return found


def refuse_covariates(table: Table, options: ReadOptions, cause: str) -> None:
    """Stop if covariates were asked of rows that are not one period each."""
    if options.covariates:
        raise table.error(f"{flag('covariates')} needs a table with one row for each period, but {cause}")


def without_percent(column: Column) -> Column:
    """A column whose cells are all like 45% as one of plain numbers."""
    if not (column.sample and column.sample[0].endswith("%")):
        return column
    if not all(cell.endswith("%") for cell in column.cells if cell):
        return column
    return Column.of(column.name, lambda: [cell.removesuffix("%") for cell in column.cells], column.line)


def _record(table: Table, series: Series, found: dict[str, Floats], options: ReadOptions) -> None:
    if not found:
        return
    table.log.columns["covariates"] = ", ".join(found)
    if options.covariates is None:
        table.log.notes.append(
            f"The layout is C-SFRAT's, so its covariates are kept; see {flag('covariates', 'none')}."
        )
    totals = [
        name
        for name, values in found.items()
        if len(values) > 3 and (np.diff(values) >= 0).all() and values[-1] > values[0]
        if series.time is None or name != series.time.name
    ]
    if totals:
        table.log.notes.append(f"Covariates are kept as they stand, even running totals: {listed(totals)}.")
