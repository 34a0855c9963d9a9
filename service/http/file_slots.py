"""Few files are read or written at a time: a small compressed one can take much memory."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

_AT_ONCE = 3
_AT_ONCE_FOR_A_TENANT = 2  # so that one tenant's pile of files leaves a place for the others


class FileSlots:
    def __init__(self) -> None:
        self._all = asyncio.Semaphore(_AT_ONCE)
        self._own: dict[str, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_AT_ONCE_FOR_A_TENANT)
        )

    @asynccontextmanager
    async def take(self, tenant: str) -> AsyncIterator[None]:
        async with self._own[tenant], self._all:
            yield
