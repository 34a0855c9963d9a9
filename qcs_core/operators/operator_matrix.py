"""A sensing matrix of which only the products are known. All else is found out from those."""

import uuid
from functools import cached_property
from typing import Protocol

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.operators import structure
from qcs_core.operators.linear import Operator, Product, Scaling
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix


class Products(Protocol):
    """All that an operator must have. Both products take a stack of frames, one in each row."""

    shape: tuple[int, int]

    def forward(self, x: Floats) -> Floats: ...
    def adjoint(self, z: Floats) -> Floats: ...


class OperatorMatrix(SensingMatrix):
    key, seeded = "", False

    def __init__(self, products: Products) -> None:
        self.key, self.shape, self._operator = uuid.uuid4().hex, products.shape, _Given(products)
        self._row_power = structure.probed_squares(_Given(products, transposed=True))
        self._row_power /= self.shape[1]

    @cached_property
    def gain(self) -> float:
        return float(np.sqrt(self._row_power.mean()))

    @property
    def row_power(self) -> Floats:
        return self._row_power / self.gain**2

    @cached_property
    def mixes(self) -> bool:
        return structure.mixes(self._some_rows())

    @cached_property
    def local(self) -> bool:
        return structure.is_local(self._some_rows())

    def operator(self, atoms: Atoms | None = None) -> Operator:
        n = self.shape[1]
        samples = Product(self._operator, Scaling(n, 1 / self.gain))
        return samples if atoms is None else Product(samples, atoms.synthesis(n))

    def _some_rows(self) -> Floats:
        m = self.shape[0]
        count = min(m, structure.ROWS)
        return self._operator.adjoint(np.eye(count, m, (m - count) // 2, np.float32))


class _Given(Operator):
    """Its results have the type of its input, as the kernels need."""

    def __init__(self, products: Products, *, transposed: bool = False) -> None:
        self._maps = (products.forward, products.adjoint)[:: -1 if transposed else 1]
        self.shape = products.shape[::-1] if transposed else products.shape

    def forward(self, x: Floats) -> Floats:
        return np.array(self._maps[0](x), x.dtype, order="C")

    def adjoint(self, z: Floats) -> Floats:
        return np.array(self._maps[1](z), z.dtype, order="C")
