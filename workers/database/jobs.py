"""The jobs that succeeded and whose frames are in a history. Redis keeps nothing of them.

A job is built when it is read. Its row has only what is not stored elsewhere: in `record` a few
fields as JSON, and in `result` that JSON without the signals, compressed. While `uplink` is set,
its sensor's version has the other fields, and the history has the signals. Before those frames are
changed or removed, `detach` copies both into the row. `input` is empty, except before an upgrade.
"""

import time
import zlib
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database import samples, uplinks
from workers.database.catalogue import versions
from workers.database.statements import in_parts, upsert
from workers.database.tables import frames, jobs

Payload = Literal["input", "result", "learned"]
Fields = dict[str, Any]

_AT_ONCE = 500
_ONE = jobs.c.id == sa.bindparam("job")
_SOME = jobs.c.id.in_(sa.bindparam("jobs", expanding=True))
_COLUMNS = "id", "tenant", "sensor_id", "sequence", "record", "uplink"
_TIMES = "created_at", "finished_at", "expires_at"
_FIELDS = sa.select(*(jobs.c[name] for name in (*_COLUMNS, *_TIMES)))
_UPDATE = jobs.update().where(_ONE)
# Text that most results have, as zlib's preset dictionary. It halves the size of a result with one
# frame. It is part of the stored format: a result can be read only with these very bytes.
_USUAL_TEXT = (
    b'"hamming_error":0.0,"iterations":,"converged":true,"solve_seconds":0.00,"estimated_snr_db":,'
    b'"flip_rate":0.00,"noise":0.0,"novelty":0.0},"warnings":[],"warning_codes":[]}]}'
    b'{"solver":"gamp","basis":{"kind":"wavelet","name":"sym4"},"chosen":{"solver":{"name":"gamp",'
    b'"max_iterations":100,"damping":0.9,"nonnegative":false,"shared_support":false},"basis":'
    b'{"kind":"learned"}},"frames":[{"scale":"absolute","support":[0,1,2,3,4,5,6,7,8,9,],'
    b'"coefficients":[],"metrics":{'
)


class Filter(NamedTuple):
    tenant: str
    sensor_id: str | None = None
    since: float | None = None
    until: float | None = None

    def terms(self) -> list[sa.ColumnElement[bool]]:
        terms = [jobs.c.tenant == self.tenant, jobs.c.expires_at > time.time()]
        terms += [jobs.c.sensor_id == self.sensor_id] if self.sensor_id else []
        terms += [jobs.c.created_at >= self.since] if self.since is not None else []
        return terms + ([jobs.c.created_at < self.until] if self.until is not None else [])


def segment_key(sensor: str, index: int) -> str:
    return f"{sensor}.{index}" if index else sensor


def compressed(result: bytes) -> bytes:
    # Short repeats among digits are chance, and cost more than they save. The filter skips them.
    packer = zlib.compressobj(4, wbits=12, memLevel=5, strategy=zlib.Z_FILTERED, zdict=_USUAL_TEXT)
    return packer.compress(result) + packer.flush()


def decompressed(stored: bytes) -> bytes:
    """Also of a result from schema 0001, which used no dictionary."""
    unpacker = zlib.decompressobj(zdict=_USUAL_TEXT)
    result = unpacker.decompress(stored)
    if not unpacker.eof:
        raise zlib.error("a stored result is cut short")
    return result


def joined(parts: Iterable[bytes]) -> bytes:
    """Frames for the column `samples`, each after its length."""
    return b"".join(len(part).to_bytes(4) + part for part in parts)


def put(connection: Connection, rows: Sequence[Fields]) -> None:
    upsert(connection, jobs, rows)


def size(connection: Connection, tenant: str, id: str) -> int | None:
    """Roughly that of its result as JSON. None if there is no such job."""
    query = sa.select(jobs.c.record, sa.func.length(jobs.c.result)).where(_ONE)
    row = connection.execute(query.where(*Filter(tenant).terms()), {"job": id}).first()
    return row and 3 * row[1] + 12 * orjson.loads(row[0]).get("values", 0)


def read(
    connection: Connection, tenant: str, id: str, payload: Payload | None
) -> tuple[Fields, bytes | None] | None:
    query = jobs.select().where(_ONE, *Filter(tenant).terms())
    if (row := connection.execute(query, {"job": id}).first()) is None:
        return None
    [fields] = _fields(connection, [row])
    if payload != "result":
        return fields, (row.learned if payload == "learned" else None) or None
    result = decompressed(row.result)
    if "values" not in fields or fields["include_signal"] == "0":
        return fields, result
    if row.uplink is None:
        parts = _split(row.samples)
    else:
        [uplink] = uplinks.read(connection, fields["sensor"], [row.uplink]).values()
        parts = _frames_of(connection, [uplink])[0]
    return fields, _with_signals(result, parts, fields["values"] // int(fields["frame_count"]))


def page(connection: Connection, which: Filter, cursor: int | None, limit: int) -> list[Fields]:
    """Newest first."""
    query = _FIELDS.where(*which.terms()).order_by(jobs.c.sequence.desc()).limit(limit)
    query = query if cursor is None else query.where(jobs.c.sequence < cursor)
    return _fields(connection, connection.execute(query).all())


def highest_sequence(connection: Connection) -> int:
    return connection.scalar(sa.select(sa.func.max(jobs.c.sequence))) or 0


def amend(connection: Connection, id: str, fields: Fields) -> None:
    """Add to its record."""
    stored = connection.scalar(sa.select(jobs.c.record).where(_ONE).with_for_update(), {"job": id})
    if stored is not None:
        record = orjson.dumps(orjson.loads(stored) | fields).decode()
        connection.execute(_UPDATE, {"job": id, "record": record})


def detach(connection: Connection, some: Iterable[uplinks.Uplink]) -> None:
    """Make the jobs of these uplinks independent of the history."""
    by_job = {uplink.job_id: uplink for uplink in some if uplink.places}
    query = _FIELDS.where(_SOME, jobs.c.uplink.is_not(None), jobs.c.expires_at > time.time())
    for ids in in_parts(list(by_job)):
        rows = connection.execute(query.with_for_update(), {"jobs": ids}).all()
        parts = _frames_of(connection, [by_job[row.id] for row in rows])
        changes = [
            {"job": row.id, "record": orjson.dumps(record).decode()}
            | {"uplink": None, "samples": joined(own)}
            for row, record, own in zip(rows, _records(connection, rows), parts, strict=True)
        ]
        if changes:
            connection.execute(_UPDATE, changes)


def remove(connection: Connection, ids: Sequence[str], tenant: str | None = None) -> int:
    terms = Filter(tenant).terms() if tenant else []
    return connection.execute(jobs.delete().where(_SOME, *terms), {"jobs": ids}).rowcount


def remove_matching(connection: Connection, which: Filter) -> int:
    """Some of them. Returns how many, which is 0 once none is left."""
    return _remove_some(connection, *which.terms())


def remove_expired(connection: Connection) -> int:
    return _remove_some(connection, jobs.c.expires_at < time.time())


def shorten_retention(connection: Connection, seconds: float) -> int:
    later = sa.select(jobs.c.id).where(jobs.c.expires_at > jobs.c.finished_at + (seconds + 0.001))
    change = jobs.update().where(jobs.c.id.in_(later.limit(10 * _AT_ONCE)))
    return connection.execute(change.values(expires_at=jobs.c.finished_at + seconds)).rowcount


def _remove_some(connection: Connection, *terms: sa.ColumnElement[bool]) -> int:
    some = sa.select(jobs.c.id).where(*terms).limit(_AT_ONCE)
    return connection.execute(jobs.delete().where(jobs.c.id.in_(some))).rowcount


def _records(connection: Connection, rows: Sequence[Any]) -> list[Fields]:
    version = cache(partial(versions.read, connection))
    records = [orjson.loads(row.record) for row in rows]
    return [
        own if row.uplink is None else version(own["sensor"], own["version"]).job | own
        for row, own in zip(rows, records, strict=True)
    ]


def _fields(connection: Connection, rows: Sequence[Any]) -> list[Fields]:
    """As the hash in Redis would have them."""
    return [
        record
        | {name: getattr(row, name) for name in _COLUMNS[:4]}
        | {name: round(1000 * getattr(row, name)) for name in _TIMES}
        | {"status": "succeeded", "progress": 1}
        for row, record in zip(rows, _records(connection, rows), strict=True)
    ]


def _frames_of(connection: Connection, some: Sequence[uplinks.Uplink]) -> list[list[bytes]]:
    """Each one's stored frames. They are all one sensor's."""
    found: dict[tuple[int | None, int], bytes] = {}
    for index in {uplink.segment for uplink in some}:
        key = segment_key(some[0].sensor, index or 0)
        query = sa.select(frames.c.number, frames.c.samples).where(frames.c.segment == key)
        for part in in_parts([n for u in some if u.segment == index for n in u.numbers]):
            rows = connection.execute(query.where(frames.c.number.in_(part)))
            found |= {(index, number): data for number, data in rows}
    return [[found.get((u.segment, number), b"") for number in u.numbers] for u in some]


def _split(stored: bytes) -> list[bytes]:
    parts, end = [], 0
    while end < len(stored):
        start = end + 4
        end = start + int.from_bytes(stored[start - 4 : start])
        parts.append(stored[start:end])
    return parts


def _with_signals(bare: bytes, parts: list[bytes], frame_values: int) -> bytes:
    result = orjson.loads(bare)
    channels = len(result["frames"]) // len(parts)
    n = frame_values // channels
    rows = (row for part in parts for row in samples.unpack([part], n, channels)[0].T)
    result["frames"] = [
        frame if np.isnan(row[0]) else {"signal": samples.as_row(row)} | frame
        for frame, row in zip(result["frames"], rows, strict=True)
    ]
    return orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY)
