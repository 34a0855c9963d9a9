"""The service's figures. They live in the store, so every API process reports the same ones."""

import asyncio
import secrets
from collections import Counter
from contextlib import suppress
from typing import Literal

import orjson
from pydantic import BaseModel

from workers.errors import UnavailableError
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.scripts import Script

FLUSH_SECONDS = 1.0

_READ = Script("metrics/read")
_ADD_REQUESTS = Script("metrics/add_requests")
_COUNT = Script("metrics/count")

IgnoredCause = Literal["unknown_device", "other_port", "not_allowed", "bad_payload"]


class Figures(BaseModel, frozen=True):
    totals: dict[str, int] = {}  # jobs by status, and `retries`
    measures: dict[str, int] = {}  # the fields of `lua/shared/measures.lua`
    requests: dict[str, int] = {}  # by "operation status"
    sensors: dict[str, int]  # by state
    buckets_ms: list[int]
    queue_age_ms: int
    workers: int


async def read_figures(store: AsyncRedis) -> Figures:
    return Figures.model_validate_json(await _READ(store))


async def count_ignored_uplink(store: AsyncRedis, cause: IgnoredCause) -> None:
    await _COUNT(store, f"ignored:{cause}")


class RequestCounts:
    """Counted in memory and added to the store now and then, to cost a request no round trip."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._unconfirmed: dict[str, bytes] = {}

    def add(self, operation: str, status: int) -> None:
        self._counts[f"{operation} {status}"] += 1

    async def flush(self, store: AsyncRedis) -> None:
        """Counts that meet an outage are sent again later. A token stops a double count."""
        await self._send(store)
        if self._counts:
            self._unconfirmed[secrets.token_hex(8)] = orjson.dumps(self._counts)
            self._counts.clear()
            await self._send(store)

    async def flush_forever(self, store: AsyncRedis) -> None:
        while True:
            await asyncio.sleep(FLUSH_SECONDS)
            with suppress(UnavailableError):
                await self.flush(store)

    async def _send(self, store: AsyncRedis) -> None:
        for token, counts in list(self._unconfirmed.items()):
            await _ADD_REQUESTS(store, token, counts)
            self._unconfirmed.pop(token, None)
