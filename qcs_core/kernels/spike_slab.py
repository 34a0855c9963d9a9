"""The posterior of coefficients that are either zero or Gaussian."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import HALF, ONE, ZERO, clip, decay

# A posterior mean below this many noise deviations is returned as zero, so products can skip it.
NEGLIGIBLE_MEAN = float32(0.02)


@kernel
def spike_slab_means(
    noisy: Floats, noise: Floats, rate: Floats, slab: Floats
) -> tuple[Floats, Floats]:
    """Posterior means of x, given noisy = x + N(0, noise) and x ~ N(0, slab) with chance `rate`.

    `noise`, `rate` and `slab` have one value per frame. Returns the means, and three sums per
    frame: the posterior variances, the chances of not being zero, and the second moments.
    """
    frames, n = noisy.shape
    means = np.empty((frames, n), float32)
    sums = np.empty((3, frames), float32)
    for frame in range(frames):
        row, out = noisy[frame], means[frame]
        gain = slab[frame] / (slab[frame] + noise[frame])
        spread, steepness = gain * noise[frame], HALF * gain / noise[frame]
        bias = np.log(rate[frame] / (ONE - rate[frame])) - HALF * np.log1p(
            slab[frame] / noise[frame]
        )
        negligible = NEGLIGIBLE_MEAN * gain * np.sqrt(noise[frame] * (ONE - rate[frame]))
        variance = active = energy = ZERO
        for j in range(n):
            log_odds = clip(bias + steepness * row[j] * row[j], float32(30))
            odds = decay(abs(log_odds))
            likelier = ONE / (ONE + odds)
            chance = likelier if log_odds > ZERO else odds * likelier
            value = gain * row[j]
            variance += chance * spread + odds * likelier * likelier * value * value
            active += chance
            energy += chance * (spread + value * value)
            out[j] = chance * value if abs(chance * value) > negligible else ZERO
        sums[0, frame], sums[1, frame], sums[2, frame] = variance, active, energy
    return means, sums
