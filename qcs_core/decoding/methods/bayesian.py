"""The options that GAMP and VAMP share, and how they come by their prior."""

import abc
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats
from qcs_core.bases import Identity
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.likelihood.repeats import frame_weights
from qcs_core.decoding.methods.passing import Passing
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.priors.grouped import GroupedSparse
from qcs_core.decoding.priors.learned.denoiser import Patches
from qcs_core.decoding.priors.shaped import ShapedSparse, Widths
from qcs_core.decoding.priors.sparse import Sparse
from qcs_core.decoding.solver import IterativeSolver, SolverInput
from qcs_core.operators.sensing_matrix import SensingMatrix

FlipRate = Annotated[
    float | None,
    Field(
        ge=0,
        le=0.45,
        description="The share of codes that the link changes. Give 0 if it is known to be clean. "
        "By default it is learned.",
    ),
]

SharedSupport = Annotated[
    bool,
    Field(
        description="The job's frames have one support, with other values in each. That takes far "
        "fewer measurements. Each channel has its own.",
        exclude_if=lambda shared: not shared,
    ),
]


class MessagePassing(IterativeSolver):
    """A solver that passes Gaussian messages between a channel and a denoiser."""

    max_iterations: int = Field(default=100, ge=1, le=1_000_000)
    """Stop after this many iterations, converged or not."""
    tolerance: float | None = Field(default=None, ge=0, le=1)
    """Stop when a step moves x by less than this share of its expected error. By default 0.05,
    or 0.15 under a learned prior."""
    damping: float = Field(default=0.9, gt=0, le=1)
    """The weight of a new message against the old. It falls by itself if a frame oscillates."""
    nonnegative: bool = False
    """No sample of the signal is below zero."""
    flip_rate: FlipRate = None
    shared_support: SharedSupport = False

    @property
    def shares_support(self) -> bool:
        return self.shared_support

    def garbled(self, inputs: SolverInput) -> float | None:
        """The share of the codes that were replaced by a random one, which may be the same."""
        if self.flip_rate is None:
            return None
        return self.flip_rate / (1 - 1 / inputs.cells.scale.cell_count)

    def suits(self, matrix: SensingMatrix) -> bool:
        return self.is_full or matrix.mixes

    @property
    def is_full(self) -> bool:
        """Whether it keeps the full covariance, and not one variance for all products."""
        return False

    def method_for(self, matrix: SensingMatrix) -> "MessagePassing":
        return self

    def fallback_for(self, matrix: SensingMatrix) -> "MessagePassing | None":
        return None

    def splitting_for(self, inputs: SolverInput) -> "MessagePassing | None":
        return self if inputs.denoiser else None

    @abc.abstractmethod
    def start_with(self, inputs: SolverInput, denoiser: Denoiser) -> Passing:
        """The state before the first step, under this prior."""

    def widths(self, inputs: SolverInput) -> Floats | None:
        """The coefficients' relative variances, if the solver rescales them."""
        return None

    def start(self, inputs: SolverInput) -> Passing:
        n, cells = inputs.matrix.shape[1], inputs.cells
        if inputs.prior is not None:
            prior, grid, m = inputs.prior, inputs.grid, inputs.matrix.shape[0]
            patches = Patches(grid, prior.mixtures_for(grid), local=prior.local, measurements=m)
            return self.start_with(inputs, patches)
        # Taking out the mean leaves a signal of both signs. Its result is only clipped.
        nonnegative = ~cells.centred & (self.nonnegative and isinstance(inputs.basis, Identity))
        widths = self.widths(inputs)
        grouped = self.shared_support or inputs.parts > 1
        if widths is None and not self.nonnegative and not grouped:
            return self.start_with(inputs, Sparse(cells.observed, n))
        shape = Widths(np.ones(n) if widths is None else widths)
        if grouped:
            shares = frame_weights(cells) if self.shared_support else None
            groups = GroupedSparse(cells.observed, shape, nonnegative, inputs.parts, shares)
            return self.start_with(inputs, groups)
        return self.start_with(inputs, ShapedSparse(cells.observed, shape, nonnegative))

    def decode(self, inputs: SolverInput, jobs: Sequence[slice] = ()) -> Estimate:
        """Solve under one model: sparse in the given basis, or the given prior."""
        if self.shared_support and len(jobs) > 1:
            return Estimate.join([self.decode(job) for job in inputs.split(jobs)])
        return self.iterate(inputs, lambda rows: self.start(inputs.take(rows)))
