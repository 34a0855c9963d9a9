"""Fixtures for the service, from the cheapest to the most complete. Nothing in them is a mock."""

import os
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager

import httpx
import pytest

from qcs_client import Client
from service.runtime.launch import environment, launch
from service.runtime.listener import listen, url_of
from service.runtime.run import Server
from service.runtime.supervisor import QCS
from tests.support.programs import system_program
from tests.support.valkey import Valkey
from workers.decoder.worker import Worker
from workers.settings import Settings


def http_client(url):
    # Without certificates to load, a client starts in a millisecond.
    return httpx.Client(base_url=url, timeout=90, trust_env=False, verify=False)


@pytest.fixture
def store_program():
    """None stands for the Valkey that comes with qcs. The store's own tests run on Redis too."""
    return system_program("redis-server") if os.environ.get("TEST_ON_REDIS") else None


@pytest.fixture
def valkey(tmp_path_factory, store_program):
    """An empty Valkey of this test's own."""
    server = Valkey(tmp_path_factory.mktemp("valkey"), store_program)
    yield server
    server.kill()


@contextmanager
def serving(settings):
    """The URL of an API that runs in a thread. One that does not stop fails the test."""
    server = Server(settings)
    with listen("127.0.0.1", 0) as listener:
        url = url_of(listener)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(settings.drain_seconds + 20)
            assert not thread.is_alive(), "the API did not stop"


@pytest.fixture
def start_api(valkey):
    """`start_api(**settings)`: an HTTP client for an API in this process. No worker runs."""
    with ExitStack() as stack:

        def start(**settings):
            url = stack.enter_context(serving(Settings(redis_url=valkey.url, **settings)))
            return stack.enter_context(http_client(url))

        yield start


@pytest.fixture
def api(start_api):
    return start_api()


@pytest.fixture
def work(valkey):
    """`work()` decodes, in this process, every job that waits in `valkey`."""

    def work(**settings):
        worker = Worker(Settings(redis_url=valkey.url, **settings))
        with closing(worker.history):
            worker.work()

    return work


@contextmanager
def worker_process(log=None, **settings):
    """`qcs worker` with one decoding process. It costs half as much to start as `qcs serve`."""
    env = environment(**{"workers": 1} | settings)
    with subprocess.Popen([*QCS, "worker"], env=env, stderr=log) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`qcs serve` with real Celery workers, shared by all tests. Leave it as you found it."""
    with launch(data_dir=tmp_path_factory.mktemp("data"), workers=2) as running:
        yield running


@pytest.fixture
def http(service):
    """A plain HTTP client for `service`."""
    with http_client(service.url) as client:
        yield client


@pytest.fixture
def client(service):
    """The generated client for `service`."""
    with Client(
        service.url,
        verify_ssl=False,
        raise_on_unexpected_status=True,
        httpx_args={"trust_env": False},
    ) as client:
        yield client
