"""Exactly sparse signals: against baselines and a ceiling, on awkward matrices, with amplitude."""

import numpy as np

from benchmarks.accuracy.oracle import told_the_support
from benchmarks.accuracy.run import HONEST, Run, honest_share
from benchmarks.command import header, row
from benchmarks.signals import snrs, sparse_signals
from qcs_core import Matrix, Problem, encode, recover, score
from qcs_core.arrays import Floats
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix
from qcs_core.quantizers import Dither, LloydMax, Sign
from qcs_core.sensing import Gaussian

# n, k, m, bits, share of flipped bits
CASES = [
    (1000, 10, 500, 1, 0),
    (1000, 10, 1000, 1, 0),
    (1000, 10, 500, 1, 0.05),
    (1000, 10, 1000, 1, 0.05),
    (1000, 30, 1000, 1, 0),
    (1024, 16, 426, 3, 0),
]


def sparse(run: Run) -> None:
    """Frames with k Gaussian values at random places, under a Gaussian matrix, as one job.

    `qiht` and `iht` are told k, and `auto` nothing. With flipped bits, `iht` is the best of the
    published methods. A decoder that is told the support is a ceiling that no real one can reach,
    because the bits cannot reveal a value that is smaller than the error. It is computed for signs
    only.
    """
    sizes = "n", "k", "m", "Bits per measurement", "Bits flipped"
    header(*sizes, "`qiht`, dB", "`iht`, dB", "`auto`, dB", "Told the support, dB", HONEST)
    for n, sparsity, m, bits, flips in CASES:
        sensing, signals = Gaussian(seed=1, m=m, n=n), sparse_signals(run.trials, n, sparsity)
        quantizer = Sign() if bits == 1 else LloydMax(bits=bits)
        matrix = seeded_matrix(sensing).astype(float)
        codes = quantizer.quantize(signals @ matrix.T)
        codes ^= np.random.default_rng(1).random(codes.shape) < flips
        auto = Problem(sensing=sensing, quantizer=quantizer)
        measurements = Measurements.from_codes(auto, codes)
        result = recover(auto, measurements)
        found, baselines = snrs([result], signals), []
        for name in ("qiht", "iht"):
            solver = {"name": name, "sparsity": sparsity}
            told = Problem(sensing=sensing, quantizer=quantizer, solver=solver)
            baselines.append(snrs([recover(told, measurements)], signals).mean())
        ceiling = _ceiling(matrix, signals, 2.0 * codes - 1, flips) if bits == 1 else ""
        figures = *baselines, found.mean(), ceiling, honest_share([result], found)
        row(n, sparsity, m, bits, f"{flips:.0%}", *figures)


def _ceiling(matrix: Floats, signals: Floats, signs: Floats, flips: float) -> float:
    scores = []
    for signal, bits in zip(signals, signs, strict=True):
        support = signal != 0
        scores.append(score(told_the_support(matrix[:, support], bits, flips), signal[support]))
    return float(np.mean([each.snr_db for each in scores]))


def awkward_matrices(m: int, n: int) -> dict[str, Floats]:
    rng = np.random.default_rng(2)
    plain = rng.standard_normal((m, n))
    correlated, dead = plain.copy(), plain.copy()
    for column in range(1, n):
        correlated[:, column] = 0.8 * correlated[:, column - 1] + 0.6 * plain[:, column]
    dead[0], dead[:, 0] = 0, 0
    return {
        "Gaussian": plain,
        "Neighbouring columns correlated at 0.8": correlated,
        "All columns correlated at 0.8": 0.2**0.5 * plain + 0.8**0.5 * rng.standard_normal((m, 1)),
        "Mean 0.5": plain + 0.5,
        "Log-normal column scales, sigma 0.5": plain * rng.lognormal(0, 0.5, n),
        "Log-normal column scales, sigma 1": plain * rng.lognormal(0, 1, n),
        "Log-normal row scales, sigma 1": plain * rng.lognormal(0, 1, (m, 1)),
        "Scale 1e-6": plain * 1e-6,
        "A zero row and a zero column": dead,
        "Entries of 0 and 1": (plain > 0).astype(float),
    }


def matrices(run: Run) -> None:
    """Uploaded matrices far from the ideal, with m = 600 and n = 500, on signs of frames with k =
    8.

    Where the ceiling falls too, the matrix itself carries less information. The ceiling is not
    computed for a matrix that has zeros.
    """
    header("Matrix", "Solver that `auto` chose", "`auto`, dB", "Told the support, dB")
    signals = sparse_signals(max(run.trials // 4, 1), 500, 8)
    for name, values in awkward_matrices(600, 500).items():
        matrix = Matrix(values)
        problem = Problem(sensing=matrix.sensing)
        result = recover(problem, encode(problem, signals, matrix=matrix), matrix=matrix)
        # The ceiling's arithmetic needs every row to touch the support.
        ceiling: float | str = ""
        if values.all():
            ceiling = _ceiling(values / matrix.rms, signals, np.sign(signals @ values.T), 0)
        row(name, f"`{result.solver}`", snrs([result], signals).mean(), ceiling)


def amplitude(run: Run) -> None:
    """Frames with n = m = 1000 and k = 10, each with an untold norm between 0.5 and 2.

    The dither and the quantizer are set for a norm of 1. The SNR scores the result without
    rescaling it.
    """
    header("Quantizer", "Median error of the norm", "Norm within 5%", "SNR with amplitude, dB")
    norms = 2 ** np.random.default_rng(3).uniform(-1, 1, run.trials)
    signals = sparse_signals(run.trials, 1000, 10) * norms[:, None]
    quantizers = {"Dithered signs": Sign(dither=Dither(seed=5)), "2 bits": LloydMax(bits=2)}
    for name, quantizer in quantizers.items():
        problem = Problem(sensing=Gaussian(seed=1, m=1000, n=1000), quantizer=quantizer)
        frames = recover(problem, encode(problem, signals, reference=True)).frames
        errors = np.abs([np.linalg.norm(frame.signal) for frame in frames] / norms - 1)
        snr = np.mean([frame.metrics.snr_db for frame in frames])
        row(name, f"{np.median(errors):.1%}", f"{np.mean(errors <= 0.05):.0%}", snr)
