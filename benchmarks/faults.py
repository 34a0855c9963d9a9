"""Submit jobs through kills, failovers and a slow link, then check that none was lost.

    python -m benchmarks.faults kills --jobs 2000 --kills 30
    python -m benchmarks.faults kills --database-url postgresql://localhost/empty
    python -m benchmarks.faults failover link --server redis-server

Each kill is a SIGKILL, after a seeded number of accepted jobs. The sender behaves as a gateway
does: it repeats a request until it sees 202, and never after. Every third job is a sensor's, and
its uplink and each of its frames must be in that sensor's history exactly once. Before each kill,
one of two sensors is corrected or decoded again.
"""

import argparse
import asyncio
import itertools
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx
import numpy as np
import orjson
import psutil

from benchmarks.command import command, header, row, section
from benchmarks.load import PATIENCE_SECONDS, Sender, job, request
from benchmarks.remote_store import print_failovers, print_transfers
from benchmarks.signals import sparse_signals
from benchmarks.streams import CORRECTED, PROBLEM, ROUNDING, SENSORS, CorrectedStream, Stream
from benchmarks.subject import PARTS, parts
from qcs_core import Frame, Problem, encode, recover
from qcs_core.sensing import Gaussian
from service.runtime.launch import launch

VICTIMS = PARTS
RESTARTED = {"decoder": "one decoding process", "pool": "the pool", "everything": "everything"}
SENDERS = 8
PROBLEMS = [PROBLEM, *(Problem(sensing=Gaussian(seed=seed, m=512, n=256)) for seed in (1, 2))]


@dataclass(frozen=True)
class Report:
    accepted: int
    kills: dict[str, int]
    lost: int
    stuck: int
    failed: int
    retried: int
    largest_difference: float
    history_frames: int
    history_faults: int  # frames that are missing, doubled, or wrong
    uplinks: int
    uplink_faults: int  # missing or doubled
    changes: int  # corrections, and requests to decode again
    changes_failed: int
    kills_during_changes: int

    @property
    def clean(self) -> bool:
        faults = self.lost + self.stuck + self.failed + self.history_faults
        faults += self.uplink_faults + self.changes_failed
        return not faults and self.largest_difference < ROUNDING


class Target:
    """A `qcs serve` that comes back on the same port and data when all of it is killed."""

    def __init__(self, stack: ExitStack, **settings: Any) -> None:
        self._stack, self._settings = stack, settings
        self.killed_at: list[float] = []
        self.running = stack.enter_context(launch(**settings))
        self._settings["port"] = urlsplit(self.running.url).port

    def kill(self, victim: str) -> None:
        until = time.monotonic() + PATIENCE_SECONDS
        while not (processes := parts(self.running.process.pid)[victim]):
            if time.monotonic() > until:
                raise TimeoutError(f"the {victim} did not come back")
            time.sleep(0.05)
        self.killed_at.append(time.time())
        for process in processes if victim == "everything" else processes[:1]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        if victim == "everything":
            self.running.process.wait()
            time.sleep(0.2)  # for the kernel to close the port
            self.running = self._stack.enter_context(launch(**self._settings))


def run(*, jobs: int, kills: int, seed: int, folder: Path, **settings: Any) -> Report:
    rng = np.random.default_rng(seed)
    work = [_job(rng, for_sensor=place % 3 == 2) for place in range(jobs)]
    moments = np.sort(rng.choice(np.arange(1, jobs), kills, replace=False))
    victims = rng.permutation(list(itertools.islice(itertools.cycle(VICTIMS), kills))).tolist()

    with ExitStack() as stack:
        log = stack.enter_context((folder / "service.log").open("w"))
        target = Target(stack, log=log, data_dir=folder / "data", workers=2, **settings)
        no_keeping = httpx.Limits(max_keepalive_connections=0)  # the service will be killed
        http = stack.enter_context(
            httpx.Client(
                base_url=target.running.url,
                timeout=PATIENCE_SECONDS,
                limits=no_keeping,
                trust_env=False,
            )
        )
        corrected = [CorrectedStream(http, *each) for each in CORRECTED]
        streams = [*corrected, *(Stream(http, definition) for definition in SENSORS)]
        # One for each kill, and then one more for each sensor, so that none is left uncorrected.
        turns = itertools.islice(itertools.cycle(corrected), kills + len(corrected))
        changes = [stream.change() for stream in turns]
        requests = []
        for place, (problem, frames) in enumerate(work):
            if place % 3 == 2:
                path, data = streams[place // 3 % len(streams)].post(place, frames)
                requests.append(request(f"POST {path}", data, key=str(place)))
            else:
                requests.append(job(problem, frames))
        ids, ended = asyncio.run(
            _submit(target, requests, changes, dict(zip(moments, victims, strict=True)))
        )
        ids, ended, redecodes = ids[:jobs], ended[:jobs], ended[jobs:]
        uplink_faults = sum(stream.uplink_faults() for stream in streams)
        history_faults = sum(stream.faults(ended) for stream in streams)

    statuses = Counter(job["status"] if job else "lost" for job in ended)
    good = [(job, *asked) for job, asked in zip(ended, work, strict=True) if job.get("result")]
    return Report(
        accepted=len(set(ids)),
        kills=dict(Counter(victims)),
        lost=statuses["lost"],
        stuck=statuses["queued"] + statuses["running"],
        failed=statuses["failed"] + statuses["canceled"],
        retried=sum(job["attempts"] > 1 for job, *_ in good),
        largest_difference=max(_difference(*each) for each in good if not each[0]["sensor_id"]),
        history_frames=sum(stream.frames for stream in streams),
        history_faults=history_faults,
        uplinks=sum(len(stream.uplinks) for stream in streams),
        uplink_faults=uplink_faults,
        changes=len(changes),
        changes_failed=sum(not _has_decoded_all(job) for job in redecodes),
        kills_during_changes=sum(
            any(_was_unfinished(job, moment) for job in redecodes) for moment in target.killed_at
        ),
    )


def _has_decoded_all(job: dict[str, Any]) -> bool:
    return job.get("status") == "succeeded" and not job["warnings"]


def _was_unfinished(job: dict[str, Any], moment: float) -> bool:
    if not job.get("finished_at"):
        return False
    start, end = (datetime.fromisoformat(job[name]) for name in ("created_at", "finished_at"))
    return start.timestamp() < moment < end.timestamp()


def _job(rng: np.random.Generator, *, for_sensor: bool) -> tuple[Problem, list[Frame]]:
    problem = PROBLEMS[0 if for_sensor else rng.integers(len(PROBLEMS))]
    count, seed = int(rng.integers(1 + for_sensor, 17)), int(rng.integers(2**32))
    return problem, encode(problem, sparse_signals(count, problem.shape[1], 5, seed))


async def _submit(
    target: Target, requests: list[bytes], changes: list[bytes], kills: dict[int, str]
) -> tuple[list[str], list[dict[str, Any]]]:
    """Each job's id and its last state: those of `requests`, and then those of `changes`.

    `kills` says who is killed after how many jobs.
    """
    places, sent, changed = asyncio.Semaphore(SENDERS), [], []

    async def send(request: bytes) -> str:
        async with places:
            answer = await _ask(sender, request)
            return answer.get("redecode_job_id") or answer["id"]

    async with Sender(target.running.url) as sender:
        # The first change must find a frame to decode again.
        sent += [asyncio.create_task(send(r)) for r in requests[: 3 * len(CORRECTED)]]
        for id in await asyncio.gather(*sent):
            await _fetch(sender, id, time.monotonic() + PATIENCE_SECONDS)
        for (moment, victim), change in zip(kills.items(), changes, strict=False):
            await sender.insist(
                request("GET /readyz")
            )  # or kills would hit parts that are starting
            changed.append(asyncio.create_task(send(change)))
            # The sender stays a little ahead of each kill, so that it meets requests in flight.
            sent += [asyncio.create_task(send(r)) for r in requests[len(sent) : moment + SENDERS]]
            await sent[moment - 1]
            await asyncio.to_thread(target.kill, victim)
        ids = await asyncio.gather(*sent, *map(send, requests[len(sent) :]), *changed)
        ids += await asyncio.gather(*map(send, changes[len(changed) :]))
        until = time.monotonic() + PATIENCE_SECONDS
        return ids, [await _fetch(sender, id, until) for id in ids]


async def _ask(sender: Sender, request: bytes) -> dict[str, Any]:
    """The job; empty if the service does not know it."""
    status, body = await sender.insist(request)
    if status not in (200, 202, 404):
        raise RuntimeError(f"unexpected answer: {status} {body[:300]!r}")
    return {} if status == 404 else orjson.loads(body)


async def _fetch(sender: Sender, id: str, until: float) -> dict[str, Any]:
    """The job once it has ended or time is up."""
    while True:
        wait = 5 * (time.monotonic() < until)
        job = await _ask(sender, request(f"GET /v1/jobs/{id}", wait=wait))
        if job.get("status") not in ("queued", "running") or not wait:
            return job


def _difference(job: dict[str, Any], problem: Problem, frames: list[Frame]) -> float:
    served = np.array([frame["signal"] for frame in job["result"]["frames"]])
    alone = np.array([frame.signal for frame in recover(problem, frames).frames])
    return float(np.abs(served - alone).max())


async def time_restarts(folder: Path, victims: Sequence[str], *, after: float) -> None:
    """From a kill, `after` so many seconds of a long job, until a worker has started it again."""
    body = {
        "sensing": Gaussian(seed=0, m=2048, n=1024).model_dump(),
        "solver": {"name": "qiht", "sparsity": 200, "max_iterations": 1_000_000},
        "frames": [{"codes": np.random.default_rng(0).integers(0, 2, 2048).tolist()}],
    }

    async def reach(id: str, attempt: int) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while (await _ask(sender, request(f"GET /v1/jobs/{id}")))["attempts"] != attempt:
                await asyncio.sleep(0.05)

    with ExitStack() as stack:
        log = stack.enter_context((folder / "restarts.log").open("w"))
        target = Target(stack, log=log, data_dir=folder / "restarts", workers=1)
        async with Sender(target.running.url) as sender:
            for victim in victims:
                id = (await _ask(sender, request("POST /v1/jobs", body)))["id"]
                await reach(id, 1)
                await asyncio.sleep(after)
                killed = time.monotonic()
                target.kill(victim)
                await reach(id, 2)
                label = f"From killing {RESTARTED[victim]} until the job runs again"
                row(label, f"{time.monotonic() - killed:.1f} s")
                await sender.insist(request(f"DELETE /v1/jobs/{id}"))


def print_kills(folder: Path, args: argparse.Namespace) -> bool:
    jobs, kills = (20, 1) if args.quick else (args.jobs, args.kills)
    victims, after = (["decoder"], 0) if args.quick else (list(RESTARTED), 3)
    chosen = {"database_url": args.database_url} if args.database_url else {}
    report = run(jobs=jobs, kills=kills, seed=args.seed, folder=folder, **chosen)
    header("Figure", "Measured")
    bad = report.lost + report.stuck + report.failed
    row("Jobs lost, stuck or failed", f"{bad} of {report.accepted:,}")
    faults = f"{report.history_faults} of {report.history_frames:,}"
    row("Sensors' frames that are not in the history exactly once", faults)
    faults = f"{report.uplink_faults} of {report.uplinks:,}"
    row("Uplinks that are not stored exactly once", faults)
    faults = f"{report.changes_failed} of {report.changes}"
    row("Corrections and requests to decode again that did not succeed", faults)
    row("Kills while one of those was under way", f"{report.kills_during_changes} of {kills}")
    row("Jobs that were decoded again after a kill", report.retried)
    difference = f"{report.largest_difference:.4f}"
    row("Largest difference of a sample from the library's, at unit norm", difference)
    asyncio.run(time_restarts(folder, victims, after=after))
    return report.clean


def main() -> int:
    parser = command(__doc__, parts=("kills", "failover", "link"))
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--database-url", help="for kills, an empty PostgreSQL database")
    parser.add_argument("--server", help="the store for failover and link; by default, Valkey")
    args = parser.parse_args()
    clean = True
    with tempfile.TemporaryDirectory(prefix="qcs-faults-") as name:
        folder = Path(name)
        if "kills" in args.parts:
            with section(args, "faults kills", __doc__):
                clean &= print_kills(folder, args)
        if "failover" in args.parts:
            with section(
                args, "faults failover", "The primary fails while workers have a backlog."
            ):
                clean &= print_failovers(folder, quick=args.quick, program=args.server)
        if "link" in args.parts:
            with section(args, "faults link", "Large values cross a slow link to the store."):
                print_transfers(folder, quick=args.quick, program=args.server)
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
