"""Iterative hard thresholding.

Blumensath and Davies, "Iterative Hard Thresholding for Compressed Sensing". It takes the
quantizer's output q for noisy measurements, and lowers ||q - A x||^2 over k-sparse x from x = 0:

    x <- H_k(x + mu A^T (q - A x))

The normalised step and the two accelerations are those that Meliek et al. describe. A step that
would raise the cost is too long for the matrix, so it is not taken and mu is halved.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import About, SolverInput
from qcs_core.solvers.classical.acceleration import (
    Point,
    Target,
    conjugate_gradients,
    over_relax,
    ratio,
)
from qcs_core.solvers.classical.thresholding import HardThresholding, keep_largest, settled

# float32 cannot tell costs apart that are closer than this.
_ROUNDING = 1 + 1e-5


class Iht(HardThresholding):
    """Iterative hard thresholding, plain, normalised or accelerated."""

    about: ClassVar[About] = About(
        summary="Hard thresholding towards the quantizer's levels, by least squares.",
        citation='Blumensath and Davies, "Iterative Hard Thresholding for Compressed Sensing", '
        '2009; Blumensath, "Accelerated Iterative Hard Thresholding", 2012',
        when="The sparsity is known and the cells are fine: five bits or more.",
    )

    name: Literal["iht"] = "iht"
    normalized: bool = False
    """In place of `step`, take the best step for the present support."""
    acceleration: Literal["none", "dr", "cg", "cgdr"] = "none"
    """Follow each step with double over-relaxation, conjugate gradients, or both."""
    cg_steps: int = Field(default=3, ge=1, le=20)
    """Conjugate-gradient steps in each iteration, if the acceleration has them."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _Iht(self, inputs)


class _Iht(Iteration):
    def __init__(self, options: Iht, inputs: SolverInput) -> None:
        self.options, self.operator, cells = options, inputs.operator, inputs.cells
        self.target = Target.point(cells.levels(), cells.lost)
        self.mu = options.step_sizes(cells)
        self.caution = np.ones_like(self.mu)
        self.x = np.zeros((len(cells), self.operator.shape[1]), np.float32)
        self.last = self.before = Point.at(self.x, self.operator)

    def step(self) -> Mask:
        options, operator, target, last = self.options, self.operator, self.target, self.last
        gradient = operator.adjoint(target.residual(last))
        mu = self.caution * (self._best_step(gradient) if options.normalized else self.mu)
        point = Point.at(keep_largest(last.x + mu * gradient, options.sparsity), operator)
        taken = target.cost(point) <= _ROUNDING * target.cost(last)
        if "cg" in options.acceleration:
            point = conjugate_gradients(operator, target, point, options.cg_steps)
        if "dr" in options.acceleration:
            point = over_relax(operator, target, point, (last, self.before), options.sparsity)
        self.caution[~taken] /= 2
        if options.normalized:
            self.caution[taken] = 1
        self.before, self.last = last.where(taken, self.before), point.where(taken, last)
        self.x = self.last.x
        return settled(last.x, point.x, options.tolerance)

    def _best_step(self, gradient: Floats) -> Floats:
        """||g||^2 / ||A g||^2 for g, the gradient on the support."""
        started = self.x.any(axis=1, keepdims=True)
        support = np.where(started, self.x, keep_largest(gradient, self.options.sparsity)) != 0
        g = Point.at(gradient * support, self.operator)
        curvature = row_dots(g.products * self.target.counted(self.last), g.products)
        return ratio(row_dots(g.x, g.x), curvature)[:, None]
