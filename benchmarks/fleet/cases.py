"""Each case yields rows, each led by its table's headings."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

import numpy as np

from benchmarks.fleet.sensors import SENSING, Costs, Fleet
from benchmarks.release import ROOT, variables
from benchmarks.signals import FRAME_LENGTH, JOB_FRAMES, Recording, sparse_signals
from benchmarks.subject import Subject
from qcs_core.arrays import Floats
from qcs_core.files import write_arrays
from service.runtime.supervisor import QCS

Rows = Iterator[tuple[object, ...]]

_BESIDE = "The release", "Now"
_GAINED = "SNR now less the release's, dB"
RATES = "Sending as fast as it can, frames/s", *_BESIDE, "Times as fast", _GAINED
CPU = "Processor time for a frame, ms", *_BESIDE, "Share", _GAINED
WRITTEN = "Written to the disk for a frame, kB", *_BESIDE, "Share"
LIBRARY = "The library, ms for a frame", *_BESIDE, "Share", _GAINED
COMMAND = "From start to exit, s", *_BESIDE, "Share"
COSTS = (
    "With history, for a frame",
    *("Decoder, ms", "API, ms", "Redis, ms"),
    *("Redis memory, kB", "History, kB", "Written, kB"),
    "Redis memory for each sensor's own prior, kB",
)
STEADY_RATE = 20  # frames a second, which the release keeps up with
TURNS, PASSES = 8, 3


@dataclass(frozen=True)
class Run:
    serving: Callable[..., AbstractContextManager[Subject]]
    release: Path
    samples: Floats
    recording: Recording
    quick: bool

    @property
    def codes(self) -> tuple[Path, Path]:
        return self.release, ROOT

    def count(self, full: int) -> int:
        return min(full, 2) if self.quick else full


def rush(run: Run) -> Rows:
    """Twenty learning sensors, each taught 32 frames, send 32 more as fast as they can."""
    yield from _rushing(run, "Taught 32 frames", taught=32, count=32, wait=False)


def waiting(run: Run) -> Rows:
    """The same, but no sensor has a backlog to be decoded together."""
    yield from _rushing(run, "The same, waiting for each result", taught=32, count=32, wait=True)


def full(run: Run) -> Rows:
    yield from _rushing(run, "With full memories", taught=64, count=64, wait=False)


def steady(run: Run) -> Rows:
    """Two hundred learning sensors take turns, slowly enough that no backlog forms."""

    def measure(subject: Subject) -> Costs:
        fleet = Fleet(subject, run.samples, size := run.count(200), learn=True)
        fleet.teach([run.count(32)] * size)
        # The sensors are spread over their next 32 frames, so that a few frames of each show
        # the refits of all that time.
        fleet.teach([index % 32 for index in range(size)])
        return fleet.stream(run.count(4), rate=STEADY_RATE)

    yield from _cost_rows("200 sensors at a steady pace", *_each_code(run, measure))


def library(run: Run) -> Rows:
    """Real frames, and sparse ones under each seeded matrix. The two codes take turns."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        real, prior, sparse = (str(Path(folder, f"{name}.npy")) for name in "abc")
        np.save(real, run.recording.frames)
        np.save(prior, run.recording.first_half)
        np.save(sparse, sparse_signals(JOB_FRAMES, 1024))
        cases = {
            "Real, with a stored prior": {"sensing": SENSING, "signals": real, "prior": prior},
            "Real, with none": {"sensing": SENSING, "signals": real, "prior": None},
        }
        for kind in ("gaussian", "rademacher", "hadamard"):
            sensing = {"kind": kind, "seed": 1, "m": 1024, "n": 1024}
            cases[f"Sparse, {kind.title()}"] = {
                "sensing": sensing,
                "signals": sparse,
                "prior": None,
            }
        started = {code: stack.enter_context(_timer(code)) for code in set(run.codes)}
        timers = [started[code] for code in run.codes]
        for name, case in cases.items():
            count = run.count(len(np.load(case["signals"])))
            alone = [case | {"start": at, "stop": at + 1} for at in range(count)]
            together = [case | {"start": 0, "stop": count}] * run.count(TURNS)
            for how, jobs in {"one frame": alone, f"a job of {count}": together}.items():
                (old_ms, old_snr), (ms, snr) = _in_turns(timers, jobs, 1 if run.quick else PASSES)
                yield LIBRARY, f"{name}: {how}", *_shares(old_ms, ms), f"{snr - old_snr:+z.2f}"


def command(run: Run) -> Rows:
    """`qcs recover` on four real frames, after a first run that compiles."""
    with tempfile.TemporaryDirectory() as folder:
        samples, job = Path(folder, "samples.npy"), Path(folder, "job.json")
        np.save(samples, run.samples[: 4 * FRAME_LENGTH])

        def seconds(code: Path, *arguments: object) -> float:
            # An installed package has its bytecode on the disk, so neither goes without.
            env = os.environ | variables(code) | {"PYTHONDONTWRITEBYTECODE": ""}
            started = time.perf_counter()
            subprocess.run([*QCS, *map(str, arguments)], env=env, check=True, capture_output=True)
            return time.perf_counter() - started

        seconds(ROOT, "encode", samples, "-o", job)
        rounds = []
        for _ in range(1 if run.quick else TURNS):
            taken = {code: seconds(code, "recover", job) for code in dict.fromkeys(run.codes)}
            rounds.append([taken[code] for code in run.codes])
    yield COMMAND, "`qcs recover`, four frames", *_shares(*np.median(rounds[-TURNS + 1 :], axis=0))


def capacity(run: Run) -> Rows:
    """What a frame costs a busy service that keeps the history."""
    size, count = run.count(20), run.count(128)
    with run.serving(workers=2) as subject:
        example = write_arrays({"signal": run.recording.first_half}, "npy")
        prior = subject.http.post("/v1/priors", content=example).raise_for_status().json()["id"]
        kinds = {"Sensors that learn": {"learn": True}, "One stored prior": {"prior_id": prior}}
        for name, definition in kinds.items():
            fleet = Fleet(subject, run.samples, size, sample_rate=360, **definition)
            fleet.teach([run.count(64)] * size)
            before = _kept(subject, fleet)
            costs = fleet.stream(count, wait=True)
            after = _kept(subject, fleet)
            kept = (after - before)[:2] / (size * count)
            cpu = (costs.cpu_ms[part] for part in ("decoder", "api", "valkey"))
            figures = *cpu, *kept, costs.written_kb, after[2] / size
            yield COSTS, name, *(f"{each:.3g}" for each in figures)


CASES = {case.__name__: case for case in (rush, waiting, full, steady, library, command, capacity)}


def _rushing(run: Run, label: str, *, taught: int, count: int, wait: bool) -> Rows:
    def measure(subject: Subject) -> Costs:
        fleet = Fleet(subject, run.samples, size := run.count(20), learn=True)
        fleet.teach([run.count(taught)] * size)
        return fleet.stream(run.count(count), wait=wait)

    old, new = _each_code(run, measure)
    rates = (f"{1 / costs.seconds:.0f}" for costs in (old, new))
    yield RATES, label, *rates, old.seconds / new.seconds, f"{new.snr_db - old.snr_db:+z.2f}"
    yield from _cost_rows(label, old, new)


def _each_code(run: Run, measure: Callable[[Subject], Costs]) -> Iterator[Costs]:
    for code in run.codes:
        with run.serving(workers=2, code=code) as subject:
            yield measure(subject)


def _cost_rows(label: str, old: Costs, new: Costs) -> Rows:
    cpu = _shares(old.cpu_ms["everything"], new.cpu_ms["everything"])
    yield CPU, label, *cpu, f"{new.snr_db - old.snr_db:+z.2f}"
    yield WRITTEN, label, *_shares(old.written_kb, new.written_kb)


def _shares(old: float, new: float) -> tuple[str, str, str]:
    return f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}" if old else ""


def _kept(subject: Subject, fleet: Fleet) -> Floats:
    """Kilobytes in Redis apart from the fleet's priors, in the history, and in those priors."""
    keys = (key for id in fleet.ids for key in subject.store.keys(f"qcs:sensor-prior:*{id}"))
    priors = sum(map(subject.store.memory_usage, keys))
    history = int(subject.store.hget("qcs:usage:default", "history_bytes") or 0)
    return np.array([subject.stored_bytes() - priors, history, priors]) / 1e3


def _timer(code: Path) -> "subprocess.Popen[str]":
    program = [sys.executable, "-P", str(Path(__file__).with_name("library_timer.py"))]
    env = os.environ | variables(code)
    return subprocess.Popen(
        program, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def _in_turns(
    timers: list["subprocess.Popen[str]"], jobs: list[dict], passes: int
) -> list[tuple[float, float]]:
    """For each timer, the median milliseconds and the mean SNR. A first decode is not counted."""
    answers: list[list[dict]] = [[] for _ in timers]
    for some in [jobs[:1], *[jobs[turn::TURNS] for turn in range(TURNS)] * passes]:
        for timer, own in zip(timers, answers, strict=True):
            print(json.dumps(some), file=timer.stdin, flush=True)
            own += json.loads(timer.stdout.readline())
    return [
        (median(each["ms"] for each in own[1:]), mean(each["snr_db"] for each in own[1:]))
        for own in answers
    ]
