"""Plain decoders of tones. Each is told what it needs: the number of tones, the noise, a weight."""

import numpy as np
import scipy.linalg
import scipy.optimize
from scipy.special import log_ndtr

from qcs_core.arrays import Floats, Ints, Scalars
from qcs_core.operators.pairs import as_pairs


def soft_thresholding(places: Ints, values: Scalars, n: int, last_share: float) -> Scalars:
    """Iterative soft thresholding on a doubled grid, as NMR programs do it.

    The threshold falls from the largest peak to `last_share` of it.
    """
    x = np.zeros(2 * n, complex)
    x[places] = values
    for threshold in np.abs(np.fft.fft(x)).max() * np.geomspace(1, last_share, 300):
        spectrum = np.fft.fft(x)
        x = np.fft.ifft(spectrum * np.maximum(1 - threshold / (np.abs(spectrum) + 1e-300), 0))
        x[places] = values
    return x[:n]


def hankel_fit(places: Ints, values: Scalars, start: Scalars, rank: int) -> Scalars:
    """Project in turn on Hankel matrices of this rank and on the samples, as in Cadzow's method."""
    x, n = start.copy(), len(start)
    index = np.arange(n // 2)[:, None] + np.arange(n - n // 2 + 1)
    right = scipy.linalg.svd(x[index])[2][:rank]
    for _ in range(150):
        x[places] = values
        left = np.linalg.qr(x[index] @ right.conj().T)[0]
        right = left.conj().T @ x[index]
        low = (left @ right).ravel()
        sums = np.bincount(index.ravel(), low.real) + 1j * np.bincount(index.ravel(), low.imag)
        x = sums / np.bincount(index.ravel())
    return x


def newton_fit(
    signs: Floats, thresholds: Floats, deviation: float, count: int
) -> tuple[Scalars, Floats]:
    """The signal and frequencies of `count` complex tones, from the signs of I and Q.

    Each tone starts at the peak of the likelihood's slope, and then all are refined together by
    quasi-Newton steps on the probit likelihood, with a weak penalty on their amplitudes.
    """
    n = len(signs) // 2
    times = np.arange(n) - (n - 1) / 2

    def parts(numbers: Floats) -> tuple[Scalars, Scalars]:
        bins, real, imaginary = numbers.reshape(-1, 3).T
        return np.exp(2j * np.pi * np.outer(times, bins) / n), real + 1j * imaginary

    def fit(x: Scalars) -> tuple[float, Scalars]:
        margins = signs * (as_pairs(x) - thresholds) / deviation
        logs = log_ndtr(margins)
        slopes = signs * np.exp(-(margins**2) / 2 - logs) / np.sqrt(2 * np.pi) / deviation
        return float(logs.sum()), slopes[::2] + 1j * slopes[1::2]

    def cost(numbers: Floats) -> tuple[float, Floats]:
        waves, sizes = parts(numbers)
        likelihood, slopes = fit(waves @ sizes)
        by_size = sizes - slopes @ waves.conj()
        by_bin = -np.real(slopes.conj() * 2j * np.pi * times / n @ waves * sizes)
        penalty = np.vdot(sizes, sizes).real / 2
        return penalty - likelihood, np.column_stack([by_bin, by_size.real, by_size.imag]).ravel()

    numbers, x = np.empty(0), np.zeros(n, complex)
    for _ in range(count):
        peak = np.abs(np.fft.fft(fit(x)[1], 8 * n)).argmax() / 8
        numbers = scipy.optimize.minimize(cost, np.append(numbers, [peak, 0, 0]), jac=True).x
        x = np.matmul(*parts(numbers))
    return x, numbers[::3] / n
