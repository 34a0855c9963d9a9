"""Vector approximate message passing, for any matrix.

Schniter, Rangan and Fletcher, "Vector Approximate Message Passing for the Generalized Linear
Model". Three parts take turns, and each passes on only what it added to the message it got: the
likelihood, the denoiser, and between them the exact Gaussian solution of z = A x. With A = U S V^T,
messages x ~ N(r, a I) and z ~ N(p, b I), and d = S / (a S^2 + b), that solution is

    x = r + a V d (U^T p - S V^T r)
"""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.estimate import Estimate, HeldOut
from qcs_core.decoding.likelihood.shared_variance import Likelihood
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance import job, joint
from qcs_core.decoding.methods.passing import Passing
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.priors.shaped import ShapedSparse
from qcs_core.decoding.selection import select
from qcs_core.decoding.solver import About, Setup, Solution, SolverInput
from qcs_core.operators.factorisation import Factorisation

# A part that removes none of the variance, or all of it, would pass on an infinite message.
_LEAST_SHARE, _MOST_SHARE = 1e-7, 0.98
# Columns whose norms are within this factor can share one prior.
_EVEN = 1.5


class Vamp(MessagePassing):
    """Vector approximate message passing. Like `gamp`, but for any matrix."""

    about: ClassVar[About] = About(
        summary="Posterior mean as in gamp, through a cached SVD of the equilibrated matrix, or "
        "with the full covariance.",
        citation='Schniter, Rangan and Fletcher, "Vector Approximate Message Passing for the '
        'Generalized Linear Model", 2016',
        when="You know the basis, and the matrix is Hadamard, uneven or not centred. With "
        "covariance 'full': it is sparse, ordered or a blur.",
        bayesian=True,
    )

    name: Literal["vamp"] = "vamp"
    damping: float = Field(default=0.6, gt=0, le=1)
    """The weight of a new message against the old. Correlated columns need it this low."""
    covariance: Literal["shared", "full"] = "shared"
    """`shared` keeps one variance for all measurements. That is fast, but right only if every row
    mixes the whole frame and no two columns are alike. `full` is right for any matrix; it sets its
    own damping and tolerance."""

    @property
    def is_full(self) -> bool:
        return self.covariance == "full"

    def workspace_bytes(self, problem: Setup) -> int:
        m, n = problem.real_shape
        if self.is_full:
            return (job.workspace_bytes if problem.is_plain else joint.workspace_bytes)(m, n)
        is_formed = problem.basis.kind == "uploaded" or not problem.sensing.has_fast_factors
        return 0 if not is_formed else 48 * m * n + 40 * min(m, n) ** 2

    def widths(self, inputs: SolverInput) -> Floats | None:
        scale = inputs.matrix.factorisation(inputs.domain, scale_columns=True).column_scale
        if scale is None or scale.max() < _EVEN * scale.min():
            return None
        return np.where(scale > 0, 1 / np.square(scale, dtype=float), 1e-12)

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        return select(self, inputs, jobs)

    def start_with(self, inputs: SolverInput, denoiser: Denoiser) -> Passing:
        return _Vamp(self, inputs, denoiser)


class _Vamp(Passing):
    def __init__(self, options: Vamp, inputs: SolverInput, denoiser: Denoiser) -> None:
        self.svd = inputs.matrix.factorisation(inputs.domain, scale_columns=denoiser.separable)
        likelihood = _likelihood(inputs, self.svd)
        super().__init__(
            inputs,
            likelihood,
            denoiser,
            damping=options.damping,
            tolerance=options.tolerance,
            garbled=options.garbled(inputs),
        )
        frames = len(self.x)
        self.n, (self.m, self.rank) = self.x.shape[1], self.svd.left.shape
        # The denoiser's message (V^T r, a).
        self.r, self.rotated = np.zeros_like(self.x), np.zeros((frames, self.rank), np.float32)
        self.a = np.full(frames, 1 / self.n, np.float32)

    def step(self) -> Mask:
        slopes, curvature = self.likelihood.update(
            self.prediction, self.prediction_variance, self.damping
        )
        reach = np.maximum(self.m / curvature, self.prediction_variance / _MOST_SHARE)
        p, b = self.prediction + reach[:, None] * slopes, reach - self.prediction_variance
        measured = self.svd.left.adjoint(p)

        correction, trace = self._solve(measured, b)
        noise = np.maximum(self.n / trace - self.a, _LEAST_SHARE * self.a)
        noisy = self.r + (self.n / trace)[:, None] * self.svd.right.forward(correction)
        settled = self.denoise(noisy, noise)

        share = np.clip(self.variance / (self.n * noise), _LEAST_SHARE, _MOST_SHARE)
        r = (self.x - share[:, None] * noisy) / (1 - share)[:, None]
        self.r += self.damping[:, None] * (r - self.r)
        deviation = np.sqrt(self.a)
        self.a = (
            deviation + self.damping * (np.sqrt(noise * share / (1 - share)) - deviation)
        ) ** 2
        self.rotated = self.svd.right.adjoint(self.r)

        correction, trace = self._solve(measured, b)
        z = self.svd.left.forward(self.svd.singular * (self.rotated + self.a[:, None] * correction))
        share = np.clip(self.a * trace / self.m, _LEAST_SHARE, _MOST_SHARE)
        self.prediction = (z - share[:, None] * p) / (1 - share)[:, None]
        self.prediction_variance = b * share / (1 - share)
        return settled

    def _solve(self, measured: Floats, b: Floats) -> tuple[Floats, Floats]:
        """d (U^T p - S V^T r), and the trace of d S."""
        singular = self.svd.singular
        d = singular / (self.a[:, None] * singular**2 + b[:, None])
        trace = (d @ singular) * (self.rank / len(singular))
        return d * (measured - singular * self.rotated), trace

    def held_out(self) -> HeldOut:
        """In the units of the sensor's own rows."""
        held_out, rows, scale = super().held_out(), self.svd.measured_rows, self.svd.row_scale
        if rows is not None:
            held_out.mean = held_out.mean.take(rows, axis=1)
        if scale is not None:
            sizes = 1 / np.where(scale > 0, scale, 1)
            held_out.mean, held_out.variance = held_out.mean * sizes, held_out.variance * sizes**2
        return held_out

    def estimate(self) -> Estimate:
        estimate, scale = super().estimate(), self.svd.column_scale
        if (
            scale is not None
            and estimate.optional_belief is not None
            and estimate.support is not None
        ):
            estimate.x = estimate.x * scale
            estimate.support &= scale[:: len(scale) // estimate.support.shape[1]] > 0
            if isinstance(self.denoiser, ShapedSparse):
                estimate.belief.error *= self.denoiser.variances @ scale**2 / self.variance
        return estimate


def _likelihood(inputs: SolverInput, svd: Factorisation) -> Likelihood:
    """The cells of the factorised matrix's rows. A row that was not measured counts as lost."""
    lower, upper, observed = inputs.cells.lower, inputs.cells.upper, inputs.cells.observed
    if svd.row_scale is not None:
        live = svd.row_scale > 0
        lower = np.where(live, lower * svd.row_scale, -np.inf)
        upper = np.where(live, upper * svd.row_scale, np.inf)
        observed = np.maximum((live & ~inputs.cells.lost).sum(axis=1), 1).astype(np.float32)
    if svd.measured_rows is not None:
        bounds = np.full((2, len(lower), svd.left.shape[0]), np.inf, np.float32)
        bounds[0] = -np.inf
        bounds[0][:, svd.measured_rows], bounds[1][:, svd.measured_rows] = lower, upper
        lower, upper = bounds
    return Likelihood(lower, upper, observed, inputs.cells.scale.cell_count)
