"""Callers that hang up or stop reading, and would otherwise hold on to their share."""

import asyncio

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.bodies import STALL_SECONDS

_CHUNK_BYTES = 2**20
_WATCH_AFTER_SECONDS = 0.5  # most waits are over sooner, and never pay for a second task


def paced(send: Send) -> Send:
    """Send a large body as fast as it is read.

    Handed over whole, it would stay in the server's buffer after its reservation has ended.
    """

    async def send_in_chunks(message: Message) -> None:
        body = message.get("body", b"")
        if len(body) <= _CHUNK_BYTES:
            await send(message)
            return
        try:
            for start in range(0, len(body), _CHUNK_BYTES):
                end = start + _CHUNK_BYTES
                more = end < len(body) or message.get("more_body", False)
                async with asyncio.timeout(STALL_SECONDS):
                    await send({**message, "body": body[start:end], "more_body": more})
        except TimeoutError:
            raise ClientDisconnect from None

    return send_in_chunks


async def run_while_connected(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    """Run a long-poll, and end it with `ClientDisconnect` if its caller hangs up."""
    loop = asyncio.get_running_loop()
    pending: list[asyncio.TimerHandle | asyncio.Task[None]] = []

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        hangup.reschedule(loop.time())

    def watch_soon() -> None:
        timer = loop.call_later(
            _WATCH_AFTER_SECONDS, lambda: pending.append(loop.create_task(watch()))
        )
        pending.append(timer)

    async def receive_body() -> Message:
        message = await receive()
        if not pending and not message.get("more_body"):  # `watch` would consume an unread body
            watch_soon()
        return message

    try:
        async with asyncio.timeout(None) as hangup:
            if scope["method"] == "GET":
                watch_soon()
            await app(scope, receive_body, send)
    except TimeoutError:
        if hangup.expired():
            raise ClientDisconnect from None
        raise
    finally:
        for waiting in pending:
            waiting.cancel()
