"""Single thresholding.

Proposition 2 of Jacques, Degraux and De Vleeschouwer, "Quantized Iterative Hard Thresholding".
With q the quantizer's output and H_k keeping the k largest entries, x is along H_k(A^T q).
"""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np

from qcs_core.arrays import Mask, unit_rows
from qcs_core.decoding.driver import Iteration, drive
from qcs_core.decoding.solver import About, Solution, SolverInput
from qcs_core.solvers.classical.citations import JACQUES
from qcs_core.solvers.classical.thresholding import KnownSparsity, keep_largest


class SingleThreshold(KnownSparsity):
    """One product with the transposed matrix, and one hard thresholding."""

    about: ClassVar[About] = About(
        summary="Keeps the k columns that correlate most with the measurements.",
        citation=JACQUES,
        when="A rough answer will do, at the least possible cost.",
    )

    name: Literal["single_threshold"] = "single_threshold"

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        estimate = drive(
            lambda rows: _SingleThreshold(self, inputs.take(rows)),
            frames=len(inputs.cells),
            size=max(inputs.matrix.shape),
            max_iterations=1,
            progress=inputs.progress,
        )
        return [Solution(estimate.take(job), self, inputs.basis) for job in jobs]


class _SingleThreshold(Iteration):
    def __init__(self, options: SingleThreshold, inputs: SolverInput) -> None:
        self.options, self.operator, self.levels = options, inputs.operator, inputs.cells.levels()

    def step(self) -> Mask:
        # The cells are already scaled by the likeliest norm, which is better than this vector's.
        self.x = unit_rows(keep_largest(self.operator.adjoint(self.levels), self.options.sparsity))
        return np.ones(len(self.x), bool)
