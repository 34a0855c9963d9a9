"""The learned prior as a part of message passing."""

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.priors.learned.blending import filter_frames
from qcs_core.decoding.priors.learned.learner import Learner
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.decoding.priors.learned.windows import Grid
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import at_least

# A frame's offset is believed once it stands this many standard errors from zero.
_OFFSET_DOUBT = 2.0
# Variances this far below the signal's are lost to float32 when likelihoods are compared.
_LEAST_NOISE = 1e-5
# The first steps only need a rough estimate, which the cheapest mixture gives. Its short windows
# find nothing, though, if there are more than this many samples for each measurement.
_ROUGH_STEPS, _ROUGH_SAMPLES = 3, 8
# What the mixtures leave over counts as signal once it is this many times the known noise. It is
# overstated a little, or else the channel would go on discarding a part of it as its own noise.
_UNEXPECTED, _OVERSTATED = 1.25, 1.15


def are_few(measurements: int, samples: int) -> bool:
    return _ROUGH_SAMPLES * measurements < samples


class Patches(Denoiser):
    """Denoises each frame's overlapping windows, after taking out its offset and amplitude.

    A frame is what the mixtures describe plus a white part, whose variance is learned for each
    frame. So fine measurements still show whatever the prior has never seen.
    """

    separable = False
    tolerance = 0.15

    def __init__(
        self, grid: Grid, mixtures: tuple[Mixture, ...], *, local: bool, measurements: int = 0
    ) -> None:
        """If `measurements` is given, it is to decode that many from the start."""
        self.grid, self.mixtures, self.local = grid, mixtures, local
        self.rough_steps = _ROUGH_STEPS * (not are_few(measurements, grid[0] * grid[1]))
        self.white: Floats | None = None

    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        if self.white is None:
            self.white = np.zeros_like(noise)
        rows, scales = _standardise(noisy, noise, self.white)
        frames = rows.reshape(-1, *self.grid)
        self._see(frames, scales[2])
        estimate = self._filter(frames, scales[3]).reshape(2, *rows.shape)
        return _restore(rows, scales, estimate, noise, self.white)

    def _see(self, frames: Floats, noise: Floats) -> None:
        """Take note of the frames that are about to be filtered."""

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        if self.rough_steps:
            self.rough_steps -= 1
            return filter_frames(frames, noise, self.mixtures[:1], local=False)[0]
        return filter_frames(frames, noise, self.mixtures, local=self.local)[0]


class RememberingPatches(Patches):
    """Also keeps what it was last given, for the prior's memory."""

    def _see(self, frames: Floats, noise: Floats) -> None:
        self.frames, self.noise = frames, noise


class LearningPatches(Patches):
    """Refits the mixtures to what it is given before it denoises that."""

    def __init__(self, grid: Grid, learner: Learner) -> None:
        super().__init__(grid, (), local=False)
        self.learner = learner

    def _see(self, frames: Floats, noise: Floats) -> None:
        self.learner.learn(frames, noise)

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        return self.learner.filter(frames, noise)


@kernel
def _standardise(noisy: Floats, noise: Floats, white: Floats) -> tuple[Floats, Floats]:
    """The frames with mean 0 and a signal of mean square 1, and four values for each.

    Those are its offset, its power, and its new noise without and with the `white` part.
    """
    count, n = noisy.shape
    frames, scales = np.empty((count, n), np.float32), np.empty((4, count), np.float32)
    for i in range(count):
        row, out, offset, energy = noisy[i], frames[i], 0.0, 0.0
        for j in range(n):
            offset += row[j]
        offset /= n
        for j in range(n):
            out[j] = row[j] - offset
            energy += out[j] * out[j]
        power = at_least(energy / n - noise[i], 0.3 * noise[i])
        relative = at_least(noise[i] / power, _LEAST_NOISE)
        total, factor = relative + white[i], np.float32(1 / np.sqrt(power))
        # A frame that has diverged stays non-finite in its power, and must not spoil the others.
        sound = power + total < np.inf
        for j in range(n):
            out[j] = out[j] * factor if sound else np.float32(0)
        scales[0, i], scales[1, i] = offset, power
        scales[2, i], scales[3, i] = (relative, total) if sound else (1.0, 1.0)
    return frames, scales


@kernel
def _restore(
    frames: Floats, scales: Floats, estimate: Floats, noise: Floats, white: Floats
) -> tuple[Floats, Floats]:
    """x and its total variance, from the mixtures' `estimate` of frames that `_standardise` gave.

    What they leave over updates `white`, and that share of it goes back into x.
    """
    count, n = frames.shape
    x, variance = np.empty((count, n), np.float32), np.empty(count, np.float32)
    for i in range(count):
        offset, power, relative = scales[0, i], scales[1, i], scales[2, i]
        frame, shape, slopes, out = frames[i], estimate[0, i], estimate[1, i], x[i]
        freedom = left_over = mean = 0.0
        for j in range(n):
            freedom += slopes[j]
            left_over += (frame[j] - shape[j]) * (frame[j] - shape[j])
        expected = (_UNEXPECTED + 2 * np.sqrt(2 / n)) * relative
        white[i] = _OVERSTATED * at_least(left_over / at_least(n - freedom, 1.0) - expected, 0.0)
        gain = np.float32(at_least(1 - noise[i] / (power * (relative + white[i])), 0.0))
        for j in range(n):
            out[j] = shape[j] + gain * (frame[j] - shape[j])
            mean += out[j]
        trust = at_least(1 - _OFFSET_DOUBT**2 * noise[i] / (n * offset * offset + 1e-30), 0.0)
        centre, size, shift = np.float32(mean / n), np.sqrt(power), np.float32(trust * offset)
        for j in range(n):
            out[j] = (out[j] - centre) * size + shift
        variance[i] = noise[i] * at_least(freedom + gain * (n - freedom) + trust, 1.0)
    return x, variance
