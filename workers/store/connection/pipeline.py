"""Send the small script calls of concurrent requests to Redis together."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

import redis
import redis.asyncio

from workers.background import BackgroundTasks
from workers.store.connection.links import AsyncLink
from workers.store.connection.primary import Primary

Argument = bytes | str | int | float
_Call = tuple[tuple[Argument, ...], "asyncio.Future[Any]"]


class Guard(NamedTuple):
    """Scripts run only while this key exists. If it does not, `prepare` sees to that first."""

    key: str
    prepare: Callable[[], Awaitable[None]]


class PipeliningRedis(redis.asyncio.Redis):
    """Calls that come while one round trip is under way all share the next.

    A lone call leaves at once, and never waits for others. Under load, many jobs share one
    write to the socket and one `fsync`.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.guard: Guard | None = None
        self._waiting: list[_Call] = []
        self._tasks = BackgroundTasks()
        self._sender: asyncio.Task[None] | None = None
        self._connection: AsyncLink | None = None
        self.primary: Primary = self.connection_pool.connection_kwargs["primary"]

    def evalsha_soon(self, sha: str, args: tuple[Argument, ...]) -> "asyncio.Future[Any]":
        reply = asyncio.get_running_loop().create_future()
        self._waiting.append((("EVALSHA", sha, *args), reply))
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
                try:
                    await self._exchange(calls)
                except redis.ConnectionError:  # a restart or a failover has ended it
                    await self._exchange(calls)
            except redis.TimeoutError as error:
                # Those that came meanwhile fail too, rather than wait for a second timeout.
                calls, self._waiting = calls + self._waiting, []
                _fail(calls, error)
            except Exception as error:
                _fail(calls, error)

    async def _exchange(self, calls: list[_Call]) -> None:
        """Settle the calls that are still open. After a failure the connection starts afresh."""
        if self._connection is None:  # kept for good
            self._connection = await self.connection_pool.get_connection()  # type: ignore[no-untyped-call]
        connection = self._connection
        calls = [call for call in calls if not call[1].done()]
        try:
            if connection.retired:
                await connection.disconnect(nowait=True)
            packed = connection.pack_commands(command for command, _ in calls)
            await connection.send_packed_command(packed)
            for call in calls:
                try:
                    reply = await connection.read_response()
                except redis.ResponseError as error:
                    _fail([call], error)
                else:
                    if not call[1].done():  # its request may have been canceled
                        call[1].set_result(reply)
        except BaseException:
            await connection.disconnect(nowait=True)
            raise


def _fail(calls: list[_Call], error: Exception) -> None:
    for _, reply in calls:
        if not reply.done():
            reply.set_exception(error)
