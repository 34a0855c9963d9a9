"""The store as one API process holds it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from workers.background import BackgroundTasks
from workers.settings import Settings
from workers.store.completions import Completions
from workers.store.connection import AsyncRedis, connect_async, store_url
from workers.store.keys import Keyring
from workers.store.scripts import Script

_HEALTH = Script("health")


@dataclass(frozen=True, slots=True)
class Backend:
    settings: Settings
    store: AsyncRedis
    tasks: BackgroundTasks
    completions: Completions
    keyring: Keyring

    async def live_workers(self) -> int:
        """Raises `UnavailableError` whenever a submission would."""
        return int(await _HEALTH(self.store))


@asynccontextmanager
async def open_backend(settings: Settings) -> AsyncIterator[Backend]:
    """Opens whether or not the store is up, and uses it from when it is."""
    async with connect_async(store_url(settings)) as store, BackgroundTasks() as tasks:
        yield Backend(settings, store, tasks, Completions(), Keyring(store, tasks))
