"""Connections to Redis, and the Lua scripts that make every change of state atomic.

The API talks to the store with `asyncio` and a worker without it. They share the scripts and
nothing else: each operation is written once, on the side that needs it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha1
from importlib.resources import files
from typing import Any, cast

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.exceptions import NoScriptError
from redis.retry import Retry

from qcs_core import InputError
from workers.errors import UnavailableError
from workers.pipeline import Argument, PipeliningRedis
from workers.settings import Settings

Redis = redis.Redis
AsyncRedis = PipeliningRedis

TIMEOUT_SECONDS = 3.0
_SHARED_LUA = (
    "keys",
    "deferred",
    "wakeup",
    "receipts",
    "outbox",
    "quotas",
    "measures",
    "transitions",
    "learning",
)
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
    return redis.Redis.from_url(
        url,
        protocol=2,
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )


def connect_async(url: str) -> AsyncRedis:
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url,
        protocol=2,
        max_connections=64,
        timeout=TIMEOUT_SECONDS,
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        retry=AsyncRetry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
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


class Script:
    """`workers/lua/<name>.lua`, with the shared functions put in after its `#!lua` line.

    A script may run twice when a connection drops, so each is safe to repeat. Redis refuses a
    script outright while it is full, unless that first line says `flags=allow-oom`.
    """

    def __init__(self, name: str) -> None:
        folder = files("workers") / "lua"
        shebang, body = (folder / f"{name}.lua").read_text().split("\n", 1)
        shared = [(folder / "shared" / f"{part}.lua").read_text() for part in _SHARED_LUA]
        self.source = "\n".join(
            [shebang, *shared, "return write_deferred((function()", body, "end)())"]
        )
        self.sha = sha1(self.source.encode(), usedforsecurity=False).hexdigest()

    def run(self, store: Redis, *args: Argument) -> Any:
        with store_errors():
            try:
                return store.evalsha(self.sha, 0, *args)
            except NoScriptError:
                return store.eval(self.source, 0, *args)

    async def __call__(self, store: AsyncRedis, *args: Argument, small: bool = False) -> Any:
        """A call whose arguments and reply are `small` shares its round trip with others."""
        with store_errors():
            try:
                if small:
                    return await store.evalsha_soon(self.sha, args)
                return await store.evalsha(self.sha, 0, *args)
            except NoScriptError:
                return await store.eval(self.source, 0, *args)
