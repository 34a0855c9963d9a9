"""Packets that have been accepted, and the held jobs that collect them into frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import orjson
from pydantic import BaseModel, Json

from workers.database.catalogue.versions import Version
from workers.settings import Settings
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.idempotency import Idempotency
from workers.store.connection.replies import accepted
from workers.store.connection.scripts import Script
from workers.store.sensors.definitions import without_nulls
from workers.store.sensors.inbox import Incoming

LATE_SECONDS = 3600  # how long a frame's packets are kept for a late one to join

_LEASE_MS, _BATCH = 10_000, 100

_PUT = Script("packets/put")
_DUE = Script("packets/due")
_READ = Script("packets/read")
_DECIDE = Script("packets/decide")
_SETTLE = Script("packets/settle")


def stream_of(sensor: str, version: Version) -> str:
    """Packets of two firmwares never join one frame."""
    return sensor if version.firmware == 1 else f"{sensor}.{version.firmware}"


class FrameTime(NamedTuple):
    """When the first sample of the frame with this counter was taken."""

    counter: int
    time: float


class StoredPacket(NamedTuple):
    data: bytes
    job_id: str


class Assembly(BaseModel, frozen=True):
    """The hash `qcs:assembly:<job>`, with its packets. A new field needs a default."""

    id: str
    tenant: str
    sensor_id: str
    version: str
    silent_ms: int
    created_at: int  # in milliseconds
    stream: str | None = None  # None if an earlier release began it
    sensor_version: int = 1
    received: int | None = None
    origin: Json[FrameTime] | None = None
    uplink: str | None = None  # JSON
    packets: list[StoredPacket] = []
    """As they arrived. Among them are other jobs' packets that have the same counters."""


@dataclass(frozen=True, slots=True)
class Assemblies:
    """Every tenant's, since one task decodes them all when they are due."""

    store: AsyncRedis
    settings: Settings

    async def put(
        self,
        tenant: str,
        packets: Sequence[bytes],
        held: Incoming,
        *,
        per_frame: int,
        wait_seconds: float,
        origin: FrameTime | None,
        idempotency: Idempotency,
        deleted_job: str | None = None,
    ) -> tuple[str, list[str]]:
        """The id of the job that took them, and the ids of those that may be whole now.

        `held` describes the job to create for frames that none is collecting. If every packet
        has come before, `idempotency` says that the request was replayed. Those that came
        for a `deleted_job` count as new.
        """
        version = held.version
        fields = version.job | {
            "id": held.id,
            "tenant": tenant,
            "group": version.group,
            "frame_count": held.frame_count,
            "counters": orjson.dumps(held.counters).decode(),
            "uplink": held.uplink,
            "duration_ms": held.duration_ms,
            "retention_ms": round(self.settings.retention_seconds * 1000),
        }
        options = {
            "stamp": version.stamp,
            "version": version.number,
            "stream": stream_of(held.sensor, version),
            "received": held.received and str(held.received),
            "deleted_job": deleted_job,
            "origin": origin and orjson.dumps(tuple(origin)).decode(),
            "per_frame": per_frame,
            "wait_ms": round(wait_seconds * 1000),
            "history_limit": self.settings.history_limit,
        }
        body = replace(held, frame_count=0, counters=None)
        reply = await _PUT(
            self.store,
            without_nulls(fields),
            without_nulls(options),
            idempotency.token,
            self.settings.max_queued_jobs,
            self.settings.max_stored_bytes,
            body.header(tenant, self.settings) if version.layout.sample_rate else "",
            *packets,
        )
        _, job_id, *whole = accepted(idempotency.check(reply))
        return job_id.decode(), [id.decode() for id in whole]

    async def take_due(self) -> list[str]:
        return [id.decode() for id in await _DUE(self.store, _LEASE_MS, _BATCH)]

    async def read(self, id: str) -> Assembly | None:
        """None if the job is not held any more."""
        if (reply := await _READ(self.store, id)) is None:
            return None
        entries = [(entry.decode().split(), data) for data, entry in reply[1]]
        entries.sort(key=lambda item: (int(item[0][0]), int(item[0][1])))
        packets = [StoredPacket(data, job_id) for (*_, job_id), data in entries]
        return Assembly.model_validate_json(reply[0]).model_copy(update={"packets": packets})

    async def close(self, assembly: Assembly) -> bool:
        """Further packets go to a new job. False, with no change, if one came since the read."""
        return bool(await _DECIDE(self.store, assembly.id, assembly.version, ""))

    async def postpone(self, assembly: Assembly, seconds: float) -> None:
        await _DECIDE(self.store, assembly.id, assembly.version, round(seconds * 1000))

    async def settle(self, id: str, code: str = "internal_error", detail: str = "") -> None:
        """The last step. If no submission has taken the held job's place, it fails like this."""
        await _SETTLE(self.store, id, LATE_SECONDS * 1000, code, detail)
