"""What each round of `hadamard` adds on signals of a few spikes."""

import numpy as np

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import snrs, sparse_signals
from qcs_core import Problem, encode, recover
from qcs_core.sensing import Gaussian, Hadamard, Sensing

_SEEDS = 4


def _snr(sensing: Sensing, spikes: int, frames: int) -> float:
    means = []
    for seed in range(_SEEDS):
        problem = Problem(sensing=sensing.model_copy(update={"seed": seed}))
        signals = sparse_signals(frames, problem.shape[1], spikes, seed)
        means.append(snrs([recover(problem, encode(problem, signals))], signals).mean())
    return float(np.mean(means))


def rounds(run: Run) -> None:
    """A few spikes from signs, for each number of `hadamard` rounds. Means over four seeds."""
    header("n = m", "Spikes", "1 round, dB", "2 rounds, dB", "3 rounds, dB", "`gaussian`, dB")
    for n, spikes in [(128, 3)] if run.quick else [(1024, 3), (1024, 10), (700, 3), (700, 10)]:
        kinds: list[Sensing] = [Hadamard(seed=0, m=n, n=n, rounds=count) for count in (1, 2, 3)]
        kinds.append(Gaussian(seed=0, m=n, n=n))
        row(n, spikes, *(_snr(sensing, spikes, run.trials // _SEEDS) for sensing in kinds))
