"""An API process's part in keeping Redis whole: the upgrade, the refill, and saving changes."""

import asyncio
from contextlib import suppress

import structlog

from workers.database.connection import TIMEOUT_SECONDS, Database
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.catalogue.saving import OtherDatabaseError, synchronise
from workers.store.connection.clients import AsyncRedis, Redis, store_errors
from workers.store.connection.pipeline import Guard
from workers.store.upgrade import upgrade

_NEVER = "qcs:never"  # no such key exists, so as a guard it lets no script run
_INTERVAL_SECONDS = 0.5
_SAVE_SECONDS = 3.0  # a change is safe in Redis, so its answer waits no longer for the database

log = structlog.get_logger()


def prepare(store: Redis, database: Database | None, settings: Settings) -> None:
    """Leave Redis with all that it needs, and the database with all that has changed."""
    with store_errors():
        is_ready = store.exists(_guard_key(database))
    if not is_ready:
        upgrade(store, database, settings)
    if database:
        synchronise(store, database, replaces=settings.replace_database)


def _guard_key(database: Database | None) -> str:
    return "qcs:filled:4" if database else "qcs:upgraded:4"  # as in `lua/shared/keys.lua`


class Keeper:
    """One thread at a time works for all who wait."""

    def __init__(self, store: Redis, database: Database | None, settings: Settings) -> None:
        self._store, self._database, self._settings = store, database, settings
        self._running: asyncio.Future[None] | None = None
        self._client: AsyncRedis | None = None
        self.guard = Guard(_guard_key(database), self._prepare_in_time)

    async def start(self, client: AsyncRedis) -> None:
        """Guard the API's client. A Redis that has fallen behind catches up before any request."""
        self._client, client.guard = client, self.guard
        await self.save()

    async def save(self) -> None:
        """Return once the database has every change so far, or has been found to be down."""
        with suppress(UnavailableError, TimeoutError):
            async with asyncio.timeout(_SAVE_SECONDS):
                if self._database:
                    await self._prepare()

    async def run(self) -> None:
        """Save what no request waits for, and notice a Redis that has fallen behind."""
        fault, has_searched = "", False
        while self._database or not has_searched:
            try:
                await self._prepare()
                if not has_searched:  # for what an earlier release has stored since the upgrade
                    await asyncio.to_thread(upgrade, self._store, self._database, self._settings)
                fault, has_searched = "", True
            except UnavailableError as error:
                if fault != (fault := str(error)):
                    log.warning("the stores cannot be compared", reason=fault)
            except Exception:
                log.exception("comparing the stores failed")
            await asyncio.sleep(_INTERVAL_SECONDS)

    async def _prepare_in_time(self) -> None:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await self._prepare()
        except TimeoutError:
            raise UnavailableError(
                "The job store is still being upgraded, or filled from the database."
            ) from None

    async def _prepare(self) -> None:
        if earlier := self._running:  # it may have begun before the caller's change
            await asyncio.wait([earlier])
        if self._running is None or self._running.done():
            self._running = asyncio.get_running_loop().run_in_executor(None, self._work)
            self._running.add_done_callback(lambda done: done.cancelled() or done.exception())
        await asyncio.shield(self._running)

    def _work(self) -> None:
        """With the wrong database, every request is refused with that cause."""
        try:
            prepare(self._store, self._database, self._settings)
        except OtherDatabaseError:
            self._guard_by(_NEVER)
            raise
        self._guard_by(self.guard.key)

    def _guard_by(self, key: str) -> None:
        if self._client:
            self._client.guard = self.guard._replace(key=key)
