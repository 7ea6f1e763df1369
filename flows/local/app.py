"""Prefect's server app, as srgm runs it."""

from typing import Any

from prefect.server.api import server
from prefect.server.events.services import event_persister
from prefect.server.events.storage.database import write_events
from starlette.responses import PlainTextResponse

from flows.local.database import ROUTINE_EVENTS


def create_app() -> Any:
    """The app, closed to other sites' pages. CORS alone would cover neither sockets nor plain posts."""
    event_persister.write_events = _write_notable_events  # type: ignore[attr-defined]
    prefect_app = server.create_app()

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
