"""DuckDB files on disk: attaching one, and copying one that others have open."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse import copier
from warehouse.errors import BusyError, WarehouseError, first_line
from warehouse.schema import Connection, literal

# DuckDB 2 would mark a new file as needing version 2, and shut older SQL clients out.
STORAGE_VERSION = "v1.2.0"
_BUSY = re.compile(
    r"Could not set lock|Conflicting lock|file handle conflict|already open|another process", re.I
)
_HOLDER = re.compile(r"(?:held|open) in\s+(.+?\(PID \d+\)(?: by user [\w-]+)?)", re.S)


def pending_folder(path: Path) -> Path:
    """The folder of results that are not in the warehouse yet, beside it."""
    path = path.resolve()
    return path.with_name(f".{path.name}.pending")


def log_of(path: Path) -> Path:
    """A database's write-ahead log."""
    return path.with_name(f"{path.name}.wal")


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    log_of(path).unlink(missing_ok=True)


def new_draft(path: Path) -> Path:
    """Where the writer whose turn it is builds a file, to move it into place when it is whole."""
    remove(draft := pending_folder(path) / "draft.db")
    return draft


@contextmanager
def attached(path: Path, write: bool, wait: float = 0.0) -> Iterator[Connection]:
    """A connection to a DuckDB file, attached as `warehouse` and not migrated."""
    options = (
        "read_only"
        if not write
        else "type duckdb"
        if path.exists()
        else f"storage_version '{STORAGE_VERSION}'"
    )
    deadline = time.monotonic() + wait
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection, _stoppable(connection):
        while True:
            try:
                connection.execute(
                    f"attach {literal(path.resolve())} as warehouse ({options}); use warehouse"
                )
                break
            except duckdb.Error as error:
                if not _BUSY.search(str(error)):
                    raise WarehouseError(f"cannot open {path}: {first_line(error)}") from None
                if time.monotonic() >= deadline:
                    holder = match[1] if (match := _HOLDER.search(str(error))) else "another connection"
                    raise BusyError(f"{path} is open in {holder}") from None
                time.sleep(0.1)
        connection.execute("set enable_progress_bar = false")
        yield connection


@contextmanager
def _stoppable(connection: Connection) -> Iterator[None]:
    """DuckDB passes Ctrl-C off as an error, and lets the query run on."""
    try:
        yield
    except RuntimeError as error:
        if str(error) != "Query interrupted":
            raise
        connection.interrupt()
        raise KeyboardInterrupt from None


def copy(path: Path, to: Path) -> None:
    """Copy a database with its log, as they stood at one moment, whoever has it open.

    Another process does it, because closing a file drops every lock that this one holds on it.
    """
    words = [sys.executable, "-I", "-S", copier.__file__, str(path.resolve()), str(to)]
    if (done := subprocess.run(words, capture_output=True, text=True, errors="replace")).returncode:
        remove(to)
        raise BusyError(f"{path} is open elsewhere, and cannot be copied: {done.stderr.strip()}")


def put_in_place(draft: Path, path: Path) -> None:
    """Replace a database at one stroke. Those who have it open go on reading the old one."""
    path = path.resolve()
    shutil.copystat(path, draft)
    with suppress(OSError, AttributeError):  # only root may give a file away, but anyone to a group
        os.chown(draft, -1, path.stat().st_gid)
        os.chown(draft, path.stat().st_uid, -1)
    draft.replace(path)


def leave_readers_behind(path: Path) -> None:
    """Swap a database that only readers hold for an equal copy, which nobody holds.

    Raises:
        BusyError: A client holds it for writing, or the system does not let an open file be replaced.
    """
    with attached(path, write=False):  # this keeps writers out meanwhile
        copy(path, draft := new_draft(path))
        try:
            put_in_place(draft, path)  # the log, if there is one, fits the copy as well
        except OSError as error:
            raise BusyError(f"{path} is open elsewhere, and cannot be replaced: {error.strerror}") from None
        finally:
            remove(draft)
