"""Whether the stores can be used: asked once at the start, and then by `/readyz`."""

from contextlib import suppress

import structlog

from qcs_core import InputError
from workers.database.connection import Database
from workers.errors import FullError, MisconfiguredError, UnavailableError
from workers.settings import Settings
from workers.store.catalogue.saving import OtherDatabaseError, check_pairing, known_database
from workers.store.connection.capacity import read_memory
from workers.store.connection.clients import AsyncRedis, connect
from workers.store.connection.outages import log_fields
from workers.store.connection.scripts import Script, all_commands

# What the service and Celery send outside scripts.
_PLAIN_COMMANDS = {"BLPOP", "BRPOP", "GETRANGE", "HGET", "PING", "SUBSCRIBE"}
_HEALTH = Script("health", also_needs=all_commands() | _PLAIN_COMMANDS)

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
    """Raise `InputError` if the store belongs to another database. An outage stops no start."""
    if not (settings.redis_url and settings.database_url) or settings.replace_database:
        return
    with suppress(UnavailableError), connect(settings.redis_url) as store:
        if known_database(store) is None:
            return
        with Database(settings.database_url) as database, database.transaction() as connection:
            try:
                check_pairing(store, connection)
            except OtherDatabaseError as error:
                raise InputError(str(error)) from None


async def live_workers(store: AsyncRedis) -> int:
    """Raises `UnavailableError` whenever a submission would, and while some still are refused.

    At its limit Redis takes one write and refuses the next, so a single probe says little.
    """
    workers, refused_lately = await _HEALTH(store)
    if refused_lately and not (await read_memory(store)).relieved:
        raise FullError
    return int(workers)
