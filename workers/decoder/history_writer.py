"""A worker's side of the database. It writes uplinks there before it ends them in Redis.

While the database fails, the uplinks that need it stay in the queue, and all other jobs go on.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from workers.database.catalogue.entries import Identity
from workers.database.connection import STALLED, TIMEOUT_SECONDS, Connection, Database, probe
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.catalogue.saving import check_current, known_database
from workers.store.connection.clients import Redis
from workers.store.monitoring.readiness import note_worker_fault

T = TypeVar("T")

_PROBE_SECONDS = 1.0
# A probe may pass where real writes fail, and each of those wastes a batch's decoding. So a pause
# follows each, which doubles from the first of these to the second until a write succeeds.
_PAUSE_SECONDS = (1.0, 30.0)


class DatabaseDownError(Exception):
    """Unlike an outage of the store, a worker does not wait for this to end."""


class HistoryWriter:
    def __init__(self, store: Redis, settings: Settings) -> None:
        self._store = store
        self._known: Identity | None = None
        self._database = Database(settings.database_url) if settings.database_url else None
        # A stalled database then holds up this thread, and not the worker.
        self._thread = ThreadPoolExecutor(1, "history")
        self._probe: Future[None] | None = None  # None unless the database is down
        self._probed_at = self._paused_until = self._pause = 0.0

    def close(self) -> None:
        self._thread.shutdown(wait=False)
        if self._database:
            self._database.close()

    def ready(self) -> bool:
        """Whether to claim jobs that need the database. It never waits for that."""
        now = time.monotonic()
        if self._probe is not None and self._probe.done() and now >= self._paused_until:
            if (error := self._probe.exception()) is None:
                self._probe = None
            elif now > self._probed_at + _PROBE_SECONDS:
                note_worker_fault(self._store, str(error))
                self._start_probe()
        return self._database is not None and self._probe is None

    def run(self, work: Callable[[Connection], T], *, write: bool = True, size: int = 0) -> T:
        """`work` in a transaction. It gets more time for each million values of its `size`."""
        try:
            running = self._thread.submit(self._in_transaction, work, write)
            result = running.result(TIMEOUT_SECONDS * (1 + size / 1e7))
        except (UnavailableError, TimeoutError) as error:
            note_worker_fault(self._store, reason := str(error) or STALLED)
            self._pause = min(max(2 * self._pause, _PAUSE_SECONDS[0]), _PAUSE_SECONDS[1])
            self._paused_until = time.monotonic() + self._pause
            self._start_probe()
            raise DatabaseDownError(reason) from error
        if write and self._pause:
            self._pause = 0.0
            note_worker_fault(self._store, None)
        return result

    def _start_probe(self) -> None:
        self._probe = self._thread.submit(self._in_transaction, probe, True)
        self._probed_at = time.monotonic()

    def _in_transaction(self, work: Callable[[Connection], T], write: bool) -> T:
        """The pairing is checked each time, since a new connection may reach another database."""
        assert self._database is not None
        try:
            self._known = known_database(self._store)
        except UnavailableError:  # an outage of the store is no reason to waste a batch
            if self._known is None:
                raise
        with self._database.transaction(write=write) as connection:
            check_current(self._known, connection)
            return work(connection)
