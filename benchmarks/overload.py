"""Offer `qcs serve` twice the load that it can serve, and watch its throughput and its memory.

    python -m benchmarks.overload

First a sender that backs off finds the capacity. Then jobs are offered at twice that rate, on a
fixed schedule, whatever the answers. Results expire quickly here and the queue is short, so that
within seconds the memory shows the overload and not the results of a day.
"""

import asyncio
import itertools
import sys
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import uvloop

from benchmarks.command import command, header, row, section
from benchmarks.load import Sender, job, request
from benchmarks.signals import sparse_signals
from benchmarks.subject import Subject, serving
from qcs_core import Problem, encode
from qcs_core.sensing import Gaussian

PROBLEM = Problem(sensing=Gaussian(seed=7, m=512, n=1024))
POLITE_SENDERS = 256
SETTLE_SECONDS = 4.0


@dataclass(frozen=True)
class Phase:
    decoded: float  # jobs a second
    statuses: Counter[int]
    seconds: float
    slow_answer: float  # the 99th percentile
    memory: tuple[int, int]  # MiB in all processes, as the phase starts and as it ends


def job_request(frames: int) -> bytes:
    return job(PROBLEM, encode(PROBLEM, sparse_signals(frames, PROBLEM.shape[1])))


async def measure(subject: Subject, job: bytes, seconds: float, rate: float | None) -> Phase:
    async def state() -> tuple[float, float, int]:
        _, text = await probe.insist(request("GET /metrics"))
        decoded = float(text.split(b'{outcome="succeeded"}')[1].split()[0])
        return decoded, time.monotonic(), subject.resident_bytes("everything") >> 20

    async with Sender(subject.url) as sender, Sender(subject.url) as probe:
        load = asyncio.create_task(
            sender.keep_to_schedule(itertools.repeat(job), itertools.repeat(1 / rate))
            if rate
            else sender.keep_busy(itertools.repeat(job), POLITE_SENDERS)
        )
        await asyncio.sleep(min(SETTLE_SECONDS, seconds))
        first, start, before = await state()
        sender.statuses.clear()
        sender.seconds.clear()
        await asyncio.sleep(seconds)
        last, end, after = await state()
        load.cancel()
        with suppress(asyncio.CancelledError):
            await load
    rate, slow = (last - first) / (end - start), float(np.percentile(sender.seconds, 99))
    return Phase(rate, sender.statuses, end - start, slow, (before, after))


def main() -> int:
    parser = command(__doc__)
    parser.add_argument("--frames", type=int, nargs="+", default=[16, 1], help="frames in a job")
    parser.add_argument("--seconds", type=float, default=15, help="length of each measurement")
    parser.add_argument("--queue", type=int, default=1000, help="frames that may wait")
    args = parser.parse_args()
    sizes, seconds = ([16], 1.5) if args.quick else (args.frames, args.seconds)

    with section(args, "overload", __doc__):
        rates = "Capacity, jobs/s", "Offered", "Decoded", "429", "Other errors", "Answer, p99"
        header("Frames in a job", *rates, "Memory at capacity", "In the overload, start to end")
        errors = 0
        for frames in sizes:
            limits = {"retention_seconds": 1, "max_queued_jobs": args.queue // frames}
            with serving(workers=2, drain_seconds=0, **limits) as subject:
                full = uvloop.run(measure(subject, job_request(frames), seconds, None))
                over = uvloop.run(measure(subject, job_request(frames), seconds, 2 * full.decoded))
            offered = over.statuses.total()
            other = offered - over.statuses[202] - over.statuses[429]
            errors += other
            row(
                frames,
                f"{full.decoded:,.0f}",
                f"{offered / over.seconds:,.0f}",
                f"{over.decoded:,.0f} ({over.decoded / full.decoded:.0%})",
                f"{over.statuses[429] / offered:.0%}",
                other,
                f"{1000 * over.slow_answer:.0f} ms",
                f"{full.memory[1]} MiB",
                "{} to {} MiB".format(*over.memory),
            )
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main())
