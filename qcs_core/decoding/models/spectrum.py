"""A frame is Gaussian, with a spectrum that is a smooth curve."""

from qcs_core.arrays import Mask
from qcs_core.bases import Learned
from qcs_core.decoding.methods.full_covariance.job import LARGEST_SIDE, Job
from qcs_core.decoding.methods.full_covariance.spectrum import first_knots, fit_spectrum
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.standings import Candidate, Part, Standings


class Spectrum(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        matrix = standings.inputs.matrix
        fits = min(matrix.shape) <= LARGEST_SIDE and not matrix.stays_sparse
        return super().wants(standings, frames & fits)

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs = part.inputs.over(self.basis)
        method = self.attempt.method(inputs)
        job = Job(inputs, method.max_iterations, self.attempt.garbled(inputs))
        knots = first_knots(job.columns, inputs.grid)
        fits = [
            fit_spectrum(job.columns, inputs.grid, job.sites(row, noise=1e-2), knots, job.effort)
            for row in range(len(inputs.cells))
        ]
        estimate = job.estimate(fits)
        estimate.x, estimate.support = inputs.synthesis.forward(estimate.x), None
        return Candidate(estimate, method, Learned(shape=self.basis.shape), fits=fits)
