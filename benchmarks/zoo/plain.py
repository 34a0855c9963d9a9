"""Plain decoders. They see the middles of the cells, and are tuned against the true signal."""

import numpy as np
import scipy.linalg

from benchmarks.signals import angular_snrs
from qcs_core.arrays import Floats, unit_rows
from qcs_core.bases import fixed_bases

_SIZES = (4, 8, 10, 16, 40)


def smooth_least_squares(
    matrix: Floats, middles: Floats, truth: Floats, shape: tuple[int, int] | None
) -> float:
    """With a penalty on second differences, at the best of nine weights."""
    n = matrix.shape[1]
    grid = np.eye(n).reshape(n, *(shape or (n,)))
    bends = np.hstack([np.diff(grid, 2, axis).reshape(n, -1) for axis in range(1, grid.ndim)])
    gram = matrix.T @ matrix.astype(float)
    penalty = (bends @ bends.T + 1e-6 * np.eye(n)) * gram.trace() / n
    weights = 10.0 ** np.arange(-6, 3)
    fits = (
        scipy.linalg.lu_solve(scipy.linalg.lu_factor(gram + w * penalty), (middles @ matrix).T).T
        for w in weights
    )
    return max(angular_snrs(truth, fit).mean() for fit in fits)


def matching_pursuit(
    matrix: Floats, middles: Floats, truth: Floats, shape: tuple[int, int] | None
) -> float:
    """Orthogonal matching pursuit, in the best of three bases and with the best of five sizes."""
    scores = []
    for basis in fixed_bases(shape):
        synthesis = basis.synthesis(matrix.shape[1])
        columns = synthesis.adjoint(matrix.astype(float))
        fits = np.array([_pursue(columns, frame) for frame in middles])
        scores += [
            angular_snrs(truth, synthesis.forward(fit)).mean() for fit in fits.swapaxes(0, 1)
        ]
    return max(scores)


def _pursue(columns: Floats, measured: Floats) -> Floats:
    """The coefficients at each of the sizes."""
    directions, fits = unit_rows(columns.T), np.zeros((len(_SIZES), columns.shape[1]))
    picked, span, rest = [], np.empty((0, len(measured))), measured
    for size in range(1, _SIZES[-1] + 1):
        picked.append(np.abs(directions @ rest).argmax())
        new = directions[picked[-1]]
        span = np.vstack([span, unit_rows(new - span.T @ (span @ new))])
        rest = rest - span[-1] * (span[-1] @ rest)
        if size in _SIZES:
            fits[_SIZES.index(size), picked] = np.linalg.lstsq(columns[:, picked], measured)[0]
    return fits
