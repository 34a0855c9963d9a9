"""Linear maps that act on a stack of frames, one frame per row."""

import abc
from typing import Any

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.kernels.products import combine_rows, count_live

# Share of non-zero inputs below which skipping zeros beats BLAS, which gains from a batch.
_SPARSE_ALONE, _SPARSE_IN_BATCH = 0.8, 0.25


class Operator(abc.ABC):
    """An m x n matrix A. Neither product changes its input; each returns a new array."""

    shape: tuple[int, int]
    is_identity = False

    @abc.abstractmethod
    def forward(self, x: Floats) -> Floats:
        """A x for each row: (frames, n) to (frames, m)."""

    @abc.abstractmethod
    def adjoint(self, z: Floats) -> Floats:
        """A^T z for each row: (frames, m) to (frames, n)."""

    @property
    def nbytes(self) -> int:
        return 0

    def entries(self) -> Floats:
        """The matrix itself, in float32. Treat it as read-only."""
        m, n = self.shape
        if m <= n:
            return self.adjoint(np.eye(m, dtype=np.float32))
        return np.ascontiguousarray(self.forward(np.eye(n, dtype=np.float32)).T)


class Dense(Operator):
    """A stored float32 matrix. Products skip the zeros of a sparse float32 input.

    That needs rows to be contiguous for the adjoint and columns for the forward product, so both
    layouts are kept.
    """

    def __init__(self, rows: Floats, columns: Floats | None = None) -> None:
        self.shape = rows.shape[0], rows.shape[1]
        self._rows = _read_only(rows)
        self._columns = _read_only(transposed(self._rows) if columns is None else columns)

    def forward(self, x: Floats) -> Floats:
        return _product(x, self._columns)

    def adjoint(self, z: Floats) -> Floats:
        return _product(z, self._rows)

    @property
    def nbytes(self) -> int:
        return 2 * self._rows.nbytes

    def entries(self) -> Floats:
        return self._rows


class Borrowed(Operator):
    """A multiple of a matrix that is not copied, dense or sparse, in whichever type it has."""

    def __init__(self, values: Any, factor: float) -> None:
        self.shape, self._values, self._factor = (values.shape[0], values.shape[1]), values, factor

    def forward(self, x: Floats) -> Floats:
        return self._times(x, self._values.T)

    def adjoint(self, z: Floats) -> Floats:
        return self._times(z, self._values)

    def _times(self, rows: Floats, matrix: Any) -> Floats:
        return np.ascontiguousarray(rows.astype(matrix.dtype) @ matrix * self._factor, rows.dtype)


class Product(Operator):
    """The matrix `outer` times the matrix `inner`."""

    def __init__(self, outer: Operator, inner: Operator) -> None:
        self.shape = outer.shape[0], inner.shape[1]
        self.outer, self.inner = outer, inner

    def forward(self, x: Floats) -> Floats:
        return self.outer.forward(self.inner.forward(x))

    def adjoint(self, z: Floats) -> Floats:
        return self.inner.adjoint(self.outer.adjoint(z))

    @property
    def nbytes(self) -> int:
        return self.outer.nbytes + self.inner.nbytes


class Scaling(Operator):
    """A multiple of the n x n identity."""

    def __init__(self, n: int, factor: float = 1.0) -> None:
        self.shape, self._factor = (n, n), factor
        self.is_identity = factor == 1

    def forward(self, x: Floats) -> Floats:
        return x * self._factor

    adjoint = forward  # type: ignore[assignment]


def transposed(matrix: Floats) -> Floats:
    """A contiguous transpose, copied in strips that fit the processor's cache."""
    result = np.empty(matrix.shape[::-1], matrix.dtype)
    for start in range(0, len(matrix), 32):
        result[:, start : start + 32] = matrix[start : start + 32].T
    return result


def _read_only(matrix: Floats) -> Floats:
    view = np.ascontiguousarray(matrix, np.float32).view()
    view.setflags(write=False)
    return view


def _product(weights: Floats, matrix: Floats) -> Floats:
    if weights.dtype == np.float32 and weights.flags.carray and weights.ndim == 2:
        if weights.shape[1] != len(matrix):
            raise ValueError(f"rows have {weights.shape[1]} entries; expected {len(matrix)}")
        limit = max(_SPARSE_IN_BATCH, _SPARSE_ALONE / max(len(weights), 1) ** 0.25)
        if count_live(weights) <= limit * weights.size:
            return combine_rows(weights, matrix)
    return weights @ matrix
