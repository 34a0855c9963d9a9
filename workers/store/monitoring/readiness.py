"""Whether the stores can be used: asked once at the start, and then by `/readyz`."""

import asyncio
import math
import time
from contextlib import suppress

import structlog

from qcs_core import InputError
from workers.background import BackgroundTasks, Task
from workers.database.catalogue.entries import Identity
from workers.database.connection import NO_DATABASE, Database, probe
from workers.errors import FullError, MisconfiguredError, UnavailableError
from workers.settings import Settings
from workers.store.catalogue.saving import check_pairing, known_database
from workers.store.connection.capacity import read_memory
from workers.store.connection.clients import AsyncRedis, Redis, connect, store_errors
from workers.store.connection.outages import log_fields
from workers.store.connection.scripts import Script, all_commands

# What the service and Celery send outside scripts.
_PLAIN_COMMANDS = {"BLPOP", "BRPOP", "GETRANGE", "HGET", "PING", "SUBSCRIBE"}
_HEALTH = Script("health", also_needs=all_commands() | _PLAIN_COMMANDS)

_WORKER_FAULT = "qcs:worker-fault"  # as in `lua/shared/keys.lua`
_WORKER_FAULT_SECONDS = 45  # longer than a worker's longest pause between two attempts
_FRESH_SECONDS = 1.0  # `/readyz` needs no key, and must not let callers keep the database busy
_ANSWER_SECONDS = 0.5  # Kubernetes gives a probe one second by default

log = structlog.get_logger()


def check_store(url: str) -> None:
    """Raise `InputError` for a fault that waiting will not cure. Any other is only logged."""
    with connect(url) as store:
        try:
            _HEALTH.run(store)
        except MisconfiguredError as error:
            log.error("job store cannot be used", **log_fields(error))
            raise InputError(str(error)) from None
        except UnavailableError as error:
            advice = "Check that it runs, and that the URL has rediss:// if and only if it has TLS."
            fields = log_fields(error) | (
                {} if isinstance(error, FullError) else {"advice": advice}
            )
            log.warning("job store unavailable; starting anyway", **fields)


def check_database(settings: Settings) -> None:
    """As `check_store`. It also creates the tables, or migrates them."""
    known = _known_database(settings)
    if settings.database_url is None:
        if known:
            reason = f"The job store has a history, but here {NO_DATABASE}."
            log.warning("this process has no database", reason=reason)
        return
    try:
        with Database(settings.database_url) as database, database.transaction(write=True) as own:
            check_pairing(known, own)
            probe(own)
    except MisconfiguredError as error:
        cause = str(error.__cause__ or "").partition("\n")[0]
        raise InputError(f"{error}\nThe cause: {cause}" if cause else str(error)) from None
    except UnavailableError as error:
        log.warning("database unavailable; starting anyway", **log_fields(error))


def _known_database(settings: Settings) -> Identity | None:
    if settings.redis_url and not settings.replace_database:
        with suppress(UnavailableError), connect(settings.redis_url) as store:
            return known_database(store)
    return None


def note_worker_fault(store: Redis, reason: str | None) -> None:
    """For `/readyz`, since a worker's database can fail where an API's does not."""
    with suppress(UnavailableError), store_errors():
        if reason is None:
            store.delete(_WORKER_FAULT)
        else:
            store.set(_WORKER_FAULT, reason, ex=_WORKER_FAULT_SECONDS)


class ReadinessCheck:
    """An API process's answer to `/readyz`. Callers who come together share one probe."""

    def __init__(
        self, store: AsyncRedis, database: Database | None, tasks: BackgroundTasks
    ) -> None:
        self._store, self._database, self._tasks = store, database, tasks
        self._probing: Task | None = None
        self._probed_at = -math.inf
        self._fault: UnavailableError | None = None

    async def run(self) -> tuple[int, list[str]]:
        """The number of live workers, and the faults in spite of which jobs are accepted.

        Raises `UnavailableError` whenever a submission would, and for a database that will not
        take what is accepted until somebody acts. One that is merely down is a warning.
        """
        workers, refused_lately, worker_fault = await _HEALTH(self._store)
        memory = await read_memory(self._store)
        # At its limit Redis takes one write and refuses the next, so a single probe says little.
        if refused_lately and not memory.relieved:
            raise FullError
        if memory.eviction_risk and not memory.relieved:
            raise FullError(f"{memory.eviction_risk} It is full.")
        fault = await self._database_fault()
        if isinstance(fault, MisconfiguredError):
            raise MisconfiguredError(str(fault))
        warnings = [memory.eviction_risk, str(fault) if fault else None]
        if worker_fault and not fault:
            warnings.append(f"A worker cannot write the history. {worker_fault.decode()}")
        return int(workers), list(filter(None, warnings))

    async def _database_fault(self) -> UnavailableError | None:
        """If the probe is slow, the last one's finding stands."""
        is_due = self._probing is None and time.monotonic() > self._probed_at + _FRESH_SECONDS
        if self._database and is_due:
            self._probing = self._tasks.start(self._probe(self._database))
        if self._probing:
            await asyncio.wait([self._probing], timeout=_ANSWER_SECONDS)
        return self._fault

    async def _probe(self, database: Database) -> None:
        try:
            await database.write(probe)
            self._fault = None
        except UnavailableError as error:
            self._fault = error
        finally:
            self._probing, self._probed_at = None, time.monotonic()
