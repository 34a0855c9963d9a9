"""The measurement side: noise, then the quantizer, then corrupted codes. Both rates are learned."""

import numpy as np

from qcs_core.arrays import Batch, Floats
from qcs_core.decoding.estimate import Belief, HeldOut
from qcs_core.kernels.cell import cell_slopes, fine_slopes
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import at_least, at_most
from qcs_core.quantizers import MOST_COARSE_CELLS

FIRST_GARBLED, MOST_GARBLED = 0.02, 0.9
# Counted on top of the garbled codes that were found, so that the rate never reaches zero.
UNSEEN_GARBLED = 0.05
# Keeps the likelihood of a far cell above zero in float32, even if the link is known to be clean.
LEAST_GARBLED = 1e-9
# Standard errors by which the slopes must be too large before that is put down to noise.
_DOUBT = 1.0
# Keeps the slopes and their squares finite in float32.
_LEAST_VARIANCE = 1e-20
# Fine cells can be narrower than the rounding of a float32 product, which then acts as noise.
ROUNDING_VARIANCE = 1e-12
# The least share of the noise that is kept in one step, under fine cells.
_STEEPEST_FALL = 0.1


class Likelihood(Batch):
    """Scores predictions of the products against their cells."""

    def __init__(self, lower: Floats, upper: Floats, observed: Floats, cell_count: int) -> None:
        self.lower, self.upper, self.observed, self.cell_count = lower, upper, observed, cell_count
        self.garbled = np.full(len(lower), FIRST_GARBLED, np.float32)
        self.noise = np.zeros(len(lower), np.float32)
        self.log_likelihood = self.baseline = np.full(len(lower), np.nan, np.float32)
        self.updates, self.fine = 0, cell_count > MOST_COARSE_CELLS
        self._learns_garbled = True

    def assume_garbled(self, share: float) -> None:
        """Stop learning the share of the codes that were replaced by a random one."""
        self.garbled[:], self._learns_garbled = max(share, LEAST_GARBLED), False

    def update(self, mean: Floats, variance: Floats, damping: Floats) -> tuple[Floats, Floats]:
        """Slopes of the log-likelihood at N(mean, variance), and each frame's total curvature."""
        cells = self.lower, self.upper, mean
        if self.fine:
            total = variance + self.noise + np.float32(ROUNDING_VARIANCE)
            slopes, sums = fine_slopes(*cells, total, self.garbled)
        else:
            total = np.maximum(variance + self.noise, _LEAST_VARIANCE)
            slopes, sums = cell_slopes(*cells, total, self.garbled, self.cell_count)
        self.updates += 1
        self.log_likelihood = sums[3]
        if self.updates == 1:
            # Nothing has been predicted yet, so there is nothing to learn from.
            self.baseline, damping = self.log_likelihood, 0 * damping
        rates = self.garbled, self.noise, self._learns_garbled
        return slopes, _learn(sums, total, self.observed, damping, self.fine, *rates)

    def belief(self, error: Floats, held_out: HeldOut) -> Belief:
        return Belief(
            error=error + self.noise,
            noise=self.noise,
            flip_rate=self.garbled * (1 - 1 / self.cell_count),
            evidence=(self.log_likelihood - self.baseline) / self.observed,
            unseen=np.zeros_like(error),
            held_out=held_out,
        )


@kernel
def _learn(
    sums: Floats,
    totals: Floats,
    observed: Floats,
    damping: Floats,
    fine: bool,
    garbled: Floats,
    noise: Floats,
    learns_garbled: bool,
) -> Floats:
    """Update `garbled` and `noise` from the sums of `cell_slopes`, and return the curvatures."""
    curvatures = np.empty(len(totals), np.float32)
    for i in range(len(totals)):
        power, outliers, total = sums[1, i], sums[2, i], totals[i]
        # Outliers curve the likelihood the wrong way, which must not cancel the rest.
        curvature = curvatures[i] = at_least(sums[0, i], 0.25 * power) + 1e-6
        # If the variance is right, the squared slopes and the curvatures have the same sum.
        excess = power / curvature - _DOUBT / np.sqrt(curvature * total)
        if learns_garbled:
            found = at_most((outliers + UNSEEN_GARBLED) / observed[i], MOST_GARBLED)
            garbled[i] += damping[i] * (found - garbled[i])
        elif outliers > 2 * garbled[i] * observed[i] + 0.5:
            # Codes far from their prediction have no slope, so only more noise can bring them in.
            excess = 2.0
        change = damping[i] * total * (at_most(at_least(excess, 0.5), 2.0) - 1)
        # With fine cells the noise may have 100 dB to fall, so a fall that is plainly due is not
        # damped.
        kept = at_least(2 * power / curvature, _STEEPEST_FALL)
        if fine and kept < 0.5:
            change = (kept - 1) * noise[i]
        noise[i] = at_least(noise[i] + change, 0.0)
    return curvatures
