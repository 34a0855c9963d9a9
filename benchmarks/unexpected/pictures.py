"""Pictures with a mean, which one pattern of a single-pixel camera, or every one, mostly sees."""

import numpy as np
import pywt
import scipy.linalg

from benchmarks.command import header, row
from benchmarks.signals import angular_snrs
from benchmarks.unexpected.run import Run
from qcs_core import Frame, Matrix, Problem, recover
from qcs_core.arrays import Floats
from qcs_core.result import FrameResult


def _patterns(rng: np.random.Generator, n: int) -> dict[str, Floats]:
    m = 3 * n // 8
    rows = np.append(0, 1 + rng.choice(n - 1, m - 1, replace=False))
    hadamard = scipy.linalg.hadamard(n, float)[rows][:, rng.permutation(n)]
    return {
        "Hadamard, 1 and -1": hadamard,
        "Hadamard, 1 and 0": (hadamard + 1) / 2,
        "Random, 1 and 0": rng.integers(0, 2, (m, n)).astype(float),
    }


def _decode(matrix: Matrix, readings: Floats, step: float | None, side: int) -> FrameResult:
    """Floats, or an 8-bit ADC with this step, whose range is centred on the typical reading."""
    if step is None:
        quantizer, frame = {"kind": "none"}, Frame(values=readings)
    else:
        offset = -float(np.median(readings))
        dither = {"offsets": [offset] * len(readings)}
        quantizer = {"kind": "uniform", "bits": 8, "step": step, "dither": dither}
        frame = Frame(codes=np.clip(np.floor((readings + offset) / step) + 128, 0, 255).astype(int))
    basis = {"kind": "auto", "shape": (side, side)}
    problem = Problem(sensing=matrix.sensing, quantizer=quantizer, basis=basis)
    return recover(problem, [frame], matrix=matrix).frames[0]


def means(run: Run, rng: np.random.Generator) -> None:
    """Pictures with a mean, under 3 patterns for every 8 pixels, as floats or through an offset
    ADC.

    By hand, the true mean's part is taken out of each reading, and the mean is added to the result.
    """
    header("Picture", "Side", "Patterns", "Readings", "`auto`, dB", "Mean removed by hand, dB")
    sides = {"aero": 16} if run.quick else {"aero": 32, "ascent": 32, "camera": 64}
    for name, side in sides.items():
        whole = getattr(pywt.data, name)() / 255
        truth = whole.reshape(side, 512 // side, side, -1).mean(axis=(1, 3)).ravel()
        for label, patterns in _patterns(rng, side**2).items():
            matrix, varying = Matrix(patterns), patterns @ (truth - truth.mean())
            steps = {"Floats": None}
            if patterns.min() == 0:
                # The all-on pattern is beyond this range, as it is in a camera with an offset ADC.
                steps["8 bits"] = 8 * (patterns @ truth)[1:].std() / 256
            for readings, step in steps.items():
                ours = _decode(matrix, patterns @ truth, step, side)
                by_hand = _decode(matrix, varying, step, side).signal
                by_hand = by_hand - by_hand.mean() + truth.mean()
                [snr] = run.judge([ours], truth[None])
                row(name, side, label, readings, snr, float(angular_snrs(truth, by_hand)))
