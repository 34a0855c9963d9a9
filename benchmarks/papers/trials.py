"""Random sparse problems, and how a method does on them."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks.signals import sparse_signals
from qcs_core import Problem, SolverError, score
from qcs_core.arrays import Floats
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix
from qcs_core.quantizers import LloydMax
from qcs_core.recovery import recover_jobs
from qcs_core.result import FrameResult
from qcs_core.sensing import Gaussian

SIGNALS_PER_MATRIX = 10


@dataclass(frozen=True)
class Setting:
    """m Lloyd-Max codes of `bits` bits, of a unit-norm signal with k Gaussian entries among n."""

    m: int
    n: int
    k: int
    bits: int = 1
    noise: float = 0.0
    """The deviation of Gaussian noise before the quantizer, as a share of the products'."""
    flips: float = 0.0
    """The share of one-bit codes that are then flipped."""


class Draw:
    """One Gaussian matrix, and a few signals that it measured."""

    def __init__(self, setting: Setting, seed: int, count: int) -> None:
        self.setting = setting
        self.sensing = Gaussian(seed=seed, m=setting.m, n=setting.n)
        self.quantizer = LloydMax(bits=setting.bits)
        rng = np.random.default_rng([seed, setting.n, setting.k])
        self.signals = sparse_signals(count, setting.n, setting.k, rng)
        self.products: Floats = self.signals @ seeded_matrix(self.sensing).T
        noisy = self.products + setting.noise * rng.normal(size=self.products.shape)
        self.codes = self.quantizer.quantize(noisy) ^ (rng.random(noisy.shape) < setting.flips)

    def problem(self, solver: dict[str, Any]) -> Problem:
        parts = {"sensing": self.sensing, "quantizer": self.quantizer, "solver": solver}
        return Problem.model_validate(parts)

    def decode(self, problem: Problem, rows: slice = slice(None)) -> list[FrameResult]:
        """Each signal as a job of its own, so that no solver learns from the others."""
        jobs = [Measurements.from_codes(problem, codes[None]) for codes in self.codes[rows]]
        frames = []
        for outcome in recover_jobs(problem, jobs):
            if isinstance(outcome, SolverError):
                raise outcome
            frames += outcome.frames
        return frames


@dataclass(frozen=True)
class Method:
    """A solver with its options, under the name that tables and plots give it."""

    label: str
    options: dict[str, Any] = field(default_factory=dict)
    told: int | None = None
    """If set, the solver is told a sparsity that is this much above the true one."""
    oracle: Callable[[Draw, Problem], list[FrameResult]] | None = None
    """Decodes with knowledge that a real decoder lacks, where a paper did."""

    @property
    def markdown(self) -> str:
        name, comma, rest = self.label.partition(",")
        return f"`{name}`{comma}{rest}"

    def problem(self, draw: Draw) -> Problem:
        told = {} if self.told is None else {"sparsity": draw.setting.k + self.told}
        return draw.problem({"name": self.label} | told | self.options)


def draws(setting: Setting, trials: int) -> Iterator[Draw]:
    for seed, done in enumerate(range(0, trials, SIGNALS_PER_MATRIX)):
        yield Draw(setting, seed, min(SIGNALS_PER_MATRIX, trials - done))


def measure(method: Method, problems: list[Draw]) -> dict[str, float]:
    """Means over all trials, but the median of the iterations. Time is CPU time per frame."""
    frames, seconds = [], 0.0
    for draw in problems:
        problem = method.problem(draw)
        # A worker keeps its matrices and its compiled code, so neither is timed.
        draw.decode(_rehearsal(problem), slice(1))
        started = time.process_time()
        frames += method.oracle(draw, problem) if method.oracle else draw.decode(problem)
        seconds += time.process_time() - started
    signals = np.concatenate([draw.signals for draw in problems])
    scores = [score(frame.signal, x) for frame, x in zip(frames, signals, strict=True)]
    hits = np.array([np.count_nonzero(x[f.support]) for f, x in zip(frames, signals, strict=True)])
    figures = {
        "snr_db": np.mean([each.snr_db for each in scores]),
        "snr_db_error": np.std([each.snr_db for each in scores]) / len(scores) ** 0.5,
        "error": np.mean([each.error for each in scores]),
        "hamming_error": np.mean([frame.metrics.hamming_error for frame in frames]),
        "misses": problems[0].setting.k - hits.mean(),
        "false_alarms": np.mean([len(frame.support) for frame in frames]) - hits.mean(),
        "iterations": np.median([frame.metrics.iterations for frame in frames]),
        "unconverged": np.mean([not frame.metrics.converged for frame in frames]),
        "ms": 1e3 * seconds / len(frames),
    }
    return {name: float(value) for name, value in figures.items()}


def _rehearsal(problem: Problem) -> Problem:
    """The same problem, cut to one iteration if the solver has a limit."""
    if "max_iterations" not in type(problem.solver).model_fields:
        return problem
    brief = problem.solver.model_copy(update={"max_iterations": 1})
    return problem.model_copy(update={"solver": brief})
