"""The linear solution, for frames whose cells are finer than any prior.

With at least as many measurements as samples, the cells alone fix the signal. Message passing can
stop short of that: it converges slowly on a square matrix, and works in float32. So the rest is
solved for by conjugate gradients, as a Gaussian error of the size that the solver estimated.
"""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import SolverInput

# A code this many deviations of the estimated error from its product is left out as garbled.
_GARBLED_DEVIATIONS = 4.5
# A step this many times the estimated error is noise that the matrix's inverse has amplified.
_AMPLIFIED = 4
# Under a Gaussian matrix the error lies in the few weakest directions, this many times denser.
_CONCENTRATED = 8
# Iterating ends at this share of the cells' own error, or after products with this many entries.
_TOLERANCE, _MOST_ENTRIES = 0.03, 2**33
# The variance of a float32's rounding, in units of its square.
_ROUNDING = 1e-15


def fit_cells(inputs: SolverInput, estimate: Estimate, candidates: Mask) -> Estimate:
    """The estimate, with the `candidates` moved into their cells.

    The error estimate stays: a square matrix cannot tell noise from signal.
    """
    cells, belief, (m, n) = inputs.cells, estimate.belief, inputs.matrix.shape
    if m < n or cells.scale.cell_count == 2 or not candidates.any():
        return estimate
    widths = cells.upper - cells.lower
    widest = np.where(np.isfinite(widths), widths, 0).max(axis=1, keepdims=True)
    variances = np.minimum(widths, 2 * widest) ** 2 / 12 + _ROUNDING
    spread = belief.error / n * (_CONCENTRATED if inputs.matrix.independent else 1)
    due = candidates & (cells.observed >= n)
    if not due.any():
        return estimate

    x, cells = estimate.x[due].astype(float), cells.take(due)
    products = inputs.operator.forward(x)
    outside = np.maximum(cells.lower - products, products - cells.upper)
    garbled = outside > _GARBLED_DEVIATIONS * np.sqrt(belief.error[due, None])
    garbled &= belief.flip_rate[due, None] > 0
    weights = ~(cells.lost | garbled) / variances[due].astype(float)
    step = _solve(inputs, weights, 1 / spread[due, None], cells.levels() - products)
    step *= (row_dots(step, step) < _AMPLIFIED * belief.error[due])[:, None]
    moved = replace(estimate, x=estimate.x.copy())
    moved.x[due], moved.iterations, moved.converged = (
        x + step,
        estimate.iterations,
        estimate.converged,
    )
    return moved


def fit_noise(inputs: SolverInput, estimate: Estimate, frames: Mask) -> Estimate:
    """In these frames, take the noise for a white part of the signal, and add what shows of it."""
    if inputs.cells.scale.cell_count > 2 and frames.any():
        cells, belief = inputs.cells.take(frames), estimate.belief.take(frames)
        products = inputs.operator.forward(estimate.x[frames].astype(float))
        widths, white = cells.upper - cells.lower, belief.noise[:, None] / estimate.x.shape[1]
        # A floor far under the noise keeps the conjugate gradients short.
        weights = 1 / (widths**2 / 12 + 0.01 * belief.noise[:, None])
        weights *= belief.flip_rate[:, None] * cells.observed[:, None] < 1
        estimate.x[frames] += _solve(inputs, weights, 1 / white, cells.levels() - products)
    return estimate


def _solve(inputs: SolverInput, weights: Floats, precision: Floats, misses: Floats) -> Floats:
    """For each frame, (A^T W A + precision)^-1 A^T W misses."""
    operator, (m, n) = inputs.operator, inputs.matrix.shape
    residual = operator.adjoint(weights * misses)
    step, direction, size = np.zeros_like(residual), residual, row_dots(residual, residual)
    enough = _TOLERANCE**2 * weights.sum(axis=1)
    for _ in range(min(3 * n, max(_MOST_ENTRIES // (m * n), 32))):
        inputs.progress(1)
        if not (going := size > enough).any():
            break
        image = operator.adjoint(weights * operator.forward(direction)) + precision * direction
        length = (going * size / (row_dots(direction, image) + 1e-300))[:, None]
        step, residual = step + length * direction, residual - length * image
        last, size = size, row_dots(residual, residual)
        direction = residual + (size / (last + 1e-300))[:, None] * direction
    return step
