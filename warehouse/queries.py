"""Reading the views."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from warehouse.connection import connect, select, table
from warehouse.errors import WarehouseError, first_line
from warehouse.restriction import restrict
from warehouse.schema import Connection
from warehouse.writer import commit

_READING = ("SELECT", "EXPLAIN", "SET", "MULTI")  # a pivot is the last kind


@contextmanager
def reading(path: Path, *, wait: float = 30.0, as_of_run: int | None = None) -> Iterator[Connection]:
    """A read-only connection, whose views show the latest results or those after an earlier run."""
    with suppress(WarehouseError, OSError):  # a reader without the right to write still gets its answer
        commit(path, wait=0.0)
    with connect(path, wait=wait) as connection:
        if as_of_run is not None:
            found = select(connection, "select state from runs where run_id = ?", [as_of_run])
            if not found or found[0]["state"] != "completed":
                raise WarehouseError(f"{path} has no completed run {as_of_run}; `srgm runs` lists them")
            connection.execute(f"set variable as_of_run = {as_of_run:d}")
        yield connection


def user_query(connection: Connection, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The columns and rows of a user's query. A statement that writes is refused."""
    try:
        statements = connection.extract_statements(query)
        if not statements:
            raise WarehouseError("the query is empty; try `select * from release_advice`")
        for statement in statements:
            if statement.type.name not in _READING:
                raise WarehouseError(f"only queries that read are run, not {statement.type.name}")
        restrict(connection, [statement.query for statement in statements])
        return table(connection, query)
    except duckdb.PermissionException:
        raise WarehouseError("only queries that read are run, and only a select may read a file") from None
    except duckdb.Error as error:
        raise WarehouseError(
            " ".join(str(error).partition("\n\nLINE")[0].split()) or first_line(error)
        ) from None


def view_names(connection: Connection) -> list[str]:
    query = """
        select view_name from duckdb_views()
        where database_name = 'warehouse' and schema_name = 'main' and not internal order by 1
    """
    return [name for (name,) in connection.execute(query).fetchall()]


def check_datasets(connection: Connection, names: Sequence[str]) -> None:
    known = [row["dataset"] for row in select(connection, "select dataset from datasets order by 1")]
    for name in names:
        if name not in known:
            listed = ", ".join(known[:12]) + (", …" if len(known) > 12 else "")
            raise WarehouseError(f"there is no data set {name!r}; the warehouse has {listed or 'none'}")
