"""The sweep: lost workers, lost wake-ups, deadlines and expiry. Any process may run it."""

import asyncio
from typing import Any

import structlog

from workers.errors import UnavailableError
from workers.store.connection import AsyncRedis
from workers.store.scripts import Script

SWEEP = Script("jobs/sweep")
_INTERVAL_SECONDS = 1.0

log = structlog.get_logger()


def after_sweep(reply: Any) -> float:
    """Log what a sweep found, and return the seconds until the next one is due."""
    lost, more = reply
    for id in lost:
        log.warning("job lost its worker", job_id=id.decode())
    return 0.01 if more else _INTERVAL_SECONDS


async def sweep_forever(store: AsyncRedis) -> None:
    while True:
        pause = _INTERVAL_SECONDS
        try:
            pause = after_sweep(await SWEEP(store))
        except UnavailableError:
            pass  # requests and /readyz report the outage
        except Exception:
            log.exception("sweep failed")
        await asyncio.sleep(pause)
