"""One-bit compressive sampling via l0 minimisation.

Shen and Suter. With signs b, let B stack diag(b) A over the row b^T A, scaled to norm 1:

    minimise ||x||_0  subject to  (B x)_i >= 0 for i <= m,  and  (B x)_(m+1) = 1

Each round replaces the l0 norm by sum_j gamma_j |x_j|, where gamma is the slope of a concave
penalty at the last round's x. It takes Chambolle and Pock's steps on that, with tau sigma = 0.999:

    u <- u + sigma B (2 x - x_before);   u_i <- min(u_i, 0) for i <= m;   u_(m+1) -= sigma
    x <- shrink(x - tau B^T u, tau gamma)

After each round the penalty's epsilon is halved and sigma is doubled, each up to a limit.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import About, IterativeSolver, SolverInput
from qcs_core.solvers.classical.acceleration import ratio
from qcs_core.solvers.classical.citations import SHEN
from qcs_core.solvers.classical.rounds import Rounds
from qcs_core.solvers.classical.spectrum import largest_eigenvalue
from qcs_core.solvers.classical.thresholding import settled, shrink

_STEP_PRODUCT = 0.999
# The paper's first dual step and epsilon for each penalty.
_FIRST = {"logdet": (250.0, 0.125), "mangasarian": (500.0, 0.25)}


class L0Prox(IterativeSolver):
    """l0 minimisation by reweighted l1 and proximity operators."""

    about: ClassVar[About] = About(
        summary="The sparsest signal that meets every sign, by rounds of reweighted l1.",
        citation=SHEN,
        when="The sparsity is unknown, no sign is flipped, and you want a method with no prior.",
        signs_only=True,
    )

    name: Literal["l0_prox"] = "l0_prox"
    penalty: Literal["logdet", "mangasarian"] = "logdet"
    """What stands in for the l0 norm: log(|x| + epsilon), or 1 - exp(-|x| / epsilon)."""
    epsilon: float | None = Field(default=None, ge=1e-9, le=1e3)
    """Its value in the first round. By default 0.125 for `logdet` and 0.25 for `mangasarian`."""
    min_epsilon: float = Field(default=1e-4, ge=1e-9, le=1e3)
    """epsilon is halved no further than this."""
    dual_step: float | None = Field(default=None, ge=1e-3, le=1e9)
    """sigma in the first round. By default 250 for `logdet` and 500 for `mangasarian`."""
    max_dual_step: float = Field(default=8000, ge=1e-3, le=1e9)
    """sigma is doubled no further than this."""
    rounds: int = Field(default=13, ge=1, le=1000)
    """How many weighted l1 problems are solved. The first has equal weights."""
    round_iterations: int = Field(default=300, ge=1, le=1_000_000)
    """The most iterations in a round."""
    tolerance: float = Field(default=1e-6, ge=0, le=1)
    """End a round when x and u change by less than this share of their norms."""
    max_iterations: int = Field(default=100_000, ge=1, le=1_000_000)
    """Stop after this many iterations in all, whether or not the rounds are complete."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _L0Prox(self, inputs)


class _L0Prox(Iteration):
    """The last row of B is kept apart, so that both products with A have sparse inputs."""

    def __init__(self, options: L0Prox, inputs: SolverInput) -> None:
        self.options, self.operator, signs = options, inputs.operator, inputs.cells.signs()
        self.rounds = Rounds(len(signs), rounds=options.rounds, steps=options.round_iterations)
        last_row = self.operator.adjoint(signs)

        def gram(x: Floats) -> Floats:
            top = self.operator.adjoint(np.abs(signs) * self.operator.forward(x))
            return top + row_dots(last_row, x)[:, None] * last_row

        # The last row is close to B's leading singular vector, so the estimate is close too.
        norm = np.sqrt(largest_eigenvalue(gram, last_row))
        scale = ratio(np.ones_like(norm), norm)[:, None]
        self.signs, self.last_row = scale * signs, scale * last_row
        sigma, epsilon = _FIRST[options.penalty]
        self.sigma = np.full_like(scale, options.dual_step or sigma)
        self.epsilon = np.full_like(scale, options.epsilon or epsilon)
        self.x = self.ahead = np.zeros_like(last_row)
        self.dual, self.last_dual = np.zeros_like(signs), np.zeros_like(scale)
        self.threshold = np.ones_like(last_row) * _STEP_PRODUCT / self.sigma

    def step(self) -> Mask:
        before, dual_before, sigma = self.x, self.dual, self.sigma
        self.dual = np.minimum(
            self.dual + sigma * self.signs * self.operator.forward(self.ahead), 0
        )
        shortfall = 1 - row_dots(self.last_row, self.ahead)
        self.last_dual -= sigma * shortfall[:, None]
        gradient = self.operator.adjoint(self.signs * self.dual) + self.last_dual * self.last_row
        self.x = shrink(before - _STEP_PRODUCT / sigma * gradient, self.threshold)
        self.ahead = 2 * self.x - before

        tolerance = self.options.tolerance
        still = np.abs(shortfall) <= tolerance
        if still.any():
            still &= settled(before, self.x, tolerance) & settled(dual_before, self.dual, tolerance)
        ended = self.rounds.count_step(still)
        if ended.any():
            self._reweigh(ended)
        return self.rounds.finished

    def _reweigh(self, rows: Mask) -> None:
        options, size, epsilon = self.options, np.abs(self.x[rows]), self.epsilon[rows]
        # Scaling the weights to a maximum of 1 does not move the minimum.
        least = size.min(axis=1, keepdims=True)
        if options.penalty == "logdet":
            gamma = (least + epsilon) / (size + epsilon)
        else:
            gamma = np.exp((least - size) / epsilon)
        self.epsilon[rows] = np.maximum(epsilon / 2, options.min_epsilon)
        self.sigma[rows] = np.minimum(2 * self.sigma[rows], options.max_dual_step)
        self.threshold[rows] = gamma * _STEP_PRODUCT / self.sigma[rows]
