"""Leave a primary as soon as the Sentinels do.

After a planned failover the old one takes writes for about ten seconds more, and then drops them.
"""

import asyncio
import threading
import time
from contextlib import suppress

from workers.store.connection.clients import AsyncRedis, Redis
from workers.store.connection.primary import ExplainedError, Primary

_INTERVAL_SECONDS = 0.5


async def follow_sentinels(store: AsyncRedis) -> None:
    while store.primary.address.sentinels:
        await asyncio.to_thread(_ask, store.primary)
        await asyncio.sleep(_INTERVAL_SECONDS)


def follow_sentinels_in_thread(store: Redis) -> None:
    """For as long as the process lives. A silent Sentinel then holds up nothing else."""
    primary: Primary = store.connection_pool.connection_kwargs["primary"]

    def follow() -> None:
        while True:
            _ask(primary)
            time.sleep(_INTERVAL_SECONDS)

    if primary.address.sentinels:
        threading.Thread(target=follow, name="sentinels", daemon=True).start()


def _ask(primary: Primary) -> None:
    with suppress(ExplainedError):  # the connections that are open may still work
        primary.locate()
