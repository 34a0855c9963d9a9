"""Remove from the history what has been deleted or has expired. Any API process may do it."""

import asyncio
import time

import structlog

from workers.errors import UnavailableError
from workers.history import archive, deletion
from workers.history.database import Database
from workers.settings import Settings
from workers.store.connection import AsyncRedis
from workers.store.scripts import Script

_DISCARDS = Script("history/discards")
_NOTE_BYTES = Script("history/note_bytes")
_INTERVAL_SECONDS = 1.0
_EXPIRY_SECONDS = 60.0
_BREATH_SECONDS = 0.02  # between transactions, so that workers get SQLite's one lock too
_JOBS_AT_ONCE = 500

log = structlog.get_logger()


async def tend_history(store: AsyncRedis, database: Database, settings: Settings) -> None:
    retention, expiry_at = settings.history_retention_seconds, 0.0
    while True:
        try:
            await _carry_out_discards(store, database)
            if time.monotonic() >= expiry_at:
                await _remove_expired(store, database, retention)
                expiry_at = time.monotonic() + min(_EXPIRY_SECONDS, retention / 16)
        except UnavailableError:
            pass  # it is all still to do once the outage ends
        except Exception:
            log.exception("upkeep of the history failed")
        await asyncio.sleep(_INTERVAL_SECONDS)


async def remove_frames(
    store: AsyncRedis, database: Database, tenant: str, sensor_id: str, start: float, end: float
) -> None:
    resume: float | None = start
    while resume is not None:
        left, resume = await database.write(deletion.remove_between, sensor_id, resume, end)
        await _NOTE_BYTES(store, tenant, sensor_id, left)
        await asyncio.sleep(_BREATH_SECONDS)


async def _carry_out_discards(store: AsyncRedis, database: Database) -> None:
    done = b""
    while reply := await _DISCARDS(store, done):
        ids = [id.decode() for id in reply[::2]]
        await database.write(archive.remove, [id for id in ids if id.startswith("job_")])
        for id in ids:
            while id.startswith("sensor_") and not await database.write(deletion.remove_sensor, id):
                await asyncio.sleep(_BREATH_SECONDS)
        done = reply[-1]
        await asyncio.sleep(_BREATH_SECONDS)


async def _remove_expired(store: AsyncRedis, database: Database, retention: float) -> None:
    now = time.time()
    while left := await database.write(deletion.remove_expired, now - retention):
        for (tenant, sensor_id), size in left.items():
            await _NOTE_BYTES(store, tenant, sensor_id, size)
        await asyncio.sleep(_BREATH_SECONDS)
    while await database.write(archive.remove_expired, now, _JOBS_AT_ONCE):
        await asyncio.sleep(_BREATH_SECONDS)
