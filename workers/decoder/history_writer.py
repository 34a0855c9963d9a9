"""A worker's side of the database. It writes uplinks there before it ends them in Redis.

While the database is down, the uplinks that need it stay in the queue, and all other jobs go on.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from workers.database.connection import STALLED, TIMEOUT_SECONDS, Connection, Database
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.catalogue.saving import check_pairing
from workers.store.connection.clients import Redis

T = TypeVar("T")

_RETRY_SECONDS = 1.0


class DatabaseDownError(Exception):
    """Unlike an outage of the store, a worker does not wait for this to end."""


class HistoryWriter:
    def __init__(self, store: Redis, settings: Settings) -> None:
        self._store, self._is_paired = store, False
        self._database = Database(settings.database_url) if settings.database_url else None
        # A stalled database then holds up this thread, and not the worker.
        self._thread = ThreadPoolExecutor(1, "history")
        self._probe: Future[None] | None = None  # None unless the database is down
        self._probed_at = 0.0

    def close(self) -> None:
        self._thread.shutdown(wait=False)
        if self._database:
            self._database.close()

    def ready(self) -> bool:
        """Whether to claim jobs that need the database. It never waits."""
        if self._probe is not None and self._probe.done():
            if self._probe.exception() is None:
                self._probe = None
            elif time.monotonic() > self._probed_at + _RETRY_SECONDS:
                self._start_probe()
        return self._database is not None and self._probe is None

    def run(self, work: Callable[[Connection], T], *, write: bool = True, size: int = 0) -> T:
        """`work` in a transaction. It gets more time for each million values of its `size`."""
        try:
            running = self._thread.submit(self._in_transaction, work, write)
            return running.result(TIMEOUT_SECONDS * (1 + size / 1e7))
        except (UnavailableError, TimeoutError) as error:
            self._start_probe()
            raise DatabaseDownError(str(error) or STALLED) from error

    def _start_probe(self) -> None:
        self._probe = self._thread.submit(self._in_transaction, lambda _: None, True)
        self._probed_at = time.monotonic()

    def _in_transaction(self, work: Callable[[Connection], T], write: bool) -> T:
        assert self._database is not None
        with self._database.transaction(write=write) as connection:
            self._is_paired = self._is_paired or check_pairing(self._store, connection)
            return work(connection)
