"""Start Valkey, the workers and the API, keep them running, and stop them in order."""

import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

import structlog

from qcs_core import InputError, QcsError
from service.runtime.child import Child
from service.runtime.data_folder import locked_data_dir
from service.runtime.disk_watch import DiskWatch
from service.runtime.exposure import check_exposure
from service.runtime.listener import listen, print_address
from workers.database.connection import embedded_database_url
from workers.disk import disk_fault
from workers.embedded.data_files import repair_append_only_file
from workers.embedded.valkey import embedded_url, valkey_command
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import connect
from workers.store.jobs.roster import workers_on_this_host
from workers.store.monitoring.readiness import check_database, check_store

# -P keeps a `service` or `workers` folder in the user's directory from being imported.
QCS = [sys.executable, "-P", "-m", "service"]

_TICK_SECONDS = 0.05
_RESTART_SECONDS = 1.0  # the least time between two starts of one child
_EXIT_SECONDS = 5.0
_SLOW_START_SECONDS = 8.0

log = structlog.get_logger()


def supervise(settings: Settings) -> None:
    """Serve until SIGINT or SIGTERM. A second signal cuts the drain short."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda number, _: signals.append(number))

    def hurried() -> bool:
        return len(signals) > 1

    with ExitStack() as stack:
        listener = stack.enter_context(listen(settings.host, settings.port))
        stores: list[Child] = []
        url, env = settings.redis_url, {"QCS_MIN_WORKERS": "1", **os.environ}
        if url is None:
            lock = stack.enter_context(locked_data_dir(settings.data_dir))
            url = embedded_url(settings.data_dir, watch_disk=True)
            env["QCS_DATABASE_URL"] = embedded_database_url(settings)
            command = valkey_command(settings.data_dir, max_bytes=settings.store_bytes)
            repair = partial(repair_append_only_file, settings.data_dir)
            stores.append(Child("valkey", command, pass_fds=[lock], before_start=repair))
            stack.callback(_stop, stores, _EXIT_SECONDS, hurried)
        else:
            check_store(url)
            check_database(settings)

        check_exposure(
            settings, listener, url, env.get("QCS_DATABASE_URL") or settings.database_url
        )

        env["QCS_REDIS_URL"] = url
        fd = listener.fileno()
        parts: list[Child] = []
        stack.callback(_stop, parts, settings.drain_seconds + _EXIT_SECONDS, hurried)
        parts.append(Child("worker", [*QCS, "worker"], env=env))
        for _ in range(settings.api_processes):
            parts.append(Child("api", [*QCS, "api", "--fd", str(fd)], env=env, pass_fds=[fd]))
        stack.callback(listener.close)  # first, so that a draining service refuses connections

        if _await_workers(settings, url, stores + parts, lambda: bool(signals)):
            print_address(listener)
        disk = DiskWatch(settings.data_dir)
        while not signals:
            # On a full disk Valkey would only die again.
            waiting = stores and disk.keeps_down(stores[0])
            _restart_the_dead(parts if waiting else stores + parts)
            time.sleep(_TICK_SECONDS)


def _await_workers(
    settings: Settings, url: str, children: Sequence[Child], stopped: Callable[[], bool]
) -> bool:
    notice_at = time.monotonic() + _SLOW_START_SECONDS
    with connect(url) as store:
        while not stopped():
            for child in children:
                code = child.process.poll()
                if code is not None and (fault := disk_fault(settings.data_dir)):
                    raise QcsError(f"{settings.data_dir}: {fault}")
                if code is not None and code >= 0:
                    kind = InputError if code == 2 else QcsError  # so this exits with 2 as well
                    raise kind(_start_failure(settings, child))
            _restart_the_dead(children)
            try:
                if workers_on_this_host(store):
                    return True
                reason = "the first start compiles the solvers"
            except UnavailableError as error:
                reason = str(error)
            if time.monotonic() > notice_at:
                log.info("still starting", reason=reason)
                notice_at += 4 * _SLOW_START_SECONDS
            time.sleep(_TICK_SECONDS)
    return False


def _start_failure(settings: Settings, child: Child) -> str:
    where = settings.data_dir / "valkey.log" if child.name == "valkey" else "the lines above"
    return f"The {child.name} exited with code {child.process.returncode} at start. See {where}."


def _restart_the_dead(children: Sequence[Child]) -> None:
    for child in children:
        code = child.process.poll()
        if code is not None and time.monotonic() - child.started >= _RESTART_SECONDS:
            log.warning("child died; starting it again", child=child.name, code=code)
            child.kill()
            child.start()


def _stop(children: Sequence[Child], seconds: float, hurried: Callable[[], bool]) -> None:
    for child in children:
        child.process.terminate()
    until = time.monotonic() + seconds
    while time.monotonic() < until and not hurried():
        if all(child.process.poll() is not None for child in children):
            break
        time.sleep(_TICK_SECONDS)
    for child in children:
        child.kill()
