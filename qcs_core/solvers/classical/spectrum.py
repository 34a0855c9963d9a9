"""The largest eigenvalue of a positive semidefinite map, which bounds a solver's steps."""

from collections.abc import Callable

import numpy as np

from qcs_core.arrays import Floats, row_dots, unit_rows
from qcs_core.operators import Operator

# The power method approaches from below. For a random matrix it is within 5% by then.
_STEPS, _ALLOWANCE = 20, 1.1


def largest_eigenvalue(apply: Callable[[Floats], Floats], start: Floats) -> Floats:
    """For each row of `start`, an estimate from below by the power method."""
    vector = start
    for _ in range(_STEPS):
        vector = apply(unit_rows(vector))
    return np.sqrt(row_dots(vector, vector))


def squared_norm(operator: Operator) -> float:
    """||A||^2, estimated on the high side."""
    start = np.cos(np.arange(operator.shape[1]) ** 2.0).astype(np.float32)[None]
    [value] = largest_eigenvalue(lambda x: operator.adjoint(operator.forward(x)), start)
    return _ALLOWANCE * float(value) or 1.0
