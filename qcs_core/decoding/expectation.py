"""Whether a frame is what a learned prior expects. Every frame is asked, so this must be cheap."""

import functools
from typing import NamedTuple

import numpy as np

from qcs_core.arrays import Floats, Mask, Scalars
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.kernels.compiling import kernel

# Three things speak of an event: an error that is some times the prior's usual one; a peak in what
# the prior leaves over, some nats above the height that noise reaches; and codes that were called
# garbled, beyond the share that healthy frames have. A frame is unexpected if their shares of these
# bars add up to 1, as in about one healthy frame in a hundred.
_MAX_ERROR_RATIO, _MAX_PEAK_NATS, _MAX_FLIPS, _USUAL_FLIPS = 3.5, 9.0, 0.04, 0.0075
# The shares of noise at which the usual error is worked out. Under less, a prior knows no finer
# detail, so none is looked for. Under more, it knows nothing.
_NOISES = np.geomspace(0.1, 1, 4).astype(np.float32)


class Expectation(NamedTuple):
    is_met: Mask
    excess: Floats
    """The error, as a share of that which alone would make the frame unexpected."""


def expectation(mixtures: tuple[Mixture, ...], estimate: Estimate) -> Expectation:
    belief, n = estimate.belief, estimate.x.shape[1]
    held_out = belief.held_out
    assert held_out is not None
    assert held_out.samples is not None
    left_over = np.asarray(held_out.samples - estimate.x, np.float32)
    figures = np.array([held_out.sample_variance, belief.error, belief.flip_rate], np.float32)
    spectra, x = np.fft.rfft(left_over, 2 * n), np.asarray(estimate.x, np.float32)
    doubt, excess = _weigh(x, left_over, spectra, figures, _NOISES, _usual_errors(mixtures))
    return Expectation(doubt < 1, excess)


@functools.lru_cache(maxsize=8)
def _usual_errors(mixtures: tuple[Mixture, ...]) -> Floats:
    """The share of the power that they lose of their own frames, under each of `_NOISES`."""
    return np.asarray(_NOISES * np.min([own.gain(_NOISES) for own in mixtures], axis=0), np.float32)


@kernel
def _weigh(
    x: Floats, left_over: Floats, spectra: Scalars, figures: Floats, noises: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    count, n = x.shape
    doubt, excess = np.empty(count), np.empty(count)
    for i in range(count):
        total = energy = rest = peak = 0.0
        for j in range(n):
            total, energy = total + x[i, j], energy + x[i, j] * x[i, j]
            rest += left_over[i, j] * left_over[i, j]
        for value in spectra[i]:
            peak = max(peak, value.real * value.real + value.imag * value.imag)
        energy -= total * total / n
        noise, k = min(max(figures[0, i] * n / energy, noises[0]), noises[-1]), 1
        while k < len(noises) - 1 and noises[k] < noise:
            k += 1
        slope = (errors[k] - errors[k - 1]) / (noises[k] - noises[k - 1])
        usual = energy * (errors[k] + slope * (noise - noises[k]))
        # A tone of under half the usual error is not worth a search, however well it shows.
        nats = max(peak / rest - np.log(n), 0.0) if 4 * peak > n * usual else 0.0
        excess[i] = figures[1, i] / (_MAX_ERROR_RATIO * usual)
        flips = max(figures[2, i] - _USUAL_FLIPS, 0.0)
        doubt[i] = excess[i] + nats / _MAX_PEAK_NATS + flips / _MAX_FLIPS
    return doubt, excess
