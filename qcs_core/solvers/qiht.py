"""Quantized iterative hard thresholding.

Jacques, Degraux and De Vleeschouwer, "Quantized Iterative Hard Thresholding: Bridging 1-bit and
High-Resolution Quantized Compressed Sensing". It seeks a k-sparse x whose products fall in the
measured cells, by projected subgradient steps from x = 0:

    x <- H_k(x + mu A^T (q - Q(A x)))

Q is the quantizer, q its output, and H_k keeps the k largest entries.
"""

from typing import ClassVar, Literal

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import About, SolverInput
from qcs_core.solvers.classical.citations import JACQUES
from qcs_core.solvers.classical.thresholding import HardThresholding, keep_largest, settled


class Qiht(HardThresholding):
    """Quantized iterative hard thresholding."""

    about: ClassVar[About] = About(
        summary="Hard thresholding towards consistency with the quantizer's cells.",
        citation=JACQUES,
        when="The sparsity is known, no bit is flipped, and you want the published method.",
    )

    name: Literal["qiht"] = "qiht"

    def start(self, inputs: SolverInput) -> Iteration:
        return _Qiht(self, inputs)


class _Qiht(Iteration):
    def __init__(self, options: Qiht, inputs: SolverInput) -> None:
        self.options, self.operator, self.cells = options, inputs.operator, inputs.cells
        self.mu = options.step_sizes(inputs.cells)
        self.levels = inputs.cells.levels()
        self.x = np.zeros((len(inputs.cells), self.operator.shape[1]), np.float32)
        # Zero lies on a threshold. Q(0) = 0 favours neither side, and makes the first iterate
        # the paper's single thresholding.
        self.residual = self.levels

    def step(self) -> Mask:
        before = self.x
        moved = before + self.mu * self.operator.adjoint(self.residual)
        self.x = keep_largest(moved, self.options.sparsity)
        self.residual = self.levels - self.cells.quantize(self.operator.forward(self.x))
        return settled(before, self.x, self.options.tolerance)
