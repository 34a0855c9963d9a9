"""Simulate sensors on a recording, and search for the cheapest that is good enough."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from qcs_core import InputError, Problem, recover
from qcs_core.arrays import Floats
from qcs_core.engine.driver import Progress
from service.encoding import simulation
from service.results.export import metric
from service.sensors.framing import frame_bytes

BISECTIONS = 4


@dataclass(frozen=True)
class Trial:
    problem: Problem
    frame_bytes: int
    snr_db: float
    """The mean over the frames."""
    worst_snr_db: float
    learned: bool
    """Whether the decoder chose a prior that it learned from the frames."""

    @property
    def bits(self) -> int:
        return self.problem.quantizer.code_bits


def sample_frames(frames: Floats, count: int) -> Floats:
    """Up to `count` frames from all over the recording. A flat frame would flatter any sensor."""
    varying = np.flatnonzero(np.ptp(frames, axis=1) > 0)
    if not len(varying):
        raise InputError("Every frame of the recording is constant, so there is nothing to plan.")
    picks = np.linspace(0, len(varying) - 1, min(count, len(varying))).round().astype(int)
    sample: Floats = frames[varying[picks]]
    return sample


def run_trial(
    problem: Problem, frames: Floats, header: tuple[str, ...], progress: Progress
) -> Trial:
    measured = simulation.measure(problem, frames, header, reference=True)
    result = recover(problem, measured, progress=progress)
    snr = metric(result, "snr_db")
    size = frame_bytes(problem, header)
    return Trial(
        problem, size, float(snr.mean()), float(snr.min()), result.chosen.basis.kind == "learned"
    )


def cheapest(trials: Iterable[Trial], snr_db: float) -> Trial | None:
    enough = [trial for trial in trials if trial.snr_db >= snr_db]
    return min(enough, key=lambda trial: (trial.frame_bytes, -trial.snr_db), default=None)


def narrow(trials: list[Trial], snr_db: float, attempt: Callable[[int, int], Trial]) -> None:
    """Bisect between the largest frame that fell short and the smallest that did not.

    `attempt` takes bits per measurement and bytes per frame.
    """
    enough = cheapest(trials, snr_db)
    smaller = [t.frame_bytes for t in trials if enough and t.frame_bytes < enough.frame_bytes]
    if enough is None or not smaller:
        return
    low, high = max(smaller), enough.frame_bytes
    # The best depth rises with the budget, so it is that of one end, or lies between them.
    short = max((t for t in trials if t.frame_bytes == low), key=lambda trial: trial.snr_db)
    least, most = sorted((short.bits, enough.bits))
    depths = sorted({trial.bits for trial in trials if least <= trial.bits <= most})
    for _ in range(BISECTIONS):
        if (middle := (low + high) // 2) == low:
            break
        tried = [attempt(bits, middle) for bits in depths]
        low, high = (low, middle) if cheapest(tried, snr_db) else (middle, high)
