"""What is deleted from srgm's own Prefect database, or never stored in it."""

import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

# Each repeats a state of a task run, in twice the space.
ROUTINE_EVENTS = tuple(f"prefect.task-run.{state}" for state in ("Pending", "Running", "Completed"))
_OLD_RUNS = """
    select run.id from flow_run run join flow on flow.id = run.flow_id
    where flow.name = 'srgm' and coalesce(run.end_time, run.start_time) < ?
"""


def prune(database: Path, keep_days: float) -> None:
    """Delete srgm's task runs and logs, and all events, that are older than this. Runs and artifacts stay."""
    with (
        suppress(sqlite3.OperationalError, OverflowError),  # it is new or busy, or all is kept
        closing(sqlite3.connect(database, timeout=30, isolation_level=None)) as connection,
    ):
        cutoff = [f"{datetime.now(UTC) - timedelta(days=keep_days):%Y-%m-%d %H:%M:%S}"]
        connection.executescript("pragma foreign_keys = on; pragma synchronous = normal")
        for table in ("task_run", "log"):
            connection.execute(f"delete from {table} where flow_run_id in ({_OLD_RUNS})", cutoff)
        for table in ("events", "event_resources"):
            connection.execute(f"delete from {table} where occurred < ?", cutoff)
        [(free, pages)] = connection.execute("select * from pragma_freelist_count, pragma_page_count")
        if free > pages / 4:  # fewer are soon used again
            connection.executescript("vacuum; pragma wal_checkpoint(truncate)")
