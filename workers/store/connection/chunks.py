"""Move large values in chunks, so that none holds up the store, or a slow link, for long.

A value goes in as an upload, which nobody can read and which expires if it is abandoned. The
script that takes the value then renames the upload, so the value appears whole or not at all.
`lua/shared/values.lua` is the store's side.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple

from workers.errors import NeverFitsError, UnavailableError
from workers.store.connection.capacity import read_memory
from workers.store.connection.clients import AsyncRedis, Redis, store_errors
from workers.store.connection.scripts import Script

# 40 ms at 100 Mbit/s. With Redis's header it just fills one of the allocator's sizes.
CHUNK_BYTES = 2**19 - 64

INPUT_CHUNK = Script("chunks/input")
BLOB_CHUNK = Script("chunks/blob")
_RESULT_CHUNK = Script("chunks/result")
_DISCARD = Script("chunks/discard")
_INCOMPLETE = [b"incomplete"]


class Place(NamedTuple):
    """What a script returns in the place of a large value."""

    layout: bytes
    key: bytes
    size: int

    def command(self, offset: int) -> tuple[Any, ...]:
        """The one that reads the chunk at this offset."""
        if self.layout == b"string":
            return "GETRANGE", self.key, offset, offset + CHUNK_BYTES - 1
        return "HGET", self.key, f"data:{offset}" if self.layout == b"fields" else "data"


def fetch(store: Redis, reply: Any) -> bytes | None:
    """The value that a script returned or pointed at. None if it has been deleted since."""
    if not isinstance(reply, list):
        return reply  # type: ignore[no-any-return]
    place, chunks, size = Place(*reply), [], 0
    with store_errors():
        while size < place.size:
            if not (chunk := store.execute_command(*place.command(size))):  # type: ignore[no-untyped-call]
                return None
            chunks.append(chunk)
            size += len(chunk)
    return b"".join(chunks)


async def fetch_async(store: AsyncRedis, reply: Any) -> bytes | None:
    if not isinstance(reply, list):
        return reply  # type: ignore[no-any-return]
    place, chunks, size = Place(*reply), [], 0
    with store_errors():
        while size < place.size:
            if not (chunk := await store.execute_command(*place.command(size))):  # type: ignore[no-untyped-call]
                return None
            chunks.append(chunk)
            size += len(chunk)
    return chunks[0] if len(chunks) == 1 else await asyncio.to_thread(b"".join, chunks)


def upload_result(store: Redis, token: str, data: bytes) -> str:
    """The upload's name. Called again with the same token, it goes on where it stopped."""
    upload, sent = f"{len(data)}:{token}", 0
    try:
        while sent < len(data):
            sent = _RESULT_CHUNK.run(store, upload, sent, data[sent : sent + CHUNK_BYTES])
    except NeverFitsError:
        _DISCARD.run(store, upload)
        raise
    return upload


async def put_value(
    store: AsyncRedis, data: bytes, append: Script, take: Callable[[bytes, str], Awaitable[Any]]
) -> Any:
    """The reply of `take(data, upload)`, which runs the script that keeps the value."""
    if len(data) <= CHUNK_BYTES:
        return await take(data, "")
    memory = await read_memory(store)
    memory.check_size(len(data))
    upload, sent = f"{len(data)}:{secrets.token_hex(8)}", 0
    # A repeat, or a request that passes a quota, is answered before any chunk is sent.
    if (reply := await take(b"", upload)) != _INCOMPLETE:
        return reply
    memory.check_room(len(data))
    try:
        while sent < len(data):
            sent = await append(store, upload, sent, data[sent : sent + CHUNK_BYTES])
        reply = await take(b"", upload)
    finally:
        with suppress(UnavailableError):
            await _DISCARD(store, upload, small=True)
    if reply == _INCOMPLETE:
        raise UnavailableError("The job store lost part of the upload, as it may in a failover.")
    return reply
