"""Jobs as schema 0001 had them: with their bits, but without what Redis kept of each."""

import zlib
from collections import defaultdict
from datetime import datetime
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy import Connection

from qcs_core.frames.measurements import Measurements
from workers.database import uplinks
from workers.database.catalogue.versions import Version
from workers.database.history.frames import Frames
from workers.database.history.recording import sent_frames
from workers.database.history.state import History, read_history, write_histories
from workers.database.tables import frames, jobs, runs
from workers.database.uplinks import DELETED, Uplink

Record = dict[str, Any]

_FROM_REDIS = ("webhook_status", "webhook_attempts", "webhook_error", "webhook_delivered_at")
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


def remove_incomplete(connection: Connection) -> None:
    """Those that Redis no longer knew had been deleted, or had expired."""
    connection.execute(jobs.delete().where(jobs.c.sequence.is_(None)))


class Completion:
    """For the jobs of one sensor, in their order. Its `version` is None if it has been deleted."""

    def __init__(self, version: Version | None, first_created: float) -> None:
        self._version, self._since = version, first_created
        self._numbers: dict[int, list[int]] | None = None  # of the frames with each digest

    def complete(
        self, connection: Connection, stubs: list[Record]
    ) -> tuple[dict[str, tuple[bytes, ...]], History | None]:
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
            whole[row.id] = (orjson.dumps(fields), zlib.decompress(row.result)) * is_pending
            if row.sequence is not None:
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
        measurements, own = (
            Measurements.from_bytes(bits),
            Frames(connection, history, history.segments[0]),
        )
        uplink = as_uplink(job, version, measurements)
        counters = orjson.loads(job.get("counters", "null"))
        if self._numbers is None:
            self._numbers = self._read_numbers(connection, own.segment.key)
        numbers = []
        for sent in sent_frames(uplink, measurements, counters, own.segment.channels):
            alike = self._numbers[sent.digest]
            found = (n for n in alike if sent.counter is None or n % 2**16 == sent.counter)
            numbers.append(number := next(found, DELETED))
            if number != DELETED:
                alike.remove(number)
        if links := [{"own": own.segment.key, "frame": n} for n in numbers if n != DELETED]:
            connection.execute(_LINK.values(uplink=uplink.number), links)
            uplink.place(0, numbers)
            uplinks.put(connection, [uplink])
            history.note(uplink)

    def _read_numbers(self, connection: Connection, key: str) -> dict[int, list[int]]:
        recent = (runs.c.segment == key) & (runs.c.written_at >= self._since)
        first = sa.select(sa.func.min(runs.c.first)).where(recent).scalar_subquery()
        query = sa.select(frames.c.digest, frames.c.number).order_by(frames.c.number)
        query = query.where(frames.c.segment == key, frames.c.number >= first)
        numbers = defaultdict(list)
        for digest, number in connection.execute(query.where(frames.c.uplink.is_(None))):
            numbers[digest].append(number)
        return numbers


def _as_in_redis(name: str, value: Any) -> str:
    if name.endswith("_at") and not str(value).isdigit():
        return str(round(1000 * datetime.fromisoformat(value).timestamp()))
    return str(int(value) if isinstance(value, bool) else value)
