"""Each case yields rows, each led by its table's headings. Frames have n = m = 1000 and k = 10."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
import pywt

from benchmarks.load import arrive, job, request, saturate
from benchmarks.peers import liblinear, peer
from benchmarks.service.bare import bare_route, round_trip_seconds
from benchmarks.signals import RECORDING_PROBLEM, SPARSE_PROBLEM, normalised, sparse_signals
from benchmarks.subject import Subject
from qcs_core import Frame, Problem, encode, recover
from qcs_core.operators import seeded_matrix
from qcs_core.sensing import Gaussian

Rows = Iterator[tuple[object, ...]]

WAIT = 60
RATES = "Load", "Rate", "Compared with", "Times as fast"
IDLE = "One job on an idle service", "Measured"
GROWTH = "What grows tenfold", "Times the time", "Times the memory"
LATENCY = "Sent as", "Median wait, ms", "99th percentile, ms"
MEMORY = "Process", "Its own memory, MiB", "With shared pages, MiB"
COSTS = "Sent as", "Decoder, ms", "API, ms", "Redis, ms", "Redis memory until it expires, kB"


@dataclass(frozen=True)
class Run:
    serving: Callable[..., AbstractContextManager[Subject]]
    rounds: int
    shrink: int
    """Every count of requests or frames is divided by this."""

    def count(self, full: float) -> int:
        return max(2, round(full / self.shrink))

    def send(self, url: str, requests: list[bytes], count: int, connections: int) -> list[float]:
        return saturate(url, requests, count=self.count(count), connections=connections)

    def rate(
        self, url: str, requests: list[bytes], count: int, connections: int, *then: Callable
    ) -> float:
        """Requests a second in the best round. A round lasts until `then` has returned."""
        send = partial(self.send, url, requests, count, connections)
        return self.count(count) / min(_seconds(send, *then) for _ in range(self.rounds))

    def waits_at_70_percent(self, url: str, requests: list[bytes], capacity: float) -> list[str]:
        seconds = arrive(url, requests, count=self.count(7 * capacity), rate=0.7 * capacity)
        return [f"{1e3 * wait:.0f}" for wait in np.percentile(seconds, [50, 99])]


def batches(run: Run) -> Rows:
    matrix = seeded_matrix(SPARSE_PROBLEM.sensing)
    yardstick = peer(liblinear, matrix, sparse_signals(run.count(64), matrix.shape[1]))
    yardstick.take_turn(0, 1)
    for signal in (False, True):
        requests = _requests(64, wait=WAIT, signal=signal)
        label = "Jobs of 64 frames" + ", with `include_signal`" * signal
        with run.serving(workers=2) as subject:
            run.send(subject.url, requests, 8, 4)
            before = _spent(subject)
            rate = 64 * run.rate(subject.url, requests, 100, 6)
            ratio = round(rate * yardstick.ms / 1e3)
            yield RATES, label, f"{rate:,.0f} frames/s", "scikit-learn on one thread", ratio
            yield _costs(label, _spent(subject) - before, run.rounds * run.count(100) * 64)
            if not signal:
                for name, part in {"A decoding process": "decoder", "The API": "api"}.items():
                    memory = subject.processes[part][0].memory_full_info()
                    yield MEMORY, name, memory.uss >> 20, memory.rss >> 20
                yield LATENCY, label, *run.waits_at_70_percent(subject.url, requests, rate / 64)


def singles(run: Run) -> Rows:
    with bare_route() as bare:
        yardstick = 0.0
        for requests in ([request("POST /threaded", {})], [request("POST /blocking", {})]):
            run.send(bare.url, requests, 100, 8)
            bare.drain()
            yardstick = max(yardstick, run.rate(bare.url, requests, 600, 64, bare.drain))

    label, waiting = "Jobs of one frame", _requests(1, wait=WAIT)
    with run.serving(workers=2) as subject:
        run.send(subject.url, waiting, 300, 16)
        before = _spent(subject)
        rates = {
            "until all are decoded": run.rate(subject.url, _requests(1), 2000, 64, subject.drain)
        }
        yield _costs(label, _spent(subject) - before, run.rounds * run.count(2000))
        rates["each waiting for its result"] = waited = run.rate(subject.url, waiting, 2000, 64)
        for how, rate in rates.items():
            ratio = f"{rate / yardstick:.2f}"
            yield RATES, f"{label}, {how}", f"{rate:,.0f} jobs/s", "The bare route", ratio
        yield LATENCY, label, *run.waits_at_70_percent(subject.url, waiting, waited)


def idle(run: Run) -> Rows:
    frames, requests = _frames(run.count(256)), _requests(1, wait=WAIT, signal=True)
    solve = median(_seconds(partial(recover, SPARSE_PROBLEM, [frame])) for frame in frames)
    with run.serving(workers=2) as subject:
        run.send(subject.url, requests, 100, 8)
        latency = median(run.send(subject.url, requests, 512, 1))
    yield IDLE, "From request to result, with its signal", f"{1e3 * latency:.1f} ms"
    yield IDLE, "What the service adds to the solve", f"{1e3 * (latency - solve):.1f} ms"
    for durable, store in ((True, "the same Valkey"), (False, "a Valkey with no disk")):
        trips = (latency - solve) / round_trip_seconds(run.count(300), durable=durable)
        yield IDLE, f"That addition, in round trips of an empty Celery task on {store}", trips


def workers(run: Run) -> Rows:
    ecg = encode(RECORDING_PROBLEM, normalised(pywt.data.ecg().reshape(2, 512)))
    loads = {
        "Jobs that learn from an ECG": ([job(RECORDING_PROBLEM, ecg, signal=False, wait=WAIT)], 96),
        "Jobs of 256 frames": (_requests(256, wait=WAIT), 32),
    }
    with run.serving(workers=1) as one, run.serving(workers=2) as two:
        for label, (requests, count) in loads.items():
            # Enough connections that jobs are always waiting, or the sender would set the pace.
            sends = [partial(run.send, each.url, requests, count, 16) for each in (one, two)]
            rounds = [[_seconds(send) for send in sends] for _ in range(run.rounds + 1)]
            alone, together = np.min(rounds, axis=0)
            rate = f"{run.count(count) / together:.0f} jobs/s"
            yield RATES, label, rate, "One worker", f"{alone / together:.2f}"


def growth(run: Run) -> Rows:
    def one_job(problem: Problem, count: int) -> np.ndarray:
        """Seconds and peak memory on a new service, generating the matrix included."""
        body = job(problem, _frames(run.count(count), problem), wait=WAIT)
        with run.serving(workers=1) as subject, subject.peak_growth() as peak:
            [seconds] = saturate(subject.url, [body], count=1, connections=1)
        return np.array([seconds, max(peak[0], 2**20)])  # a warm service may not grow at all

    small, wide = one_job(SPARSE_PROBLEM, 500), Problem(sensing=Gaussian(seed=1, m=3162, n=3162))
    yield GROWTH, "Frames in a job, 500 to 5,000", *one_job(SPARSE_PROBLEM, 5000) / small
    yield GROWTH, "Matrix entries, 1000² to 3162²", *one_job(wide, 500) / small

    requests, marks = _requests(1), []
    with run.serving(workers=2) as subject:
        run.send(subject.url, _requests(1, wait=WAIT), 100, 16)
        empty, spent = subject.stored_bytes(), 0.0
        for count in (2000, 18_000):
            spent += _seconds(partial(run.send, subject.url, requests, count, 64), subject.drain)
            tries = run.send(subject.url, [request("GET /v1/jobs")], 200, 1)
            marks.append(np.array([spent, subject.stored_bytes() - empty, min(tries)]))
    seconds, memory, listing = marks[1] / marks[0]
    yield GROWTH, "Stored jobs, 2,000 to 20,000: submitting and decoding them", seconds, memory
    yield GROWTH, "Stored jobs, 2,000 to 20,000: listing one page", listing, ""


CASES = {case.__name__: case for case in (batches, singles, idle, workers, growth)}


def _spent(subject: Subject) -> np.ndarray:
    """So far: the CPU seconds of the decoders, the API and Valkey, and the bytes stored."""
    return np.array(
        [*map(subject.cpu_seconds, ("decoder", "api", "valkey")), subject.stored_bytes()]
    )


def _costs(label: str, spent: np.ndarray, frames: int) -> tuple[object, ...]:
    return COSTS, label, *(f"{cost:.2g}" for cost in spent * [1e3, 1e3, 1e3, 1e-3] / frames)


def _frames(count: int, problem: Problem = SPARSE_PROBLEM) -> list[Frame]:
    return encode(problem, sparse_signals(count, problem.shape[1]))


def _requests(size: int, *, wait: int = 0, signal: bool = False) -> list[bytes]:
    frames = _frames(max(256, 4 * size))
    jobs = [frames[at : at + size] for at in range(0, len(frames), size)]
    return [job(SPARSE_PROBLEM, each, signal=signal, wait=wait) for each in jobs]


def _seconds(*steps: Callable[[], object]) -> float:
    started = time.perf_counter()
    for step in steps:
        step()
    return time.perf_counter() - started
