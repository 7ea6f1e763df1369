"""The deployment of `srgm serve`, and its runs, on a Prefect server."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.events import emit_event
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType

from flows.analysis import analyse
from flows.tracking import RUN_FINISHED

Run = dict[str, Any]  # a flow run, as the API gives it
OPEN = ("PENDING", "RUNNING", "CANCELLING")


class Deployment:
    """Making one registers it. The runs that were due meanwhile stay due."""

    def __init__(self, client: SyncPrefectClient, name: str, schedule: Any, parameters: dict[str, Any]):
        self._client, began, earlier = client, _now(), None
        with suppress(ObjectNotFound):
            earlier = client.read_deployment_by_name(f"{analyse.name}/{name}").parameters
        described: Any = analyse.to_deployment(
            name,
            schedule=schedule,
            parameters=parameters,
            tags=["srgm"],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        self._id = str(described.apply())
        self._path = f"/deployments/{self._id}"
        # srgm 0.1.0 left it paused, and with a concurrency slot that a kill could hold for ever.
        client.request("PATCH", self._path, json={"paused": False, "concurrency_limit": None})  # type: ignore[arg-type]
        self._post(f"{self._path}/schedule", start_time=began)  # a kill may come before the scheduler's turn
        for run in self.in_state("SCHEDULED", *OPEN):
            if run["parameters"] == earlier != parameters:  # it is made up with today's flags
                client.update_flow_run(run["id"], parameters=parameters)

    def due(self) -> list[Run]:
        """Oldest first."""
        asked = {"deployment_ids": [self._id], "scheduled_before": _now()}
        return list(self._post("/deployments/get_scheduled_flow_runs", **asked))

    def in_state(self, *types: str) -> list[Run]:
        wanted = {"deployment_id": {"any_": [self._id]}, "state": {"type": {"any_": types}}}
        return list(self._post("/flow_runs/filter", flow_runs=wanted))

    def read(self, run: Run) -> Run | None:
        """The run as it is now, unless someone has deleted it."""
        return next(iter(self._post("/flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})), None)

    def claim(self, run: Run) -> bool:
        answer = self._post(f"/flow_runs/{run['id']}/set_state", state={"type": "PENDING"})
        return bool(answer["status"] == "ACCEPT")

    def end(self, run: Run, state_type: str, message: str) -> Run:
        """Give a run that has no process its last state, and so its open tasks."""
        state = {"type": state_type, "message": message}
        if run["state_type"] in OPEN:
            open_tasks = {"flow_run_id": {"any_": [run["id"]]}, "state": {"type": {"any_": OPEN}}}
            for task in self._post("/task_runs/filter", task_runs=open_tasks):
                self._post(f"/task_runs/{task['id']}/set_state", state=state, force=True)
        self._post(f"/flow_runs/{run['id']}/set_state", state=state, force=True)
        if run["state_type"] in OPEN:
            emit_event(RUN_FINISHED, {"prefect.resource.id": f"srgm.run.{run['id']}"})
        return run | {"state_type": state_type, "state": state}

    def make_up(self, run: Run) -> None:
        """Make a run with the same parameters due now. Asking twice makes one."""
        again = {"parameters": run["parameters"], "idempotency_key": f"makes up {run['id']}"}
        self._post(f"{self._path}/create_flow_run", **again)

    def _post(self, path: Any, **body: Any) -> Any:
        return self._client.request("POST", path, json=body).json()


def _now() -> str:
    return datetime.now(UTC).isoformat()
