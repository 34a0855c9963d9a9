"""`qcs worker`: fork the decoding processes, replace those that die, and drain them at the end.

Each is a Celery worker of its own. Celery's prefork pool would put a second process in the path
of every wake-up, and can take 30 s to stop when a task ends during its shutdown.
"""

import gc
import multiprocessing
import os
import signal
import time
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

import structlog
from threadpoolctl import threadpool_limits

from qcs_core import cache
from qcs_core.machine import usable_memory
from qcs_core.recovery import warm_up
from workers.decoder.celery_app import consume_wakeups
from workers.decoder.heartbeat import Heartbeat
from workers.decoder.matrix_share import shared_matrix_folder
from workers.decoder.worker import Worker
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import connect, store_url
from workers.store.connection.sentinels import follow_sentinels_in_thread
from workers.store.jobs.roster import forfeit, worker_name
from workers.store.monitoring.readiness import check_database, check_store

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# On shared cores the API and Redis go first. Requests then wait less, and batches are fuller.
_NICENESS = 5
_TICK_SECONDS = 0.2
_HAND_BACK_SECONDS = 3.0  # after the drain, to return unfinished jobs to the queue

log = structlog.get_logger()


def run_pool(settings: Settings) -> None:
    """Serve until SIGTERM or SIGINT. A second signal cuts the drain short."""
    check_store(store_url(settings))  # before anything is compiled
    check_database(settings)
    with shared_matrix_folder() as folder, threadpool_limits(settings.threads):
        cache.configure(max_bytes=_cache_bytes(settings), directory=folder)
        # Before the fork: no job waits for the compiler, and the processes share these pages.
        warm_up(settings.data_dir if settings.data_dir.is_dir() else None)
        gc.freeze()

        signals: list[int] = []
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda number, _: signals.append(number))
        processes = [_fork(settings) for _ in range(settings.workers)]
        log.info("workers started", processes=settings.workers)
        while not signals:
            time.sleep(_TICK_SECONDS)
            for place, process in enumerate(processes):
                if not process.is_alive() and not signals:
                    _report_death(settings, process)
                    processes[place] = _fork(settings)

        for process in processes:
            process.terminate()
        until = time.monotonic() + settings.drain_seconds + _HAND_BACK_SECONDS
        while len(signals) == 1 and time.monotonic() < until:
            if not (alive := [process.sentinel for process in processes if process.is_alive()]):
                break
            wait(alive, _TICK_SECONDS)
        for process in processes:
            process.kill()
            process.join()


def _cache_bytes(settings: Settings) -> int:
    """Unless a size is given, all caches together keep to a quarter of the memory."""
    if "cache_bytes" in settings.model_fields_set:
        return settings.cache_bytes
    return min(settings.cache_bytes, usable_memory() // (4 * settings.workers))


def _report_death(settings: Settings, process: BaseProcess) -> None:
    log.warning("worker died; starting another", code=process.exitcode)
    with suppress(UnavailableError), connect(store_url(settings)) as store:
        forfeit(store, worker_name(process.pid or 0))


def _fork(settings: Settings) -> BaseProcess:
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(settings,))
    # Stop signals are held back until the child has its own handlers.
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    process.start()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    return process


def _serve(settings: Settings) -> None:
    os.nice(_NICENESS)
    worker = Worker(settings)
    Heartbeat(worker).start()
    follow_sentinels_in_thread(worker.leases.store)
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: worker.stop())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    consume_wakeups(store_url(settings), worker.work)
