"""Tones on no grid: decaying ones from a few samples, as in NMR, and steady ones from signs."""

import numpy as np

from benchmarks.command import header, row
from benchmarks.signals import angular_snrs, complex_normal
from benchmarks.unexpected import plain
from benchmarks.unexpected.run import Run
from qcs_core import Frame, Matrix, Problem, recover
from qcs_core.arrays import Floats
from qcs_core.operators.pairs import as_pairs


def decaying(run: Run, rng: np.random.Generator) -> None:
    """Decaying complex lines from a quarter of the samples, with noise 40 dB under the signal.

    Early samples are likelier to be kept, as in NMR. Each row is the mean of 16 frames. Soft
    thresholding gets its best threshold. The Hankel fit starts from it, and is told the number of
    lines.
    """
    header("Samples", "Lines", "`auto`, dB", "Its worst", "Soft thresholding, dB", "Hankel fit, dB")
    for n, count in [(128, 2)] if run.quick else [(200, 3), (384, 5), (512, 6), (1024, 12)]:
        times, snrs = np.arange(n), []
        for _ in range(1 if run.quick else 16):
            rates = 2j * np.pi * rng.random(count) - rng.uniform(1, 8, count) / n
            sizes = rng.uniform(0.3, 1, count) * np.exp(2j * np.pi * rng.random(count))
            truth, odds = np.exp(np.outer(times, rates)) @ sizes, np.exp(-2 * times / n)
            places = np.sort(rng.choice(n, n // 4, replace=False, p=odds / odds.sum()))
            values = truth[places] + 0.01 * truth.std() * complex_normal(rng, len(places))
            matrix = Matrix(np.eye(n)[places])
            problem = Problem(sensing=matrix.sensing, quantizer={"kind": "none"}, complex=True)
            frames = recover(problem, [Frame(values=as_pairs(values))], matrix=matrix).frames
            fits = [plain.soft_thresholding(places, values, n, s) for s in (1e-2, 1e-3, 1e-4)]
            soft = fits[int(angular_snrs(truth, np.array(fits)).argmax())]
            peers = np.array([soft, plain.hankel_fit(places, values, soft, count)])
            snrs.append([*run.judge(frames, truth[None]), *angular_snrs(truth, peers)])
        ours, *theirs = np.mean(snrs, axis=0)
        row(n, count, ours, np.min(snrs, axis=0)[0], *theirs)


def signs(run: Run, rng: np.random.Generator) -> None:
    """Three complex tones at random frequencies, from the signs of I and Q of every sample.

    Each row is the mean of 16 frames. The Newton fit maximises the likelihood, and is told the
    number of tones and the noise. A bin is one cycle in a frame, and the error is the median.
    """
    header(
        *("Samples", "Noise, dB", "Thresholds", "`auto`, dB", "Newton fit, dB"),
        *("Frequency error, bins", "The fit's"),
    )
    for n, noise_db in [(128, -20)] if run.quick else [(160, -20), (256, -20), (500, -10)]:
        for spread in (0, 0.7):
            trials = [
                _from_signs(run, rng, n, noise_db, spread) for _ in range(1 if run.quick else 16)
            ]
            snrs, misses = zip(*trials, strict=True)
            errors = (f"{error:.3f}" for error in np.median(np.hstack(misses), axis=1))
            row(n, noise_db, "Known" if spread else "Zero", *np.mean(snrs, axis=0), *errors)


def _from_signs(
    run: Run, rng: np.random.Generator, n: int, noise_db: float, spread: float
) -> tuple[list[float], Floats]:
    """The SNR of `auto` and of the fit, and by how many bins each misses each frequency."""
    frequencies, sizes = rng.random(3), np.array([1, 0.7, 0.5]) * np.exp(2j * np.pi * rng.random(3))
    truth = np.exp(2j * np.pi * np.outer(np.arange(n), frequencies)) @ sizes
    noise = 10 ** (noise_db / 20) * np.linalg.norm(sizes)
    thresholds = spread * rng.normal(size=2 * n)
    is_above = as_pairs(truth + noise * complex_normal(rng, n)) >= thresholds
    matrix, dither = Matrix(np.eye(n)), {"offsets": (-thresholds).tolist()}
    quantizer = {"kind": "sign", "dither": dither if spread else None}
    problem = Problem(sensing=matrix.sensing, quantizer=quantizer, complex=True)
    frames = recover(problem, [Frame(codes=is_above.astype(int))], matrix=matrix).frames
    fit, fitted = plain.newton_fit(2.0 * is_above - 1, thresholds, noise / np.sqrt(2), 3)
    listed = [tone.frequency for tone in frames[0].tones or []] or [0]
    misses = [
        n * np.abs((np.subtract.outer(frequencies, found) + 0.5) % 1 - 0.5).min(axis=1)
        for found in (listed, fitted)
    ]
    return [*run.judge(frames, truth[None]), angular_snrs(truth, fit)], np.array(misses)
