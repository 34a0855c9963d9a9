"""The store as one API process holds it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass

from workers.background import BackgroundTasks
from workers.history.database import Database
from workers.settings import Settings
from workers.store.completions import Completions
from workers.store.connection import AsyncRedis, connect_async, store_url
from workers.store.keys import Keyring


@dataclass(frozen=True, slots=True)
class Backend:
    settings: Settings
    store: AsyncRedis
    tasks: BackgroundTasks
    completions: Completions
    keyring: Keyring
    database: Database | None  # the history's


@asynccontextmanager
async def open_backend(settings: Settings) -> AsyncIterator[Backend]:
    """Opens whether or not the store is up, and uses it from when it is."""
    with Database(settings.database_url) if settings.database_url else nullcontext() as database:
        async with connect_async(store_url(settings)) as store, BackgroundTasks() as tasks:
            yield Backend(settings, store, tasks, Completions(), Keyring(store, tasks), database)
