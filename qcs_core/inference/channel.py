"""The measurement side: noise, then the quantizer, then corrupted codes. Both rates are learned."""

import numpy as np

from qcs_core.arrays import Batch, Floats
from qcs_core.engine.driver import Belief
from qcs_core.kernels.cell import cell_slopes, fine_slopes
from qcs_core.quantizers import MOST_COARSE_CELLS

_FIRST_GARBLED, _MOST_GARBLED = 0.02, 0.9
# Counted on top of the garbled codes that were found, so that the rate never reaches zero.
_UNSEEN_GARBLED = 0.05
# Keeps the likelihood of a far cell above zero in float32, even if the link is known to be clean.
_LEAST_GARBLED = 1e-9
# Standard errors by which the slopes must be too large before that is put down to noise.
_DOUBT = 1.0
# Keeps the slopes and their squares finite in float32.
_LEAST_VARIANCE = 1e-20
# Fine cells can be narrower than the rounding of a float32 product, which then acts as noise.
_ROUNDING_VARIANCE = 1e-12
# The least share of the noise that is kept in one step, under fine cells.
_STEEPEST_FALL = 0.1


class Channel(Batch):
    """Scores predictions of the products against their cells."""

    def __init__(self, lower: Floats, upper: Floats, observed: Floats, cell_count: int) -> None:
        self.lower, self.upper, self.observed, self.cell_count = lower, upper, observed, cell_count
        self.garbled = np.full(len(lower), _FIRST_GARBLED, np.float32)
        self.noise = np.zeros(len(lower), np.float32)
        self.log_likelihood = self.baseline = np.full(len(lower), np.nan, np.float32)
        self.updates, self.fine = 0, cell_count > MOST_COARSE_CELLS
        self._learns_garbled = True

    def assume_garbled(self, share: float) -> None:
        """Stop learning the share of the codes that were replaced by a random one."""
        self.garbled[:], self._learns_garbled = max(share, _LEAST_GARBLED), False

    def update(self, mean: Floats, variance: Floats, damping: Floats) -> tuple[Floats, Floats]:
        """Slopes of the log-likelihood at N(mean, variance), and each frame's total curvature."""
        cells = self.lower, self.upper, mean
        if self.fine:
            total = variance + self.noise + np.float32(_ROUNDING_VARIANCE)
            slopes, sums = fine_slopes(*cells, total, self.garbled)
        else:
            total = np.maximum(variance + self.noise, _LEAST_VARIANCE)
            slopes, sums = cell_slopes(*cells, total, self.garbled, self.cell_count)
        curvature, power, outliers, self.log_likelihood = sums
        # Outliers curve the likelihood the wrong way, which must not cancel the rest.
        curvature = np.maximum(curvature, 0.25 * power) + np.float32(1e-6)
        self.updates += 1
        if self.updates == 1:
            self.baseline = self.log_likelihood
            return slopes, curvature
        garbled = np.minimum((outliers + _UNSEEN_GARBLED) / self.observed, _MOST_GARBLED)
        self.garbled = self.garbled + self._learns_garbled * damping * (garbled - self.garbled)
        # If the variance is right, the squared slopes and the curvatures have the same sum.
        excess = power / curvature - _DOUBT / np.sqrt(curvature * total)
        if not self._learns_garbled:
            # Codes far from their prediction have no slope, so only more noise can bring them in.
            excess[outliers > 2 * self.garbled * self.observed + 0.5] = 2
        change = damping * total * (np.minimum(np.maximum(excess, 0.5), 2) - 1)
        if self.fine:
            # The noise may have 100 dB to fall, so a fall that is plainly due is not damped.
            kept = np.maximum(2 * power / curvature, _STEEPEST_FALL)
            change = np.where(kept < 0.5, (kept - 1) * self.noise, change)
        self.noise = np.maximum(self.noise + change, 0)
        return slopes, curvature

    def belief(self, error: Floats) -> Belief:
        return Belief(
            error=error + self.noise,
            noise=self.noise,
            flip_rate=self.garbled * (1 - 1 / self.cell_count),
            evidence=(self.log_likelihood - self.baseline) / self.observed,
            unseen=np.zeros_like(error),
        )
