"""Keys, webhook secrets, matrices, priors, sensors and what sensors have learned.

An entry's name is its kind, its tenant and its id, with spaces between. The column `record` has
the rest of an `Entry`, as JSON. Its revision is the catalogue's when it was last saved, so a Redis
that is empty or has fallen behind can be given just what it lacks.
"""

import secrets
from collections.abc import Iterator
from typing import NamedTuple

import orjson
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database import tables
from workers.database.catalogue import sensor_copies
from workers.database.statements import upsert
from workers.database.tables import catalogue, chunks, entries

_CHUNK_BYTES = 2**22
_FIRST_USE_LOCK = int.from_bytes(b"qcs+")


class Identity(NamedTuple):
    id: str
    revision: int


class Entry(NamedTuple):
    name: str
    changed: int  # in microseconds, by Redis's clock
    record: str | None  # JSON, or None once it has been deleted

    @property
    def kind(self) -> str:
        return self.name.partition(" ")[0]


def identity(connection: Connection) -> Identity | None:
    row = connection.execute(catalogue.select()).first()
    return Identity(*row) if row else None


def lock(connection: Connection) -> Identity:
    """Whoever saves or loads entries takes this first."""
    if connection.dialect.name == "postgresql":  # a row that is missing cannot be locked
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_FIRST_USE_LOCK)))
    if (found := identity(connection)) is None:
        found = Identity(secrets.token_hex(8), 0)
        connection.execute(catalogue.insert().values(found._asdict()))
    return found


def save(connection: Connection, revision: int, some: list[Entry]) -> None:
    rows = [
        {"name": name, "revision": revision, "record": orjson.dumps(rest).decode()}
        for name, *rest in some
    ]
    upsert(connection, entries, rows)
    sensor_copies.put(connection, [entry for entry in some if entry.kind == "sensor"])
    deleted = [entry.name for entry in some if entry.record is None]
    connection.execute(chunks.delete().where(chunks.c.name.in_(deleted)))
    connection.execute(catalogue.update().values(revision=revision))


def saved_after(connection: Connection, revision: int) -> list[Entry]:
    query = sa.select(entries.c.name, entries.c.record).where(entries.c.revision > revision)
    rows = connection.execute(query.order_by(entries.c.revision))
    return [Entry(name, *orjson.loads(rest)) for name, rest in rows]


def copy_older_sensors(connection: Connection) -> None:
    """Those that an earlier release has saved."""
    if identity(connection):
        lock(connection)
        is_copied = sa.exists().where(tables.sensor_copies.c.entry == entries.c.name)
        query = sa.select(entries.c.name, entries.c.record)
        rows = connection.execute(query.where(entries.c.name.startswith("sensor "), ~is_copied))
        sensor_copies.put(connection, [Entry(name, *orjson.loads(rest)) for name, rest in rows])


def has_keys(connection: Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(entries.c.name.startswith("key ")))))


def stored_size(connection: Connection, name: str) -> int:
    total = sa.select(sa.func.sum(sa.func.length(chunks.c.data))).where(chunks.c.name == name)
    return int(connection.scalar(total) or 0)


def append_data(connection: Connection, name: str, data: bytes, start: int) -> int:
    """Store the chunk of `data` that begins at `start`. Returns where it ends."""
    part = data[start : start + _CHUNK_BYTES]
    upsert(connection, chunks, [{"name": name, "start": start, "data": part}])
    return start + len(part)


def replace_data(connection: Connection, name: str, data: bytes) -> None:
    connection.execute(chunks.delete().where(chunks.c.name == name))
    done = 0
    while done < len(data):
        done = append_data(connection, name, data, done)


def read_data(connection: Connection, name: str) -> bytes:
    query = sa.select(chunks.c.data).where(chunks.c.name == name).order_by(chunks.c.start)
    parts: Iterator[bytes] = iter(connection.scalars(query, execution_options={"binary": True}))
    return b"".join(parts)
