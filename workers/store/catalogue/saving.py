"""Keep Redis's copy of the catalogue in step with the database.

A change is made in Redis, where one script checks it against quotas and all else, and is saved here
before it is answered. If the database is down it is saved once that is back. A Redis that is empty,
or has fallen behind as after a failover, gets what it lacks. Of two changes the later holds.
"""

import secrets
from typing import Any, NamedTuple, Self

import orjson

from workers.database import jobs
from workers.database.catalogue import entries, versions
from workers.database.catalogue.entries import Entry, Identity
from workers.database.connection import Connection, Database
from workers.database.history.state import read_history
from workers.errors import MisconfiguredError, NotFoundError, UnavailableError
from workers.store.catalogue.blobs import BlobKind, read_blob
from workers.store.connection.chunks import BLOB_CHUNK, CHUNK_BYTES
from workers.store.connection.clients import Redis, store_errors
from workers.store.connection.scripts import Script
from workers.store.sensors.findings import history_findings
from workers.store.sensors.prior_store import READ_MEMORY
from workers.store.sensors.tenant_sensors import read_versions

_STATE = Script("catalogue/state")
_MARK = Script("catalogue/mark")
_UNSAVED = Script("catalogue/unsaved")
_SAVED = Script("catalogue/saved")
_RESTART = Script("catalogue/restart")
_LOAD = Script("catalogue/load")
_CHANGED = "The job store was replaced while it was compared with the database."
_BLOBS: dict[str, BlobKind] = {"matrix": "matrix", "prior": "prior"}
_LOADING_ORDER = ("key", "secret", "matrix", "prior", "sensor", "learned", "alerts")


class OtherDatabaseError(MisconfiguredError):
    def __init__(self) -> None:
        super().__init__(
            "The job store has been used with another database, and this one would split its "
            "history. Give every process the same database_url, and after `qcs restore` the one "
            "that it was given. If that database is lost for good, start one API with "
            "--replace-database."
        )


class _State(NamedTuple):
    epoch: bytes
    database: str
    revision: int
    is_filled: bool
    is_due: bool

    @classmethod
    def of(cls, store: Redis) -> Self:
        epoch, database, revision, is_filled, is_due = _STATE.run(store, secrets.token_hex(8))
        return cls(epoch, database.decode(), int(revision), bool(is_filled), bool(is_due))


def known_database(store: Redis) -> Identity | None:
    """The database that Redis has been used with, if any, as it was at the last save.

    Ask before the database is read, which has its id and each revision before Redis learns them.
    """
    with store_errors():
        found: Any = store.hmget("qcs:catalogue", ["database", "revision"])
    return Identity(found[0].decode(), int(found[1])) if found[0] else None


def check_pairing(known: Identity | None, connection: Connection) -> Identity | None:
    """This database's identity, unless Redis has been used with another."""
    _check_identity(known and known.id, found := entries.identity(connection))
    return found


def check_current(known: Identity | None, connection: Connection) -> None:
    """A copy has the id of its original, and shows only by lacking the later saves."""
    found = check_pairing(known, connection)
    if known and found and found.revision < known.revision:
        raise UnavailableError(
            "The database is an older copy of the one that the API uses. Give every process the "
            "same database_url. After a restore, this passes once an API runs."
        )


def _check_identity(known: str | None, found: Identity | None) -> None:
    if known and (found is None or found.id != known):
        raise OtherDatabaseError


def synchronise(store: Redis, database: Database, *, replaces: bool = False) -> None:
    """Afterwards the database has all that was changed before. It `replaces` any other."""
    while True:
        state = _State.of(store)
        with database.transaction() as connection:
            found = entries.identity(connection)
        if not replaces:
            _check_identity(state.database, found)
        if found == (state.database, state.revision) and state.is_filled and not state.is_due:
            return
        # The two are new to each other, or the database has been restored from an older backup.
        if found is None or found.id != state.database or found.revision < state.revision:
            _start_afresh(store, database, state, found)
        _copy_blobs(store, database)
        if not _exchange(store, database):
            return


def _start_afresh(store: Redis, database: Database, state: _State, found: Identity | None) -> None:
    cursor = _MARK.run(store, 0)
    while cursor != b"0":
        cursor = _MARK.run(store, cursor)
    with database.transaction(write=True) as connection:
        is_known, found = found and found.id == state.database, entries.lock(connection)
    if state.database:
        _RESTART.run(store, found.id, found.revision if is_known else 0)


def _unsaved(store: Redis, state: _State) -> list[Entry]:
    if (found := _UNSAVED.run(store, state.epoch, state.revision)) is None:
        raise UnavailableError(_CHANGED)
    return [
        Entry(name.decode(), int(changed), record and record.decode())
        for name, changed, record in found
    ]


def _copy_blobs(store: Redis, database: Database) -> None:
    """A chunk in each transaction, so that a large matrix holds up no frames."""
    for entry in _unsaved(store, _State.of(store)):
        if entry.kind in _BLOBS and entry.record:
            with database.transaction() as connection:
                done = entries.stored_size(connection, entry.name)
            if done == int(orjson.loads(entry.record)["bytes"]):
                continue
            _, tenant, id = entry.name.split(" ", 2)
            try:
                data = read_blob(store, tenant, _BLOBS[entry.kind], id)
            except NotFoundError:
                continue
            while done < len(data):
                with database.transaction(write=True) as connection:
                    done = entries.append_data(connection, entry.name, data, done)


def _exchange(store: Redis, database: Database) -> bool:
    """Load what Redis lacks, and save some of what has changed. Returns whether more has."""
    with database.transaction(write=True) as connection:
        # Redis is read under the lock, so that no older state is saved over a newer one.
        found, state = entries.lock(connection), _State.of(store)
        newer = entries.saved_after(connection, state.revision)
        for entry in sorted(newer, key=lambda entry: _LOADING_ORDER.index(entry.kind)):
            _load(store, connection, entry)
        sequence = jobs.highest_sequence(connection) if newer or not state.is_filled else 0
        unsaved = _unsaved(store, state)
        ready = [own for entry in unsaved if (own := _whole(store, connection, entry))]
        revision = found.revision + bool(ready)
        if ready:
            entries.save(connection, revision, ready)
    saved = (value for entry in ready for value in (entry.name, entry.changed))
    left = _SAVED.run(store, state.epoch, state.revision, found.id, revision, sequence, *saved)
    if left is None:
        raise UnavailableError(_CHANGED)
    return bool(left)


def _whole(store: Redis, connection: Connection, entry: Entry) -> Entry | None:
    """Save what goes with it. None for a blob whose bytes have not been copied yet."""
    if entry.record is None or entry.kind == "alerts":
        return entry
    record, (_, tenant, id) = orjson.loads(entry.record), entry.name.split(" ", 2)
    if entry.kind in _BLOBS:
        return (
            entry if entries.stored_size(connection, entry.name) == int(record["bytes"]) else None
        )
    if entry.kind == "learned":
        frames, _, data = READ_MEMORY.run(store, tenant, id, 0, b"")
        entries.replace_data(connection, entry.name, data)
        return entry._replace(record=orjson.dumps({"frames": int(frames)}).decode())
    if entry.kind == "sensor" and versions.count(connection, record["key"]) < int(
        record["version"]
    ):
        versions.put(connection, record["key"], read_versions(store, record["key"]).every)
    return entry


def _load(store: Redis, connection: Connection, entry: Entry) -> None:
    record, data, upload, more = entry.record or "", b"", "", []
    if record and entry.kind == "sensor":
        fields = orjson.loads(record)
        more = versions.records(connection, fields["key"])
        if history := read_history(connection, fields["key"]):
            record = orjson.dumps(fields | history_findings(history)["totals"]).decode()
    elif record and (entry.kind in _BLOBS or entry.kind == "learned"):
        data = entries.read_data(connection, entry.name)
    if entry.kind in _BLOBS and len(data) > CHUNK_BYTES:
        upload, sent = f"{len(data)}:{secrets.token_hex(8)}", 0
        while sent < len(data):
            sent = BLOB_CHUNK.run(store, upload, sent, data[sent : sent + CHUNK_BYTES])
    if not _LOAD.run(
        store, entry.name, record, b"" if upload else data, upload, entry.changed, *more
    ):
        raise UnavailableError(_CHANGED)
