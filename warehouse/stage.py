"""Staging: a run's results before they are committed to the warehouse.

A run writes to a DuckDB file of its own, with the warehouse's schema, and holds a lock on it while it
lives. So what it has finished survives a kill, and nothing waits for the warehouse until the end.
New fits and analyses have negative ids here; positive ones refer to the warehouse.
"""

import time
import uuid
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
from filelock import FileLock

from srgm_lib.pipeline.answering.changes import Lapse
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from srgm_lib.pipeline.study import CODE, Study
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.version import PRODUCT_VERSION
from warehouse import rows
from warehouse.errors import WarehouseError, first_line
from warehouse.files import attached, pending_folder
from warehouse.schema import Connection, migrate, stored_columns, transaction

_FLUSH_SECONDS = 1.0  # the most finished work that a kill can cost


class Stage:
    """The writer of one run's staging file. It buffers rows, and flushes them about once a second.

    A thread of its own writes them, since an interrupt only ever strikes the main one.
    """

    def __init__(self, connection: Connection, writer: Executor, run: Mapping[str, Any]) -> None:
        self._connection, self._writer = connection, writer
        self._columns = {
            table: set(names) for table, names in stored_columns(connection, "warehouse").items()
        }
        self._ids = count(-1, -1)
        self._waiting: deque[list[rows.Row]] = deque()  # each entry is written wholly or not at all
        self._schemas: dict[str, pa.Schema] = {}
        self._contents: set[str] = set()
        self._flushing: Future[None] | None = None
        self._flushed_at = 0.0
        self.run = run
        self.fits_computed = self.fits_reused = 0
        self.compute_seconds = 0.0
        self._add([("stored_runs", run)])

    def refer_to(self, warehouse_id: uuid.UUID) -> None:
        """Name the warehouse whose fits and analyses this run reuses."""
        self._execute("update warehouse_info set warehouse_id = ?", [warehouse_id])

    def add_problem(self, source: str, message: str) -> None:
        self._add([("stored_problems", {"run_id": 0, "source": source, "message": message})])

    def add_lapse(self, lapse: Lapse) -> None:
        self._add([("stored_lapses", {"run_id": 0, **lapse._asdict()})])

    def add_fit(self, result: FitResult) -> int:
        fit_id = next(self._ids)
        self.fits_computed += 1
        self._add(rows.fit_rows(fit_id, result))
        return fit_id

    def add_analysis(
        self, study: Study, fit_ids: rows.FitIds, results: Sequence[FitResult], conclusions: Conclusions
    ) -> int:
        analysis_id = next(self._ids)
        self.compute_seconds += conclusions.seconds + sum(result.seconds for result in results)
        for data in (study.data, *study.subject.earlier):
            if data.fingerprint not in self._contents:
                self._contents.add(data.fingerprint)
                self._add(rows.data_rows(data))
        self._add(rows.analysis_rows(analysis_id, study, fit_ids, results, conclusions))
        return analysis_id

    def add_dataset(self, subject: Subject, analysis_id: int, what_changed: str | None = None) -> None:
        self._add([rows.run_dataset_row(subject, analysis_id, what_changed)])

    def finish(self, state: str, message: str | None = None) -> None:
        if state == "completed" and self._flushing:
            self._flushing.result()
        self._writer.submit(self._flush).result()
        self._execute(
            "update stored_runs set state = ?, message = ?, finished_at = ?", [state, message, _now()]
        )

    def _execute(self, statement: str, parameters: list[Any]) -> None:
        self._writer.submit(self._connection.execute, statement, parameters).result()

    def _add(self, new_rows: Iterable[rows.Row]) -> None:
        entry = list(new_rows)
        for table, row in entry:
            if not self._columns[table].issuperset(row):
                raise WarehouseError(
                    f"{table} has no column for {', '.join(row.keys() - self._columns[table])}"
                )
        self._waiting.append(entry)
        if time.monotonic() - self._flushed_at > _FLUSH_SECONDS:
            if self._flushing:
                self._flushing.result()
            self._flushing, self._flushed_at = self._writer.submit(self._flush), time.monotonic()

    def _flush(self) -> None:
        by_table: defaultdict[str, list[Mapping[str, Any]]] = defaultdict(list)
        for _ in range(len(self._waiting)):
            for table, row in self._waiting.popleft():
                by_table[table].append(row)
        with transaction(self._connection):
            for table, new_rows in by_table.items():
                if table not in self._schemas:
                    self._schemas[table] = pa.table(self._connection.sql(f"from {table} limit 0")).schema
                self._connection.from_arrow(pa.Table.from_pylist(new_rows, self._schemas[table])).insert_into(
                    table
                )
            self._connection.execute(
                "update stored_runs set fits_computed = (select count(*) from stored_fits),"
                " fits_reused = ?, compute_seconds = ?",
                [self.fits_reused, self.compute_seconds],
            )


@contextmanager
def staged_run(path: Path, flow_run_id: str | None, settings: str) -> Iterator[Stage]:
    """Record a run beside the warehouse at `path`. It is completed if the block ends without an exception."""
    run = {
        "run_id": 0,
        "run_key": uuid.uuid4().hex,
        "flow_run_id": flow_run_id,
        "started_at": _now(),
        "state": "running",
        "product_version": PRODUCT_VERSION,
        "engine_version": CODE.engine_version,
        "settings": settings,
        "fits_computed": 0,
        "fits_reused": 0,
        "compute_seconds": 0.0,
    }
    file = pending_folder(path) / f"{run['run_key']}.duckdb"
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with (
            FileLock(file.with_suffix(".lock")),
            attached(file, write=True) as connection,
            ThreadPoolExecutor(1) as writer,
        ):
            migrate(connection, file, views=False)
            connection.execute("update warehouse_info set warehouse_id = null; set threads = 1")
            stage = Stage(connection, writer, run)
            try:
                yield stage
            except BaseException as error:
                stage.finish(
                    "failed" if isinstance(error, Exception) else "interrupted", first_line(error) or None
                )
                raise
            stage.finish("completed")
    except (OSError, duckdb.Error) as error:
        raise WarehouseError(
            f"cannot keep this run's results in {file.parent}: {first_line(error)}"
        ) from error


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
