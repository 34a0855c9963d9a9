"""Generalized approximate message passing.

Rangan, "Generalized Approximate Message Passing for Estimation with Random Linear Mixing". It
approximates the posterior mean of x for a matrix of independent entries. With v the total
posterior variance of x, and s and c the slopes and total curvature of the log-likelihood:

    p = A x - v s              each product, as the other measurements predict it
    s, c = likelihood(p, v)
    r = x + A^T s / c          x plus white Gaussian noise of variance 1 / c
    x, v = denoiser(r, 1 / c)
"""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.likelihood.shared_variance import Likelihood
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.passing import Passing
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.selection import select
from qcs_core.decoding.solver import About, Solution, SolverInput
from qcs_core.kernels.steps import damp_messages, subtract_scaled


class Gamp(MessagePassing):
    """Generalized approximate message passing. It learns sparsity, noise and flip rate."""

    about: ClassVar[About] = About(
        summary="Posterior mean under the exact cell likelihood, with everything learned.",
        citation='Rangan, "Generalized Approximate Message Passing for Estimation with Random '
        'Linear Mixing", 2011',
        when="The matrix has independent entries of mean zero and you know the basis.",
        bayesian=True,
    )

    name: Literal["gamp"] = "gamp"

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        return select(self, inputs, jobs)

    def start_with(self, inputs: SolverInput, denoiser: Denoiser) -> Passing:
        return _Gamp(self, inputs, denoiser)


class _Gamp(Passing):
    def __init__(self, options: Gamp, inputs: SolverInput, denoiser: Denoiser) -> None:
        cells = inputs.cells
        likelihood = Likelihood(cells.lower, cells.upper, cells.observed, cells.scale.cell_count)
        super().__init__(
            inputs,
            likelihood,
            denoiser,
            damping=options.damping,
            tolerance=options.tolerance,
            garbled=options.garbled(inputs),
        )
        self.operator = inputs.operator
        self.slopes = np.zeros_like(cells.lower)
        self.curvature = np.zeros_like(self.variance)

    def step(self) -> Mask:
        self.prediction, self.prediction_variance = self.operator.forward(self.x), self.variance
        subtract_scaled(self.prediction, self.variance, self.slopes)
        slopes, curvature = self.likelihood.update(self.prediction, self.variance, self.damping)
        weights = self.damping if self.likelihood.updates > 1 else np.ones_like(curvature)
        new = self.x, self.operator.adjoint(slopes), slopes, curvature
        noise = damp_messages(weights, *new, self.slopes, self.curvature, self.noisy)
        return self.denoise(self.noisy, noise)
