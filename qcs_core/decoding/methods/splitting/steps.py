"""The two steps that ADMM takes in turn, on one frame."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.methods.splitting.rows import Colouring, Rows
from qcs_core.decoding.priors.denoiser import Cleaner
from qcs_core.decoding.solver import SolverInput
from qcs_core.kernels.cell import cell_moments
from qcs_core.operators.linear import Operator, Product, Scaling

# Conjugate gradients end once the samples are within this share of their deviation of the answer.
_TOLERANCE, _MOST_STEPS = 0.03, 8
# A cell that takes less than this share of a product's variance away is as good as absent.
_LEAST_SHARE = 1e-3
# Rows that repeat each other, as in the spectrum of a real frame, may have readings that disagree.
_LEAST_SLACK = 0.01
# Rows that are this many times coarser than most are hardly predicted by the others.
_COARSE = 8


class LeastChange:
    """The smallest change of a frame that changes its products by given amounts, give or take.

    It is A^T (A A^T + slack)^-1 misses. If the rows are orthogonal, that takes one step of
    conjugate gradients. If not, each call goes on from the answer to the last.
    """

    def __init__(self, operator: Operator, squares: Floats) -> None:
        self._operator, self._squares = operator, squares
        self._weights, self._products = np.zeros((2, len(squares)), np.float32)
        self._change = np.zeros(operator.shape[1], np.float32)

    def __call__(
        self, misses: Floats, slack: Floats, used: Mask, within: float, steps: int = _MOST_STEPS
    ) -> Floats:
        scale = used / (self._squares + slack)
        residual = misses - self._products - slack * self._weights
        direction, last = np.zeros_like(residual), np.inf
        for step in range(steps):
            size = float(residual @ (scaled := scale * residual))
            if not size > within**2 * len(residual) * (step > 0):
                break
            direction, last = scaled + np.float32(size / last) * direction, size
            change = self._operator.adjoint(direction[None])
            products = self._operator.forward(change)[0]
            image = products + slack * direction
            length = np.float32(
                size / (float(change[0] @ change[0] + direction @ (slack * direction)) + 1e-38)
            )
            self._weights += length * direction
            self._products += length * products
            self._change += length * change[0]
            residual -= length * image
        return self._change


@dataclass(frozen=True)
class State:
    x: Floats
    """The denoiser's estimate."""
    removed: Floats
    """What it took out, in units of the deviation that it was told."""


class Measured:
    """One frame's cells, of which only some may be in use."""

    def __init__(self, inputs: SolverInput, garbled: float, *, holding_out: bool) -> None:
        cells, rows = inputs.cells, Rows.of(inputs)
        # The chance of each code, if the link replaced it. Fine cells have no such odds.
        self._chance = 0.0 if cells.scale.fine else garbled / cells.scale.cell_count
        self.inputs, self.rows, self.operator = inputs, rows, inputs.operator
        self.lower, self.upper, self._levels = cells.lower[0], cells.upper[0], cells.levels()[0]
        self._scale_free = cells.scale_free
        self.used = ~cells.lost[0] & (inputs.matrix.row_power > 1e-12)
        self.used &= ~(rows.held & holding_out)
        self._change, self.open_error = LeastChange(self.operator, rows.squares), 0.0
        if inputs.is_picture and not rows.are_alike and np.isinf(self.upper - self.lower).any():
            self._narrow_open_cells()

    def _narrow_open_cells(self) -> None:
        """Signs and saturated cells do not say how large a coarse pattern's product is, and a
        denoiser would shrink it. So it is taken to be as large as in a typical photograph.
        """
        rows, is_open = self.rows, self.used & np.isinf(self.upper - self.lower)
        typical, closed = (
            rows.squares * rows.coarseness,
            self.used & ~is_open & (rows.coarseness > 1),
        )
        if closed.any():
            typical = typical * np.mean(self._levels[closed] ** 2 / typical[closed])
        else:
            typical = typical / rows.coarseness[self.used].sum()
        zero = np.zeros_like(typical)
        means, shares, _ = cell_moments(self.lower, self.upper, zero, typical + np.float32(1e-20))
        self._levels = np.where(
            is_open & (self._scale_free | (rows.coarseness > 1)), means, self._levels
        )
        is_open &= (rows.coarseness > _COARSE) & ~rows.held
        variances = np.maximum((1 - shares) * typical, (1 - 2 / np.pi) * means**2)
        # No photograph is quite typical, which doubles the error.
        self.open_error = 2 * float(np.sum((variances / rows.squares)[is_open]))
        reach = np.sqrt(variances) / 2
        self.lower = np.where(is_open, np.maximum(self.lower, means - reach), self.lower)
        self.upper = np.where(is_open, np.minimum(self.upper, means + reach), self.upper)

    def products(self, x: Floats) -> Floats:
        return np.asarray(self.operator.forward(x[None])[0])

    def mean_square_miss(self, x: Floats) -> float:
        """Of the distances from its products to the cells, for rows of norm 1."""
        products = self.products(x)
        squares = (
            np.square(products - np.clip(products, self.lower, self.upper)) / self.rows.squares
        )
        return float(squares[self.used].sum() / max(self.used.sum(), 1))

    def of_another(self, x: Floats, noise: float) -> Self:
        """The same rows, with another frame's noisy products."""
        other, hiss = (
            copy.copy(self),
            np.random.default_rng(2).standard_normal(len(self.used), "f4"),
        )
        products = self.products(x) + np.float32(noise) * np.sqrt(self.rows.squares) * hiss
        other.lower = other.upper = other._levels = products
        other._chance = 0.0
        other._scale_free, other._change = False, LeastChange(self.operator, self.rows.squares)
        return other

    def constant(self) -> Floats:
        """The constant frame that comes nearest to the codes' levels."""
        x, parts = np.zeros(self.operator.shape[1], np.float32), self.inputs.parts
        for part in range(0 if self._scale_free else parts):
            ones = (np.arange(len(x)) % parts == part).astype(np.float32)
            column = self.products(ones) * self.used
            x += ones * np.float32(column @ self._levels / (column @ column + 1e-3 * len(x)))
        return x

    def first_guess(self) -> Floats:
        """That constant, and the least that must be added to it to give the levels.

        A denoiser is slow to fill in a coarse pattern that was not measured. So for a picture
        under rows that see coarse and fine detail apart, least means smoothest.
        """
        x, squares, operator = self.constant(), self.rows.squares, self.operator
        colouring: Operator = Scaling(len(x))
        if self.inputs.is_picture and not self.rows.are_alike:
            colouring = Colouring(self.inputs, 1)
            operator = Product(operator, colouring)
            squares = squares * self.rows.coarseness * np.float32(self.rows.smooth_power)
        misses = self._levels - self.products(x)
        within = _TOLERANCE * float(np.sqrt(np.median(misses**2 / squares)))
        weights = LeastChange(operator, squares)(
            misses, np.float32(0.01) * squares, self.used, within, 16
        )
        return self._normalised(x + colouring.forward(weights[None])[0])

    def pulled(self, x: Floats, deviation: float, noise: float) -> Floats:
        """What the cells make of a frame that is within `deviation` of x in each sample.

        `noise` is the deviation of that before the quantizer, for a row of norm 1.
        """
        squares = self.rows.squares
        variance = np.float32(deviation**2 + noise**2) * squares
        moves, shares, logs = cell_moments(self.lower, self.upper, self.products(x), variance)
        if self._chance:
            intact = np.exp(logs) * np.nan_to_num(self.upper - self.lower, posinf=1)
            intact /= intact + np.float32(self._chance)
            moves, shares = moves * intact, shares * intact
        shares = np.clip(shares, _LEAST_SHARE, 1)
        slack = (np.float32(1 + (noise / deviation) ** 2) / shares - (1 - _LEAST_SLACK)) * squares
        change = self._change(moves / shares, slack, self.used, _TOLERANCE * deviation)
        return self._normalised(x + change)

    def step(self, state: State, clean: Cleaner, deviation: float, noise: float) -> State:
        removed = state.removed * np.float32(deviation)
        noisy = self.pulled(state.x - removed, deviation, noise) + removed
        x = clean(noisy, deviation)
        return State(x, (noisy - x) / np.float32(deviation))

    def _normalised(self, x: Floats) -> Floats:
        """Signs leave the length free, and denoising would shrink it to nothing."""
        return x / np.float32(np.sqrt(x @ x) + 1e-30) if self._scale_free else x
