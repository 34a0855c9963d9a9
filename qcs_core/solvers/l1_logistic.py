"""Logistic regression with an l1 penalty.

Problem (14) of Fang, Shen and Li. With signs b, and the columns of A scaled to unit norm:

    minimise  sum_i log(1 + exp(-b_i (A x)_i))  +  lambda ||x||_1

The paper reaches the minimum by reweighted least squares. The problem is convex, so accelerated
proximal gradient steps (FISTA, with restarts) reach the same one, and its zeros are exact.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import About, IterativeSolver, SolverInput
from qcs_core.operators import Operator
from qcs_core.solvers.classical.citations import FANG
from qcs_core.solvers.classical.spectrum import squared_norm
from qcs_core.solvers.classical.thresholding import shrink


class L1Logistic(IterativeSolver):
    """Logistic regression with an l1 penalty."""

    about: ClassVar[About] = About(
        summary="Logistic regression on the signs, with an l1 penalty.",
        citation=FANG,
        when="You want a convex baseline that tolerates flipped signs.",
        signs_only=True,
    )

    name: Literal["l1_logistic"] = "l1_logistic"
    weight: float = Field(default=0.5, ge=1e-6, le=1e6)
    """lambda, the weight of the penalty, for columns of unit norm. The default is the paper's."""
    tolerance: float = Field(default=1e-3, ge=0, le=1)
    """Stop when every entry is optimal to within this share of lambda."""
    max_iterations: int = Field(default=5000, ge=1, le=1_000_000)
    """Stop after this many iterations, converged or not."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _L1Logistic(self, inputs)


@dataclass
class _UnitColumns(Operator):
    """A matrix with each column multiplied by its entry of `factors`."""

    matrix: Operator
    factors: Floats

    @classmethod
    def of(cls, inputs: SolverInput) -> "_UnitColumns":
        squares = inputs.matrix.column_squares(inputs.basis)
        return cls(inputs.operator, 1 / np.sqrt(np.where(squares > 0, squares, np.inf)))

    def __post_init__(self) -> None:
        self.shape = self.matrix.shape

    def forward(self, x: Floats) -> Floats:
        return self.matrix.forward(x * self.factors)

    def adjoint(self, z: Floats) -> Floats:
        return self.matrix.adjoint(z) * self.factors


class _L1Logistic(Iteration):
    def __init__(self, options: L1Logistic, inputs: SolverInput) -> None:
        self.options, self.operator = options, _UnitColumns.of(inputs)
        self.signs = inputs.cells.signs()
        # The logistic loss has a curvature of 1/4 at most.
        self.stride = 4 / squared_norm(self.operator)
        self.x = self.ahead = np.zeros((len(self.signs), self.operator.shape[1]), np.float32)
        self.run = np.zeros(len(self.signs), np.float32)
        """Steps since the momentum was last dropped."""

    def step(self) -> Mask:
        threshold = np.float32(self.stride * self.options.weight)
        pull = self.signs * expit(-self.signs * self.operator.forward(self.ahead))
        x = shrink(self.ahead + self.stride * self.operator.adjoint(pull), threshold)
        descent, change = x - self.ahead, x - self.x
        self.run = np.where(row_dots(descent, change) < 0, 0, self.run + 1)
        self.x, self.ahead = x, x + (self.run / (self.run + 3))[:, None] * change
        converged: Mask = np.abs(descent).max(axis=1) <= self.options.tolerance * threshold
        return converged

    def estimate(self) -> Estimate:
        return Estimate(self.x * self.operator.factors)
