"""The Bernoulli-Gaussian prior, with its rate and variance learned for each frame by EM.

Vila and Schniter, "Expectation-Maximization Gaussian-Mixture Approximate Message Passing".
"""

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import at_least, at_most
from qcs_core.kernels.spike_slab import spike_slab_means

# The first guess at the number of coefficients, per measurement.
_FIRST_SHARE = 0.02
# Where the cells do not fix the scale, EM lets it drift. The energy stays within this factor of 1.
_FARTHEST = 1e8


class Sparse(Denoiser):
    """Each coefficient is N(0, slab) with chance `rate`, and zero otherwise."""

    def __init__(self, observed: Floats, n: int) -> None:
        self.n = n
        self.rate = np.clip(_FIRST_SHARE * observed / n, 0.5 / n, 0.5)
        self.slab = 1 / (n * self.rate)
        self.noise = np.ones_like(observed)

    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        self.noise = noise
        x, sums = self.moments(noisy, noise)
        _learn(sums, self.n, self.rate, self.slab)
        return x, sums[0]

    def moments(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The posterior means, and each frame's total variance, support size and energy."""
        return spike_slab_means(noisy, noise, self.rate, self.slab)

    def support(self, x: Floats) -> Mask:
        gain = self.slab / (self.slab + self.noise)
        log_odds_at_zero = (
            np.log(self.rate / (1 - self.rate)) - np.log1p(self.slab / self.noise) / 2
        )
        # Where the odds are even, the posterior mean is half the slab's.
        border = np.sqrt(np.maximum(-log_odds_at_zero, 0) * gain * self.noise / 2)
        likely: Mask = np.abs(x) > border[:, None]
        return likely


@kernel
def _learn(sums: Floats, n: int, rate: Floats, slab: Floats) -> None:
    """One step of EM, from the sums of `Sparse.moments`."""
    for i in range(len(rate)):
        active = at_least(sums[1, i], 0.5)
        rate[i] = at_most(active / n, 0.99)
        slab[i] = at_most(at_least(sums[2, i], 1 / _FARTHEST), _FARTHEST) / active
