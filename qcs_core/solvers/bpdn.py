"""Basis pursuit denoising.

Chen, Donoho and Saunders, "Atomic Decomposition by Basis Pursuit", as Jacques et al. apply it to
the quantizer's output q:

    minimise ||x||_1  subject to  ||q - A x|| <= radius

It is solved by the primal-dual method of Chambolle and Pock, with steps tau sigma ||A||^2 <= 1:

    u <- u + sigma (A (2 x - x_before) - q), shortened by sigma radius
    x <- shrink(x - tau A^T u, tau)
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.solver import About, IterativeSolver, SolverInput
from qcs_core.model import LARGEST
from qcs_core.solvers.classical.acceleration import ratio
from qcs_core.solvers.classical.spectrum import squared_norm
from qcs_core.solvers.classical.thresholding import shrink

# In standard deviations. A product beyond this counts as being here.
_TAIL = 6.0
# A radius below this share of the measurements is not reached in float32.
_FINEST = 1e-4


class Bpdn(IterativeSolver):
    """Basis pursuit denoising."""

    about: ClassVar[About] = About(
        summary="The least l1 norm within a ball around the quantizer's levels.",
        citation='Chen, Donoho and Saunders, "Atomic Decomposition by Basis Pursuit", 1998',
        when="You want the classical convex baseline, and the cells are fine.",
    )

    name: Literal["bpdn"] = "bpdn"
    radius: float | None = Field(default=None, gt=0, le=LARGEST)
    """The bound on ||q - A x||, in the units of the products; for plain signs, q is
    +-sqrt(2/pi). By default, the error that the quantizer is expected to have made."""
    tolerance: float = Field(default=1e-3, ge=0, le=1)
    """Stop when the radius is met and the l1 norm is least, both to within this share."""
    max_iterations: int = Field(default=5000, ge=1, le=1_000_000)
    """Stop after this many iterations, converged or not."""

    def start(self, inputs: SolverInput) -> Iteration:
        return _Bpdn(self, inputs)


class _Bpdn(Iteration):
    def __init__(self, options: Bpdn, inputs: SolverInput) -> None:
        self.options, self.operator, cells = options, inputs.operator, inputs.cells
        self.levels, self.arrived = cells.levels(), ~cells.lost
        if options.radius is None:
            radius = _expected_distortion(cells)
        else:
            unit = 1 if cells.scale_free else cells.scale.gain
            radius = options.radius / unit / cells.amplitude
        size = np.sqrt(row_dots(self.levels, self.levels))
        # Any radius from ||q|| up gives x = 0.
        self.radius = np.minimum(radius, 2 * size).astype(np.float32)
        # tau is a threshold, and works best near the error that the radius leaves in an entry.
        self.tau = (np.maximum(self.radius, 1e-3 * size) / cells.observed + 1e-12)[:, None]
        self.sigma = 1 / (self.tau * squared_norm(self.operator))
        self.x = np.zeros((len(cells), self.operator.shape[1]), np.float32)
        self.dual = np.zeros_like(self.levels)
        self.misfit = self.ahead = -self.levels

    def step(self) -> Mask:
        dual = self.dual + self.sigma * self.ahead
        length = np.sqrt(row_dots(dual, dual))
        shortened = np.maximum(length - self.sigma[:, 0] * self.radius, 0)
        self.dual = dual * ratio(shortened, length)[:, None]
        gradient = self.operator.adjoint(self.dual)
        self.x = shrink(self.x - self.tau * gradient, self.tau)
        misfit = self.arrived * (self.operator.forward(self.x) - self.levels)
        self.ahead, self.misfit = 2 * misfit - self.misfit, misfit

        # Scaled so that |A^T u| <= 1, the dual variable gives a lower bound on the l1 norm.
        bound = -row_dots(self.dual, self.levels) - self.radius * shortened
        bound /= np.maximum(np.abs(gradient).max(axis=1), 1)
        slack = 1 + self.options.tolerance
        inside = np.sqrt(row_dots(misfit, misfit)) <= slack * self.radius
        converged: Mask = inside & (np.abs(self.x).sum(axis=1) <= slack * bound)
        return converged


def _expected_distortion(cells: Cells) -> Floats:
    """The root of E ||q - z||^2 for standard normal products z that fell in these cells."""
    if cells.scale.fine:
        width = np.minimum((cells.upper - cells.lower).min(axis=1), 1)
        distortion: Floats = np.sqrt(cells.observed * np.maximum(width**2 / 12, _FINEST**2))
        return distortion
    lower, upper = (np.clip(b, -_TAIL, _TAIL, dtype=float) for b in (cells.lower, cells.upper))
    levels = cells.levels().astype(float)
    mass = ndtr(upper) - ndtr(lower)
    at_lower, at_upper = (np.exp(-(b**2) / 2) / np.sqrt(2 * np.pi) for b in (lower, upper))
    edges = (lower - 2 * levels) * at_lower - (upper - 2 * levels) * at_upper
    squares = np.where(mass > 0, 1 + levels**2 + ratio(edges, mass), (levels - lower) ** 2)
    total: Floats = np.sum(np.maximum(squares, 0) * ~cells.lost, axis=1)
    return np.sqrt(total)
