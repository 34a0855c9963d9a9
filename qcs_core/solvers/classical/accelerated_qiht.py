"""What the three accelerated forms of QIHT share.

Meliek et al. follow each QIHT step with an acceleration that lowers ||y - A x||^2, where y holds
the unquantized measurements. A decoder does not have y, and aiming at the quantizer's levels
instead undoes what QIHT gained. So by default both the step and the acceleration aim at the
cells, each narrowed by a margin:

    r = (the nearest point of the narrowed cells) - A x
    x <- accelerate(H_k(x + mu A^T r))

The cost ||r||^2 has a continuous gradient, which line searches need and QIHT's own cost lacks.
The margin keeps the search going past the first consistent x, whose support is often wrong.
"""

import abc
from typing import Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats, Mask, unit_rows
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.solver import SolverInput
from qcs_core.operators import Operator
from qcs_core.solvers.classical.acceleration import Point, Target
from qcs_core.solvers.classical.thresholding import HardThresholding, keep_largest, settled

# Only a step that is too long for the present support can bring in a new coefficient. So the
# step grows while the cost falls, and the cost may rise a little on the way to a better support.
_FIRST_STEP, _GROW, _SHRINK, _TOLERATED_RISE = 1.5, 1.3, 0.6, 1.5
# An iteration makes progress if it takes the least cost so far down to this share.
_PROGRESS = 0.98


class AcceleratedQiht(HardThresholding):
    """The options of an accelerated QIHT. A subclass supplies the acceleration."""

    aim: Literal["cells", "levels"] = "cells"
    """What stands in for the paper's unquantized measurements. With `levels` the iteration is
    the printed one, and no more accurate than `iht`. With `cells` the step adapts, and `step`
    only sets the first."""
    margin: float = Field(default=1.5, ge=0, le=100)
    """How far inside its cell each product is aimed, in units of k/m typical cell widths."""
    patience: int = Field(default=5, ge=1, le=1_000_000)
    """When aiming at cells, stop after this many iterations without progress."""

    @abc.abstractmethod
    def accelerate(
        self, operator: Operator, target: Target, point: Point, past: tuple[Point, Point]
    ) -> Point:
        """A k-sparse point that is no further from the target. `past` is newest first."""

    def start(self, inputs: SolverInput) -> Iteration:
        if self.aim == "cells":
            return _IntoCells(self, inputs)
        return AsPrinted(self, inputs, Target.point(inputs.cells.levels(), inputs.cells.lost))


class AsPrinted(Iteration):
    """The paper's pseudo-code, with `target` as its y."""

    def __init__(self, options: AcceleratedQiht, inputs: SolverInput, target: Target) -> None:
        self.options, self.operator, self.cells = options, inputs.operator, inputs.cells
        self.target, self.mu = target, options.step_sizes(inputs.cells)
        self.residual = self.levels = inputs.cells.levels()
        self.x = np.zeros((len(inputs.cells), self.operator.shape[1]), np.float32)
        self.last = self.before = Point.at(self.x, self.operator)
        self.count = 0

    def step(self) -> Mask:
        options, operator = self.options, self.operator
        moved = self.x + self.mu * operator.adjoint(self.residual)
        point = Point.at(keep_largest(moved, options.sparsity), operator)
        self.count += 1
        # Over-relaxation waits for two earlier iterates. Until then its lines have no length.
        past = (self.last, self.before) if self.count > 2 else (point, point)
        point = options.accelerate(operator, self.target, point, past)
        self.before, self.last, self.x = self.last, point, point.x
        self.residual = self.levels - self.cells.quantize(point.products)
        return settled(self.before.x, self.x, options.tolerance)


class _IntoCells(Iteration):
    """`x` is the best iterate so far, and `last` the one that the search goes on from."""

    def __init__(self, options: AcceleratedQiht, inputs: SolverInput) -> None:
        self.options, self.operator, cells = options, inputs.operator, inputs.cells
        self.target = _narrowed(cells, options.margin * options.sparsity / cells.observed)
        self.x = unit_rows(keep_largest(self.operator.adjoint(cells.levels()), options.sparsity))
        self.last = self.before = Point.at(self.x, self.operator)
        self.cost = self.least = self.target.cost(self.last)
        self.stride = np.full(len(cells), options.step or _FIRST_STEP, np.float32)
        self.idle = np.zeros(len(cells), int)

    def step(self) -> Mask:
        options, operator, target, last = self.options, self.operator, self.target, self.last
        residual = target.residual(last)
        # The cost's curvature is about the number of products that are outside their targets.
        mu = self.stride / (np.sum(residual != 0, axis=1, dtype=np.float32) + options.sparsity)
        moved = last.x + mu[:, None] * operator.adjoint(residual)
        point = target.admit(Point.at(keep_largest(moved, options.sparsity), operator))
        point = options.accelerate(operator, target, point, (last, self.before))

        cost = target.cost(point)
        taken = cost < _TOLERATED_RISE * self.cost
        self.stride *= np.where(cost < self.cost, _GROW, _SHRINK)
        self.before, self.last = last.where(taken, self.before), point.where(taken, last)
        self.cost = np.where(taken, cost, self.cost)

        self.idle = np.where(cost < _PROGRESS * self.least, 0, self.idle + 1)
        self.x = np.where((cost < self.least)[:, None], point.x, self.x)
        self.least = np.fmin(cost, self.least)
        return (self.idle >= options.patience) | settled(last.x, point.x, options.tolerance)


def _narrowed(cells: Cells, share: Floats) -> Target:
    """Each cell less `share` of a typical width on both sides, down to its middle at most.

    The typical width is one over the density of thresholds where the products fall. The error of
    a consistent estimate is about k/m of it, at any number of bits.
    """
    if cells.scale.fine:
        margin = share * np.minimum((cells.upper - cells.lower).min(axis=1), 1)
    else:
        amplitude = cells.amplitude[:, None]
        thresholds = cells.scale.edges[1:-1] / amplitude
        variance = 1 + np.mean(cells.scale.offsets**2) / amplitude**2
        densities = np.exp(-(thresholds**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        margin = share / densities.sum(axis=1)
    # A margin beyond the size of the products themselves could not be met by any x.
    margin = np.minimum(margin, 1).astype(np.float32)[:, None]
    margin = np.minimum(margin, (cells.upper - cells.lower) / 2)
    return Target(cells.lower + margin, cells.upper - margin, on_sphere=cells.scale_free)
