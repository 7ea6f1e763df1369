"""Creates and migrates the schema."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import WarehouseError, first_line

Connection = duckdb.DuckDBPyConnection
MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("[0-9]*.sql"))
_VIEWS = Path(__file__).parent / "views.sql"

_OBJECT = re.compile(r"^create (?:or replace )?(table|view) (\w+)[^\n]*?  -- ([^\n]+)\n(.*?);$", re.M | re.S)
_TABLE_COLUMN = re.compile(r"^    (\w+) .*  -- (.+)$", re.M)
_VIEW_COLUMN = re.compile(r"(\w+),?  -- (.+)$", re.M)
_TABLE = re.compile(r"^create table (stored_\w+)", re.M)
_OWNERS = ("run_id", "analysis_id", "fit_id", "data_hash")
_SOURCE = re.compile(r"(?:from|join) (\w+)")


def literal(text: object) -> str:
    """A quoted SQL string, for the few places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def stored_columns(connection: Connection, database: str) -> dict[str, list[str]]:
    """The columns of each of srgm's own tables of results, whatever else the database holds."""
    own = [name for script in MIGRATIONS for name in _TABLE.findall(script.read_text(encoding="utf-8"))]
    query = """
        select table_name, list(column_name) from duckdb_columns()
        where database_name = ? and schema_name = 'main' group by table_name
    """
    found = dict(connection.execute(query, [database]).fetchall())
    return {name: found[name] for name in own if name in found}


def own_views() -> dict[str, str]:
    """The definition of each of srgm's views, after those that it reads."""
    return {name: body for _, name, _, body in _OBJECT.findall(_VIEWS.read_text(encoding="utf-8"))}


def owner_columns(connection: Connection, database: str) -> dict[str, str]:
    """By table, the column that says which run, analysis, fit or content a row is stored with."""
    tables = stored_columns(connection, database)
    return {name: next(owner for owner in _OWNERS if owner in columns) for name, columns in tables.items()}


def pending_migrations(connection: Connection, path: Path) -> list[Path]:
    """The migrations that the file lacks. Refuses a file that is not ours, or is from a later release."""
    names = {name for (name,) in connection.execute("show tables").fetchall()}
    if not names:
        return MIGRATIONS
    if "warehouse_info" not in names:
        raise WarehouseError(f"{path} is a database, but no srgm warehouse; choose another with --db")
    [(version,)] = connection.execute("select schema_version from warehouse_info").fetchall()
    if version > len(MIGRATIONS):
        raise WarehouseError(
            f"{path} was written by a newer srgm (schema {version}, not {len(MIGRATIONS)}); upgrade srgm"
        )
    return MIGRATIONS[version:]


def migrate(connection: Connection, path: Path, views: bool = True) -> None:
    """Apply what is missing, wholly or not at all. A staged run needs no views or comments."""
    if scripts := pending_migrations(connection, path):
        try:
            with transaction(connection):
                for script in [*scripts, _VIEWS] if views else scripts:
                    text = script.read_text(encoding="utf-8")
                    connection.execute(text)
                    if views:
                        _comment(connection, text)
                connection.execute("update warehouse_info set schema_version = ?", [len(MIGRATIONS)])
        except duckdb.Error as error:
            raise WarehouseError(f"cannot migrate {path}, which is unchanged: {first_line(error)}") from None


def _comment(connection: Connection, script: str) -> None:
    columns = _columns(connection)
    statements = []
    for kind, name, summary, body in _OBJECT.findall(script):
        remarks = dict((_TABLE_COLUMN if kind == "table" else _VIEW_COLUMN).findall(body))
        sources = [remarks, *(columns.get(source, {}) for source in _SOURCE.findall(body))]
        columns[name] = {
            column: next((source[column] for source in sources if source.get(column)), "")
            for column in columns[name]
        }
        statements.append(f"comment on {kind} {name} is {literal(summary)}")
        statements += [
            f'comment on column {name}."{c}" is {literal(text)}' for c, text in columns[name].items()
        ]
    connection.execute(";".join(statements))


def _columns(connection: Connection) -> dict[str, dict[str, str]]:
    columns: dict[str, dict[str, str]] = {}
    query = "select table_name, column_name, comment from duckdb_columns() where database_name = 'warehouse'"
    for table, column, comment in connection.execute(query).fetchall():
        columns.setdefault(table, {})[column] = comment
    return columns
