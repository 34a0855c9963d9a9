"""The learned prior as a part of message passing."""

import numpy as np

from qcs_core.arrays import Floats, row_dots
from qcs_core.priors.denoiser import Denoiser
from qcs_core.priors.learned.blending import filter_frames
from qcs_core.priors.learned.learner import Learner
from qcs_core.priors.learned.mixture import Mixture
from qcs_core.priors.learned.windows import Grid

# A frame's offset is believed once it stands this many standard errors from zero.
_OFFSET_DOUBT = 2.0
# Variances this far below the signal's are lost to float32 when likelihoods are compared.
_LEAST_NOISE = 1e-5
# The first steps only need a rough estimate, which the cheapest mixture gives.
_ROUGH_STEPS = 3
# What the mixtures leave over counts as signal once it is this many times the known noise. It is
# overstated a little, or else the channel would go on discarding a part of it as its own noise.
_UNEXPECTED, _OVERSTATED = 1.25, 1.15


class Patches(Denoiser):
    """Denoises each frame's overlapping windows, after taking out its offset and amplitude.

    A frame is what the mixtures describe plus a white part, whose variance is learned for each
    frame. So fine measurements still show whatever the prior has never seen.
    """

    separable = False
    tolerance = 0.15

    def __init__(
        self, grid: Grid, mixtures: tuple[Mixture, ...], *, local: bool, steps: int = 0
    ) -> None:
        self.grid, self.mixtures, self.local = grid, mixtures, local
        self.steps = steps
        self.white: Floats | float = 0.0

    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        n = noisy.shape[1]
        offset = noisy.mean(axis=1)
        centred = noisy - offset[:, None]
        power = np.maximum(row_dots(centred, centred) / n - noise, 0.3 * noise)
        frames = (centred / np.sqrt(power)[:, None]).reshape(-1, *self.grid)
        relative = np.maximum(noise / power, _LEAST_NOISE)
        total = relative + self.white
        # A frame that has diverged stays non-finite below, and must not spoil the others here.
        broken = ~np.isfinite(power + total)
        frames[broken], relative[broken], total[broken] = 0, 1, 1
        self._see(frames, relative)
        shape, slopes = self._filter(frames, total)
        shape, freedom = shape.reshape(-1, n), slopes.sum(axis=(1, 2))

        rest = frames.reshape(-1, n) - shape
        left_over = row_dots(rest, rest) / np.maximum(n - freedom, 1)
        expected = (_UNEXPECTED + 2 * (2 / n) ** 0.5) * relative
        self.white = _OVERSTATED * np.maximum(left_over - expected, 0)
        gain = np.maximum(1 - noise / (power * (relative + self.white)), 0)
        shape += gain[:, None] * rest
        freedom += gain * (n - freedom)

        trust = np.maximum(1 - _OFFSET_DOUBT**2 * noise / (n * offset**2 + 1e-30), 0)
        shape -= shape.mean(axis=1, keepdims=True)
        x = shape * np.sqrt(power)[:, None] + (trust * offset)[:, None]
        return x, noise * np.maximum(freedom + trust, 1)

    def _see(self, frames: Floats, noise: Floats) -> None:
        """Take note of the frames that are about to be filtered."""

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        self.steps += 1
        if self.steps <= _ROUGH_STEPS:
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
