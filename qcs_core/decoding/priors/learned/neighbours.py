"""A learned prior whose windows span the borders between frames that follow each other."""

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.decoding.priors.learned.denoiser import LearningPatches
from qcs_core.decoding.priors.learned.learner import Learner


class Neighbours(LearningPatches):
    """Puts the frames back on the signal's own scale, end to end, and denoises those stretches.

    `stretches` has the frames of one in each row. `sizes` and `means` are the frames' norms and
    means in the signal's units, and are NaN where the sensor sent none.
    """

    def __init__(self, stretches: Ints, n: int, sizes: Floats, means: Floats) -> None:
        grid = (1, stretches.shape[1] * n)
        super().__init__(grid, Learner(grid, len(stretches)))
        self._stretches, self._sizes, self._means = stretches, sizes, means

    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        stretches, n = self._stretches, noisy.shape[1]
        is_centred = ~np.isnan(self._means)[:, None]
        noisy = noisy - is_centred * noisy.mean(axis=1, keepdims=True)
        # Signs leave the length of each estimate open, and only its sent norm settles it.
        length = np.sqrt(np.maximum(row_dots(noisy, noisy) - n * noise, 0.3 * n * noise))
        gains = (self._sizes / length)[stretches]
        offsets = np.nan_to_num(self._means)[stretches]
        offsets -= offsets.mean(axis=1, keepdims=True)
        unit = gains.mean(axis=1, keepdims=True)
        gains, offsets = (gains / unit)[..., None], (offsets / unit)[..., None]
        joined = (noisy[stretches] * gains + offsets).astype(np.float32).reshape(len(unit), -1)
        # A stretch has one level of noise, so one with loud and quiet frames loses to other models.
        levels = (noise[stretches] * np.square(gains[..., 0])).mean(axis=1).astype(np.float32)
        estimate, variance = super().denoise(joined, levels)

        x, freedom = np.zeros_like(noisy), np.ones_like(noise)
        x[stretches] = (estimate.reshape(*stretches.shape, n) - offsets) / gains
        shares = np.maximum(self._slopes.reshape(*stretches.shape, n).sum(axis=2), 1e-3)
        freedom[stretches] = (variance / levels / shares.sum(axis=1))[:, None] * shares
        return x - is_centred * x.mean(axis=1, keepdims=True), noise * freedom

    def _filter(self, frames: Floats, noise: Floats) -> Floats:
        estimate = super()._filter(frames, noise)
        self._slopes: Floats = estimate[1]
        return estimate
