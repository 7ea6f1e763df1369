"""The content of srgm's own Prefect database: its first schema, and what is deleted from it."""

import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from importlib.util import find_spec
from pathlib import Path

# What Prefect's migrations leave, which take seconds to replay. `python -m tests.flows.schemas` writes it.
SCHEMA = Path(__file__).with_name("prefect_schema.sql")
# Each repeats a state of a task run, in twice the space.
ROUTINE_EVENTS = tuple(f"prefect.task-run.{state}" for state in ("Pending", "Running", "Completed"))
_OLD_RUNS = """
    select run.id from flow_run run join flow on flow.id = run.flow_id
    where flow.name = 'srgm' and coalesce(run.end_time, run.start_time) < ?
"""


def create_schema(connection: sqlite3.Connection) -> None:
    """Leaves the database empty for the migrations if the installed Prefect is older than the schema."""
    script = SCHEMA.read_text(encoding="utf-8")
    if _migrations_naming(script.rsplit("'", 2)[1]):  # it ends by stamping its revision
        connection.executescript(f"begin; {script} commit;")


def needs_migration(database: Path) -> bool:
    """Whether a migration follows the database's revision. Alembic would load them all to find out."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(database, timeout=30)) as connection:
        for (revision,) in connection.execute("select version_num from alembic_version").fetchall():
            return _migrations_naming(revision) != 1  # its own alone
    return True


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


def _migrations_naming(revision: str) -> int:
    spec = find_spec("prefect")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "server" / "database" / "_migrations" / "versions" / "sqlite"
    return sum(revision.encode() in file.read_bytes() for file in folder.glob("*.py"))
