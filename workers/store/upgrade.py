"""Convert what earlier releases stored. Every step is safe to repeat, and to run twice at once.

A sensor gets its first version. Its waiting jobs become uplinks. A job in the history had a stub in
Redis, which now goes to the database, and its bits become the uplink of the frames that they gave.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import orjson

from qcs_core.frames.measurements import Measurements
from workers.database import older_jobs
from workers.database.catalogue.versions import Version, Versions
from workers.database.connection import Database
from workers.database.history.state import read_history
from workers.settings import Settings
from workers.store.catalogue.saving import OtherDatabaseError, check_pairing, known_database
from workers.store.connection.chunks import CHUNK_BYTES, fetch
from workers.store.connection.clients import Redis
from workers.store.connection.scripts import Script
from workers.store.jobs.tenant_jobs import GET_JOB
from workers.store.sensors.definitions import new_version, sensor_fields, without_nulls
from workers.store.sensors.findings import history_findings
from workers.store.sensors.inbox import Incoming
from workers.store.sensors.tenant_sensors import NOTE_FINDINGS, read_versions

Record = dict[str, Any]

_SCAN = Script("upgrade/scan")
_SENSOR = Script("upgrade/sensor")
_WAITING = Script("upgrade/waiting")
_RECORDED = Script("upgrade/recorded")
_DONE = Script("upgrade/done")
_JOBS_AT_ONCE = 200


def upgrade(store: Redis, database: Database | None, settings: Settings) -> None:
    """Without a database, the jobs of a history are left for a process that has it."""
    older = sorted(_older(store, "job"), key=lambda job: int(job["sequence"]))
    sensors = list(_older(store, "sensor"))
    if database and not settings.replace_database:
        _check_database(store, database, older, sensors)
    for sensor in sensors:
        tenant, id = sensor["tenant"], sensor["id"]
        version = new_version(id, sensor["definition"])
        version = version.model_copy(update={"created_at": int(sensor["created_at"]) / 1000})
        fields = sensor_fields(tenant, id, id, Versions([version]))
        _SENSOR.run(store, without_nulls(fields), version.model_dump_json())

    first_version = cache(partial(_first_version, store))
    recorded = _complete(store, database, older) if database else set()
    for job in (job for job in older if job["id"] not in recorded and "archived" not in job):
        if database or "sample_rate" not in job:
            _to_uplink(store, job, first_version(job["sensor_id"]), settings)
    _DONE.run(store)


def _check_database(
    store: Redis, database: Database, jobs: list[Record], sensors: list[Record]
) -> None:
    """An earlier release did not note its database, which has its histories and latest jobs."""
    latest = [job["id"] for job in jobs if "archived" in job][-_JOBS_AT_ONCE:]
    recorded = [sensor["id"] for sensor in sensors if int(sensor.get("history_bytes", 0)) > 0]
    known = known_database(store)
    with database.transaction() as connection:
        check_pairing(known, connection)
        if known is None and (
            (latest and not older_jobs.has_any(connection, latest))
            or (recorded and not any(read_history(connection, id) for id in recorded))
        ):
            raise OtherDatabaseError


def _older(store: Redis, kind: str) -> Iterator[Record]:
    cursor = None
    while cursor != b"0":
        cursor, found = _SCAN.run(store, kind, cursor or 0)
        yield from map(orjson.loads, found)


def _first_version(store: Redis, id: str) -> Version | None:
    """A sensor of an earlier release has its id as its key."""
    return next(iter(read_versions(store, id, 1).every), None)


def _to_uplink(store: Redis, job: Record, version: Version | None, settings: Settings) -> None:
    reply = GET_JOB.run(store, job["tenant"], job["id"], "input", CHUNK_BYTES)
    stored = isinstance(reply, list) and fetch(store, reply[1])
    if version is None or not stored:
        _WAITING.run(store, job["id"])
        return
    sent = older_jobs.as_uplink(job, version, Measurements.from_bytes(stored))
    incoming = Incoming(
        id=job["id"],
        sensor_id=job["sensor_id"],
        sensor=job["sensor_id"],
        version=version,
        current=version,
        learn="learn" in job,
        data=sent.data,
        frame_count=int(job["frame_count"]),
        counters=orjson.loads(job.get("counters", "null")),
        time=sent.time,
        received=sent.received,
        uplink=job.get("uplink"),
        revised=orjson.loads(sent.revised or "null"),
    )
    _WAITING.run(store, job["id"], incoming.header(job["tenant"], settings), sent.data)


def _complete(store: Redis, database: Database, older: list[Record]) -> set[str]:
    """Returns the ids of the jobs that the database has."""
    by_sensor, recorded = defaultdict(list), set()
    now = round(1000 * time.time())
    for job in (job for job in older if "archived" in job or "sample_rate" in job):
        # For one whose worker died between its writes to the two stores.
        times = {"finished_at": now, "expires_at": now + int(job.get("retention_ms", 0))}
        by_sensor[job["sensor_id"]].append(times | job)
    for id, own in by_sensor.items():
        completion = older_jobs.Completion(
            _first_version(store, id), int(own[0]["created_at"]) / 1e3
        )
        for start in range(0, len(own), _JOBS_AT_ONCE):
            some = own[start : start + _JOBS_AT_ONCE]
            with database.transaction(write=True) as connection:
                whole, history = completion.complete(connection, some)
            if history:
                NOTE_FINDINGS.run(store, history.tenant, orjson.dumps(history_findings(history)))
            ended = {job["id"]: (b"", b"") for job in some if "archived" in job} | whole
            _RECORDED.run(store, *(part for job, kept in ended.items() for part in (job, *kept)))
            recorded |= set(whole)
    return recorded
