"""From a file or a DataFrame to named data sets: read each table, and pass over unrelated ones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from srgm_lib.data import FailureData
from srgm_lib.errors import DataError
from srgm_lib.reading import limits
from srgm_lib.reading.cells.rows import has_values
from srgm_lib.reading.cells.table import Grid, Log, NotFailureData, OtherKind, Row, Table, quote
from srgm_lib.reading.folders import unpacked_name
from srgm_lib.reading.formats.frames import read_frame
from srgm_lib.reading.formats.loading import load
from srgm_lib.reading.layout.kinds import is_bare_list, is_export
from srgm_lib.reading.layout.tables import find_tables
from srgm_lib.reading.options import ReadOptions, flag
from srgm_lib.reading.series.covariates import refuse_covariates
from srgm_lib.reading.series.stacks import read_series
from srgm_lib.reading.ship_dates import with_ship_dates
from srgm_lib.reading.trackers.reports import read_reports
from srgm_lib.reading.trackers.subsets import Filters
from srgm_lib.reading.workdays import with_calendar


def from_file(path: Path, options: ReadOptions, filters: Filters = ()) -> list[FailureData]:
    return _datasets(load(path, options), unpacked_name(path).stem, str(path), options, filters)


def from_frame(frame: Any, options: ReadOptions, filters: Filters = ()) -> list[FailureData]:
    return _datasets([read_frame(frame, "DataFrame")], "data", "DataFrame", options, filters)


def _tables(found: Grid | Table, options: ReadOptions) -> list[Table]:
    if isinstance(found, Grid):
        return find_tables(found, options)
    if not len(found) or not found.columns:
        raise NotFailureData(f"{found.source}: there are no rows")
    if is_export(found, options):
        return [found]
    # A frame or a JSON list of counts can have titles, totals and periods across, like any sheet.
    names = Row(0, [column.name for column in found.columns])
    cells = zip(*(column.cells for column in found.columns), strict=True)
    rows = [Row(int(line), list(row)) for line, row in zip(found.positions, cells, strict=True)]
    return find_tables(
        Grid(found.source, [names, *rows], found.log, found.name, found.separator, found.locate), options
    )


def _histories(table: Table, options: ReadOptions, filters: Filters) -> list[FailureData]:
    try:
        if is_export(table, options):
            return read_reports(table, options, filters)
        found = read_series(table, options)
        if wanted := next(filter(None, filters), None):
            cause = f"the filter {quote(' and '.join(wanted))} needs a row for each report"
            raise table.error(f"{cause}, and this is a table of counts or times; use the tracker's export")
        return found
    except DataError as error:
        if str(error).startswith(table.source):
            raise
        raise table.error(str(error)) from None  # FailureData's own checks know no file


def _parts(
    loaded: Sequence[Grid | Table], source: str, options: ReadOptions, filters: Filters
) -> tuple[list[tuple[str, list[FailureData]]], Log]:
    """Each table's name and histories, and a log of the tables that were passed over."""
    parts, exports, log = [], [], Log()
    passed_over: list[tuple[NotFailureData, bool]] = []
    for found in loaded:
        try:
            tables = _tables(found, options)
        except NotFailureData as error:
            passed_over.append((error, _has_figures(found)))
            continue
        for table in tables:
            try:
                histories = _histories(table, options, filters)
            except NotFailureData as error:
                passed_over.append((error, _has_figures(found) and not isinstance(error, OtherKind)))
                continue
            except DataError as error:
                is_sheet = len(loaded) > 1 and table.source.endswith(f"[{table.name}]")
                others = f"; {flag('sheet')} reads other sheets without this one" if is_sheet else ""
                raise DataError(f"{error}{others}") from None
            parts.append((table.name, histories))
            if (len(loaded) > 1 or options.covariates) and is_export(table, options):
                exports.append((parts[-1], table))
    if not parts or (passed_over and options.sheet):
        errors = [error for error, _ in sorted(passed_over, key=lambda each: not each[1])]
        raise DataError(str(errors[0]) if errors else f"{source}: the workbook has no visible sheets")
    bare = [table for _, table in exports if len(loaded) > 1 and is_bare_list(table, options)]
    unwanted = bare if len(bare) < len(parts) else []
    for part, table in exports:
        if table in unwanted:
            parts.remove(part)
            flaw = f"{table.source}: nothing but its dates suggests bug reports"
            passed_over.append((NotFailureData(flaw), True))
        else:
            refuse_covariates(table, options, f"each row here is a report; see {flag('shape', 'counts')}")
    for cause, has_figures in passed_over:
        if has_figures:
            log.warnings.append(f"{cause} (so the sheet is passed over; {flag('sheet')} chooses sheets)")
        else:
            log.notes.append(f"Passed over: {cause}.")
    return parts, log


def _has_figures(found: Grid | Table) -> bool:
    return not isinstance(found, Grid) or sum(map(has_values, found.rows[:50])) > 2


def _datasets(
    loaded: Sequence[Grid | Table], stem: str, source: str, options: ReadOptions, filters: Filters = ()
) -> list[FailureData]:
    parts, log = _parts(loaded, source, options, filters)
    notes, warnings = tuple(log.notes), tuple(log.warnings)
    advice = f"choose some with {flag('sheet')} or {flag('count_column')}"
    limits.check(source, sum(len(found) for _, found in parts), limits.DATA_SETS, "data sets", advice)
    datasets: dict[str, FailureData] = {}
    for part, histories in parts:
        for data in histories:
            prefix = (stem, part if len(parts) > 1 or options.sheet else "")
            name = _unused(_joined(*prefix, data.name), datasets)
            # A doubt is part of the fingerprint, which must not depend on the working folder.
            doubts = tuple(doubt.replace(source, Path(source).name, 1) for doubt in data.doubts)
            told = data.provenance
            cause = f"{source}: {flag('by')} needs a dated row for each report, so it is left out"
            unsplit = (cause,) * (bool(options.by) and not data.parts)
            told = replace(
                told, notes=told.notes + notes, warnings=doubts + told.warnings + warnings + unsplit
            )
            product = data.product and _joined(*prefix, data.product.removeprefix("_"))
            release = options.release or data.release
            data = replace(data, name=name, provenance=told, doubts=doubts, product=product, release=release)
            datasets[name] = with_calendar(data, options)
    return with_ship_dates(list(datasets.values()), options)


def _joined(*words: str) -> str:
    return "_".join(" ".join(word.split()) for word in words if word.strip()) or "data"


def _unused(name: str, taken: dict[str, FailureData]) -> str:
    candidates = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
    return next(candidate for candidate in candidates if candidate not in taken)
