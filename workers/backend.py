"""The store as one API process holds it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from workers.background import BackgroundTasks
from workers.jobs.events import Completions
from workers.keys import Keyring
from workers.settings import Settings
from workers.store import AsyncRedis, Script, connect_async, store_url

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
