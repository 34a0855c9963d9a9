"""Floats, an ADC's integers and listed thresholds, each beside a decoder told the support."""

from typing import Any

import numpy as np

from benchmarks.accuracy.run import Run
from benchmarks.command import header, row
from benchmarks.signals import FRAME_LENGTH, sparse_signals
from qcs_core import Matrix, Problem, encode, recover, score
from qcs_core.arrays import Floats
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix
from qcs_core.reporting.export import metric
from qcs_core.sensing import Gaussian, Hadamard, Sensing

_FLOATS = {"kind": "none"}


def _adc(bits: int, step: float = 1) -> dict[str, Any]:
    return {"kind": "uniform", "bits": bits, "step": step, "signed": True, "rounding": "nearest"}


def _mean_snr(found: Floats, signals: Floats) -> float:
    pairs = zip(found, signals, strict=True)
    return float(np.mean([score(x, signal, absolute=True).snr_db for x, signal in pairs]))


def _case(
    quantizer: dict[str, Any], signals: Floats, m: int, noise: float = 0, lost: float = 0
) -> list[object]:
    """The mean SNR on each matrix, that of least squares on the first, and the frames warned of."""
    rng, n = np.random.default_rng(1), signals.shape[1]
    upload = Matrix(rng.normal(size=(m, n)))
    sensings: list[tuple[Sensing, Matrix | None]] = [
        (Gaussian(seed=1, m=m, n=n), None),
        (Hadamard(seed=1, m=m, n=n, rounds=2), None),
        (upload.sensing, upload),
    ]
    snrs, told, warned = [], np.zeros_like(signals), 0
    for sensing, matrix in sensings:
        problem = Problem.model_validate({"sensing": sensing, "quantizer": quantizer})
        entries = matrix.values if matrix else seeded_matrix(sensing).astype(float)
        products = signals @ entries.T
        products += noise * np.linalg.norm(signals[0]) * rng.normal(size=products.shape)
        codes, missing = problem.quantizer.quantize(products), rng.random(products.shape) < lost
        unsent = np.full(len(codes), np.nan)
        result = recover(problem, Measurements(codes, unsent, unsent, missing), matrix=matrix)
        if not snrs and problem.quantizer.code_bits > 1:
            levels = problem.quantizer.levels_of(codes)
            for x, support, y, came in zip(told, signals != 0, levels, ~missing, strict=True):
                x[support] = np.linalg.lstsq(entries[came][:, support], y[came])[0]
        snrs.append(_mean_snr(np.array([frame.signal for frame in result.frames]), signals))
        warned += sum(bool(frame.warnings) for frame in result.frames)
    return [*snrs, _mean_snr(told, signals) if told.any() else "", f"{warned / 3 / len(told):.1%}"]


def values(run: Run) -> None:
    """Floats, an ADC's integers and known thresholds, scored with the amplitude.

    Here n = 200, m = 100 and k = 5. Integers are signed and rounded to nearest, and the deviation
    is that of the products, in steps. The thresholds' row has signs, with n = m = 400, k = 8, a
    norm of 2 and thresholds of deviation 2. The uploaded matrix is Gaussian.

    Least squares is told the support, and has the `gaussian` matrix. `auto` beats it on integers by
    using the ends of each cell, and loses on exact values because it computes in float32. The
    second table has recordings, with n = 512 and a `gaussian` matrix.
    """
    matrices = "`gaussian`, dB", "`hadamard`, 2 rounds, dB", "Uploaded, dB"
    header("Measurements", *matrices, "Least squares, dB", "With a warning")
    spikes = sparse_signals(run.trials, 200, 5)
    row("Floats", *_case(_FLOATS, spikes, 100))
    row("Floats with 1% noise", *_case(_FLOATS, spikes, 100, noise=0.01))
    row("12 bits, deviation 400", *_case(_adc(12), 400 * spikes, 100))
    if not run.quick:
        row("Floats with 10% noise", *_case(_FLOATS, spikes, 100, noise=0.1))
        row("Floats of size 10^-20, 30% lost", *_case(_FLOATS, 1e-20 * spikes, 100, lost=0.3))
        row("8 bits, deviation 30", *_case(_adc(8), 30 * spikes, 100))
        row("32 bits, deviation 400", *_case(_adc(32), 400 * spikes, 100))
        row("32 bits, deviation 4 x 10^8", *_case(_adc(32), 4e8 * spikes, 100))
    thresholds = np.random.default_rng(2).normal(0, 2, 400)
    comparators = {"kind": "sign", "dither": {"offsets": -thresholds}}
    row("A threshold each", *_case(comparators, 2 * sparse_signals(run.trials, 400, 8), 400))

    quantizers = {
        "8-bit Lloyd-Max, dB": {"kind": "lloyd_max", "bits": 8},
        "12-bit ADC, dB": _adc(12, 1 / 400),
        "Floats, dB": _FLOATS,
    }
    header("Recording, m = n / 2", *quantizers)
    sensing = Gaussian(seed=7, m=FRAME_LENGTH // 2, n=FRAME_LENGTH)
    for name, recording in list(run.recordings.items())[: 1 if run.quick else None]:
        problems = [
            Problem.model_validate({"sensing": sensing, "quantizer": quantizer})
            for quantizer in quantizers.values()
        ]
        results = [recover(p, encode(p, recording.frames, reference=True)) for p in problems]
        row(name, *(float(metric(result, "snr_db").mean()) for result in results))
