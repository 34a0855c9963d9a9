"""A frame has few coefficients in a basis or a dictionary."""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.bases import Identity
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.methods.full_covariance.joint_job import fit_jointly
from qcs_core.decoding.methods.full_covariance.pursuit import fit_sparse
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.standings import MOST_FRAMES, Candidate, Part, Standings

CLOSE_ERROR = 0.05
"""An estimate is close if its error is below this share of the energy."""
# A frame looks sparse if less than this share of its error is put down to noise, and its support
# is less dense and less clustered than this. Real signals cluster in any basis.
_NOISY, _DENSE, _CLUSTERED = 0.75, 0.15, 0.3
# A support can explain a real signal's bursts better than a spectrum does, and still be far off
# between the measurements. It then gains less than this many nats for each coefficient.
BURST_NATS = 3
# Under a matrix that needs the full covariance, a fit with more error than this may be an alias.
ALIAS_ERROR = 1e-3


class Sparse(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Of the searches with the full covariance, only that for spikes needs no dense copy."""
        inputs = standings.inputs
        if inputs.matrix.stays_sparse and self.basis.kind != "identity":
            frames = frames & (not self.attempt.method(inputs).is_full or inputs.basis.fixed)
        if self.centred:
            return frames & (standings.means is not None and standings.means.known[:, 0] != 0)
        return frames

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs, jobs = replace(part.inputs, prior=None).over(self.basis), list(part.jobs.values())
        method = self.attempt.method(inputs)
        if not method.is_full:
            estimate = method.decode(inputs, jobs)
        elif method.shared_support or inputs.matrix.stays_sparse or not inputs.has_real_samples:
            each = (self.attempt.job(job.over_atoms()) for job in inputs.split(jobs))
            estimate = Estimate.join(
                [fit_jointly(job, shared_support=method.shared_support) for job in each]
            )
        else:
            job = self.attempt.job(inputs)
            # Taking out the mean leaves a signal of both signs. Its result is only clipped.
            positive = ~inputs.cells.centred & method.nonnegative & isinstance(self.basis, Identity)
            fits = [
                fit_sparse(
                    job.columns, job.sites(row, noise=1), job.effort, nonnegative=is_positive
                )
                for row, is_positive in enumerate(positive.tolist())
            ]
            estimate = job.estimate(fits)
            assert estimate.belief.held_out is not None
            estimate.belief.held_out.cost += BURST_NATS * np.array([f.support.sum() for f in fits])
        belief = estimate.belief
        final = is_sparse(estimate) & (belief.noise < _NOISY * belief.error)
        if method.is_full:
            final = is_scattered(estimate) & (estimate.relative_error() < ALIAS_ERROR)
        if method.shared_support:
            # The frames of a job stand or fall together.
            final = np.concatenate(
                [np.full_like(final[job], final[job].mean() >= MOST_FRAMES) for job in jobs]
            )
        if self.attempt.second_opinion and not method.shared_support:
            sure = np.isin(np.arange(len(standings.job)), part.rows[final])
            standings.disqualify(sure, lambda other: not other.method.is_full)
        if self.attempt.sparse_only:
            # A few spikes that meet all the codes say more than the few codes that are scored.
            sure = np.isin(
                np.arange(len(standings.job)),
                part.rows[is_sparse(estimate) & isinstance(self.basis, Identity)],
            )
            standings.disqualify(sure, lambda other: bool(other.splits))
        return Candidate(estimate, method, self.basis, final)


def is_sparse(estimate: Estimate) -> Mask:
    """Which frames come close with a small, scattered support."""
    return is_scattered(estimate) & (estimate.relative_error() < CLOSE_ERROR)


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
