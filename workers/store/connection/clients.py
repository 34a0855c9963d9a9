"""Clients of Redis: with `asyncio` for the API, and without it for a worker."""

from typing import Any, cast

import redis
import redis.asyncio
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import NoBackoff
from redis.retry import Retry

from qcs_core import InputError
from workers.settings import Settings
from workers.store.connection.address import parse_address
from workers.store.connection.links import ASYNC_LINKS, LINKS
from workers.store.connection.outages import store_errors
from workers.store.connection.pipeline import PipeliningRedis
from workers.store.connection.primary import Primary

__all__ = [
    "AsyncRedis",
    "Redis",
    "connect",
    "connect_async",
    "pool_options",
    "store_errors",
    "store_url",
]

Redis = redis.Redis
AsyncRedis = PipeliningRedis


def store_url(settings: Settings) -> str:
    if settings.redis_url is None:
        raise InputError(
            "Set QCS_REDIS_URL or --redis-url to the Redis that the API and the workers share, "
            "or run `qcs serve`, which brings its own."
        )
    return settings.redis_url


def pool_options(url: str, links: dict[str, Any] = LINKS) -> dict[str, Any]:
    address = parse_address(url)
    return address.options | {
        "connection_class": links[address.scheme],
        "primary": Primary(address),
    }


def connect(url: str) -> Redis:
    # One immediate retry replaces a connection that a restart or a failover has ended.
    retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    return redis.Redis.from_pool(redis.ConnectionPool(retry=retry, **pool_options(url)))


def connect_async(url: str) -> AsyncRedis:
    retry = AsyncRetry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    options = pool_options(url, ASYNC_LINKS)
    pool = redis.asyncio.BlockingConnectionPool(
        max_connections=64, timeout=options["primary"].address.timeout, retry=retry, **options
    )
    return cast(AsyncRedis, AsyncRedis.from_pool(pool))
