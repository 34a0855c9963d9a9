"""A frame has few coefficients in a basis or a dictionary."""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.bases import Identity
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.methods.full_covariance.job import Job
from qcs_core.decoding.methods.full_covariance.joint_job import fit_jointly
from qcs_core.decoding.methods.full_covariance.pursuit import fit_sparse
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.standings import MOST, Candidate, Part, Standings

CLOSE = 0.05
"""An estimate is close if its error is below this share of the energy."""
# A frame looks sparse if less than this share of its error is put down to noise, and its support
# is less dense and less clustered than this. Real signals cluster in any basis.
_NOISY, _DENSE, _CLUSTERED = 0.75, 0.15, 0.3


class Sparse(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Of the searches with the full covariance, only that for spikes needs no dense copy."""
        inputs = standings.inputs
        if inputs.matrix.stays_sparse and self.basis.kind != "identity":
            frames = frames & (not self.attempt.method(inputs).is_full or inputs.basis.fixed)
        return super().wants(standings, frames & (standings.has_mean | (not self.centred)))

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs, jobs = replace(part.inputs, prior=None).over(self.basis), list(part.jobs.values())
        method, garbled, fits = self.attempt.method(inputs), self.attempt.garbled(inputs), []
        if not method.is_full:
            estimate = method.decode(inputs, jobs)
        elif method.shared_support or inputs.matrix.stays_sparse or not inputs.has_real_samples:
            estimate = Estimate.join(
                [fit_jointly(method, job.over_atoms(), garbled) for job in inputs.split(jobs)]
            )
        else:
            job = Job(inputs, method.max_iterations, garbled)
            # Taking out the mean leaves a signal of both signs. Its result is only clipped.
            positive = ~inputs.cells.centred & method.nonnegative & isinstance(self.basis, Identity)
            fits = [
                fit_sparse(
                    job.columns, job.sites(row, noise=1), job.effort, nonnegative=is_positive
                )
                for row, is_positive in enumerate(positive.tolist())
            ]
            estimate = job.estimate(fits)
        claim = estimate.claim
        final = is_sparse(estimate) & (claim.noise < _NOISY * claim.error)
        if fits:
            final = np.where([fit.noiseless for fit in fits], final, False) | (
                is_scattered(estimate) & (estimate.relative_error() < 1e-10)
            )
        if method.shared_support:
            # The frames of a job stand or fall together.
            final = np.concatenate(
                [np.full_like(final[job], final[job].mean() >= MOST) for job in jobs]
            )
        return Candidate(estimate, method, self.basis, final, fits=fits)


def is_sparse(estimate: Estimate) -> Mask:
    """Which frames come close with a small, scattered support."""
    return is_scattered(estimate) & (estimate.relative_error() < CLOSE)


def is_scattered(estimate: Estimate) -> Mask:
    """Which frames have a small support whose coefficients seldom lie side by side."""
    support = estimate.support
    assert support is not None
    count = support.sum(axis=1)
    crowded = (support[:, 2:] & (support[:, 1:-1] | support[:, :-2])).sum(axis=1)
    scattered: Mask = (count < _DENSE * support.shape[1]) & (
        crowded <= count * (_CLUSTERED + 2 * count / support.shape[1])
    )
    return scattered
