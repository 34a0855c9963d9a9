from contextlib import ExitStack
from itertools import count

import pytest

from benchmarks.network import StoreServer
from tests.support.programs import system_program
from tests.support.services import http_client, serving
from workers.settings import Settings


@pytest.fixture(params=["valkey", "redis"])
def store_program(request):
    """A test in this folder runs on both, unless it names one."""
    return system_program("redis-server") if request.param == "redis" else None


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start_store(stack, tmp_path, store_program):
    """`start_store(*flags)`: a server on a port of loopback."""
    numbers = count()
    return lambda *flags, program=store_program: stack.enter_context(
        StoreServer.durable(tmp_path / f"store{next(numbers)}", *flags, program=program)
    )


@pytest.fixture
def api_on(stack):
    """`api_on(url, **settings)`: a client for an API that uses the store at this URL."""

    def start(url, **settings):
        address = stack.enter_context(serving(Settings(redis_url=url, **settings)))
        return stack.enter_context(http_client(address))

    return start
