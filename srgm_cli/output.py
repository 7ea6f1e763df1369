"""Rows as a table or Markdown for people, or as CSV or JSON for programs. Users' text stays text in all."""

import csv
import json
import math
import re
import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from srgm_cli.flags import Format
from srgm_lib.formatting import number

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_TABLE_DIGITS = 5
_PIPED_WIDTH = 10_000  # nothing is wrapped for a program or a file


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        stderr=stderr,
        width=None if stream.isatty() else _PIPED_WIDTH,
        highlight=False,
        markup=False,
        emoji=False,
    )


def plain(text: str) -> Text:
    """Text that neither Rich nor the terminal will interpret."""
    return Text(_CONTROL.sub("\ufffd", text))


def say(message: str, *, stderr: bool = False) -> None:
    console(stderr).print(plain(message))


def complain(kind: str, message: str) -> None:
    label = Text(f"{kind}: ", style="bold red" if kind == "error" else "yellow")
    console(stderr=True).print(Text.assemble(label, plain(message)), soft_wrap=True)


def print_records(records: Sequence[Mapping[str, Any]], output: Format) -> None:
    print_rows(list(records[0]) if records else [], [list(record.values()) for record in records], output)


def print_rows(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], output: Format, *, keep_empty: bool = False
) -> None:
    """A table leaves out columns with nothing in them, unless `keep_empty`."""
    if output is Format.JSON:
        names = [name if name not in columns[:i] else f"{name}_{i + 1}" for i, name in enumerate(columns)]
        print(json.dumps([dict(zip(names, map(_for_json, row), strict=True)) for row in rows], indent=1))
    elif output is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_for_spreadsheet(value) for value in row] for row in [columns, *rows])
    elif output is Format.MARKDOWN:
        from srgm_lib.pipeline.answering.layout import markdown_table, markdown_text

        heading, *cells = ([markdown_text(readable(value)) for value in row] for row in (columns, *rows))
        print(markdown_table(heading, cells))
    elif rows:
        _print_table(columns, rows, keep_empty)
    else:
        say("(no rows)")


def readable(value: Any) -> str:
    if isinstance(value, float):
        return number(value, _TABLE_DIGITS)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {readable(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(readable, value))
    return "" if value is None else str(value)


def _print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]], keep_empty: bool) -> None:
    if not keep_empty:
        filled = [i for i in range(len(columns)) if any(readable(row[i]) for row in rows)]
        columns, rows = [columns[i] for i in filled], [[row[i] for i in filled] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [[plain(readable(value)) for value in row] for row in rows]
    least_width = 0
    for index, name in enumerate(columns):
        numeric = any(isinstance(row[index], int | float | Decimal) for row in rows)
        words = [name, *(word for row in cells for word in row[index].plain.split())]
        # A name or a number is never cut or folded; a table too wide for that overflows the terminal.
        width = max(len(word) for word in words)
        short = max(len(row[index]) for row in cells) <= 30
        table.add_column(plain(name), justify="right" if numeric else "left", min_width=width, no_wrap=short)
        least_width += 2 + max(width, *(len(row[index]) if short else 20 for row in cells))
    for row_cells in cells:
        table.add_row(*row_cells)
    screen = console()
    screen.width = max(screen.width, least_width)
    screen.print(table)


def _for_json(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None  # JSON has no infinity
    if isinstance(value, Mapping):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if value is None or isinstance(value, int | str):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _for_spreadsheet(value: Any) -> Any:
    from warehouse.spreadsheets import FORMULA_START

    if isinstance(value, Mapping):
        value = readable(value)
    elif isinstance(value, list | tuple):
        value = "; ".join(json.dumps(item) if isinstance(item, Mapping) else str(item) for item in value)
    return f"'{value}" if isinstance(value, str) and re.match(FORMULA_START, value) else value
