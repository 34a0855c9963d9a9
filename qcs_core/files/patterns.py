"""A stack of patterns, as a single-pixel camera shows them, as the rows of a matrix."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qcs_core.errors import InputError
from qcs_core.files.limits import describe_shape

StackAxis = Literal["first", "last"]


def as_rows(
    stack: NDArray[Any], axis: StackAxis | None, shape: Sequence[int] | None
) -> tuple[NDArray[Any], tuple[int, ...]]:
    """The matrix, and a pattern's height and width. Unless told, patterns are square."""
    layouts = {"first": stack, "last": np.moveaxis(stack, 2, 0)}
    fitting = [
        own
        for name, own in layouts.items()
        if (name == axis if axis else own.shape[1:] == tuple(shape or own.shape[1:2] * 2))
    ]
    if len(fitting) != 1:
        raise InputError(
            f"The array has the shape {describe_shape(stack.shape)}. If it is a stack of patterns, "
            "set `stack` to first or last, whichever axis counts them."
        )
    return np.ascontiguousarray(fitting[0]).reshape(len(fitting[0]), -1), fitting[0].shape[1:]
