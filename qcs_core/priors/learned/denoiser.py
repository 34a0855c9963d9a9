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


class Patches(Denoiser):
    """Denoises each frame's overlapping windows, after taking out its offset and amplitude."""

    separable = False
    tolerance = 0.15

    def __init__(
        self, grid: Grid, mixtures: tuple[Mixture, ...], *, local: bool, steps: int = 0
    ) -> None:
        self.grid, self.mixtures, self.local = grid, mixtures, local
        self.steps = steps

    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        n = noisy.shape[1]
        offset = noisy.mean(axis=1)
        centred = noisy - offset[:, None]
        power = np.maximum(row_dots(centred, centred) / n - noise, 0.3 * noise)
        frames = (centred / np.sqrt(power)[:, None]).reshape(-1, *self.grid)
        relative = np.maximum(noise / power, _LEAST_NOISE)
        # A frame that has diverged stays non-finite below, and must not spoil the others here.
        broken = ~np.isfinite(power + relative)
        frames[broken], relative[broken] = 0, 1
        shape, slopes = self._filter(frames, relative)

        trust = np.maximum(1 - _OFFSET_DOUBT**2 * noise / (n * offset**2 + 1e-30), 0)
        shape = shape.reshape(-1, n)
        shape -= shape.mean(axis=1, keepdims=True)
        x = shape * np.sqrt(power)[:, None] + (trust * offset)[:, None]
        return x, noise * np.maximum(slopes.sum(axis=(1, 2)) + trust, 1)

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        self.steps += 1
        if self.steps <= _ROUGH_STEPS:
            return filter_frames(frames, noise, self.mixtures[:1], local=False)[0]
        return filter_frames(frames, noise, self.mixtures, local=self.local)[0]


class RememberingPatches(Patches):
    """Also keeps what it was last given, for the prior's memory."""

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        self.frames, self.noise = frames, noise
        return super()._filter(frames, noise)


class LearningPatches(Patches):
    """Refits the mixtures to what it is given before it denoises that."""

    def __init__(self, grid: Grid, learner: Learner) -> None:
        super().__init__(grid, (), local=False)
        self.learner = learner

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        self.learner.learn(frames, noise)
        return self.learner.filter(frames, noise)
