"""Connections to Redis: with `asyncio` for the API, and without it for a worker."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

from qcs_core import InputError
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.pipeline import PipeliningRedis

Redis = redis.Redis
AsyncRedis = PipeliningRedis

TIMEOUT_SECONDS = 3.0
_OPTIONS: dict[str, Any] = {
    "protocol": 2,
    "socket_timeout": TIMEOUT_SECONDS,
    "socket_connect_timeout": TIMEOUT_SECONDS,
}
# How Redis begins an error when its state, and not the command, keeps it from writing.
_REFUSALS = ("MISCONF", "READONLY", "BUSY", "MASTERDOWN", "NOREPLICAS")


def store_url(settings: Settings) -> str:
    if settings.redis_url is None:
        raise InputError(
            "Set QCS_REDIS_URL or --redis-url to the Redis that the API and the workers share, "
            "or run `qcs serve`, which brings its own."
        )
    return settings.redis_url


def connect(url: str) -> Redis:
    # One immediate retry replaces a pooled connection that a restart has closed.
    retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    return redis.Redis.from_url(url, retry=retry, **_OPTIONS)


def connect_async(url: str) -> AsyncRedis:
    retry = AsyncRetry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url, max_connections=64, timeout=TIMEOUT_SECONDS, retry=retry, **_OPTIONS
    )
    return cast(AsyncRedis, AsyncRedis.from_pool(pool))


@contextmanager
def store_errors() -> Iterator[None]:
    """Turn Redis's outages into `UnavailableError`. A fault in a script stays what it is."""
    try:
        yield
    except redis.OutOfMemoryError as error:
        raise UnavailableError("The job store is full.") from error
    except redis.BusyLoadingError as error:
        raise UnavailableError("The job store is still loading its data.") from error
    except redis.AuthenticationError as error:
        raise UnavailableError("The job store refuses the service's password.") from error
    except redis.TimeoutError as error:
        raise UnavailableError("The job store is stalled: it does not answer in time.") from error
    except (redis.ConnectionError, OSError) as error:
        raise UnavailableError("The job store cannot be reached.") from error
    except redis.ResponseError as error:
        if isinstance(error, redis.ReadOnlyError) or str(error).startswith(_REFUSALS):
            raise UnavailableError("The job store does not accept writes.") from error
        raise
