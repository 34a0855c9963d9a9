"""Sensing matrices and bases as operators on stacks of frames."""

from typing import Protocol

from qcs_core.arrays import Floats
from qcs_core.operators.linear import Operator
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix

__all__ = ["Operator", "Source", "seeded_matrix", "synthesis"]


class _Sensing(Protocol):
    def resolve(self, upload: SensingMatrix | None = None) -> SensingMatrix: ...


def seeded_matrix(sensing: _Sensing) -> Floats:
    """The m x n float32 matrix that a seed stands for."""
    return sensing.resolve().scaled_entries()


def synthesis(basis: Atoms, n: int) -> Operator:
    """The n x n matrix whose columns are the basis's vectors."""
    return basis.synthesis(n)


class Source:
    """Kept for programs that import it. Both ways to make one give a `SensingMatrix`."""

    def __new__(cls, origin: _Sensing | SensingMatrix) -> SensingMatrix:  # type: ignore[misc]
        return origin if isinstance(origin, SensingMatrix) else origin.resolve()

    @staticmethod
    def of(sensing: _Sensing, matrix: SensingMatrix | None) -> SensingMatrix:
        return sensing.resolve(matrix)
