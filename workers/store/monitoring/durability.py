"""Whether a Redis is set up to keep what it has acknowledged, and to say when it fills."""

import asyncio

import redis
import structlog

from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.capacity import read_memory
from workers.store.connection.clients import AsyncRedis, store_errors

_NEEDED = {
    "maxmemory-policy": ("noeviction", "when full it drops jobs or idempotency keys"),
    "appendonly": ("yes", "it does not persist each write"),
    "appendfsync": ("always", "a power cut takes the latest writes"),
}

log = structlog.get_logger()


async def warn_of_risks(store: AsyncRedis, settings: Settings) -> None:
    """Log each risk once, as soon as the store can be reached."""
    while True:
        try:
            durability, sizes = await durability_risks(store), await size_risks(store, settings)
        except UnavailableError:
            await asyncio.sleep(1)
            continue
        for risk in durability:
            log.warning("the job store may lose accepted jobs", reason=risk)
        for risk in sizes:
            log.warning("the job store may refuse work", reason=risk)
        return


async def durability_risks(store: AsyncRedis) -> list[str]:
    actual = await _read_config(store, *_NEEDED) or await _read_info(store)
    risks = [
        f"{name} is {actual[name]}, so {harm}. Set it to {value}."
        for name, (value, harm) in _NEEDED.items()
        if actual.get(name, value) != value
    ]
    if unread := [f"{name} {value}" for name, (value, _) in _NEEDED.items() if name not in actual]:
        risks.append(f"Some settings cannot be read. Make sure that it has {', '.join(unread)}.")
    return risks


async def size_risks(store: AsyncRedis, settings: Settings) -> list[str]:
    risks = []
    needed = max(settings.max_body_bytes, settings.max_result_bytes)
    for name, value in (await _read_config(store, "proto-max-bulk-len")).items():
        if int(value) < needed:
            risks.append(
                f"{name} is {value}, so larger jobs get 413 and larger results fail. "
                f"Set it to {needed} or more."
            )
    if not (await read_memory(store)).used:
        risks.append(
            "Its user may not call INFO, so nothing can warn before it is full. Add +info."
        )
    return risks


async def _read_info(store: AsyncRedis) -> dict[str, str]:
    """The settings that INFO shows, by their names in CONFIG."""
    with store_errors():
        try:
            info = await store.info()
        except redis.ResponseError:
            return {}
    found = {
        "maxmemory-policy": info.get("maxmemory_policy"),
        "appendonly": {0: "no", 1: "yes"}.get(info.get("aof_enabled", -1)),
    }
    return {name: value for name, value in found.items() if value}


async def _read_config(store: AsyncRedis, *names: str) -> dict[str, str]:
    """Nothing where CONFIG is denied or disabled, as hosted services have it."""
    with store_errors():
        try:
            return await store.config_get(*names)  # type: ignore[return-value]
        except redis.ResponseError:
            return {}
