"""Finished jobs of the history. Redis keeps a stub of each, which says whether it still exists."""

import zlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

import sqlalchemy as sa
from sqlalchemy import Connection

from workers.history.tables import jobs

Payload = Literal["input", "result", "learned"]

_ONE = jobs.c.id == sa.bindparam("job")
_SOME = jobs.c.id.in_(sa.bindparam("jobs", expanding=True))
_INSERT = jobs.insert()
_UPDATE = jobs.update().where(_ONE)
_RECORDS = sa.select(jobs.c.id, jobs.c.record).where(_SOME)


class ArchivedJob(NamedTuple):
    id: str
    expires_at: float
    record: str
    input: bytes
    result: bytes  # from `compressed`
    learned: bytes

    @property
    def size(self) -> int:
        return len(self.record) + len(self.input) + len(self.result) + len(self.learned)


def compressed(result: bytes) -> bytes:
    # Digits have few long repeats. Not looking for any is both faster and smaller.
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY)
    return packer.compress(result) + packer.flush()


def put(connection: Connection, job: ArchivedJob) -> bool:
    """Whether the job is new here. A later attempt at one takes the earlier one's place."""
    values = job._asdict()
    del values["id"]
    if connection.execute(_UPDATE, values | {"job": job.id}).rowcount:
        return False
    connection.execute(_INSERT, values | {"id": job.id})
    return True


def records(connection: Connection, ids: Sequence[str]) -> dict[str, str]:
    return {row.id: row.record for row in connection.execute(_RECORDS, {"jobs": ids})}


def payload(connection: Connection, id: str, name: Payload) -> bytes | None:
    data: bytes | None = connection.scalar(sa.select(jobs.c[name]).where(_ONE), {"job": id})
    return zlib.decompress(data) if data and name == "result" else data or None


def remove(connection: Connection, ids: Sequence[str]) -> None:
    connection.execute(jobs.delete().where(_SOME), {"jobs": ids})


def remove_expired(connection: Connection, before: float, limit: int) -> int:
    """For jobs that Redis has forgotten, as after a restore. Returns how many there were."""
    expired = sa.select(jobs.c.id).where(jobs.c.expires_at < before).limit(limit)
    return connection.execute(jobs.delete().where(jobs.c.id.in_(expired))).rowcount
