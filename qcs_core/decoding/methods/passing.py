"""The state that GAMP and VAMP share: a likelihood, a denoiser, damping, and when to stop."""

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.estimate import Estimate, HeldOut
from qcs_core.decoding.likelihood.shared_variance import Likelihood
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.solver import SolverInput
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.steps import measure_step

# Damping is multiplied by this whenever a frame turns back on its last step.
_SLOWER, _SLOWEST = 0.75, 0.02
# An error with d degrees of freedom is typically d / (d + this) of its mean: rare large errors
# make up the rest. Fitted to sparse signals with 3 to 60 coefficients.
_SKEW = 7
# Under fine cells, float32 rounding alone moves x by up to this share of its energy.
_ROUNDING = 1e-13


class Passing(Iteration):
    """`variance` is the total posterior variance of each frame's x."""

    def __init__(
        self,
        inputs: SolverInput,
        likelihood: Likelihood,
        denoiser: Denoiser,
        *,
        damping: float,
        tolerance: float | None,
        garbled: float | None,
    ) -> None:
        frames, n = len(inputs.cells), inputs.matrix.shape[1]
        self.likelihood, self.denoiser = likelihood, denoiser
        if garbled is not None:
            likelihood.assume_garbled(garbled)
        self.tolerance = denoiser.tolerance if tolerance is None else tolerance
        self.scale_free = inputs.cells.scale_free
        self.x = np.zeros((frames, n), np.float32)
        self.last_step: Floats = np.zeros_like(self.x)
        self.noisy: Floats = np.zeros_like(self.x)
        self.variance = self.noise = np.ones(frames, np.float32)
        self.prediction = np.zeros_like(likelihood.lower)
        """Each product as the other measurements predict it, with `prediction_variance`."""
        self.prediction_variance = np.ones(frames, np.float32)
        self.relative_noise = np.ones(frames, np.float32)
        self.damping = np.full(frames, damping, np.float32)

    def denoise(self, noisy: Floats, noise: Floats) -> Mask:
        """Move x to the posterior mean, and say which frames have settled."""
        old, self.noisy, self.noise = self.x, noisy, noise
        self.x, self.variance = self.denoiser.denoise(noisy, noise)
        # Signs cannot tell a change of length, so then only a change of direction counts.
        sums = measure_step(self.x, old, self.last_step, self.scale_free)
        limits = float(self.tolerance), _ROUNDING * self.likelihood.fine
        settled = _judge(sums, self.variance, noise, self.relative_noise, self.damping, *limits)
        # The first steps can be small because nothing has been learned yet.
        return settled if self.likelihood.updates > 3 else np.zeros_like(settled)

    def held_out(self) -> HeldOut:
        variance = self.prediction_variance + self.likelihood.noise
        cost = np.zeros_like(variance)
        return HeldOut(self.prediction, variance[:, None], cost, self.noisy, self.noise)

    def estimate(self) -> Estimate:
        freedom = self.variance / self.noise
        belief = self.likelihood.belief(
            self.variance * freedom / (freedom + _SKEW), self.held_out()
        )
        return Estimate(self.x, self.denoiser.support(self.x), belief)


@kernel
def _judge(
    sums: Floats,
    variance: Floats,
    noise: Floats,
    relative_noise: Floats,
    damping: Floats,
    tolerance: float,
    rounding: float,
) -> Mask:
    """Which frames have settled, by the sums of `measure_step`. It updates the last two arrays."""
    settled = np.empty(len(noise), np.bool_)
    for i in range(len(noise)):
        change, agreement, energy = sums[0, i], sums[1, i], sums[2, i]
        allowed = tolerance**2 * damping[i] * (variance[i] + 1e-12 * energy) + rounding * energy
        # x can stand still while the variances are still falling, slowly if they are much damped.
        previous, relative_noise[i] = relative_noise[i], noise[i] / (energy + variance[i])
        fall = 2 * tolerance if damping[i] > 0.5 else min(2 * tolerance, 0.15)
        is_falling = relative_noise[i] < (1 - fall) * previous
        settled[i] = change < allowed and not is_falling
        if agreement < 0 and damping[i] > _SLOWEST:
            damping[i] *= _SLOWER
    return settled
