"""The yardstick: FastAPI and Celery doing nothing.

It has the service's server and event loop. Unless it is `durable`, its Valkey writes nothing to
disk, which makes it harder to match.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import redis
import uvicorn
from celery import Celery
from fastapi import FastAPI

from service.runtime.child import Child
from service.runtime.listener import listen, url_of
from workers.embedded.valkey import embedded_url, socket_path, valkey_command

MODULE = "benchmarks.service.bare"

celery = Celery("bare")
app = FastAPI()


@celery.task(name="empty")  # type: ignore[untyped-decorator]
def empty() -> None:
    pass


# Publishing blocks, and people write it both ways. The benchmark takes the faster.
@app.post("/threaded", status_code=202)
def threaded() -> dict[str, str]:
    return {"id": empty.delay().id}


@app.post("/blocking", status_code=202)
async def blocking() -> dict[str, str]:
    return {"id": empty.delay().id}


@dataclass(frozen=True)
class Bare:
    url: str
    store: redis.Redis

    def drain(self) -> None:
        while self.store.exists("celery"):
            time.sleep(0.005)


@contextmanager
def bare_route() -> Iterator[Bare]:
    with _celery(results=False, durable=False) as (env, store), listen("127.0.0.1", 0) as listener:
        fd = listener.fileno()
        api = Child("api", [sys.executable, "-m", MODULE, "api", str(fd)], env=env, pass_fds=[fd])
        try:
            yield Bare(url_of(listener), store)
        finally:
            api.kill()


def round_trip_seconds(count: int, *, durable: bool) -> float:
    """The median time from publishing an empty task until its result is back."""
    with _celery(results=True, durable=durable) as (env, _):
        command = [sys.executable, "-m", MODULE, "trips", str(count)]
        return float(subprocess.check_output(command, env=env, timeout=60))


@contextmanager
def _celery(*, results: bool, durable: bool) -> Iterator[tuple[dict[str, str], redis.Redis]]:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        server = valkey_command(folder) + ([] if durable else ["--appendonly", "no"])
        stack.callback(Child("valkey", server).kill)
        while not socket_path(folder).exists():
            time.sleep(0.01)
        url = embedded_url(folder)
        broker = f"redis+socket://{socket_path(folder)}"
        env = os.environ | {"CELERY_BROKER_URL": broker, "PYTHONWARNINGS": "ignore"}
        if results:
            env["CELERY_RESULT_BACKEND"] = broker
        command = [sys.executable, "-m", "celery", "--quiet", f"--app={MODULE}:celery", "worker"]
        options = ["--concurrency=2", "--without-mingle", "--without-gossip", "--without-heartbeat"]
        stack.callback(Child("worker", command + options, env=env).kill)
        yield env, stack.enter_context(redis.Redis.from_url(url))


def _time_round_trips(count: int) -> float:
    seconds = []
    for _ in range(count):
        started = time.perf_counter()
        empty.delay().get()
        seconds.append(time.perf_counter() - started)
    return median(seconds)


if __name__ == "__main__":
    if sys.argv[1] == "trips":
        print(_time_round_trips(int(sys.argv[2])))
    else:
        config = uvicorn.Config(app, loop="uvloop", http="httptools", log_level="warning")
        uvicorn.Server(config).run([socket.socket(fileno=int(sys.argv[2]))])
