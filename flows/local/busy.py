"""Repeats, inside the server, a request that met another's write to SQLite.

Prefect answers such a request with 503, and its client then waits for seconds before it asks again.
"""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PAUSES = [0.02 * 1.5**attempt for attempt in range(12)]  # five seconds in all


def repeating_while_busy(app: ASGIApp) -> ASGIApp:
    async def repeating(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        received: list[Message] = []

        async def is_answered(is_last: bool) -> bool:
            again, is_busy = list(received), False

            async def replay() -> Message:
                if again:
                    return again.pop(0)
                received.append(await receive())
                return received[-1]

            async def send_unless_busy(message: Message) -> None:
                nonlocal is_busy
                is_busy |= message.get("status") == 503 and not is_last
                if not is_busy:
                    await send(message)

            try:
                await app(dict(scope), replay, send_unless_busy)
            except Exception:  # Starlette raises the cause once it has answered
                if not is_busy:
                    raise
            return not is_busy

        for pause in _PAUSES:
            if await is_answered(is_last=False):
                return None
            await asyncio.sleep(pause)
        await is_answered(is_last=True)
        return None

    return repeating
