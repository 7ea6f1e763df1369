"""Records, as JSON, XML and the trackers' APIs give them: a column is made of each field."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from srgm_lib.reading import limits
from srgm_lib.reading.cells.numbers import cell_text
from srgm_lib.reading.cells.table import Column, Log, Table

_WRAPPERS = ("node", "fields", "_links")  # of GraphQL, of Jira and Azure DevOps, and of GitLab
_NAME_KEYS = ("name", "title", "value", "nodes", "edges", "node", "$date")


def table_of(records: Sequence[dict[str, Any]], source: str, log: Log, lines: Sequence[int] = ()) -> Table:
    """Messages name a record by its line if `lines` are given, else by its number."""
    limits.check_rows(source, len(records))
    unwrapped = [_unwrapped(record) for record in records]

    def cells(key: str) -> list[str]:
        values = [record.get(key) for record in unwrapped]
        return [value if type(value) is str and value.isascii() else flat_text(value) for value in values]

    keys: dict[str, Any] = {}
    for record in unwrapped:
        keys.update(record)
    limits.check_width(source, len(keys))
    columns = [Column.of(flat_text(key), partial(cells, key)) for key in keys]
    if lines:
        return Table(source, columns, np.array(lines), log)
    return Table(source, columns, np.arange(1, len(records) + 1), log, locate="record {}".format)


def _unwrapped(record: dict[str, Any]) -> dict[str, Any]:
    for wrapper in _WRAPPERS:
        if isinstance(record.get(wrapper), dict):
            record = record[wrapper] | record
            del record[wrapper]
    if isinstance(status := record.get("status"), dict) and isinstance(status.get("statusCategory"), dict):
        record = record | {"status category key": status["statusCategory"].get("key")}
    return record


def flat_text(value: Any) -> str:
    """A nested value by its name (`{"name": "Bug"}`), and a list as its items between semicolons."""
    if value is None:
        return ""
    if isinstance(value, dict):
        named = (
            value["name"]
            if "name" in value
            else next((value[key] for key in _NAME_KEYS if key in value), None)
        )
        return "yes" if named is None and any(value.values()) else flat_text(named)
    if isinstance(value, list | tuple | set | np.ndarray):
        return "; ".join(map(flat_text, value))
    text = cell_text(value)
    return text if text.isascii() else text.encode(errors="replace").decode()  # half an emoji is valid JSON
