"""Whether a Redis is set up to keep what it has acknowledged."""

import asyncio

import redis
import structlog

from workers.errors import UnavailableError
from workers.store.connection import AsyncRedis, store_errors

_NEEDED = {
    "maxmemory-policy": ("noeviction", "it may evict keys when it is full"),
    "appendonly": ("yes", "it does not persist each write"),
    "appendfsync": ("always", "a power cut takes the latest writes"),
}

log = structlog.get_logger()


async def warn_of_risks(store: AsyncRedis) -> None:
    """Log each risk once, as soon as the store can be reached."""
    while True:
        try:
            for risk in await durability_risks(store):
                log.warning("the job store may lose accepted jobs", reason=risk)
            return
        except UnavailableError:
            await asyncio.sleep(1)


async def durability_risks(store: AsyncRedis) -> list[str]:
    try:
        with store_errors():
            actual = await store.config_get(*_NEEDED)
    except redis.ResponseError:
        # Hosted services often disable CONFIG.
        wanted = ", ".join(f"{name} {value}" for name, (value, _) in _NEEDED.items())
        return [f"Its settings cannot be read. Make sure that it has {wanted}."]
    return [
        f"{name} is {actual.get(name)}, so {harm}. Set it to {value}."
        for name, (value, harm) in _NEEDED.items()
        if actual.get(name) != value
    ]
