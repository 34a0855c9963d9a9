"""Wake long-polls when their job ends, through one subscription for the whole process."""

import asyncio
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

from workers.errors import UnavailableError
from workers.store.connection.clients import AsyncRedis, store_errors
from workers.store.connection.links import AsyncLink

_CHANNEL = "qcs:finished"
_QUIET_SECONDS = 3.0  # after this much silence the connection is pinged
_RECONNECT_SECONDS = 0.25


class Watch:
    """Tells that a job may have ended. Only its record says for certain.

    A job that names `Completions.channel` as its `reply_to` may also come as `reply`: its final
    record and its result.
    """

    def __init__(self, completions: "Completions") -> None:
        self._completions = completions
        self.event = asyncio.Event()
        self.reply: tuple[bytes, bytes] | None = None

    def over(self, until: float) -> bool:
        return self._completions.closed or asyncio.get_running_loop().time() >= until

    async def changed(self, until: float) -> None:
        if self.over(until):
            return
        with suppress(TimeoutError):
            async with asyncio.timeout_at(until):
                await self.event.wait()
        self.event.clear()


class Completions:
    def __init__(self) -> None:
        self._watches: dict[str, set[Watch]] = {}
        self.channel = f"qcs:replies:{secrets.token_hex(8)}"
        self.closed = False

    @contextmanager
    def watch(self, id: str) -> Iterator[Watch]:
        """Enter this before reading the record, or an ending in between goes unseen."""
        watch = Watch(self)
        watches = self._watches.setdefault(id, set())
        watches.add(watch)
        try:
            yield watch
        finally:
            watches.remove(watch)
            if not watches:
                del self._watches[id]

    def close(self) -> None:
        """End every wait now, so that a stopping server answers its long-polls."""
        self.closed = True
        self._wake(*self._watches)

    async def listen(self, store: AsyncRedis) -> None:
        while True:
            with suppress(UnavailableError), store_errors():
                await self._relay(store)
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _relay(self, store: AsyncRedis) -> None:
        """Pass endings on until the connection fails, is retired or stops answering pings."""
        async with store.pubsub() as subscription:
            await subscription.subscribe(_CHANNEL, self.channel)
            pinged = False
            while not cast(AsyncLink, subscription.connection).retired:
                message = await subscription.get_message(timeout=_QUIET_SECONDS)
                if message is None:
                    if pinged:
                        return
                    await subscription.ping()
                elif message["type"] == "message":
                    self._receive(message["channel"].decode(), message["data"])
                elif message["type"] == "subscribe":
                    # Jobs may have ended while there was no subscription.
                    self._wake(*self._watches)
                pinged = message is None

    def _receive(self, channel: str, data: bytes) -> None:
        if channel == _CHANNEL:
            self._wake(*data.decode().split())
            return
        id, record, result = data.split(b"\n", 2)
        for watch in self._watches.get(id.decode(), ()):
            watch.reply = record, result
            watch.event.set()

    def _wake(self, *ids: str) -> None:
        for id in ids:
            for watch in self._watches.get(id, ()):
                watch.event.set()
