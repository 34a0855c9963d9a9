"""The parts of the fault benchmark in which the store is a server across a network."""

import io
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from benchmarks.command import header, row
from benchmarks.load import PATIENCE_SECONDS, in_pieces, meanwhile
from benchmarks.network import HOST, PRIMARY_NAME, Forwarder, StoreServer
from benchmarks.signals import sparse_signals
from qcs_core import Matrix, Problem, encode
from qcs_core.sensing import Gaussian, Hadamard
from service.runtime.launch import launch

FAILOVERS = {
    "demoted": "The address moves, and the old primary becomes a replica",
    "frozen": "The address moves, and the old primary falls silent",
    "sentinel": "The primary is killed, and a Sentinel promotes the replica",
}
LINK_BITS_PER_SECOND = 100e6
WAIT = {"Prefer": "wait=60"}


@dataclass(frozen=True)
class Failover:
    accepting_seconds: float  # from the fault until a job is accepted again
    decoding_seconds: float  # and until that job's result is back
    replicated: int
    not_succeeded: int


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


SMALL = Problem(sensing=Gaussian(seed=0, m=512, n=256))


@contextmanager
def _service(folder: Path, url: str, **settings: object) -> Iterator[httpx.Client]:
    with (
        (folder / "service.log").open("w") as log,
        launch(log=log, redis_url=url, data_dir=folder / "data", workers=2, **settings) as running,
        httpx.Client(base_url=running.url, timeout=PATIENCE_SECONDS, trust_env=False) as http,
    ):
        yield http


def fail_over(
    kind: str, folder: Path, *, backlog: int, program: str | None = None, **settings: object
) -> Failover:
    """The fault comes once `backlog` jobs are accepted, while more arrive and workers are busy."""
    folder.mkdir()
    large, small = job_body(SMALL, 64), job_body(SMALL, 1)
    with ExitStack() as stack:
        old, new = (
            stack.enter_context(StoreServer.durable(folder / name, program=program))
            for name in ("old", "new")
        )
        new.follow(old)
        name = stack.enter_context(Forwarder(old.port))
        url = name.url
        if kind == "sentinel":
            sentinel = StoreServer.sentinel(folder / "sentinel", old, program=program)
            url = f"redis+sentinel://{HOST}:{stack.enter_context(sentinel).port}/{PRIMARY_NAME}"
        http = stack.enter_context(_service(folder, url, **settings))

        with meanwhile(lambda: http.post("/v1/jobs", json=small)):
            for _ in range(backlog):
                http.post("/v1/jobs", json=large).raise_for_status()
            started = time.monotonic()
            if kind == "sentinel":
                old.process.kill()
            else:
                new.redis.replicaof("NO", "ONE")
                name.target = new.port
                if kind == "frozen":
                    old.process.send_signal(signal.SIGSTOP)
                else:
                    old.redis.replicaof(HOST, new.port)
            replicated = new.redis.zrange("qcs:jobs:default::", 0, -1)
            while not (reply := http.post("/v1/jobs", json=small)).is_success:
                if time.monotonic() > started + PATIENCE_SECONDS:
                    raise TimeoutError(f"no job is accepted after the failover: {reply.text}")
                time.sleep(0.05)
            accepting = time.monotonic() - started

        def succeeds(id: str) -> bool:
            while (job := http.get(f"/v1/jobs/{id}", headers=WAIT)).status_code == 503:
                time.sleep(0.05)
            return job.json().get("status") == "succeeded"

        failures = int(not succeeds(reply.json()["id"]))
        decoding = time.monotonic() - started
        failures += sum(not succeeds(id.decode()) for id in replicated)
    return Failover(accepting, decoding, len(replicated), failures)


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
    many, small = job_body(dense, megabytes * 10), job_body(SMALL, 1)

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
    """Whether every job that the replica had received succeeded."""
    header("Failover", "Jobs are accepted after", "and decoded after", "Lost, stuck or failed")
    sizes = {"backlog": 2, "lease_seconds": 1} if quick else {"backlog": 40}
    clean = True
    for kind in list(FAILOVERS)[: 1 if quick else None]:
        report = fail_over(kind, folder / kind, program=program, **sizes)
        times = f"{report.accepting_seconds:.1f} s", f"{report.decoding_seconds:.1f} s"
        row(FAILOVERS[kind], *times, f"{report.not_succeeded} of {report.replicated}")
        clean &= not report.not_succeeded
    return clean


def print_transfers(folder: Path, *, quick: bool, program: str | None) -> None:
    header("At 100 Mbit/s", "Size", "Time", "The link alone", "Slowest one-frame job meanwhile")
    for each in transfer(folder / "link", megabytes=1 if quick else 64, program=program):
        least = 8 * each.size * each.crossings / LINK_BITS_PER_SECOND
        times = f"{each.seconds:.1f} s", f"{least:.1f} s", f"{each.slowest_small_job:.2f} s"
        row(each.what, f"{each.size / 1e6:.0f} MB", *times)
