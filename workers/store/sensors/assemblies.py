"""Packets that have been accepted, and the held jobs that collect them into frames."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import orjson
from pydantic import BaseModel, Json

from workers.database.catalogue.versions import Version
from workers.settings import Settings
from workers.store.connection.chunks import CHUNK_BYTES, INPUT_CHUNK, put_value
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.idempotency import Idempotency
from workers.store.connection.replies import accepted
from workers.store.connection.scripts import Script
from workers.store.jobs.record import new_job_id
from workers.store.sensors.definitions import without_nulls
from workers.store.sensors.inbox import Incoming

LATE_SECONDS = 3600  # how long a frame's packets are kept for a late one to join

_LEASE_MS, _BATCH = 10_000, 100
# The store serves nobody else while a script runs, and takes about 10 microseconds for a packet.
_PACKETS_AT_ONCE = 2000

_PUT = Script("packets/put")
_DUE = Script("packets/due")
_READ = Script("packets/read")
_SCAN = Script("packets/scan")
_DECIDE = Script("packets/decide")
_SETTLE = Script("packets/settle")


def stream_of(sensor: str, version: Version) -> str:
    """Packets of two firmwares never join one frame."""
    return sensor if version.firmware == 1 else f"{sensor}.{version.firmware}"


class FrameTime(NamedTuple):
    """When the first sample of the frame with this counter was taken."""

    counter: int
    time: float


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
    packets: dict[bytes, bytes] = {}
    """Each with its entry, 'sequence place job'. Some may be other jobs' of the same counter."""

    def as_arrived(self) -> tuple[bytes, list[bool]]:
        """The packets end to end, and for each whether it came for this job."""
        ordered = sorted(self.packets, key=lambda packet: _arrival(self.packets[packet]))
        own = f" {self.id}".encode()
        return b"".join(ordered), [self.packets[packet].endswith(own) for packet in ordered]


def _arrival(entry: bytes) -> int:
    sequence, place, _ = entry.split()
    return int(sequence) << 32 | int(place)


@dataclass(frozen=True, slots=True)
class Assemblies:
    """Every tenant's, since one task decodes them all when they are due."""

    store: AsyncRedis
    settings: Settings

    async def put(
        self,
        tenant: str,
        held: Incoming,
        *,
        packet_bytes: int,
        per_frame: int,
        are_whole: bool,
        wait_seconds: float | None,
        is_from_radio: bool,
        origin: FrameTime | None,
        idempotency: Idempotency,
        deleted_job: str | None = None,
    ) -> tuple[str, list[str]]:
        """The id of the job that took them, and the ids of those that may be whole now.

        `held` has the packets, and describes the job to create for frames that none is collecting.
        If every packet has come before, `idempotency` says that the request was replayed. Those
        that came for a `deleted_job` count as new. Without `wait_seconds`, the wait is learned.

        Many packets go in as slices. After a failure some may be stored, and are then repeats.
        """
        version = held.version
        fields = version.job | {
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
            "packet_bytes": packet_bytes,
            "are_whole": are_whole,
            "wait_ms": None if wait_seconds is None else round(wait_seconds * 1000),
            "is_from_radio": is_from_radio,
            "lease_ms": _LEASE_MS,
            "history_limit": self.settings.history_limit,
        }
        limits = self.settings.max_queued_jobs, self.settings.max_stored_bytes
        header = b""
        if version.layout.sample_rate:
            header = replace(held, frame_count=0, counters=None).header(tenant, self.settings)
        step = packet_bytes * min(_PACKETS_AT_ONCE, CHUNK_BYTES // packet_bytes)
        so_far: bytes = b"{}"  # what the script notes for its next call
        whole: dict[str, None] = {}

        async def put_slice(start: int, id: str, body: bytes, upload: str) -> Any:
            later = max(len(held.data) - start - step, 0) // packet_bytes
            described = (
                without_nulls(fields | {"id": id}),
                without_nulls(options | {"later": later}),
            )
            packets = held.data[start : start + step]
            history = header, body, upload
            return await _PUT(
                self.store, *described, idempotency.token, *limits, *history, so_far, packets
            )

        for start in range(0, len(held.data), step):
            take = partial(put_slice, start, new_job_id() if start else held.id)
            body = held.data if header and start + step >= len(held.data) else b""
            reply = await put_value(self.store, body, INPUT_CHUNK, take)
            _, job_id, *rest = accepted(idempotency.check(reply))
            if not rest:  # its key has come before
                break
            so_far, *ids = rest
            whole |= dict.fromkeys(id.decode() for id in ids)
        return job_id.decode(), list(whole)

    async def take_due(self) -> list[str]:
        return [id.decode() for id in await _DUE(self.store, _LEASE_MS, _BATCH)]

    async def read(self, id: str) -> Assembly | None:
        """None if the job is not held any more."""
        if (reply := await _READ(self.store, id)) is None:
            return None
        stored, stream, counters = reply
        assembly, cursor = Assembly.model_validate_json(stored), 0
        packets: dict[bytes, bytes] = {}
        while counters:
            args = assembly.tenant, stream, cursor, _PACKETS_AT_ONCE, CHUNK_BYTES
            done, cursor, found = await _SCAN(self.store, *args, *counters[:_BATCH])
            packets.update(zip(found[::2], found[1::2], strict=True))
            del counters[:done]
        return assembly.model_copy(update={"packets": packets})

    async def close(self, assembly: Assembly) -> bool:
        """Further packets go to a new job. False, with no change, if one came since the read."""
        return bool(await _DECIDE(self.store, assembly.id, assembly.version, ""))

    async def postpone(self, assembly: Assembly, seconds: float) -> None:
        await _DECIDE(self.store, assembly.id, assembly.version, round(seconds * 1000))

    async def settle(self, id: str, code: str = "internal_error", detail: str = "") -> None:
        """The last step. If no submission has taken the held job's place, it fails like this."""
        await _SETTLE(self.store, id, LATE_SECONDS * 1000, code, detail)
