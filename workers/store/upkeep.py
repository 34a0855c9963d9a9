"""Remove from the database what has been deleted or has expired, and roll up features.

Any API process may do it.
"""

import asyncio
import math
import time

import orjson
import structlog

from workers.database import jobs
from workers.database.catalogue import entries
from workers.database.connection import Database
from workers.database.history import deletion, rollups
from workers.database.history.state import History
from workers.database.history.stretch import Stretch
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.scripts import Script
from workers.store.sensors.findings import history_findings
from workers.store.sensors.tenant_sensors import NOTE_FINDINGS

_DISCARDS = Script("discards")
_INTERVAL_SECONDS = 1.0
_EXPIRY_SECONDS = 60.0
_ROLL_UP_SECONDS = 60.0  # while a backlog comes, the same frames may move with every batch
_BREATH_SECONDS = 0.02  # between transactions, so that workers get SQLite's one lock too

log = structlog.get_logger()


async def tend_history(store: AsyncRedis, database: Database, settings: Settings) -> None:
    retention, expiry_at = min(settings.history_retention_seconds, settings.retention_seconds), 0.0
    # The default never shortens anything, or to open a backup without its settings would empty it.
    shortens = "retention_seconds" in settings.model_fields_set
    while True:
        try:
            await _carry_out_discards(store, database)
            while shortens:
                changed = await database.write(jobs.shorten_retention, settings.retention_seconds)
                shortens = changed > 0
                await asyncio.sleep(_BREATH_SECONDS)
            if time.monotonic() >= expiry_at:
                await _remove_expired(store, database, settings)
                expiry_at = time.monotonic() + min(_EXPIRY_SECONDS, retention / 16)
            while await database.shrink():
                await asyncio.sleep(_BREATH_SECONDS)
        except UnavailableError:
            pass  # it is all still to do once the outage ends
        except Exception:
            log.exception("upkeep of the history failed")
        await asyncio.sleep(_INTERVAL_SECONDS)


async def tend_features(database: Database) -> None:
    """This also gives the frames and sensors of an earlier release what the views need."""
    is_copied = False
    while True:
        pause = _ROLL_UP_SECONDS
        try:
            if not is_copied:
                await database.write(entries.copy_older_sensors)
            is_copied = True
            for key in await database.read(rollups.due):
                await roll_up(database, key)
        except UnavailableError:
            pause = _INTERVAL_SECONDS
        except Exception:
            log.exception("rolling up features failed")
        await asyncio.sleep(pause)


async def roll_up(
    database: Database, key: str, start: float = -math.inf, end: float = math.inf
) -> None:
    following: float | None = start
    while following is not None and following < end:
        following = await database.write(rollups.roll_up, key, following)
        await asyncio.sleep(_BREATH_SECONDS)


async def remove_frames(store: AsyncRedis, database: Database, key: str, stretch: Stretch) -> None:
    is_done = False
    while not is_done:
        left, is_done = await database.write(deletion.remove_stretch, key, stretch)
        if left:
            await _note(store, left, by_hand=True)
        await asyncio.sleep(_BREATH_SECONDS)


async def _note(store: AsyncRedis, history: History, *, by_hand: bool = False) -> None:
    findings = orjson.dumps(history_findings(history))
    await NOTE_FINDINGS(store, history.tenant, findings, int(by_hand))


async def _carry_out_discards(store: AsyncRedis, database: Database) -> None:
    done = b""
    while reply := await _DISCARDS(store, done):
        names = [name.decode() for name in reply[::2]]
        await database.write(jobs.remove, [name for name in names if name.startswith("job_")])
        for key in (name for name in names if not name.startswith(("job_", "packets_"))):
            while not await database.write(deletion.remove_sensor, key):
                await asyncio.sleep(_BREATH_SECONDS)
        done = reply[-1]
        await asyncio.sleep(_BREATH_SECONDS)


async def _remove_expired(store: AsyncRedis, database: Database, settings: Settings) -> None:
    now, samples = time.time(), settings.history_retention_seconds
    longer = settings.uplink_retention_seconds, settings.feature_retention_seconds
    limits = [now - max(samples, seconds) for seconds in (0, *longer)]
    while await database.write(jobs.remove_expired):
        await asyncio.sleep(_BREATH_SECONDS)
    while changed := await database.write(deletion.remove_expired, *limits, settings.run_seconds):
        for history in changed:
            await _note(store, history)
        await asyncio.sleep(_BREATH_SECONDS)
