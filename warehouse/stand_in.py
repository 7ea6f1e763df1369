"""The stand-in: a copy of the warehouse that takes srgm's writes while a client holds the file for writing.

When the file is free, the stand-in's new rows are added to it. Users' own tables are never written.
"""

import shutil
import uuid
from pathlib import Path

import duckdb

from warehouse import files
from warehouse.errors import WarehouseError, first_line
from warehouse.schema import Connection, literal, migrate, owner_columns, transaction

_SAME_HISTORY = """
    select
        (select warehouse_id from warehouse_info) = (select warehouse_id from stand_in.warehouse_info)
        and not exists (from stored_runs anti join stand_in.stored_runs using (run_id, run_key))
"""


def of(path: Path) -> Path:
    return files.pending_folder(path) / "stand-in.db"


def is_behind(path: Path) -> bool:
    """Whether the warehouse's own file lacks what was written to its stand-in."""
    return of(path).exists()


def create(path: Path) -> None:
    files.copy(path, draft := files.new_draft(path))
    with files.attached(draft, write=True) as connection:
        migrate(connection, path)
        connection.execute("checkpoint warehouse")
    shutil.copymode(path, draft)
    files.remove(of(path))
    draft.replace(of(path))


def catch_up(connection: Connection, path: Path) -> bool:
    """Add the stand-in's new rows to the warehouse, or a copy. False if it stood in for another one."""
    connection.execute(f"attach {literal(of(path))} as stand_in (read_only)")
    try:
        [(belongs,)] = connection.execute(_SAME_HISTORY).fetchall()
        if belongs:
            with transaction(connection):
                connection.execute("delete from stored_runs")  # the only rows that ever change
                for table, owner in owner_columns(connection, "stand_in").items():
                    rows = f"from stand_in.{table} anti join warehouse.{table} known using ({owner})"
                    connection.execute(f"insert into {table} by name {rows}")
    except duckdb.Error as error:
        raise WarehouseError(f"cannot write to {path}: {first_line(error)}") from None
    connection.execute("detach stand_in")
    return bool(belongs)


def retire(connection: Connection, path: Path) -> None:
    """Bring the warehouse up to date, and remove its stand-in. That of a replaced one is set aside."""
    with files.attached(of(path), write=True) as own:
        migrate(own, of(path))
    if not catch_up(connection, path):
        of(path).replace(of(path).with_name(f"replaced-{uuid.uuid4().hex[:8]}.db"))
    files.remove(of(path))
