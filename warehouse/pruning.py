"""Drops the fits that newer ones have replaced. The advice, its history and the data stay."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb

from warehouse import stand_in
from warehouse.connection import connect
from warehouse.errors import BusyError, WarehouseError, first_line
from warehouse.files import pending_folder
from warehouse.schema import owner_columns, transaction
from warehouse.writer import commit

# What an analysis holds about single models.
_OF_MODELS = ("stored_ranks", "stored_releases", "stored_sensitivities")
_KEPT_ANALYSES = "select analysis_id from dataset_history where is_latest or started_at >= $1"
# Fits above the last ranked one are an unfinished run's, and wait to be reused.
_KEPT_FITS = """
    select fit_id from stored_fits
    where fit_id in (select fit_id from stored_ranks) or fit_id > (select max(fit_id) from stored_ranks)
"""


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
        if stand_in.is_behind(path) or any(pending_folder(path).glob("*.duckdb")):
            raise BusyError(f"nothing is dropped from {path} while a run or a SQL client is writing to it")
        try:
            with transaction(connection):
                for table in _OF_MODELS:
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
            connection.execute("checkpoint warehouse")
        except duckdb.Error as error:
            raise WarehouseError(f"cannot write to {path}: {first_line(error)}") from None
    return int(dropped["stored_fits"][0][0])
