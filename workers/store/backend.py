"""The store as one API process holds it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass

from workers.background import BackgroundTasks
from workers.database.connection import Database
from workers.settings import Settings
from workers.store.catalogue.keys import Keyring
from workers.store.connection.clients import AsyncRedis, connect, connect_async, store_url
from workers.store.jobs.completions import Completions
from workers.store.keeper import Keeper
from workers.store.monitoring.readiness import ReadinessCheck


@dataclass(frozen=True, slots=True)
class Backend:
    settings: Settings
    store: AsyncRedis
    tasks: BackgroundTasks
    completions: Completions
    keyring: Keyring
    database: Database | None
    keeper: Keeper
    readiness: ReadinessCheck


@asynccontextmanager
async def open_backend(settings: Settings) -> AsyncIterator[Backend]:
    """Opens whether or not the store is up, and uses it from when it is."""
    with (
        Database(settings.database_url) if settings.database_url else nullcontext() as database,
        connect(store_url(settings)) as blocking,
    ):
        keeper = Keeper(blocking, database, settings)
        async with connect_async(store_url(settings)) as store, BackgroundTasks() as tasks:
            await keeper.start(store)
            keyring, readiness = Keyring(store, tasks), ReadinessCheck(store, database, tasks)
            yield Backend(
                settings, store, tasks, Completions(), keyring, database, keeper, readiness
            )
