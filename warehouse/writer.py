"""The one writer: it moves staged runs into the warehouse, each wholly or not at all."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from srgm_lib.pipeline.sources import Problem
from warehouse import stand_in
from warehouse.connection import connect
from warehouse.errors import BusyError, WarehouseError, first_line
from warehouse.files import attached, pending_folder
from warehouse.schema import Connection, literal, migrate, owner_columns, stored_columns, transaction

_OF_EVERY_RUN = ("stored_runs", "stored_problems", "stored_lapses")
_MARK_INTERRUPTED = "update stored_runs set state = 'interrupted' where run_key = ? and state = 'running'"
_OWNERS = {"fit_id": "stored_fits", "analysis_id": "stored_analyses"}


def mark_running(path: Path, run: Mapping[str, Any]) -> None:
    """Record a run as `running`. If another srgm is writing, the run appears when it is committed."""
    with suppress(BusyError), connect(path, write=True, wait=1.0) as connection:
        row = {**run, "run_id": _last_id(connection, "stored_runs", "run_id") + 1}
        marks = ", ".join("?" * len(row))
        connection.execute(f"insert into stored_runs ({', '.join(row)}) values ({marks})", list(row.values()))


def add_problems(path: Path, flow_run_id: str, problems: Sequence[Problem], wait: float) -> None:
    """To a run that is stored already."""
    if path.exists():
        with connect(path, write=True, wait=wait) as connection:
            connection.executemany(
                "insert into stored_problems by name"
                " select max(run_id) as run_id, ? as source, ? as message"
                " from stored_runs where flow_run_id = ? having count(*) > 0",
                [[problem.source, problem.message, flow_run_id] for problem in problems],
            )


def commit(path: Path, wait: float) -> None:
    """Move each staged run that has ended, finished or killed, into the warehouse, one transaction each."""
    if not stand_in.is_behind(path) and not any(map(_is_unlocked, pending_folder(path).glob("*.duckdb"))):
        return
    with connect(path, write=True, wait=wait) as connection:
        for file in sorted(
            filter(_is_unlocked, pending_folder(path).glob("*.duckdb")), key=lambda f: f.stat().st_mtime
        ):
            try:
                with _opened(connection, file) as readable, transaction(connection):
                    if readable:
                        _merge(connection, file.stem)
                    connection.execute(_MARK_INTERRUPTED, [file.stem])
            except duckdb.Error as error:
                raise WarehouseError(f"cannot write to {path}: {first_line(error)}") from None
            for part in (file, file.with_suffix(".duckdb.wal"), file.with_suffix(".lock")):
                part.unlink(missing_ok=True)


def await_writing_client(path: Path, wait: float) -> None:
    """Give a client that holds the warehouse for writing time to leave, and then catch up.

    Raises:
        BusyError: It is still there. The message names it.
    """
    holder = f"{path} is open in another program"
    if stand_in.is_behind(path):
        try:
            with attached(path, write=False, wait=wait):
                pass
            commit(path, wait)
        except BusyError as error:
            holder = str(error)
    if stand_in.is_behind(path):
        raise BusyError(
            f"{holder}. Until that closes it, only srgm's commands show the new results; "
            "the next of them after that stores them there"
        )


def _is_unlocked(file: Path) -> bool:
    try:
        with FileLock(file.with_suffix(".lock"), timeout=0.2):  # another process may be looking too
            return file.exists()
    except Timeout:
        return False


@contextmanager
def _opened(connection: Connection, file: Path) -> Iterator[bool]:
    """Attach a staged run as `stage`. One that cannot be opened is set aside, so that it blocks no other."""
    with ExitStack() as stack:
        try:
            staged = stack.enter_context(attached(file, write=True, wait=5.0))
        except BusyError:
            raise
        except WarehouseError:
            for part in file.parent.glob(f"{file.name}*"):
                part.replace(f"{part}.unreadable")
            yield False
            return
        migrate(staged, file, views=False)
    connection.execute(f"attach {literal(file)} as stage (read_only)")
    yield True
    connection.execute("detach stage")


def _merge(connection: Connection, run_key: str) -> None:
    known = connection.execute(
        "select run_id, state from stored_runs where run_key = ?", [run_key]
    ).fetchone()
    staged = connection.execute("select state from stage.stored_runs").fetchone()
    if staged is None or (known is not None and known[1] != "running"):
        return  # killed before it began, or after it was committed and before its file was removed
    run_id = known[0] if known else _last_id(connection, "stored_runs", "run_id") + 1
    connection.execute("delete from stored_runs where run_id = ?", [run_id])
    new_ids = {"run_id": f"{run_id}"}
    for column, owner in _OWNERS.items():
        new_ids[column] = f"if({column} < 0, {_last_id(connection, owner, column)} - {column}, {column})"

    [(replaced,)] = connection.execute(
        "select s.warehouse_id != w.warehouse_id from stage.warehouse_info s, warehouse_info w"
    ).fetchall()
    whole = staged[0] == "completed" and not replaced
    # An unfinished run leaves its fits for the next one to reuse. No view shows them until one does.
    columns = stored_columns(connection, "stage")
    for table, owner in owner_columns(connection, "stage").items():
        if whole or owner == "fit_id" or table in _OF_EVERY_RUN:
            changes = [f"{new_ids[column]} as {column}" for column in columns[table] if column in new_ids]
            rows = f"select * replace ({', '.join(changes)}) from stage.{table}"
            if owner == "data_hash":
                rows = f"from stage.{table} anti join warehouse.{table} known using (data_hash)"
            connection.execute(f"insert into {table} by name {rows}")
    if replaced:
        connection.execute(
            "update stored_runs set state = 'interrupted', message = ? where run_id = ?",
            ["the warehouse whose results it reused was replaced", run_id],
        )


def _last_id(connection: Connection, table: str, column: str) -> int:
    [(last,)] = connection.execute(f"select coalesce(max({column}), 0) from {table}").fetchall()
    return int(last)
