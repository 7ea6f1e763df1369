"""Drops the fits that newer ones have replaced. The advice, its history and the data stay."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb

from warehouse import files, stand_in
from warehouse.connection import connect, writers_turn
from warehouse.errors import BusyError, WarehouseError, first_line
from warehouse.schema import Connection, literal, owner_columns, transaction
from warehouse.writer import commit

# What an analysis holds about single models, and about settings that were not the user's.
_DROPPED = ("stored_ranks", "stored_releases", "stored_sensitivities", "stored_what_ifs")
_KEPT_ANALYSES = "select analysis_id from dataset_history where is_latest or started_at >= $1"
# Fits above the last ranked one are an unfinished run's, and wait to be reused.
_KEPT_FITS = """
    select fit_id from stored_fits
    where fit_id in (select fit_id from stored_ranks) or fit_id > (select max(fit_id) from stored_ranks)
"""
_WASTE = 0.25  # the share of deleted fits at which the file is written anew
_OBJECTS = {
    "columns": "schema_name, table_name, column_name, data_type, is_nullable, column_default, comment",
    "tables": "schema_name, table_name, comment",
    "views": "schema_name, view_name, comment",
    "constraints": "schema_name, table_name, constraint_text",
    "indexes": "schema_name, index_name",
    "sequences": "schema_name, sequence_name",
    "types": "schema_name, type_name",
    "functions": "schema_name, function_name, macro_definition",
}


def prune(path: Path, keep_days: float, wait: float) -> int:
    """Drop the fits that no run of the last `keep_days` shows, nor any data set's last. Returns how many.

    Raises:
        BusyError: A run is going, which may be reusing them, or a client holds the file for writing.
    """
    cutoff = datetime.min
    with suppress(OverflowError):
        cutoff = datetime.now(UTC).replace(tzinfo=None) - timedelta(days=keep_days)
    with connect(path, wait=wait):  # refuses a missing warehouse, where a writer would create it
        pass
    commit(path, wait)
    with connect(path, write=True, wait=wait) as connection:
        if stand_in.is_behind(path) or any(files.pending_folder(path).glob("*.duckdb")):
            raise BusyError(f"nothing is dropped from {path} while a run or a SQL client is writing to it")
        try:
            with transaction(connection):
                for table in _DROPPED:
                    connection.execute(
                        f"delete from {table} where analysis_id not in ({_KEPT_ANALYSES})", [cutoff]
                    )
                dropped = {
                    table: connection.execute(
                        f"delete from {table} where fit_id not in ({_KEPT_FITS})"
                    ).fetchall()
                    for table, owner in owner_columns(connection, "warehouse").items()
                    if owner == "fit_id"
                }
                is_wasteful = _share_deleted(connection) > _WASTE
        except duckdb.Error as error:
            raise WarehouseError(f"cannot write to {path}: {first_line(error)}") from None
    if is_wasteful:
        with suppress(WarehouseError, duckdb.Error, OSError):  # the file then stays as large as it is
            _shrink(path, wait)
    return int(dropped["stored_fits"][0][0])


def _share_deleted(connection: Connection) -> float:
    query = """
        select 1 - (select count(*) from stored_fits) / greatest(estimated_size, 1) from duckdb_tables()
        where (database_name, schema_name, table_name) = ('warehouse', 'main', 'stored_fits')
    """
    return float(connection.execute(query).fetchall()[0][0])


def _shrink(path: Path, wait: float) -> None:
    """DuckDB gives no space back, so the file is written anew. It is swapped only if nothing is missing."""
    with writers_turn(path, wait), files.attached(path, write=False) as connection:
        if files.log_of(path.resolve()).exists():  # it would be replayed on the new file
            return
        draft = files.new_draft(path)
        try:
            connection.execute(
                f"attach {literal(draft)} as draft (storage_version '{files.STORAGE_VERSION}')"
            )
            connection.execute("copy from database warehouse to draft")
            is_whole = _inventory(connection, "draft") == _inventory(connection, "warehouse")
            connection.execute("checkpoint draft; detach draft")
            if is_whole:
                files.put_in_place(draft, path)
        finally:
            files.remove(draft)


def _inventory(connection: Connection, database: str) -> list[object]:
    """Every object of the database, the users' too, and each table's number of rows."""
    found: list[object] = [
        connection.execute(
            f"select {columns} from duckdb_{kind}() where database_name = ? order by all", [database]
        ).fetchall()
        for kind, columns in _OBJECTS.items()
    ]
    tables = "select schema_name, table_name from duckdb_tables() where database_name = ? order by all"
    for names in connection.execute(tables, [database]).fetchall():
        quoted = ".".join('"' + name.replace('"', '""') + '"' for name in names)
        found.append(connection.execute(f"select count(*) from {database}.{quoted}").fetchall())
    return found
