"""How full the store is."""

import asyncio
import math
import time
from contextlib import suppress
from dataclasses import dataclass

import structlog

from workers.errors import FullError, NeverFitsError, UnavailableError
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.scripts import Script

# These shares are round choices, not fitted.
WARNING_SHARE = 0.8
RELIEVED_SHARE = 0.95  # a store that has refused a write counts as full until it is below this
_REPEAT_SECONDS = 600.0
_INTERVAL_SECONDS = 1.0
_WORKING_BYTES = 2**21  # scripts and connections, which even an empty store spends memory on

READ_MEMORY = Script("capacity/read")

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Memory:
    """In bytes. All are 0 if the store does not tell, and `limit` is 0 if it has none."""

    used: int = 0
    limit: int = 0
    empty: int = 0
    policy: bytes = b""  # its `maxmemory-policy`

    @property
    def eviction_risk(self) -> str | None:
        if not self.limit or self.policy in (b"", b"noeviction"):
            return None
        return (
            f"The job store's maxmemory-policy is {self.policy.decode()}, so when it is full it "
            "drops jobs or idempotency keys, and a retry can make a second job. Set it to "
            "noeviction."
        )

    @property
    def share(self) -> float:
        return self.used / self.limit if self.limit else 0.0

    @property
    def relieved(self) -> bool:
        return bool(self.used) and self.share < RELIEVED_SHARE

    def check_size(self, size: int) -> None:
        if self.limit and size > self.limit - self.empty - _WORKING_BYTES:
            raise NeverFitsError(
                f"This takes {size} bytes in the job store, which has {self.limit} in all, its own "
                "needs included (store_bytes, or Redis's maxmemory)."
            )

    def check_room(self, size: int) -> None:
        """So that one large upload does not fill the store for everybody, only to be refused."""
        if self.limit and size > self.limit - self.used:
            raise FullError(f"The job store is too full to take {size} bytes more.")


async def read_memory(store: AsyncRedis) -> Memory:
    return Memory(*await READ_MEMORY(store, small=True) or ())


async def warn_of_filling(store: AsyncRedis) -> None:
    """Log when the store passes `WARNING_SHARE`, and again as it fills further or stays there."""
    warned_share, warned_at = 0.0, -math.inf
    while True:
        with suppress(UnavailableError):
            memory = await read_memory(store)
            share, now = min(memory.share, 1), time.monotonic()
            news = share > warned_share + 0.05 or now - warned_at > _REPEAT_SECONDS
            if share >= WARNING_SHARE and news:
                reason = str(FullError(f"The job store is {share:.0%} full."))
                sizes = {"used_bytes": memory.used, "limit_bytes": memory.limit}
                log.warning("job store is filling up", reason=reason, **sizes)
                warned_share, warned_at = share, now
            warned_share = min(warned_share, share + 0.05)
        await asyncio.sleep(_INTERVAL_SECONDS)
