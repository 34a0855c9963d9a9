"""Stored sensors: the versions of their definitions, their health, and what they have learned."""

import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

import orjson
from pydantic import BaseModel, Json

from workers.database.catalogue.versions import Version, Versions
from workers.database.history.stretch import Stretch
from workers.errors import ConflictError
from workers.settings import Settings
from workers.store.connection.chunks import fetch_async
from workers.store.connection.clients import AsyncRedis, Redis
from workers.store.connection.idempotency import Idempotency
from workers.store.connection.replies import accepted, found, read_page
from workers.store.connection.scripts import Script
from workers.store.jobs.record import JobRecord
from workers.store.sensors.alerts import AlertRecord, Cause
from workers.store.sensors.definitions import new_version, sensor_fields, without_nulls
from workers.store.sensors.inbox import Waiting
from workers.store.sensors.prior_store import READ_MEMORY
from workers.store.sensors.redecodes import redecode_fields

GET_SENSOR = Script("sensors/get")
NOTE_FINDINGS = Script("sensors/note")
_PUT = Script("sensors/put")
_CHANGE = Script("sensors/change")
_FIND = Script("sensors/find")
_LIST = Script("sensors/list")
_ALERTS = Script("sensors/alerts")
_RESET = Script("sensors/reset")
_DELETE = Script("sensors/delete")
_VERSIONS = Script("sensors/versions")
_REDECODE = Script("sensors/redecode")
_WAITING = Script("uplinks/read")

HealthState = Literal["ok", "new", "lossy", "poor", "flat", "wrong_seed", "failing", "silent"]
Order = Literal["newest", "novelty"]


class SensorRecord(BaseModel, frozen=True):
    """The hash `qcs:sensor:<tenant>:<id>`. A new field needs a default."""

    format: int
    id: str
    key: str  # unlike the id, unique among all tenants and never used again
    definition: str  # JSON
    version: int
    stamp: str  # that version's
    frames_learned: int
    created_at: datetime
    redecode_job_id: str | None = None
    state: HealthState  # this and the rest are from `lua/shared/health.lua`
    condition: str = "new"  # its state, were it not silent
    novelty: float | None = None
    alerts: Json[dict[str, Cause]] = {}  # the active ones
    last_seen: datetime | None = None
    frames_received: int = 0
    frames_lost: int = 0
    frames_repeated: int = 0
    frames_in_conflict: int = 0
    packets_received: int = 0
    packets_repeated: int = 0
    recent: Json[dict[str, float]] = {}
    warnings: Json[list[str]] = []
    time_warnings: Json[list[str]] = []
    history_bytes: int = 0


class SensorFilter(NamedTuple):
    states: Sequence[HealthState] = ()  # any of them
    tags: Sequence[Sequence[str]] = ()  # all of them, each a name and perhaps a value
    words: Sequence[str] = ()  # all of them, in lower case


def read_versions(store: Redis, key: str, *number: int) -> Versions:
    """For a worker: all of them, or the one with this number."""
    return Versions.parse(_VERSIONS.run(store, key, *number))


@dataclass(frozen=True, slots=True)
class Sensors:
    """One tenant's sensors. `save` copies a change to the database."""

    store: AsyncRedis
    tenant: str
    settings: Settings
    save: Callable[[], Awaitable[None]]

    async def create(
        self, id: str | None, definition: str, idempotency: Idempotency
    ) -> SensorRecord:
        """Its matrices and its prior cannot be deleted while it needs them."""
        id = id or "sensor_" + secrets.token_hex(12)
        version = new_version(id, definition)
        fields = sensor_fields(self.tenant, id, secrets.token_hex(8), Versions([version]))
        args = without_nulls(fields), version.model_dump_json(), idempotency.token
        reply = await _PUT(self.store, *args, self.settings.max_stored_bytes)
        return await self._saved(idempotency.check(reply), fields)

    async def change(
        self,
        record: SensorRecord,
        versions: Versions,
        *,
        forgets: bool,
        since: int | None,
    ) -> SensorRecord:
        """Add the versions that follow the record's. With `since`, decode again from then on.

        Raises `StaleError` if the sensor has changed since it was read.
        """
        fields, job = sensor_fields(self.tenant, record.id, record.key, versions), b""
        if since is not None:
            job = self._redecode_fields(record, versions.current, Stretch(since=since))
        new = (version.model_dump_json() for version in versions.every[record.version :])
        limit = self.settings.max_stored_bytes
        args = record.stamp, limit, orjson.dumps(fields), int(forgets), job
        return await self._saved(await _CHANGE(self.store, *args, *new), fields)

    async def redecode(
        self, record: SensorRecord, stretch: Stretch, idempotency: Idempotency
    ) -> JobRecord:
        fields = self._redecode_fields(record, await self.current(record), stretch)
        reply = await _REDECODE(
            self.store, fields, idempotency.token, self.settings.max_queued_jobs
        )
        return JobRecord.model_validate_json(accepted(idempotency.check(reply))[1])

    async def get(self, id: str) -> SensorRecord:
        return SensorRecord.model_validate_json(await self._found(GET_SENSOR, id))

    async def versions(self, record: SensorRecord) -> Versions:
        """Up to the record's own."""
        every = Versions.parse(await _VERSIONS(self.store, record.key)).every[: record.version]
        return Versions(found(every or None, "sensor", record.id))

    async def current(self, record: SensorRecord) -> Version:
        stored = await _VERSIONS(self.store, record.key, record.version, small=True)
        return Versions.parse(found(stored or None, "sensor", record.id)).current

    async def waiting(self, record: SensorRecord) -> AsyncIterator[Waiting]:
        """Its uplinks that have not been decoded yet."""
        after = 0
        while some := await _WAITING(self.store, self.tenant, record.id, after):
            for stored, large in some:
                uplink = Waiting.parse(stored, await fetch_async(self.store, large) or b"")
                after = uplink.sequence
                if uplink.header["sensor"] == record.key and uplink.data:
                    yield uplink

    async def of_device(self, dev_eui: str) -> list[SensorRecord]:
        stored = await _FIND(self.store, self.tenant, dev_eui, small=True)
        return [SensorRecord.model_validate_json(each) for each in stored]

    async def page(
        self, *, cursor: str | None, limit: int, only: SensorFilter, order: Order = "newest"
    ) -> tuple[list[SensorRecord], str | None]:
        records: list[SensorRecord] = []
        wanted = orjson.dumps(only._asdict()) if any(only) else ""
        while True:
            room = limit - len(records)
            reply = await _LIST(self.store, self.tenant, cursor or "", room, wanted, order)
            more, cursor = read_page(SensorRecord, reply)
            records += more
            if cursor is None or len(records) == limit:
                return records, cursor

    async def alerts(
        self, id: str, *, cursor: str | None, limit: int
    ) -> tuple[list[AlertRecord], str | None]:
        return read_page(
            AlertRecord, await _ALERTS(self.store, self.tenant, id, cursor or "", limit)
        )

    async def memory(self, id: str) -> bytes:
        """What it has learned, for `Memory.from_bytes`."""
        stored: bytes = (await READ_MEMORY(self.store, self.tenant, id, 0, b""))[2]
        return stored

    async def reset(self, id: str) -> SensorRecord:
        record = SensorRecord.model_validate_json(await self._found(_RESET, id))
        await self.save()
        return record

    async def delete(self, id: str) -> None:
        await self._found(_DELETE, id)
        await self.save()

    def _redecode_fields(self, record: SensorRecord, version: Version, stretch: Stretch) -> bytes:
        return redecode_fields(self.tenant, record.key, version, stretch, self.settings)

    async def _saved(self, reply: list[Any], fields: dict[str, Any]) -> SensorRecord:
        match accepted(reply):
            case [b"duplicate"]:
                raise ConflictError(
                    f"id: The sensor {fields['id']!r} exists already. Change it with PATCH, or "
                    "choose another id."
                )
            case [b"taken", other]:
                raise ConflictError(
                    f"dev_eui: {fields['dev_eui']} belongs to the sensor {other.decode()!r}. A "
                    "device can have several sensors only if each has an f_port of its own."
                )
        await self.save()
        return SensorRecord.model_validate_json(reply[1])

    async def _found(self, script: Script, id: str) -> Any:
        return found(await script(self.store, self.tenant, id, small=True), "sensor", id)
