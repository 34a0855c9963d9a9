"""The parts of the fault benchmark in which the store is a server across a network."""

import io
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

import httpx
import numpy as np

from benchmarks.command import header, row
from benchmarks.load import PATIENCE_SECONDS, in_pieces, meanwhile
from benchmarks.network import HOST, PRIMARY_NAME, Forwarder, StoreServer
from benchmarks.signals import sparse_signals
from benchmarks.streams import PROBLEM, SENSORS, Stream
from qcs_core import Matrix, Problem, encode
from qcs_core.sensing import Hadamard
from service.runtime.launch import launch
from workers.database.connection import sqlite_url

T = TypeVar("T")

FAILOVERS = {
    "demoted": "The address moves, and the old primary becomes a replica",
    "frozen": "The address moves, and the old primary falls silent",
    "sentinel": "The primary is killed, and a Sentinel promotes the replica",
    "planned": "A Sentinel is told to fail over, while the primary lives",
}
# From the replica's promotion until the address moves. All that is written meanwhile is lost.
ADDRESS_LAG_SECONDS = 0.5
LINK_BITS_PER_SECOND = 100e6
WAIT = {"Prefer": "wait=60"}


@dataclass(frozen=True)
class Failover:
    accepting_seconds: float  # from the fault until the new primary accepts a job
    decoding_seconds: float  # and until that job's result is back
    draining_seconds: float  # and until those of all replicated jobs are
    replicated: int  # jobs that the replica had received
    unfinished: int  # of those, as it had them
    not_succeeded: int
    history_frames: int
    history_faults: int


@dataclass(frozen=True)
class Transfer:
    what: str
    size: int
    seconds: float
    slowest_small_job: float
    crossings: int  # of the link


def job_body(problem: Problem, frames: int, matrix: Matrix | None = None) -> dict[str, Any]:
    sent = encode(problem, sparse_signals(frames, problem.shape[1], 5), matrix=matrix)
    body = problem.model_dump(mode="json", exclude_none=True)
    return body | {"frames": [{"packed": frame.packed} for frame in sent]}


@contextmanager
def _service(folder: Path, url: str, **settings: object) -> Iterator[httpx.Client]:
    with (
        (folder / "service.log").open("w") as log,
        launch(log=log, redis_url=url, data_dir=folder / "data", workers=2, **settings) as running,
        httpx.Client(base_url=running.url, timeout=PATIENCE_SECONDS, trust_env=False) as http,
    ):
        yield http


class _Pair:
    """A primary and its replica, and the `url` that leads to whichever is the primary."""

    def __init__(self, stack: ExitStack, kind: str, folder: Path, program: str | None) -> None:
        self._kind = kind
        self.old, self.new = (
            stack.enter_context(StoreServer.durable(folder / name, program=program))
            for name in ("old", "new")
        )
        self.new.follow(self.old)
        if kind in ("sentinel", "planned"):
            sentinel = StoreServer.sentinel(folder / "sentinel", self.old, program=program)
            self._sentinel = stack.enter_context(sentinel)
            self.url = f"redis+sentinel://{HOST}:{sentinel.port}/{PRIMARY_NAME}"
        else:
            self._address = stack.enter_context(Forwarder(self.old.port))
            self.url = self._address.url

    def promoted(self) -> bool:
        return self.new.redis.role()[0] == b"master"

    def let_replica_catch_up(self) -> None:
        written = self.old.redis.info("replication")["master_repl_offset"]
        _until(lambda: self.new.redis.info("replication")["master_repl_offset"] >= written)

    def fail_over(self) -> None:
        """Returns once the replica receives no more."""
        if self._kind == "sentinel":
            self.old.process.kill()
        elif self._kind == "planned":
            self._sentinel.redis.execute_command("SENTINEL", "FAILOVER", PRIMARY_NAME)
            _until(self.promoted)
        else:
            self.new.redis.replicaof("NO", "ONE")
            time.sleep(ADDRESS_LAG_SECONDS)
            self._address.target = self.new.port
            if self._kind == "frozen":
                self.old.process.send_signal(signal.SIGSTOP)
            else:
                self.old.redis.replicaof(HOST, self.new.port)

    def replicated(self) -> tuple[list[str], int]:
        """The ids of the replica's jobs, and how many of those have not ended, at one moment.

        A sensor's job that has succeeded is in the database alone, and so is not among them.
        """
        reading = self.new.redis.pipeline()
        reading.zunion(["qcs:jobs:default::", "qcs:waiting:default:"])
        ids, counts = reading.hmget("qcs:totals", ["queued", "running"]).execute()
        return [id.decode() for id in ids], sum(int(count or 0) for count in counts)


def fail_over(
    kind: str, folder: Path, *, backlog: int, program: str | None = None, **settings: object
) -> Failover:
    """The fault comes once `backlog` jobs are accepted, while more arrive and workers are busy.

    The backlog is sensors' jobs, and each sensor sends one more after the fault.
    """
    folder.mkdir()
    small, n = job_body(PROBLEM, 1), PROBLEM.shape[1]
    settings["database_url"] = sqlite_url(folder / "history.sqlite")
    with ExitStack() as stack:
        pair = _Pair(stack, kind, folder, program)
        http = stack.enter_context(_service(folder, pair.url, **settings))
        streams = [Stream(http, definition) for definition in SENSORS]
        posts = [
            stream.post(place, encode(PROBLEM, sparse_signals(64, n, 5, place)))
            for place, stream in zip(range(backlog + len(streams)), cycle(streams))
        ]

        def send(place: int) -> str | None:
            (path, data), key = posts[place], {"Idempotency-Key": str(place)}
            return http.post(path, content=data, headers=key).json().get("id")

        def accepted() -> str | None:
            """A job's id, if it is the new primary that took it."""
            promoted, id = pair.promoted(), http.post("/v1/jobs", json=small).json().get("id")
            return id if promoted and pair.new.redis.exists(f"qcs:job:{id}") else None

        def ended(id: str) -> dict[str, Any] | None:
            job = http.get(f"/v1/jobs/{id}", headers=WAIT)
            return None if job.status_code == 503 else job.json()

        with meanwhile(lambda: http.post("/v1/jobs", json=small)):
            ids = [_until(partial(send, place)) for place in range(backlog)]
            pair.let_replica_catch_up()
            started = time.monotonic()
            pair.fail_over()
            replicated, unfinished = pair.replicated()
            replicated = list({*replicated, *ids})
            first = _until(accepted)
            accepting = time.monotonic() - started

        jobs = {first: _until(partial(ended, first))}
        decoding = time.monotonic() - started
        jobs |= {id: _until(partial(ended, id)) for id in replicated}
        draining = time.monotonic() - started
        ids += [_until(partial(send, place)) for place in range(backlog, len(posts))]
        jobs |= {id: _until(partial(ended, id)) for id in ids if id not in jobs}
        return Failover(
            accepting_seconds=accepting,
            decoding_seconds=decoding,
            draining_seconds=draining,
            replicated=len(replicated),
            unfinished=unfinished,
            not_succeeded=sum(job["status"] != "succeeded" for job in jobs.values()),
            history_frames=sum(stream.frames for stream in streams),
            history_faults=sum(stream.faults([jobs[id] for id in ids]) for stream in streams),
        )


def _until(attempt: Callable[[], T | None]) -> T:
    limit = time.monotonic() + PATIENCE_SECONDS
    while not (value := attempt()):
        if time.monotonic() > limit:
            raise TimeoutError("the service does not work again after the failover")
        time.sleep(0.02)
    return value


def transfer(folder: Path, *, megabytes: int, program: str | None = None) -> Iterator[Transfer]:
    """Move a matrix and a result of about this size each way, while one-frame jobs go on."""
    folder.mkdir()
    values = np.random.default_rng(0).standard_normal((megabytes * 250, 1000), np.float32)
    np.save(file := io.BytesIO(), values)
    matrix = Matrix(values)
    quick = {"solver": {"name": "qiht", "sparsity": 5, "max_iterations": 20}}
    measured = job_body(Problem(sensing=matrix.sensing, **quick), 1, matrix)
    # In another basis than the identity, every sample is a number of about 12 characters.
    dense = Problem(sensing=Hadamard(seed=0, m=256, n=8192), basis={"kind": "dct"}, **quick)
    many, small = job_body(dense, megabytes * 10), job_body(PROBLEM, 1)

    with (
        StoreServer.durable(folder / "store", program=program) as server,
        Forwarder(server.port, LINK_BITS_PER_SECOND) as link,
        _service(folder, link.url) as http,
    ):

        def ask(path: str, **request: Any) -> httpx.Response:
            reply = http.post(path, headers=WAIT, **request).raise_for_status()
            if path == "/v1/jobs" and b'"status":"succeeded"' not in reply.content[:100]:
                raise RuntimeError(f"the job did not succeed: {reply.text[:300]}")
            return reply

        def timed(what: str, path: str, size: int = 0, **request: Any) -> Transfer:
            waits = [0.0]
            with meanwhile(
                lambda: waits.append(ask("/v1/jobs", json=small).elapsed.total_seconds())
            ):
                reply = ask(path, **request)
            size, crossings = (size, 1) if size else (len(reply.content), 2)
            return Transfer(what, size, reply.elapsed.total_seconds(), max(waits), crossings)

        for _ in range(20):  # so that both workers have made the small jobs' matrix
            ask("/v1/jobs", json=small)
        yield timed(
            "Upload a matrix", "/v1/matrices", values.nbytes, content=in_pieces(file.getvalue())
        )
        yield timed("Decode a first frame with it", "/v1/jobs", values.nbytes, json=measured)
        yield timed("Decode, store and read a large result", "/v1/jobs", json=many)


def print_failovers(folder: Path, *, quick: bool, program: str | None) -> bool:
    """Whether every job that the replica had received succeeded, and is in the history once."""
    header(
        "Failover",
        "A new job is accepted after",
        "Its result is back after",
        "Jobs on the replica (unfinished)",
        "They have all ended after",
        "Lost, stuck or failed",
        "Frames not in the history exactly once",
    )
    sizes = {"backlog": 10, "lease_seconds": 1} if quick else {"backlog": 40}
    clean = True
    for kind in list(FAILOVERS)[: 1 if quick else None]:
        report = fail_over(kind, folder / kind, program=program, **sizes)
        row(
            FAILOVERS[kind],
            f"{report.accepting_seconds:.1f} s",
            f"{report.decoding_seconds:.1f} s",
            f"{report.replicated} ({report.unfinished})",
            f"{report.draining_seconds:.1f} s",
            report.not_succeeded,
            f"{report.history_faults} of {report.history_frames:,}",
        )
        clean &= not report.not_succeeded + report.history_faults
    return clean


def print_transfers(folder: Path, *, quick: bool, program: str | None) -> None:
    header("At 100 Mbit/s", "Size", "Time", "The link alone", "Slowest one-frame job meanwhile")
    for each in transfer(folder / "link", megabytes=1 if quick else 64, program=program):
        least = 8 * each.size * each.crossings / LINK_BITS_PER_SECOND
        times = f"{each.seconds:.1f} s", f"{least:.1f} s", f"{each.slowest_small_job:.2f} s"
        row(each.what, f"{each.size / 1e6:.0f} MB", *times)
