"""The API stops, whatever its tasks and its store are doing."""

import asyncio
import signal
import subprocess
import sys
import time
from contextlib import suppress

from redis.asyncio.connection import AbstractConnection

from tests.support.jobs import eventually
from tests.support.services import http_client, serving
from workers.settings import Settings

API_WITH_A_BLOCKED_LOOP = """
import sys, time
from service.runtime import run
from service.runtime.listener import listen
from workers.settings import Settings

class Blocked(run.Server):
    async def on_tick(self, counter):
        print("blocked", flush=True)
        time.sleep(600)

run._EXIT_SECONDS = 0
Blocked(Settings(redis_url=sys.argv[1], drain_seconds=0)).run([listen("127.0.0.1", 0)])
"""


def test_it_stops_though_every_task_loses_its_first_cancellation(valkey, monkeypatch, caplog):
    """As `asyncio.wait_for` does inside redis-py's send on Python 3.11, once in a while."""
    send, waiting = AbstractConnection.send_packed_command, set()
    losing = False

    async def send_and_lose_a_cancellation(connection, *args, **options):
        task = asyncio.current_task()
        if losing and task not in waiting:
            waiting.add(task)
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        await send(connection, *args, **options)

    monkeypatch.setattr(AbstractConnection, "send_packed_command", send_and_lose_a_cancellation)
    with serving(Settings(redis_url=valkey.url, webhook_hosts="127.0.0.1")):
        losing = True
        eventually(lambda: len(waiting) >= 4)  # the sweep, the subscription and two for webhooks
    assert all(task.done() for task in waiting)
    assert "did not stop" not in caplog.text


def test_it_stops_at_any_moment_of_its_start(valkey, caplog):
    for milliseconds in range(0, 60, 6):
        with serving(Settings(redis_url=valkey.url, webhook_hosts="127.0.0.1")):
            time.sleep(milliseconds / 1000)
    assert "did not stop" not in caplog.text
    eventually(lambda: len(valkey.redis.client_list()) == 1)


def test_it_stops_while_the_store_is_stalled(valkey, caplog):
    settings = Settings(redis_url=valkey.url, webhook_hosts="127.0.0.1")
    with serving(settings) as url, http_client(url) as api:
        assert api.get("/v1/jobs").status_code == 200  # a count that it will try to store
        valkey.process.send_signal(signal.SIGSTOP)
    assert "did not stop" not in caplog.text


def test_a_process_that_cannot_stop_in_time_says_where_it_is_and_exits(valkey):
    command = [sys.executable, "-P", "-c", API_WITH_A_BLOCKED_LOOP, valkey.url]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as api:
        try:
            assert b"blocked\n" in api.stdout
            api.terminate()
            assert b"on_tick" in api.communicate(timeout=30)[1]
        finally:
            api.kill()
    assert api.returncode == 1
