"""The sweep: lost workers, lost wake-ups, deadlines and expiry. Any process may run it."""

import asyncio
from typing import Any

import structlog

from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.outages import OutageLog
from workers.store.connection.scripts import Script

SWEEP = Script("jobs/sweep")
_SHORTEN = Script("jobs/shorten_retention")
_INTERVAL_SECONDS = 1.0

log = structlog.get_logger()


def after_sweep(reply: Any) -> float:
    """Log what a sweep found, and return the seconds until the next one is due."""
    lost, more = reply
    for id in lost:
        log.warning("job lost its worker", job_id=id.decode())
    return 0.01 if more else _INTERVAL_SECONDS


async def sweep_forever(store: AsyncRedis) -> None:
    outages = OutageLog()
    while True:
        pause = _INTERVAL_SECONDS
        try:
            pause = after_sweep(await SWEEP(store))
            outages.worked()
        except UnavailableError as error:
            outages.failed(error)
        except Exception:
            log.exception("sweep failed")
        await asyncio.sleep(pause)


async def apply_retention(store: AsyncRedis, settings: Settings) -> None:
    """Hold the jobs that have already ended to `retention_seconds` too, if that was given.

    The default never shortens anything, or to open a backup without its settings would empty it.
    """
    if "retention_seconds" not in settings.model_fields_set:
        return
    retention_ms, cursor, changed = round(settings.retention_seconds * 1000), b"0", 0
    while True:
        try:
            cursor, count = await _SHORTEN(store, retention_ms, cursor)
        except UnavailableError:
            await asyncio.sleep(_INTERVAL_SECONDS)
            continue
        changed += count
        if cursor == b"0":
            break
    if changed:
        log.info("finished jobs now expire sooner", jobs=changed)
