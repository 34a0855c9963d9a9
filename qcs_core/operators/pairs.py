"""Complex vectors as real ones: the real and then the imaginary part of each entry in turn."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats, Scalars
from qcs_core.operators.linear import Operator


def as_pairs(values: Scalars) -> Floats:
    """(..., n) numbers as (..., 2n) real ones."""
    numbers = np.ascontiguousarray(values, np.result_type(values, np.complex64))
    pairs: Floats = numbers.view(numbers.real.dtype)
    return pairs


def as_complex(pairs: Floats) -> NDArray[np.complexfloating[Any, Any]]:
    """The inverse of `as_pairs`."""
    return np.ascontiguousarray(pairs).view(np.result_type(pairs, np.complex64))


class BothParts(Operator):
    """A real matrix, applied to the real and to the imaginary parts."""

    def __init__(self, real: Operator) -> None:
        self.shape, self._real = (2 * real.shape[0], 2 * real.shape[1]), real
        self.is_identity = real.is_identity

    def forward(self, x: Floats) -> Floats:
        return _interleaved(self._real.forward(_stacked(x)))

    def adjoint(self, z: Floats) -> Floats:
        return _interleaved(self._real.adjoint(_stacked(z)))

    @property
    def nbytes(self) -> int:
        return self._real.nbytes


class ComplexMatrix(Operator):
    """A multiple of a complex matrix, dense or sparse, which is not copied."""

    def __init__(self, values: Any, factor: float) -> None:
        self.shape = 2 * values.shape[0], 2 * values.shape[1]
        self._values, self._factor = values, factor

    def forward(self, x: Floats) -> Floats:
        return as_pairs(as_complex(x) @ self._values.T * self._factor).astype(x.dtype)

    def adjoint(self, z: Floats) -> Floats:
        return as_pairs((as_complex(z).conj() @ self._values).conj() * self._factor).astype(z.dtype)


def _stacked(pairs: Floats) -> Floats:
    """Each frame as two rows: its real and its imaginary parts."""
    rows = pairs.reshape(len(pairs), -1, 2).swapaxes(1, 2)
    return np.ascontiguousarray(rows).reshape(2 * len(pairs), -1)


def _interleaved(rows: Floats) -> Floats:
    return rows.reshape(len(rows) // 2, 2, -1).swapaxes(1, 2).reshape(len(rows) // 2, -1)
