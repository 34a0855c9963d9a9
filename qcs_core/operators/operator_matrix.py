"""A sensing matrix of which only the products are known. All else is found out from those."""

import uuid
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from qcs_core.arrays import Floats, Scalars
from qcs_core.operators import structure
from qcs_core.operators.linear import Operator, Product
from qcs_core.operators.pairs import as_complex, as_pairs
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix

# Some rows are looked at, with at most this many entries. Fewer rows than this show no mixing.
_SAMPLED_ENTRIES, _FEWEST_ROWS = 2**23, 64
# Random frames from which the rows' norms are estimated, to within a quarter.
_PROBES = 32


class Products(Protocol):
    """All that an operator must have. Both products take a stack of frames, one in each row."""

    shape: tuple[int, int]

    def forward(self, x: Any) -> Any: ...
    def adjoint(self, z: Any) -> Any: ...


class OperatorMatrix(SensingMatrix):
    key, seeded, is_stored = "", False, False

    def __init__(self, products: Products) -> None:
        self.key, self.shape, self._products = uuid.uuid4().hex, products.shape, products
        self.is_complex = getattr(products, "is_complex", False)

    @cached_property
    def gain(self) -> float:
        return float(np.sqrt(self._row_power.mean()))

    @property
    def row_power(self) -> Floats:
        return self._row_power / self.gain**2

    @cached_property
    def mixes(self) -> bool:
        is_judged = len(self.some_rows) >= min(_FEWEST_ROWS, self.shape[0]) and not self.is_complex
        return is_judged and bool(self.some_rows.any()) and structure.mixes(self.some_rows)

    @cached_property
    def local(self) -> bool:
        return bool(self.some_rows.any()) and structure.is_local(np.abs(self.some_rows))

    @cached_property
    def some_rows(self) -> Scalars:
        m, n = self.shape
        count = max(min(m, structure.ROWS, _SAMPLED_ENTRIES // n), 1)
        picks = np.zeros((count, m), np.float32)
        picks[np.arange(count), np.arange(count) * m // count + m // (2 * count)] = 1
        return np.asarray(self._products.adjoint(picks), np.complex64 if self.is_complex else "f4")

    def operator(self, atoms: Atoms | None = None) -> Operator:
        samples = _Scaled(self._products, 1 / self.gain, 1)
        return samples if atoms is None else Product(samples, atoms.synthesis(self.shape[1]))

    def paired(self) -> Operator:
        return _Scaled(self._products, 1 / self.gain, 2) if self.is_complex else super().paired()

    def measure(self, signals: Floats) -> Any:
        return self._products.forward(signals.astype(np.float64))

    @cached_property
    def _row_power(self) -> Floats:
        """Where the probes cannot tell the rows' norms apart, they are taken to be equal."""
        rng, n = np.random.default_rng(0), self.shape[1]
        probes = (rng.choice([-1.0, 1.0], (1, n)) for _ in range(_PROBES))
        power = np.asarray(sum(np.abs(self.measure(own)[0]) ** 2 for own in probes)) / (_PROBES * n)
        is_even = power.std() < 1.2 * (2 / _PROBES) ** 0.5 * power.mean() and power.all()
        return np.asarray(np.full_like(power, power.mean()) if is_even else power)


class _Scaled(Operator):
    """Its results have the type of its input, as the kernels need."""

    def __init__(self, products: Products, factor: float, parts: int) -> None:
        self._products, self._factor, self._parts = products, factor, parts
        self.shape = parts * products.shape[0], parts * products.shape[1]

    def forward(self, x: Floats) -> Floats:
        return self._apply(self._products.forward, x)

    def adjoint(self, z: Floats) -> Floats:
        return self._apply(self._products.adjoint, z)

    def _apply(self, product: Any, rows: Floats) -> Floats:
        answer = product(rows) if self._parts == 1 else as_pairs(product(as_complex(rows)))
        return np.ascontiguousarray(answer * self._factor, rows.dtype)
