"""Send the small script calls of concurrent requests to Redis together."""

import asyncio
from typing import Any

import redis
import redis.asyncio

from workers.background import BackgroundTasks

Argument = bytes | str | int | float
_Call = tuple[tuple[Argument, ...], "asyncio.Future[Any]"]


class PipeliningRedis(redis.asyncio.Redis):
    """Calls that come while one round trip is under way all share the next.

    A lone call leaves at once, so nothing waits for company. Under load, many jobs share one
    write to the socket and one `fsync`.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._waiting: list[_Call] = []
        self._tasks = BackgroundTasks()
        self._sender: asyncio.Task[None] | None = None
        self._line: redis.asyncio.Connection | None = None
        self._timeout = self.connection_pool.connection_kwargs["socket_timeout"]

    def evalsha_soon(self, sha: str, args: tuple[Argument, ...]) -> "asyncio.Future[Any]":
        reply = asyncio.get_running_loop().create_future()
        self._waiting.append((("EVALSHA", sha, 0, *args), reply))
        if self._sender is None or self._sender.done():
            self._sender = self._tasks.start(self._send_waiting())
        return reply

    async def aclose(self, close_connection_pool: bool | None = None) -> None:
        await self._tasks.stop()  # first, or the sender would connect again
        await super().aclose(close_connection_pool)

    async def _send_waiting(self) -> None:
        while self._waiting:
            calls, self._waiting = self._waiting, []
            try:
                async with asyncio.timeout(self._timeout):
                    try:
                        await self._exchange(calls)
                    except redis.ConnectionError:  # a restart has closed it; try a new one
                        await self._exchange(calls)
            except (TimeoutError, redis.TimeoutError):
                calls, self._waiting = calls + self._waiting, []  # or they would sit out a second
                _fail(calls, redis.TimeoutError())
            except Exception as error:
                _fail(calls, error)

    async def _exchange(self, calls: list[_Call]) -> None:
        """Settle the calls that are still open. After a failure the connection starts afresh."""
        if self._line is None:
            # It is never given back. Its own timers are off, since they cost more than a call.
            self._line = await self.connection_pool.get_connection()  # type: ignore[no-untyped-call]
            self._line.socket_timeout = None
        line, calls = self._line, [call for call in calls if not call[1].done()]
        try:
            await line.send_packed_command(line.pack_commands(command for command, _ in calls))
            for call in calls:
                try:
                    reply = await line.read_response()
                except redis.ResponseError as error:
                    _fail([call], error)
                else:
                    if not call[1].done():  # its request may have been canceled
                        call[1].set_result(reply)
        except BaseException:
            await line.disconnect(nowait=True)
            raise


def _fail(calls: list[_Call], error: Exception) -> None:
    for _, reply in calls:
        if not reply.done():
            reply.set_exception(error)
