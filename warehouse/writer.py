"""The one writer: it moves staged runs into the warehouse, each wholly or not at all."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from warehouse.connection import attached, connect, pending_folder, select
from warehouse.errors import BusyError, WarehouseError, first_line
from warehouse.schema import Connection, literal, migrate, transaction

_FIT_TABLES = (
    "stored_fits",
    "stored_parameters",
    "stored_metrics",
    "stored_predictions",
    "stored_subset_fits",
    "stored_effects",
)
# The last of these says which contents are known.
_CONTENT_TABLES = ("stored_observations", "stored_subsets", "stored_covariates", "stored_data")
_MARK_INTERRUPTED = "update stored_runs set state = 'interrupted' where run_key = ? and state = 'running'"
_OWNERS = {"fit_id": "stored_fits", "analysis_id": "stored_analyses"}


def mark_running(path: Path, run: Mapping[str, Any]) -> None:
    """Record a run as `running`. If the warehouse is busy, the run appears when it is committed."""
    with suppress(BusyError), connect(path, write=True, wait=1.0) as connection:
        row = {**run, "run_id": _last_id(connection, "stored_runs", "run_id") + 1}
        marks = ", ".join("?" * len(row))
        connection.execute(f"insert into stored_runs ({', '.join(row)}) values ({marks})", list(row.values()))


def commit(path: Path, wait: float) -> None:
    """Move each staged run that has ended, finished or killed, into the warehouse, one transaction each."""
    if not any(_is_unlocked(file) for file in pending_folder(path).glob("*.duckdb")):
        return
    # The warehouse's own lock makes this the only process that is committing runs.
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


def take_unsent_changes(path: Path, wait: float) -> list[dict[str, Any]]:
    """The changes of advice in completed runs whose events are not sent yet. It marks them as sent."""
    unsent = "state = 'completed' and events_emitted is null"
    with connect(path, write=True, wait=wait) as connection:
        query = f"""
            select
                dataset, run_id, verdict, previous_verdict, release_time, previous_release_time,
                release_date::varchar as release_date, slip, slip / period_length as slip_periods,
                plan_time, plan_date::varchar as plan_date, binding_criterion, previous_binding_criterion
            from advice_history
            where previous_verdict is not null
                and run_id in (select run_id from stored_runs where {unsent})
            order by run_id, dataset
        """
        records = select(connection, query)
        connection.execute(f"update stored_runs set events_emitted = true where {unsent}")
    return records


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
    tables = _tables(connection)
    for table in sorted(tables, key=lambda name: name == _CONTENT_TABLES[-1]):
        if whole or table in ("stored_runs", "stored_problems", *_FIT_TABLES):
            changes = [f"{new_ids[column]} as {column}" for column in tables[table] if column in new_ids]
            rows = f"select * replace ({', '.join(changes)}) from stage.{table}"
            if table in _CONTENT_TABLES:
                rows = f"from stage.{table} anti join warehouse.stored_data known using (data_hash)"
            connection.execute(f"insert into {table} by name {rows}")
    if replaced:
        connection.execute(
            "update stored_runs set state = 'interrupted', message = ? where run_id = ?",
            ["the warehouse whose results it reused was replaced", run_id],
        )


def _tables(connection: Connection) -> dict[str, list[str]]:
    query = """
        select table_name, list(column_name) from duckdb_columns()
        where database_name = 'stage' and starts_with(table_name, 'stored_') group by table_name
    """
    return dict(connection.execute(query).fetchall())


def _last_id(connection: Connection, table: str, column: str) -> int:
    [(last,)] = connection.execute(f"select coalesce(max({column}), 0) from {table}").fetchall()
    return int(last)
