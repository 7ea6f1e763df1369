"""Short connections to the warehouse, which no SQL client can lock out."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from filelock import FileLock, Timeout

from warehouse import files, stand_in
from warehouse.errors import BusyError, WarehouseError
from warehouse.files import attached, pending_folder
from warehouse.schema import Connection, migrate, pending_migrations

Record = dict[str, Any]

_PATIENCE = 0.3  # seconds; a single query is over sooner than the file is copied
_SWAPS = 3  # a new reader may connect between a swap and the write


@contextmanager
def connect(path: Path, *, write: bool = False, wait: float = 30.0) -> Iterator[Connection]:
    """A connection to the warehouse, at the current schema. With `write`, it is created if absent.

    `wait` is for srgm's other writers. docs/operations.md says how clients are passed.
    """
    if path.is_dir() or path.suffix.lower() in (".csv", ".tsv", ".json", ".jsonl", ".parquet", ".xlsx"):
        # DuckDB would attach these as a database.
        raise WarehouseError(f"{path} is no DuckDB file; name the warehouse with --db, such as srgm.duckdb")
    if not write and not path.exists():
        raise WarehouseError(
            f"there is no warehouse at {path}; make one with `srgm run`, or name it with --db"
        )
    with ExitStack() as stack:
        yield (_for_writing if write else _for_reading)(stack, path, wait)


def select(connection: Connection, query: str, parameters: Sequence[Any] = ()) -> list[Record]:
    columns, rows = table(connection, query, parameters)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def table(
    connection: Connection, query: str, parameters: Sequence[Any] = ()
) -> tuple[list[str], list[tuple[Any, ...]]]:
    result = connection.execute(query, parameters or None)
    return [column[0] for column in result.description or ()], result.fetchall()


@contextmanager
def writers_turn(path: Path, wait: float) -> Iterator[None]:
    """Only one srgm writes at a time, so whoever else holds the file is a client."""
    with ExitStack() as stack:
        try:
            pending_folder(path).mkdir(parents=True, exist_ok=True)
            lock = FileLock(pending_folder(path) / "write.lock")
            stack.enter_context(lock.acquire(timeout=wait))
        except Timeout:
            raise BusyError(f"{path} is being written by another srgm") from None
        except OSError as error:
            raise WarehouseError(f"cannot write beside {path}: {error.strerror}") from None
        yield


def _for_writing(stack: ExitStack, path: Path, wait: float) -> Connection:
    stack.enter_context(writers_turn(path, wait))
    if not path.exists() or not path.stat().st_size:
        _create(path)
    if (connection := _up_to_date(stack, path, min(wait, _PATIENCE))) is None:
        if not stand_in.is_behind(path):
            stand_in.create(path)
        connection = stack.enter_context(attached(stand_in.of(path), write=True, wait=wait))
        migrate(connection, path)
    return connection


def _up_to_date(stack: ExitStack, path: Path, patience: float) -> Connection | None:
    """The file itself, migrated and caught up; None where a client cannot be passed."""
    if connection := _past_readers(stack, path, patience):
        migrate(connection, path)
        if stand_in.is_behind(path):
            stand_in.retire(connection, path)
    return connection


def _past_readers(stack: ExitStack, path: Path, patience: float) -> Connection | None:
    for _ in range(_SWAPS):
        with suppress(BusyError):
            return stack.enter_context(attached(path, write=True, wait=patience))
        try:
            files.leave_readers_behind(path)
        except BusyError:
            break
    return None


def _for_reading(stack: ExitStack, path: Path, wait: float) -> Connection:
    def directly() -> Connection | None:
        with ExitStack() as attempt, suppress(BusyError):
            connection = attempt.enter_context(attached(path, write=False, wait=min(wait, _PATIENCE)))
            if not stand_in.is_behind(path) and not pending_migrations(connection, path):
                stack.enter_context(attempt.pop_all())
                return connection
        return None

    if connection := directly():
        return connection
    with ExitStack() as turn:
        with suppress(WarehouseError):  # a reader without the right to write still gets its answer
            turn.enter_context(writers_turn(path, wait))
            with ExitStack() as writing:
                _up_to_date(writing, path, patience=0.0)
        return directly() or stack.enter_context(attached(_private_copy(stack, path), write=False))


def _private_copy(stack: ExitStack, path: Path) -> Path:
    """The users' tables as they are now, beside all of srgm's results."""
    copy = Path(stack.enter_context(TemporaryDirectory(prefix="srgm-")), "warehouse.db")
    files.copy(path, copy)
    with attached(copy, write=True) as connection:
        migrate(connection, path)
        if stand_in.is_behind(path):
            stand_in.catch_up(connection, path)
    return copy


def _create(path: Path) -> None:
    """Build the file aside and move it into place, so that nobody ever finds half of one."""
    try:
        with attached(draft := files.new_draft(path), write=True) as connection:
            migrate(connection, path)
            connection.execute("checkpoint warehouse")
        files.log_of(path.resolve()).unlink(missing_ok=True)  # of a deleted warehouse
        draft.replace(path.resolve())
    except OSError as error:
        raise WarehouseError(f"cannot create {path}: {error.strerror}") from None
