"""The tasks that read files and touch the warehouse. They run in the flow's own process."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from srgm_lib.pipeline.sources import Ingested, Sources
from srgm_lib.pipeline.study import Study
from srgm_report import write_report
from warehouse.connection import connect
from warehouse.earlier import Earlier, find_earlier
from warehouse.errors import BusyError, WarehouseError
from warehouse.files import pending_folder
from warehouse.writer import commit

_OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "tags": ["srgm-storage"]}


@task(task_run_name="ingest the sources", **_OPTIONS)
def ingest(sources: Sources) -> Ingested:
    """Read every source into data sets, and list the files that are refused."""
    return sources.read()


@task(task_run_name="find reusable results", **_OPTIONS)
def look_up_earlier_results(warehouse: Path, studies: list[Study], wait: float) -> Earlier:
    """The last answers, and the stored results that these studies can reuse; none if it cannot be read."""
    with suppress(BusyError):
        commit(warehouse, wait=min(wait, 1.0))  # what a killed run had finished
    if warehouse.exists():  # else another run is still creating it
        with suppress(BusyError), connect(warehouse, wait=wait) as connection:
            return find_earlier(connection, studies)
    return Earlier()


@task(task_run_name="store the results", **_OPTIONS)
def store(warehouse: Path, wait: float) -> None:
    """Commit the staged results to the warehouse."""
    try:
        commit(warehouse, wait)
    except WarehouseError as error:
        kept = f"The results are kept in {pending_folder(warehouse)}, and the next srgm command stores them"
        raise type(error)(f"{error}. {kept}") from None


@task(task_run_name="write the report", **_OPTIONS)
def report(warehouse: Path, out: Path) -> None:
    """Write the HTML report from the warehouse."""
    write_report(warehouse, out)
