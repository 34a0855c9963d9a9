"""A `qcs serve` under measurement."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest import mock

import httpx
import psutil
import redis

from benchmarks.database import Postgresql, Sqlite, scratch_database
from benchmarks.load import PATIENCE_SECONDS
from benchmarks.release import ROOT, variables
from service.runtime.launch import launch
from workers.database.connection import SQLITE_FILE
from workers.embedded.valkey import embedded_url
from workers.store.connection.clients import connect

PARTS = ("decoder", "valkey", "api", "pool", "everything")


def parts(supervisor: int) -> dict[str, list[psutil.Process]]:
    """The live processes of one `qcs serve`, by what they do."""
    found: dict[str, list[psutil.Process]] = {part: [] for part in PARTS}
    root = psutil.Process(supervisor)
    found["everything"] = [root, *root.children(recursive=True)]
    for process in found["everything"][1:]:
        with suppress(psutil.Error):
            if process.status() == psutil.STATUS_ZOMBIE:
                continue
            if process.name().startswith("valkey") and process.ppid() == supervisor:
                found["valkey"].append(process)
            elif "api" in process.cmdline():
                found["api"].append(process)
            elif "worker" in process.cmdline():
                found["pool" if process.ppid() == supervisor else "decoder"].append(process)
    return found


@dataclass(frozen=True)
class Subject:
    url: str
    http: httpx.Client
    store: redis.Redis
    processes: dict[str, list[psutil.Process]]
    database: Sqlite | Postgresql

    def drain(self) -> None:
        while any(map(int, filter(None, self.store.hmget("qcs:totals", ["queued", "running"])))):
            time.sleep(0.005)
        assert self.store.hget("qcs:totals", "failed") is None

    def cpu_seconds(self, part: str) -> float:
        """`everything` includes a PostgreSQL server, and those of its children that have ended."""
        own = sum(sum(process.cpu_times()[:2]) for process in self.processes.get(part, ()))
        servers = self.database.processes() if part in ("database", "everything") else ()
        return own + sum(sum(process.cpu_times()[:4]) for process in servers)

    def written_bytes(self) -> int:
        """What all the processes have sent to the disk, in whole pages. Only Linux counts it."""
        self.database.flush()
        every = self.processes["everything"] + self.database.processes()
        counted = (each for each in every if hasattr(each, "io_counters"))
        return sum(process.io_counters().write_bytes for process in counted)

    def stored_bytes(self) -> int:
        """What the keys take, without the server's buffers, which come and go."""
        sizes = self.store.pipeline(transaction=False)
        for key in self.store.scan_iter(count=10_000):
            sizes.memory_usage(key)
        return sum(filter(None, sizes.execute()))

    def resident_bytes(self, *names: str) -> int:
        return sum(process.memory_info().rss for name in names for process in self.processes[name])

    @contextmanager
    def peak_growth(self) -> Iterator[list[int]]:
        """Its one item ends as the most that the API and the decoders grew by, in bytes."""
        resident = partial(self.resident_bytes, "api", "decoder")
        before, peak, done = resident(), [0], threading.Event()

        def sample() -> None:
            while not done.wait(0.005):
                peak[0] = max(peak[0], resident() - before)

        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            yield peak
        finally:
            done.set()
            sampler.join()


@contextmanager
def serving(
    *, workers: int, code: Path = ROOT, postgresql: str | None = None, **settings: object
) -> Iterator[Subject]:
    """Unless told otherwise it has the default settings, logging included, but sheds no job."""
    settings = {"workers": workers, "max_queued_jobs": 10**6} | settings
    with (
        tempfile.TemporaryDirectory(prefix="qcs-bench-") as folder,
        Path(folder, "log").open("w") as log,
        mock.patch.dict(os.environ, variables(code)),
        scratch_database(postgresql) if postgresql else nullcontext() as server,
        launch(log=log, data_dir=folder, **settings | _address(server)) as running,
        httpx.Client(base_url=running.url, timeout=PATIENCE_SECONDS, trust_env=False) as http,
        connect(embedded_url(Path(folder))) as store,
    ):
        until = time.monotonic() + PATIENCE_SECONDS
        while http.get("/readyz").json().get("workers") != workers:
            if time.monotonic() > until:
                raise TimeoutError(f"the service's {workers} workers did not start")
            time.sleep(0.05)
        database = server or Sqlite(Path(folder, SQLITE_FILE))
        yield Subject(running.url, http, store, parts(running.process.pid), database)


def _address(server: Postgresql | None) -> dict[str, str]:
    return {"database_url": server.url} if server else {}
