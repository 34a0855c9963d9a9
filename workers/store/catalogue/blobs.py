"""Uploaded matrices and stored priors: bytes that never change, which jobs refer to by id."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, Literal

import orjson
from pydantic import BaseModel, Json

from workers.errors import ConflictError
from workers.store.connection.chunks import BLOB_CHUNK, CHUNK_BYTES, fetch, fetch_async, put_value
from workers.store.connection.clients import AsyncRedis, Redis
from workers.store.connection.idempotency import Idempotency
from workers.store.connection.replies import accepted, found, read_page
from workers.store.connection.scripts import Script

BlobKind = Literal["matrix", "prior"]

_DATA = Script("blobs/data")
_PUT = Script("blobs/put")
_GET = Script("blobs/get")
_LIST = Script("blobs/list")
_DELETE = Script("blobs/delete")


class BlobRecord(BaseModel, frozen=True):
    format: int
    id: str
    about: Json[dict[str, Any]]
    bytes: int
    created_at: datetime


def read_blob(store: Redis, tenant: str, kind: BlobKind, id: str) -> bytes:
    """A worker's way to a blob's bytes."""
    data: bytes = found(fetch(store, _DATA.run(store, tenant, kind, id, CHUNK_BYTES)), kind, id)
    return data


@dataclass(frozen=True, slots=True)
class Blobs:
    """One tenant's blobs of one kind. Workers cache them by id, so an id must name its content."""

    store: AsyncRedis
    tenant: str
    kind: BlobKind
    max_stored_bytes: int
    save: Callable[[], Awaitable[None]]  # copies a change to the database

    async def put(
        self, id: str, data: bytes, about: dict[str, Any], *, idempotency: Idempotency | None = None
    ) -> BlobRecord:
        idempotency = idempotency or Idempotency()
        blob = (self.tenant, self.kind, id, orjson.dumps(about))
        take = partial(_PUT, self.store, *blob, idempotency.token, self.max_stored_bytes)
        reply = await put_value(self.store, data, BLOB_CHUNK, take)
        record = BlobRecord.model_validate_json(accepted(idempotency.check(reply))[1])
        await self.save()
        return record

    async def get(self, id: str) -> BlobRecord:
        return BlobRecord.model_validate_json(await self._found(_GET, id))

    async def data(self, id: str) -> bytes:
        reply = await _DATA(self.store, self.tenant, self.kind, id, CHUNK_BYTES)
        data: bytes = found(await fetch_async(self.store, reply), self.kind, id)
        return data

    async def page(self, *, cursor: str | None, limit: int) -> tuple[list[BlobRecord], str | None]:
        reply = await _LIST(self.store, self.tenant, self.kind, cursor or "", limit)
        return read_page(BlobRecord, reply)

    async def delete(self, id: str) -> None:
        if pins := await self._found(_DELETE, id):
            raise ConflictError(
                f"The {self.kind} {id!r} is still needed by {pins} unfinished jobs or sensors."
            )
        await self.save()

    async def _found(self, script: Script, id: str) -> Any:
        return found(await script(self.store, self.tenant, self.kind, id), self.kind, id)
