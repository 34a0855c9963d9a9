"""The sparse prior for coefficients that cannot be negative, or that differ in scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, expit, log_ndtr

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.priors.sparse import Sparse


@dataclass(frozen=True)
class Widths:
    """Each coefficient's slab variance, relative to the others'. Their mean is 1."""

    values: Floats


class ShapedSparse(Sparse):
    """Coefficient j is zero, or N(0, slab * widths[j]); in `nonnegative` frames, half of that."""

    def __init__(self, observed: Floats, widths: Widths, nonnegative: Mask) -> None:
        super().__init__(observed, len(widths.values))
        self.widths, self.nonnegative = widths, nonnegative
        self.chance = self.variances = np.zeros((len(observed), self.n), np.float32)

    def moments(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        widths, tau = self.widths.values, noise[:, None].astype(float)
        slab = self.slabs(noisy, tau)
        gain = slab / (slab + tau)
        deviation = np.sqrt(gain * tau)
        # The slab's posterior is `deviation` times N(z, 1), cut off below zero if nonnegative.
        z = gain * noisy / deviation
        log_ratios = (z**2 - np.log1p(slab / tau)) / 2
        shift, cut = np.zeros_like(z), self.nonnegative
        shift[cut] = np.sqrt(2 / np.pi) / erfcx(-z[cut] / np.sqrt(2))
        log_ratios[cut] += np.log(2) + log_ndtr(z[cut])
        mean = deviation * (z + shift)
        spread = deviation**2 * np.clip(1 - shift * (z + shift), 0, 1)
        chance = expit(np.log(self.rate / (1 - self.rate))[:, None] + self.pooled(log_ratios))
        self.chance = chance.astype(np.float32)
        self.variances = (chance * (spread + (1 - chance) * mean**2)).astype(np.float32)
        terms = [self.variances, chance, chance * (spread + mean**2) / widths]
        return (chance * mean).astype(np.float32), np.sum(terms, axis=2).astype(np.float32)

    def slabs(self, noisy: Floats, noise: Floats) -> Floats:
        """The variance of each coefficient, if it is not zero."""
        slabs: Floats = self.slab[:, None] * self.widths.values
        return slabs

    def pooled(self, log_ratios: Floats) -> Floats:
        """The nats that speak for each coefficient, given those of each one's own value."""
        return log_ratios

    def support(self, x: Floats) -> Mask:
        return self.chance > 0.5
