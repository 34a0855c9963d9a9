"""Log-sum minimisation with sigmoid consistency.

Fang, Shen and Li, "A Fast Iterative Algorithm for Recovery of Sparse Signals from One-Bit
Quantized Measurements". With signs b, and the columns of A scaled to unit norm:

    minimise  sum_i log(1 + exp(-b_i (A x)_i))  +  lambda sum_j log x_j^2

From x = A^T b, each iteration bounds the penalty by lambda sum_j (x_j / x_j,before)^2 and
minimises that convex surrogate by Newton's method, so the objective never rises. Small entries
shrink quadratically. They are then set to zero and leave the Newton system.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit, log_expit

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import About
from qcs_core.solvers.classical.citations import FANG
from qcs_core.solvers.classical.entrywise import EntrywiseSolver
from qcs_core.solvers.classical.thresholding import settled

# The loss has a slope below sqrt(m) in any entry, so one of this size cannot grow again.
_DEAD = 1e-8
# Up to this many live entries, factorising the Newton system is faster than iterating on it.
_DIRECT = 100
_NEWTON_STEPS, _CG_STEPS, _HALVINGS = 20, 50, 30


class Logsum(EntrywiseSolver):
    """Log-sum minimisation with sigmoid consistency."""

    about: ClassVar[About] = About(
        summary="Logistic regression on the signs, with a log-sum penalty.",
        citation=FANG,
        when="The sparsity is unknown, and a false alarm costs more than a miss.",
        signs_only=True,
    )
    most_entries: ClassVar[int] = 2**23
    bytes_per_entry: ClassVar[int] = 48
    alternative: ClassVar[str] = "l0_prox"

    name: Literal["logsum"] = "logsum"
    weight: float | None = Field(default=None, ge=1e-3, le=1e3)
    """lambda, the weight of the penalty. By default the paper's 1/2 up to m = 100, and
    5/sqrt(m) above."""
    tolerance: float = Field(default=1e-4, ge=0, le=1)
    """Stop when x changes by less than this share of its norm, and no entry is still dying."""

    def start_on(self, signed: Floats) -> Iteration:
        return _Logsum(self, signed)


@dataclass
class _Columns:
    """The live columns of diag(b) A, at unit norm."""

    places: Ints
    values: Floats
    norms: Floats


class _Logsum(Iteration):
    def __init__(self, options: Logsum, signed: Floats) -> None:
        self.options = options
        self.weight = options.weight or min(0.5, 5 / len(signed) ** 0.5)
        norms = np.linalg.norm(signed, axis=0)
        signed /= np.where(norms > 0, norms, 1)
        self.live = _Columns(np.arange(len(norms)), signed, norms)
        self.x = signed.sum(axis=0, keepdims=True)

    def step(self) -> Mask:
        before, live = self.x, self.live
        alive = before[0, live.places] != 0
        if not alive.all():
            live = self.live = _Columns(live.places[alive], live.values[:, alive], live.norms)
        entries = before[0, live.places]
        factors = _minimise_surrogate(live.values * entries, self.weight)
        self.x = np.zeros_like(before)
        self.x[0, live.places] = entries * factors
        self.x[np.abs(self.x) < _DEAD * self.weight] = 0
        return settled(before, self.x, self.options.tolerance) & (factors > 0.99).all()

    def estimate(self) -> Estimate:
        return Estimate(self.x / np.where(self.live.norms > 0, self.live.norms, 1))


def _minimise_surrogate(matrix: Floats, weight: float) -> Floats:
    """argmin_u of loss(matrix u) + weight ||u||^2, from u = 1, and never higher than there.

    u is x / x_before, which keeps the system well conditioned however small an entry is.
    """

    def surrogate(u: Floats, margins: Floats) -> float:
        return float(weight * u @ u - log_expit(margins).sum())

    u, margins = np.ones(matrix.shape[1]), matrix.sum(axis=1)
    value = surrogate(u, margins)
    for _ in range(_NEWTON_STEPS):
        doubt = expit(-margins)
        descent = doubt @ matrix - 2 * weight * u
        move = _newton_move(matrix, doubt * (1 - doubt), 2 * weight, descent)
        promise, shift = descent @ move, matrix @ move
        if promise <= 1e-10 * weight:
            break
        for length in 0.5 ** np.arange(_HALVINGS):
            trial = u + length * move, margins + length * shift
            if (reached := surrogate(*trial)) <= value - 1e-4 * length * promise:
                (u, margins), value = trial, reached
                break
        else:
            break
    return u


def _newton_move(matrix: Floats, curvature: Floats, ridge: float, descent: Floats) -> Floats:
    """Solve (matrix^T diag(curvature) matrix + ridge I) move = descent."""
    live = len(descent)
    if live <= _DIRECT:
        return np.linalg.solve((matrix.T * curvature) @ matrix + ridge * np.eye(live), descent)
    from scipy.sparse.linalg import LinearOperator, cg

    def times(vector: Floats) -> Floats:
        return (curvature * (matrix @ vector)) @ matrix + ridge * vector

    # A truncated solution still points downhill.
    hessian = LinearOperator((live, live), times, dtype=float)
    move: Floats = cg(hessian, descent, rtol=0.03, maxiter=_CG_STEPS)[0]
    return move
