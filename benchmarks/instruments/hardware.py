"""Offsets, drifts and uneven gains, which the decoder is not told of."""

from collections.abc import Callable

import numpy as np

from benchmarks.command import header, row
from benchmarks.instruments.scenes import photographs, psnr
from benchmarks.signals import normalised, sparse_signals
from qcs_core import Matrix, Problem, Result, encode, recover
from qcs_core.arrays import Floats
from qcs_core.frames.measurements import Measurements

Fault = Callable[[Floats, Floats, np.random.Generator], Floats]
"""From the products, and times from -1 to 1, to what reaches the quantizer."""

FAULTS: dict[str, Fault] = {
    "None": lambda z, t, rng: z,
    "Offset of 0.3": lambda z, t, rng: z + 0.3,
    "Drift from -0.3 to 0.3": lambda z, t, rng: z + 0.3 * t,
    "Swing of 0.3, over a turn": lambda z, t, rng: z + 0.3 * np.sin(np.pi * t + 1),
    "Row gains of 10%": lambda z, t, rng: z * rng.normal(1, 0.1, len(t)),
}


def decoded(problem: Problem, sensed: Floats, matrix: Matrix | None = None) -> Result:
    sent = Measurements.from_codes(problem, problem.quantizer.quantize(sensed))
    return recover(problem, sent, matrix=matrix)


def products(problem: Problem, signals: Floats, matrix: Matrix | None = None) -> Floats:
    exact = Problem(**dict(problem) | {"quantizer": {"kind": "none"}})
    return np.array([frame.values for frame in encode(exact, signals, matrix=matrix)])


def hardware(rng: np.random.Generator, *, quick: bool) -> None:
    """Jobs of 16 frames of norm 1, each with 10 spikes among 300 samples, under a Gaussian matrix.

    Offsets are in deviations of the products. Each figure is a mean over four jobs. Signs cannot
    show a gain, and lose nothing by one.
    """
    header(
        "Fault", "600 signs, dB", "Frames with a report", "140 x 8 bits, dB", "Frames with a report"
    )
    sensors = (600, {"kind": "sign"}), (140, {"kind": "uniform", "bits": 8, "step": 1 / 32})
    jobs = [
        (seed, sparse_signals(16, 300, 10, rng))
        for seed in rng.integers(2**31, size=1 if quick else 4)
    ]
    for name, fault in FAULTS.items():
        cells = []
        for m, quantizer in sensors:
            errors, reported = [], []
            for seed, signals in jobs:
                sensing = {"kind": "gaussian", "seed": int(seed), "m": m, "n": 300}
                problem = Problem(sensing=sensing, quantizer=quantizer)
                frames = decoded(
                    problem, fault(products(problem, signals), np.linspace(-1, 1, m), rng)
                ).frames
                found = normalised(np.array([frame.signal for frame in frames]))
                errors.append(np.sum((found - normalised(signals)) ** 2, axis=1))
                reported += [frame.hardware is not None for frame in frames]
            cells += [-10 * np.log10(errors).mean(), f"{sum(reported)} of {len(reported)}"]
        row(name, *cells)


def lamp(rng: np.random.Generator, *, quick: bool) -> None:
    """Six pictures of 64 x 64 pixels, under on/off patterns for 30% of them, as floats.

    Each figure is the mean PSNR in dB. The offset is 0.3 deviations of the readings.
    """
    side = 16 if quick else 64
    scenes, m = list(photographs(side).values())[: 1 if quick else None], 3 * side**2 // 10
    uploaded, times = Matrix(rng.integers(0, 2, (m, side**2))), np.linspace(-1, 1, m)
    walsh = {"kind": "transform", "transform": "walsh", "shape": (side, side), "entries": "on_off"}
    header("Patterns", "Perfect", "Lamp drifts by 1%", "Lamp swings by 1%", "Offset")
    for name, sensing, matrix in (
        ("Random", uploaded.sensing, uploaded),
        ("Zigzag Walsh", walsh | {"order": "zigzag", "m": m}, None),
    ):
        basis, figures = {"kind": "auto", "shape": (side, side)}, []
        problem = Problem(sensing=sensing, quantizer={"kind": "none"}, basis=basis)
        for picture in scenes:
            z = products(problem, picture, matrix)
            lamps = 1, 1 + 0.005 * times, 1 + 0.005 * np.sin(np.pi * times + 1)
            readings = [*(z * own for own in lamps), z + 0.3 * z[0, 1:].std()]
            figures.append([psnr(decoded(problem, own, matrix).image, picture) for own in readings])
        row(name, *np.mean(figures, axis=0).tolist())
