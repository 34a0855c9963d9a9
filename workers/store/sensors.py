"""Stored sensors: a definition that never changes, and what its decoder has learned."""

import asyncio
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import orjson
from pydantic import BaseModel, Json

from workers.errors import ConflictError, UnavailableError
from workers.store.connection import AsyncRedis, Redis
from workers.store.idempotency import Idempotency
from workers.store.prior_store import READ_MEMORY
from workers.store.replies import accepted, found, read_page
from workers.store.scripts import Script

_PUT = Script("sensors/put")
_GET = Script("sensors/get")
_FIND = Script("sensors/find")
_LIST = Script("sensors/list")
_RESET = Script("sensors/reset")
_DELETE = Script("sensors/delete")
_ANY_HISTORY = Script("history/any")
_INDEX = Script("sensors/index")

HealthState = Literal["ok", "new", "lossy", "poor", "flat", "wrong_seed", "failing", "silent"]


class SensorRecord(BaseModel, frozen=True):
    """The hash `qcs:sensor:<tenant>:<id>`. A new field needs a default."""

    format: int
    id: str
    definition: str  # JSON
    frames_learned: int
    created_at: datetime
    state: HealthState  # this and the rest are from `lua/shared/health.lua`
    last_seen: datetime | None = None
    frames_received: int = 0
    frames_lost: int = 0
    frames_repeated: int = 0
    packets_received: int = 0
    packets_repeated: int = 0
    recent: Json[dict[str, float]] = {}
    warnings: Json[list[str]] = []
    history_bytes: int = 0


def any_has_history(store: Redis) -> bool:
    """Whether any tenant has anything in the history."""
    cursor, found = _ANY_HISTORY.run(store, 0)
    while cursor != b"0":
        cursor, found = _ANY_HISTORY.run(store, cursor)
    return bool(found)


async def index_older_sensors(store: AsyncRedis) -> None:
    """Once for each store: /metrics then counts the sensors that release 0.1 stored."""
    while True:
        try:
            if await _INDEX(store):
                return
        except UnavailableError:
            await asyncio.sleep(1)


@dataclass(frozen=True, slots=True)
class Sensors:
    """One tenant's sensors."""

    store: AsyncRedis
    tenant: str
    max_stored_bytes: int

    async def put(
        self,
        definition: str,
        *,
        matrix_id: str | None,
        dictionary_id: str | None = None,
        prior_id: str | None,
        dev_eui: str | None,
        silent_after_seconds: float | None,
        idempotency: Idempotency,
    ) -> SensorRecord:
        """Its matrices and its prior cannot be deleted for as long as the sensor exists."""
        fields = {
            "id": "sensor_" + secrets.token_hex(12),
            "tenant": self.tenant,
            "definition": definition,
            "matrix_id": matrix_id,
            "dictionary_id": dictionary_id,
            "prior_id": prior_id,
            "dev_eui": dev_eui,
            "silent_after_ms": silent_after_seconds and round(silent_after_seconds * 1000),
        }
        given = orjson.dumps({name: value for name, value in fields.items() if value is not None})
        reply = await _PUT(self.store, given, idempotency.token, self.max_stored_bytes)
        outcome, value = accepted(idempotency.check(reply))
        if outcome == b"taken":
            raise ConflictError(
                f"dev_eui: {dev_eui} belongs to the sensor {value.decode()!r}. A device can have "
                "several sensors only if each has an f_port of its own."
            )
        return SensorRecord.model_validate_json(value)

    async def get(self, id: str) -> SensorRecord:
        return SensorRecord.model_validate_json(await self._found(_GET, id))

    async def of_device(self, dev_eui: str) -> list[str]:
        return [id.decode() for id in await _FIND(self.store, self.tenant, dev_eui)]

    async def page(
        self, *, cursor: str | None, limit: int, states: Sequence[HealthState] = ()
    ) -> tuple[list[SensorRecord], str | None]:
        records: list[SensorRecord] = []
        while True:
            reply = await _LIST(
                self.store, self.tenant, cursor or "", limit - len(records), *states
            )
            more, cursor = read_page(SensorRecord, reply)
            records += more
            if cursor is None or len(records) == limit:
                return records, cursor

    async def memory(self, id: str) -> bytes:
        """What it has learned, for `Memory.from_bytes`."""
        stored: bytes = (await READ_MEMORY(self.store, self.tenant, id, 0, b""))[2]
        return stored

    async def reset(self, id: str) -> SensorRecord:
        return SensorRecord.model_validate_json(await self._found(_RESET, id))

    async def delete(self, id: str) -> None:
        await self._found(_DELETE, id)

    async def _found(self, script: Script, id: str) -> Any:
        return found(await script(self.store, self.tenant, id), "sensor", id)
