"""Renormalised fixed-point iteration.

Boufounos and Baraniuk, "1-Bit Compressive Sensing". With signs b, over x of unit norm:

    minimise  ||x||_1  +  lambda ||min(b * A x, 0)||^2 / (2 m)

Each step follows the second term's gradient along the sphere, shrinks, and scales back to unit
norm. Each round starts from the last one's result, with a larger lambda.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Mask, row_dots, unit_rows
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import About, IterativeSolver, SolverInput
from qcs_core.solvers.classical.rounds import Rounds
from qcs_core.solvers.classical.spectrum import squared_norm
from qcs_core.solvers.classical.thresholding import settled, shrink


class Rfpi(IterativeSolver):
    """Renormalised fixed-point iteration."""

    about: ClassVar[About] = About(
        summary="The least l1 norm on the unit sphere, with a growing penalty on wrong signs.",
        citation='Boufounos and Baraniuk, "1-Bit Compressive Sensing", 2008',
        when="You want the first one-bit method as a baseline.",
        signs_only=True,
    )

    name: Literal["rfpi"] = "rfpi"
    weight: float | None = Field(default=None, ge=1e-3, le=1e9)
    """lambda in the first round, the weight of wrong signs. By default sqrt(m)."""
    growth: float = Field(default=1.35, ge=1, le=100)
    """The factor by which lambda grows after each round."""
    rounds: int = Field(default=20, ge=1, le=1000)
    """How many values of lambda are used."""
    round_iterations: int = Field(default=200, ge=1, le=1_000_000)
    """The most iterations in a round."""
    tolerance: float = Field(default=1e-5, ge=0, le=1)
    """End a round when x changes by less than this share of its norm."""
    max_iterations: int = Field(default=100_000, ge=1, le=1_000_000)
    """Stop after this many iterations in all, whether or not the rounds are complete."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _Rfpi(self, inputs)


class _Rfpi(Iteration):
    def __init__(self, options: Rfpi, inputs: SolverInput) -> None:
        self.options, self.operator, self.signs = options, inputs.operator, inputs.cells.signs()
        self.rounds = Rounds(len(self.signs), rounds=options.rounds, steps=options.round_iterations)
        # The longest step that is stable whichever signs are wrong.
        self.stride = 2 / squared_norm(self.operator)
        m = inputs.cells.observed[:, None]
        self.threshold = self.stride * m / (options.weight or np.sqrt(m))
        self.x = unit_rows(self.operator.adjoint(self.signs))

    def step(self) -> Mask:
        before = self.x
        wrong = np.minimum(self.signs * self.operator.forward(before), 0)
        gradient = self.operator.adjoint(self.signs * wrong)
        gradient -= row_dots(gradient, before)[:, None] * before
        moved = before - self.stride * gradient
        # A threshold above every entry would leave no direction to scale back to the sphere.
        ceiling = np.abs(moved).max(axis=1, keepdims=True) / 2
        self.x = unit_rows(shrink(moved, np.minimum(self.threshold, ceiling)))
        ended = self.rounds.count_step(settled(before, self.x, self.options.tolerance))
        self.threshold[ended] /= self.options.growth
        return self.rounds.finished
