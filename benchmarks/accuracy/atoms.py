"""Dictionaries, shared supports, complex signals and sparse matrices, each beside doing without."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import complex_normal, sparse_signals, sparse_weights
from qcs_core import Matrix, Problem, encode, recover, score
from qcs_core.arrays import Floats, Scalars, unit_rows
from qcs_core.operators.pairs import as_pairs
from qcs_core.sensing import Gaussian

_FOUR_BITS, _FLOATS = {"kind": "lloyd_max", "bits": 4}, {"kind": "none"}
_SHARED = {"name": "auto", "shared_support": True}
# Doing without is slow, since `auto` then tries every model, so it has this many frames at most.
_FEW = 32


def _decode(
    x: Scalars, sensing: Gaussian | Matrix, dictionary: Matrix | None = None, **fields: Any
) -> Floats:
    """A row for each frame of one job: its SNR, the estimate of that, and whether it warns."""
    matrix = sensing if isinstance(sensing, Matrix) else None
    fields |= {"sensing": matrix.sensing if matrix else sensing, "complex": np.iscomplexobj(x)}
    problem = Problem.model_validate(fields | ({"basis": dictionary.basis} if dictionary else {}))
    frames = encode(problem, x, matrix=matrix)
    result = recover(problem, frames, matrix=matrix, dictionary=dictionary)
    return np.array(
        [
            (
                score(frame.samples, signal, absolute=frame.scale == "absolute").snr_db,
                frame.metrics.estimated_snr_db,
                bool(frame.warnings),
            )
            for frame, signal in zip(result.frames, x, strict=True)
        ]
    )


def _row(name: str, decode: Callable[[], Floats], without: Floats | None = None) -> None:
    started = time.process_time()
    snr, estimate, warned = decode().T
    cost = f"{1000 * (time.process_time() - started) / len(snr):.0f}"
    before = "" if without is None else without[:, 0].mean()
    row(name, snr.mean(), before, estimate.mean(), f"{warned.mean():.0%}", cost)


def _dictionary(name: str, atoms: Floats, frames: int, m: int, k: int) -> None:
    x = unit_rows(sparse_signals(frames, atoms.shape[1], k) @ atoms.T)
    sensing = Gaussian(seed=1, m=m, n=len(atoms))
    without = _decode(x[:_FEW], sensing, quantizer=_FOUR_BITS)
    _row(name, lambda: _decode(x, sensing, Matrix(atoms), quantizer=_FOUR_BITS), without)


def _shared(name: str, jobs: list[Floats]) -> None:
    sensing = Gaussian(seed=1, m=100, n=400)
    without = _decode(np.vstack(jobs), sensing, basis={"kind": "identity"})
    _row(name, lambda: np.vstack([_decode(x, sensing, solver=_SHARED) for x in jobs]), without)


def _four_ones(frames: int, m: int, n: int, k: int) -> None:
    rng = np.random.default_rng(4)
    rows = np.array([rng.choice(m, 4, replace=False) for _ in range(n)]).ravel()
    ones = scipy.sparse.coo_array((np.ones(4 * n), (rows, np.arange(n).repeat(4))), shape=(m, n))
    name = f"Sparse matrix, four ones a column: n = {n:,}, m = {m:,}, k = {k}, floats"
    _row(name, lambda: _decode(sparse_signals(frames, n, k), Matrix(ones), quantizer=_FLOATS))


def atoms(run: Run) -> None:
    """Dictionaries, shared supports, complex signals and sparse matrices, each as one job.

    "Without" decodes the same measurements, but is not told the dictionary, the shared support or
    that the signal is complex.
    """
    header(
        "Problem", "SNR, dB", "Without, dB", "Error estimate, dB", "With a warning", "ms a frame"
    )
    rng, jobs = np.random.default_rng(1), max(1, run.trials // 32)
    both = np.hstack([np.eye(256), scipy.fft.idct(np.eye(256), norm="ortho", axis=0)])
    _dictionary("6 of 512 spikes and cosines: n = m = 256, 4 bits", both, run.trials, 256, 6)
    frames = [sparse_weights(rng, 32, 400, 10, shared=True) for _ in range(jobs)]
    _shared("32 frames with one support: n = 400, m = 100, k = 10, signs", frames)
    matrix, x = complex_normal(rng, 200, 100), sparse_weights(rng, run.trials, 100, 4, parts=2)
    stacked = np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
    without = _decode(as_pairs(x), Matrix(stacked), basis={"kind": "identity"})
    name = "Complex: n = 100, m = 200, k = 4, signs of both parts"
    _row(name, lambda: _decode(x, Matrix(matrix)), without)
    if run.quick:
        _four_ones(1, 64, 256, 4)
        return

    places, few = np.arange(128)[:, None], min(run.trials, 64)
    cosines = np.cos(np.pi * (places + 0.5) * np.arange(512) / 512)
    _dictionary("5 of 512 closely spaced cosines: n = 128, m = 96, 4 bits", cosines, few, 96, 5)
    bumps = np.exp(-((places - np.arange(256) / 2) ** 2) / 18)
    _dictionary("5 of 256 overlapping pulses, the same sizes", bumps, few, 96, 5)
    _shared("32 copies of one frame, as from a steady signal", [x[[0] * 32] for x in frames[:4]])
    _shared("32 frames said to share a support, which do not", [sparse_signals(32, 400, 10)])
    _four_ones(4, 2048, 8192, 40)
    _four_ones(2, 8192, 32768, 100)
