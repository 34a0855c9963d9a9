"""Jobs as schema 0001 had them: with their bits, but without what Redis kept of each."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy import Connection

from qcs_core.frames.measurements import Measurements
from workers.database import uplinks
from workers.database.catalogue.versions import Version
from workers.database.history.numbering import WRAP
from workers.database.history.recording import sent_frames
from workers.database.history.state import History, read_history, write_histories
from workers.database.jobs import decompressed
from workers.database.tables import frames, jobs, repeats, runs
from workers.database.uplinks import DELETED, Uplink

Record = dict[str, Any]

_FROM_REDIS = ("webhook_status", "webhook_attempts", "webhook_error", "webhook_delivered_at")
_CLOCK_MARGIN_SECONDS = 86_400  # a job was dated by Redis, and its frames by a worker
_LINK = frames.update().where(
    frames.c.segment == sa.bindparam("own"), frames.c.number == sa.bindparam("frame")
)


def as_uplink(job: Record, version: Version, measurements: Measurements) -> Uplink:
    """The bytes that its sensor sent. `job` has the fields of its record in Redis."""
    counters, timing = (
        orjson.loads(job.get("counters", "null")),
        orjson.loads(job.get("timing", "{}")),
    )
    marks = zip(counters or (), timing.get("revised") or (), strict=False)
    revised = [counter for counter, is_revised in marks if is_revised]
    number = 1000 * int(job["created_at"]) + int(job["sequence"]) % 1000
    return Uplink(
        sensor=job["sensor_id"],
        number=number,
        received=round(1e6 * (timing.get("arrived") or 0)) or number,
        time=timing.get("time"),
        version=1,
        job_id=job["id"],
        link_count=orjson.loads(job.get("uplink", "{}")).get("f_cnt"),
        revised=orjson.dumps(revised).decode() if revised else None,
        data=version.wire.write(measurements, counters),
    )


def has_any(connection: Connection, ids: list[str]) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(jobs.c.id.in_(ids)))))


class Completion:
    """For the jobs of one sensor, in their order. Its `version` is None if it has been deleted."""

    def __init__(self, version: Version | None, first_created: float) -> None:
        self._version, self._since = version, first_created - _CLOCK_MARGIN_SECONDS
        self._frames: dict[int, dict[int, bool]] | None = None

    def complete(
        self, connection: Connection, stubs: list[Record]
    ) -> tuple[dict[str, tuple[bytes, bytes]], History | None]:
        """The jobs that are here, each with its fields and its result if a webhook needs those."""
        history = read_history(connection, stubs[0]["sensor_id"], lock=True)
        query = jobs.select().where(jobs.c.id.in_([stub["id"] for stub in stubs])).with_for_update()
        rows, whole = {row.id: row for row in connection.execute(query)}, {}
        for stub in (stub for stub in stubs if stub["id"] in rows):
            row = rows[stub["id"]]
            record = orjson.loads(row.record) | {k: stub[k] for k in _FROM_REDIS if k in stub}
            fields = {name: _as_in_redis(name, value) for name, value in record.items()}
            is_pending = (
                "webhook_url" in record and stub.get("webhook_status", "pending") == "pending"
            )
            whole[row.id] = (
                (orjson.dumps(fields), decompressed(row.result)) if is_pending else (b"", b"")
            )
            if row.sequence is not None:
                self._frames = None  # another process is at work too
                continue
            if history and self._version:
                self._adopt(connection, history, self._version, fields | stub, row.input)
            times = ("created_at", "finished_at", "expires_at")
            change = {name: int(stub[name]) / 1000 for name in times} | {
                "tenant": stub["tenant"],
                "sensor_id": stub["sensor_id"],
                "sequence": int(stub.get("first_sequence") or stub["sequence"]),
                "record": orjson.dumps(record).decode(),
                "input": b"",
            }
            connection.execute(jobs.update().where(jobs.c.id == row.id).values(change))
        write_histories(connection, [history] if history else [])
        return whole, history

    def _adopt(
        self, connection: Connection, history: History, version: Version, job: Record, bits: bytes
    ) -> None:
        """Store its uplink, and tie to that the frames that it gave, unless they were deleted."""
        measurements, segment = Measurements.from_bytes(bits), history.segments[0]
        uplink = as_uplink(job, version, measurements)
        counters = orjson.loads(job.get("counters", "null"))
        if self._frames is None:
            self._frames = self._read_frames(connection, segment.key)
        numbers, links, repeated = [], [], set()
        for sent in sent_frames(uplink, measurements, counters, segment.channels):
            alike = self._frames[sent.digest]
            same = [number for number in alike if sent.counter in (None, number % WRAP)]
            # The first that has no uplink yet. If all have one, this frame was sent again.
            numbers.append(number := min(same, key=alike.__getitem__, default=DELETED))
            if same and alike[number]:
                repeated.add(number)
            elif same:
                alike[number] = True
                links.append({"own": segment.key, "frame": number})
        if set(numbers) == {DELETED}:
            return
        if links:
            connection.execute(_LINK.values(uplink=uplink.number), links)
        for number in repeated:
            row = {"segment": segment.key, "number": number, "uplink": uplink.number}
            connection.execute(repeats.insert(), row)
        if DELETED in numbers and not version.wire.packets:
            parts = zip(version.wire.split(uplink.data), numbers, strict=True)
            uplink.data = b"".join(bytes(len(own)) if at == DELETED else own for own, at in parts)
        uplink.place(0, numbers)
        uplinks.put(connection, [uplink])
        history.note(uplink)

    def _read_frames(self, connection: Connection, key: str) -> dict[int, dict[int, bool]]:
        """For each digest the numbers of its frames, each with whether it has an uplink."""
        recent = (runs.c.segment == key) & (runs.c.written_at >= self._since)
        first = sa.select(sa.func.min(runs.c.first)).where(recent).scalar_subquery()
        query = sa.select(frames.c.digest, frames.c.number, frames.c.uplink)
        query = query.where(frames.c.segment == key, frames.c.number >= first)
        found: dict[int, dict[int, bool]] = defaultdict(dict)
        for digest, number, uplink in connection.execute(query.order_by(frames.c.number)):
            found[digest][number] = uplink is not None
        return found


def _as_in_redis(name: str, value: Any) -> str:
    if name.endswith("_at") and not str(value).isdigit():
        return str(round(1000 * datetime.fromisoformat(value).timestamp()))
    return str(int(value) if isinstance(value, bool) else value)
