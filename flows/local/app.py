"""Prefect's server app, as srgm runs it."""

from typing import Any

from prefect.server import api
from prefect.server.api import server
from prefect.server.events.services import event_persister
from prefect.server.events.storage.database import write_events
from prefect.server.services import task_run_recorder
from prefect.server.services.task_run_recorder import consumer
from starlette.responses import PlainTextResponse

from flows.local.busy import repeating_while_busy
from flows.local.database import ROUTINE_EVENTS

_OF_A_RUN = "admin csrf_token flows flow_runs events concurrency_limits_v2 logs artifacts task_runs"


def create_app() -> Any:
    """The app, closed to other sites' pages. CORS alone would cover neither sockets nor plain posts."""
    event_persister.write_events = _write_notable_events  # type: ignore[attr-defined]
    task_run_recorder.consumer = _record_promptly  # type: ignore[assignment]
    # FastAPI prepares each router that it tries for a request, so those of a run go first.
    first = [getattr(api, name).router for name in _OF_A_RUN.split()]
    others = [router for router in server.API_ROUTERS if not any(router is each for each in first)]
    server.API_ROUTERS = (*first, *others)  # type: ignore[assignment]
    prefect_app = repeating_while_busy(server.create_app())

    async def same_origin_only(scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        if b"origin" not in headers or headers[b"origin"].partition(b"://")[2] == headers.get(b"host"):
            await prefect_app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("No foreign origin is allowed.", 403)(scope, receive, send)

    return same_origin_only


async def _write_notable_events(session: Any, events: list[Any]) -> None:
    """Task runs and automations are fed from the stream of events, so they need no stored copy."""
    await write_events(session, [event for event in events if event.event not in ROUTINE_EVENTS])


def _record_promptly(write_batch_size: int, flush_every: int, max_persist_retries: int) -> Any:
    """A run ends by waiting for its record, and the setting for this is rounded to whole seconds."""
    return consumer(write_batch_size, 0.3, max_persist_retries)  # type: ignore[arg-type]
