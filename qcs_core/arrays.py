"""Array types, and the container for state that has one row per frame."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_core.errors import InputError
from qcs_core.model import LARGEST

Floats = NDArray[np.floating[Any]]
Scalars = NDArray[np.inexact[Any]]
"""Real or complex numbers."""
Ints = NDArray[np.integer[Any]]
Octets = NDArray[np.uint8]
Codes = NDArray[Any]
"""What a sensor sends: whole numbers or, where there is no quantizer, floats."""
Mask = NDArray[np.bool_]
Rows = Ints | Mask | slice


class Batch:
    """State of several frames.

    Every attribute that is an array or a `Batch` has one row per frame. Anything else is shared
    by the frames, so a shared array must sit inside another object, such as an operator.
    """

    def take(self, rows: Rows) -> Self:
        """The state of the frames in `rows`. As in NumPy, a slice gives views."""
        part = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(part, name, value[rows])
            elif isinstance(value, Batch):
                setattr(part, name, value.take(rows))
        return part

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The frames of all `parts` in order, with the shared attributes of the first."""
        if len(parts) == 1:
            return parts[0]
        whole = copy.copy(parts[0])
        for name, value in vars(parts[0]).items():
            if isinstance(value, np.ndarray):
                setattr(whole, name, np.concatenate([getattr(part, name) for part in parts]))
            elif isinstance(value, Batch):
                setattr(whole, name, value.join([getattr(part, name) for part in parts]))
        return whole


def row_dots(left: Floats, right: Floats) -> Floats:
    """The inner product of each row of `left` with the same row of `right`."""
    dots: Floats = np.vecdot(left, right)
    return dots


def unit_rows(values: Floats) -> Floats:
    """Each row scaled to unit norm. A row of zeros stays zero."""
    norms = np.sqrt(row_dots(values, values))[..., None]
    return values / np.where(norms > 0, norms, 1)


def dense(matrix: Any) -> NDArray[Any]:
    """An array itself, or the array that a SciPy sparse one stands for."""
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def scalar_array(values: ArrayLike, name: str) -> Scalars:
    """`real_array`, which also takes complex numbers. They stay so unless all are real."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"the {name} has rows of different lengths") from error
    if array.dtype.kind != "c":
        return real_array(array, name)
    real, imaginary = real_array(array.real, name), real_array(array.imag, name)
    return array.astype(np.result_type(real, np.complex64), copy=False) if imaginary.any() else real


def real_array(values: ArrayLike, name: str) -> Floats:
    """A caller's numbers as floats, or an error that says where they are not finite and real."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"the {name} has rows of different lengths") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"the {name} holds {array.dtype} values; expected real numbers")
    if array.size == 0:
        raise InputError(f"the {name} is empty")
    numbers: Floats = array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    if not max(numbers.max(), -numbers.min()) <= LARGEST:
        place = tuple(np.argwhere(~(np.abs(numbers) <= LARGEST))[0].tolist())
        raise InputError(
            f"the {name} holds {numbers[place]} at index {list(place)}; "
            f"expected a finite number within ±{LARGEST:g}"
        )
    return numbers
