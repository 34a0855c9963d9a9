"""The thread beside a solver: it renews leases, sweeps, and ends a process that should end.

It is a thread so that one long matrix product does not cost a job its lease, nor hold up
short jobs.
"""

import multiprocessing
import os
import threading
import time
from contextlib import suppress
from typing import NoReturn

import structlog

from workers.decoder.worker import Worker
from workers.errors import UnavailableError
from workers.store.connection.outages import OutageLog
from workers.store.jobs.sweep import SWEEP, after_sweep
from workers.store.leases import ClaimedBatch

BEAT_SECONDS = 0.25  # a quarter of the shortest `lease_seconds`
# A solve is hung if its jobs have been canceled or taken away, and it takes no step for this long.
HUNG_SECONDS = 30.0
# An idle worker that leaves a wake-up waiting for this long has stopped listening. Celery does
# that after some reconnects, and otherwise backs off for up to 30 s. It spans two sweeps.
MISSED_WAKEUP_SECONDS = 2.5

log = structlog.get_logger()


class Heartbeat(threading.Thread):
    def __init__(self, worker: Worker) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._worker = worker
        self._seen: list[ClaimedBatch] = []
        self._sweep_at = 0.0
        self._no_wakeup_at = time.monotonic()  # the last time that none was waiting
        pool = multiprocessing.parent_process()
        self._parent = pool.pid if pool else os.getppid()

    def run(self) -> None:
        outages = OutageLog()
        while True:
            try:
                self._renew()
                if time.monotonic() >= self._sweep_at:
                    self._sweep()
                    outages.worked()
            except UnavailableError as error:
                outages.failed(error)
                self._no_wakeup_at = time.monotonic()
            except Exception:
                log.exception("heartbeat failed")
            self._end_if_due()
            self._worker.pass_long_step()
            time.sleep(BEAT_SECONDS)

    def _renew(self) -> None:
        held = list(self._worker.held)
        # Most batches are over before a second beat, and are never renewed.
        due, self._seen = [batch for batch in held if batch in self._seen], held
        for batch in due:
            self._worker.leases.renew(batch)

    def _sweep(self) -> None:
        leases = self._worker.leases
        wakeup_waiting = leases.announce(alive=not self._worker.stopping)
        if not wakeup_waiting:
            self._no_wakeup_at = time.monotonic()
        self._sweep_at = time.monotonic() + after_sweep(SWEEP.run(leases.store))

    def _end_if_due(self) -> None:
        worker, now = self._worker, time.monotonic()
        if os.getppid() != self._parent:
            worker.stop(drain=False)
        if worker.busy.acquire(blocking=False):
            if worker.stopping:
                self._end(0)
            if now - max(self._no_wakeup_at, worker.last_step) > MISSED_WAKEUP_SECONDS:
                log.warning("worker is not receiving wake-ups; ending the process")
                self._end(1)
            worker.busy.release()
        elif now - worker.last_step > HUNG_SECONDS and self._seen and self._seen[-1].abandoned:
            log.error("solver hung; ending the process", job_ids=self._seen[-1].ids)
            self._end(1)

    def _end(self, code: int) -> NoReturn:
        with suppress(UnavailableError):
            self._worker.leases.announce(alive=False)
        os._exit(code)
