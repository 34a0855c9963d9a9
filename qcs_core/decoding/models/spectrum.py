"""A frame is Gaussian, with a spectrum that is a smooth curve."""

from typing import ClassVar

from qcs_core.arrays import Mask
from qcs_core.bases import Learned
from qcs_core.decoding.methods.full_covariance.job import LARGEST_SIDE
from qcs_core.decoding.methods.full_covariance.spectrum import first_knots, fit_spectrum
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.standings import Candidate, Part, Standings


class Spectrum(Model):
    """Its estimate is linear in the measurements, so its error holds for any kind of signal."""

    learns_from_job: ClassVar[bool] = True  # by way of the prior that refines it

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        inputs = standings.inputs
        is_asked = inputs.prior is not None or isinstance(inputs.basis, Learned)
        is_small = min(inputs.matrix.shape) <= LARGEST_SIDE
        return frames & (is_small or is_asked) & (not inputs.matrix.stays_sparse)

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs = part.inputs.over(self.basis)
        job = self.attempt.job(inputs)
        knots = first_knots(job.columns, inputs.grid)
        fits = [
            fit_spectrum(job.columns, inputs.grid, job.sites(row, noise=1e-2), knots, job.effort)
            for row in range(len(inputs.cells))
        ]
        estimate = job.estimate(fits)
        estimate.x, estimate.support = inputs.synthesis.forward(estimate.x), None
        method = self.attempt.method(inputs)
        return Candidate(estimate, method, Learned(shape=self.basis.shape), fits=fits)
