"""The singular value decomposition that VAMP works in."""

from dataclasses import dataclass

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask, unit_rows
from qcs_core.operators.linear import Dense, Operator


@dataclass(frozen=True)
class Factorisation:
    """diag(row_scale) A diag(column_scale) = left diag(singular) right^T.

    A single singular value stands for all of them. If `measured_rows` is set, the right side is
    a taller matrix, and A is those rows of it.
    """

    left: Operator
    singular: Floats
    right: Operator
    row_scale: Floats | None = None
    column_scale: Floats | None = None
    measured_rows: Ints | None = None

    @property
    def nbytes(self) -> int:
        return self.left.nbytes + self.right.nbytes


def factorise(matrix: Floats, *, scale_columns: bool) -> Factorisation:
    """Even out the norms of rows and columns, then decompose. A zero row or column gets scale 0."""
    squares = np.square(matrix, dtype=np.float64)
    squares[_is_mean_row(matrix)] = 0
    m, n = matrix.shape
    column_power: Floats = np.ones(n)
    # Sinkhorn's iteration. Rows come last, so that every product has the same variance.
    for _ in range(3 if scale_columns else 0):
        row_power = _inverse(squares @ column_power / n)
        column_power = _inverse(row_power @ squares / m)
    column_power *= _inverse(column_power).mean()
    row_power = _inverse(squares @ column_power / n)
    row_scale, column_scale = np.sqrt(row_power), np.sqrt(column_power)
    balanced = (matrix * row_scale[:, None] * column_scale).astype(np.float32)
    left, singular, right = np.linalg.svd(balanced, full_matrices=False)
    return Factorisation(
        left=Dense(left),
        singular=singular,
        right=Dense(right.T, right),
        row_scale=row_scale.astype(np.float32),
        column_scale=column_scale.astype(np.float32),
    )


def _is_mean_row(matrix: Floats) -> Mask:
    """The rows that only repeat what all others share, as an all-on pattern among on/off ones does.

    Such a row adds next to nothing, and its product runs away if its reading is lost or saturated.
    """
    rows = unit_rows(matrix)
    shares = np.square(rows @ unit_rows(rows.mean(axis=0)))
    return np.asarray((shares > 0.99) & (0.1 < np.median(shares) < 0.9))


def _inverse(power: Floats) -> Floats:
    live = power > 1e-24 * power.max()
    inverse: Floats = np.divide(1, power, out=np.zeros_like(power), where=live)
    return inverse
