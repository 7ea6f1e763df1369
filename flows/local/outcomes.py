"""A line for each run of a served deployment, as it ends."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from flows.local.deployment import Run
from srgm_lib.formatting import counted
from warehouse.connection import connect, select
from warehouse.errors import WarehouseError


def outcome(run: Run, warehouse: Path) -> str:
    start = f"{datetime.now():%Y-%m-%d %H:%M:%S} {run['state_type'].lower()}"
    if run["state_type"] == "COMPLETED":
        return start + _stored(run["id"], warehouse)
    message = " ".join((run["state"]["message"] or "").split())
    return f"{start}: {message.removeprefix('Flow run encountered an exception: ') or 'no reason was given'}"


def _stored(flow_run_id: str, warehouse: Path) -> str:
    with suppress(WarehouseError), connect(warehouse, wait=2.0) as connection:
        for run in select(connection, "from runs where flow_run_id = ?", [flow_run_id]):
            refused = f", {counted(run['problems'], 'problem')}" if run["problems"] else ""
            fits = f"{run['fits_computed']} fits computed, {run['fits_reused']} reused"
            return f": run {run['run_id']}, {counted(run['datasets'], 'data set')}{refused}, {fits}"
    return ""
