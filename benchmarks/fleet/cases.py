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
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

from benchmarks.fleet.sensors import PARTS, SENSING, Costs, Fleet
from benchmarks.release import ROOT, variables
from benchmarks.signals import FRAME_LENGTH, JOB_FRAMES, Recording, sparse_signals
from benchmarks.subject import Subject
from qcs_core.arrays import Floats
from qcs_core.files import write_arrays
from service.runtime.supervisor import QCS

Rows = Iterator[tuple[object, ...]]

_BESIDE = "The release", "Now"
_GAINED = "SNR now less the release's, dB"
RATES = "Frames/s", *_BESIDE, "Times as fast", _GAINED
CPU = "Processor time for a frame, ms", *_BESIDE, "Share"
STORED = "Stored for a frame, kB", *_BESIDE, "Share"
WRITTEN = "Written to the disk for a frame, kB", *_BESIDE, "Share"
LIBRARY = "The library, ms for a frame", *_BESIDE, "Share", _GAINED
COMMAND = "From start to exit, s", *_BESIDE, "Share"
COSTS = "Processor time by part, ms", "Decoder", "API", "Redis", "PostgreSQL"
# The tables of the present code alone.
TOTALS = "Fleet", "Frames/s", "Processor time for a frame, ms", "Written, kB", "Stored, kB"
LIBRARY_ALONE, COMMAND_ALONE = ("The library", "For a frame, ms"), ("Command", "Start to exit, s")
STEADY_RATE = 20  # frames a second, which the release keeps up with
TURNS, PASSES = 8, 3


@dataclass(frozen=True)
class Run:
    serving: Callable[..., AbstractContextManager[Subject]]
    codes: tuple[Path, ...]
    """The release, if it is to be compared, and then the present code."""
    samples: Floats
    recording: Recording
    quick: bool

    @property
    def compares(self) -> bool:
        return len(self.codes) > 1

    def count(self, full: int) -> int:
        return min(full, 2) if self.quick else full


def shared(run: Run) -> Rows:
    """A hundred sensors name one stored prior, and ten connections send as fast as they can."""

    def measure(subject: Subject) -> Costs:
        example = write_arrays({"signal": run.recording.first_half}, "npy")
        prior = subject.http.post("/v1/priors", content=example).raise_for_status().json()["id"]
        fleet = Fleet(subject, run.samples, run.count(100), prior_id=prior)
        fleet.stream(run.count(4), connections=10)
        return fleet.stream(run.count(64), connections=10)

    yield from _served(run, "100 sensors with one stored prior", measure)


def waiting(run: Run) -> Rows:
    """Twenty learning sensors, each taught 32 frames, send 64 more and wait for each result."""
    yield from _served(run, "20 learning sensors that wait", partial(_learning, run, wait=True))


def rush(run: Run) -> Rows:
    """The same without waiting, so that each has a backlog to be decoded together."""
    yield from _served(
        run, "20 learning sensors that do not wait", partial(_learning, run, wait=False)
    )


def steady(run: Run) -> Rows:
    """Two hundred learning sensors take turns, slowly enough that no backlog forms."""

    def measure(subject: Subject) -> Costs:
        fleet = Fleet(subject, run.samples, size := run.count(200), learn=True)
        fleet.teach([run.count(32)] * size)
        # The sensors are spread over their next 32 frames, so that a few frames of each show
        # the refits of all that time.
        fleet.teach([index % 32 for index in range(size)])
        return fleet.stream(run.count(4), rate=STEADY_RATE)

    yield from _served(run, "200 learning sensors at a steady pace", measure)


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
                label = f"{name}: {how}"
                *release, (ms, snr) = _in_turns(timers, jobs, 1 if run.quick else PASSES)
                if run.compares:
                    [(old_ms, old_snr)] = release
                    yield LIBRARY, label, *_shares(old_ms, ms), f"{snr - old_snr:+z.2f}"
                else:
                    yield LIBRARY_ALONE, label, f"{ms:.3g}"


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
    label, medians = "`qcs recover`, four frames", np.median(rounds[-TURNS + 1 :], axis=0)
    if run.compares:
        yield COMMAND, label, *_shares(*medians)
    else:
        yield COMMAND_ALONE, label, f"{medians[0]:.3g}"


CASES = {case.__name__: case for case in (shared, waiting, rush, steady, library, command)}


def _learning(run: Run, subject: Subject, *, wait: bool) -> Costs:
    fleet = Fleet(subject, run.samples, size := run.count(20), learn=True)
    fleet.teach([run.count(32)] * size)
    return fleet.stream(run.count(64), wait=wait)


def _served(run: Run, label: str, measure: Callable[[Subject], Costs]) -> Rows:
    def measured(code: Path) -> Costs:
        with run.serving(workers=2, code=code) as subject:
            return measure(subject)

    *release, new = map(measured, run.codes)
    if run.compares:
        yield from _compared(label, *release, new)
    else:
        costs = new.cpu_ms["everything"], new.written_kb, new.stored_kb
        yield TOTALS, label, f"{1 / new.seconds:.0f}", *(f"{cost:.3g}" for cost in costs)
    yield COSTS, label, *(f"{new.cpu_ms[part]:.3g}" for part in PARTS[:-1])


def _compared(label: str, old: Costs, new: Costs) -> Rows:
    rates = (f"{1 / costs.seconds:.0f}" for costs in (old, new))
    yield RATES, label, *rates, old.seconds / new.seconds, f"{new.snr_db - old.snr_db:+z.2f}"
    yield CPU, label, *_shares(old.cpu_ms["everything"], new.cpu_ms["everything"])
    yield WRITTEN, label, *_shares(old.written_kb, new.written_kb)
    yield STORED, label, *_shares(old.stored_kb, new.stored_kb)


def _shares(old: float, new: float) -> tuple[str, str, str]:
    return f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}" if old else ""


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
