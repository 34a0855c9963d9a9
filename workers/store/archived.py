"""Jobs that are in the history. Redis has a stub of each, and the database has the rest."""

from collections.abc import Sequence

import orjson
from sqlalchemy import Connection

from workers.errors import NotFoundError
from workers.history import archive
from workers.history.archive import Payload
from workers.history.database import Database, required
from workers.store.job_record import JobRecord


def is_stub(stored: bytes) -> bool:
    return b'"archived":' in stored  # within a value, the quotes would be escaped


def archived_bytes(stub: bytes) -> int:
    return int(orjson.loads(stub)["archived"])


async def whole_records(database: Database | None, stored: Sequence[bytes]) -> list[JobRecord]:
    """In the same order. A stub whose job has just been removed is left out."""
    ids = {each: orjson.loads(each)["id"] for each in stored if is_stub(each)}
    rest = await required(database).read(archive.records, list(ids.values())) if ids else {}
    return [
        _joined(each, rest[ids[each]]) if each in ids else JobRecord.model_validate_json(each)
        for each in stored
        if each not in ids or ids[each] in rest
    ]


async def whole_job(
    database: Database | None, stub: bytes, payload: Payload | None
) -> tuple[JobRecord, bytes | None]:
    id = orjson.loads(stub)["id"]

    def read(connection: Connection) -> tuple[JobRecord, bytes | None]:
        if (rest := archive.records(connection, [id]).get(id)) is None:
            raise NotFoundError("job", id)
        return _joined(stub, rest), archive.payload(connection, id, payload) if payload else None

    return await required(database).read(read)


def _joined(stub: bytes, rest: str) -> JobRecord:
    return JobRecord.model_validate(orjson.loads(rest) | orjson.loads(stub) | {"progress": 1})
