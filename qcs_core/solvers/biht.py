"""Binary iterative hard thresholding.

Jacques, Laska, Boufounos and Baraniuk, "Robust 1-Bit Compressive Sensing via Binary Stable
Embeddings of Sparse Vectors". Over k-sparse x of unit norm it lowers the one-sided l1 or l2 norm
of b * A x, which counts only the products whose sign is not the measured b:

    l1:  x <- H_k(x + mu A^T (b - sign(A x)) / 2)
    l2:  x <- H_k(x - mu A^T (b * min(b * A x, 0))), scaled to unit norm

The l1 iteration starts at zero, so mu only scales its iterates, and it is QIHT at one bit.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Mask, unit_rows
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import About, IterativeSolver, SolverInput
from qcs_core.solvers.classical.thresholding import KnownSparsity, keep_largest, settled


class Biht(KnownSparsity, IterativeSolver):
    """Binary iterative hard thresholding."""

    about: ClassVar[About] = About(
        summary="Hard thresholding towards consistency with the signs.",
        citation='Jacques, Laska, Boufounos and Baraniuk, "Robust 1-Bit Compressive Sensing via '
        'Binary Stable Embeddings of Sparse Vectors", 2013',
        when="The sparsity is known and you want the usual one-bit baseline.",
        signs_only=True,
    )

    name: Literal["biht"] = "biht"
    loss: Literal["l1", "l2"] = "l1"
    """The one-sided norm. `l1` is more accurate on clean signs, and `l2` on noisy ones."""
    step: float = Field(default=1, ge=1e-6, le=100)
    """The step mu, times m. It matters for `l2` only."""
    tolerance: float = Field(default=1e-4, ge=0, le=1)
    """Stop when x changes by less than this share of its norm."""
    max_iterations: int = Field(default=1500, ge=1, le=1_000_000)
    """Stop after this many iterations, converged or not."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _Biht(self, inputs)


class _Biht(Iteration):
    def __init__(self, options: Biht, inputs: SolverInput) -> None:
        self.options, self.operator, self.signs = options, inputs.operator, inputs.cells.signs()
        self.mu = options.step / inputs.cells.observed[:, None]
        self.x = np.zeros((len(self.signs), self.operator.shape[1]), np.float32)
        self.residual = self.signs / 2

    def step(self) -> Mask:
        before, smooth = self.x, self.options.loss == "l2"
        x = keep_largest(
            before + self.mu * self.operator.adjoint(self.residual), self.options.sparsity
        )
        self.x = unit_rows(x) if smooth else x
        products = self.operator.forward(self.x)
        wrong = self.signs * np.where(products >= 0, 1, -1) < 0
        self.residual = wrong * (-products if smooth else self.signs)
        return settled(before, self.x, self.options.tolerance)
