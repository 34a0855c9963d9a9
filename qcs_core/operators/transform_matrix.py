"""Chosen rows of a fast transform, as instruments measure them. No entries are stored."""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy.fft

from qcs_core.arrays import Floats, Ints
from qcs_core.operators.factorisation import Factorisation
from qcs_core.operators.hadamard import Selection, walsh_hadamard
from qcs_core.operators.linear import Operator, Product, Scaling
from qcs_core.operators.pairs import as_complex, as_pairs
from qcs_core.operators.row_orders import sylvester_rows
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix
from qcs_core.operators.transforms import Cosines

Kind = Literal["walsh", "hadamard", "cosine", "fourier", "identity"]

# A permutation scrambles a frame if it has this many different strides for each sample. A random
# one has 0.6, and one that only turns, flips or interleaves a picture has next to none.
_SCRAMBLED = 0.4


class _Whole(Operator):
    """Every row of the transform of the permuted samples. Those of `fourier` are complex."""

    def __init__(self, kind: Kind, sides: tuple[int, ...], permutation: Ints | None) -> None:
        self.kind, self.sides, self.permutation = kind, sides, permutation
        self.shape, self._axes = (math.prod(sides), math.prod(sides)), range(1, len(sides) + 1)

    def forward(self, x: Any) -> Any:
        x = x if self.permutation is None else x.take(self.permutation, axis=1)
        if self.kind == "fourier":
            return scipy.fft.fftn(x.reshape(-1, *self.sides), axes=self._axes).reshape(x.shape)
        if self.kind == "cosine":
            return Cosines(self.sides).adjoint(x)
        return x.copy() if self.kind == "identity" else walsh_hadamard(x)

    def adjoint(self, z: Any) -> Any:
        if self.kind == "fourier":
            spectra = z.reshape(-1, *self.sides)
            x = scipy.fft.ifftn(spectra, axes=self._axes, norm="forward").reshape(z.shape)
        elif self.kind == "cosine":
            x = Cosines(self.sides).forward(z)
        else:
            x = z.copy() if self.kind == "identity" else walsh_hadamard(z)
        if self.permutation is not None:
            x[:, self.permutation] = x.copy()
        return x


class _Rows(Operator):
    """A multiple of some rows of the transform. With two `parts`, the samples are complex."""

    def __init__(self, matrix: "TransformMatrix", parts: int) -> None:
        self._whole, self._chosen, self._on_off = matrix.whole, matrix.chosen, matrix.on_off
        self._parts, self._is_fourier = parts, matrix.whole.kind == "fourier"
        self._factor = (0.5 if self._on_off else 1) / matrix.gain
        m, n = self._chosen.shape
        self.shape = (1 + self._is_fourier) * m, parts * n

    def forward(self, x: Floats) -> Floats:
        coefficients = self._whole.forward(as_complex(x) if self._parts == 2 else x)
        z = self._chosen.forward(coefficients)
        if self._on_off:
            z += coefficients[:, :1]
        return (as_pairs(z) if self._is_fourier else z) * self._factor

    def adjoint(self, z: Floats) -> Floats:
        values: Any = as_complex(z * self._factor) if self._is_fourier else z * self._factor
        coefficients = self._chosen.adjoint(values)
        if self._on_off:
            coefficients[:, 0] += values.sum(axis=1)
        x = self._whole.adjoint(coefficients)
        return as_pairs(x) if self._parts == 2 else np.ascontiguousarray(x.real)


class TransformMatrix(SensingMatrix):
    """Unless it is for `complex` samples, each row of `fourier` is two real rows."""

    seeded, is_stored, key = False, False, ""

    def __init__(
        self,
        key: str,
        kind: Kind,
        sides: tuple[int, ...],
        rows: Ints,
        permutation: Ints | None,
        *,
        on_off: bool,
        complex: bool,
    ) -> None:
        self.key, self.sides, self.on_off = f"{key} {complex}", sides, on_off
        self.whole = _Whole(kind, sides, permutation)
        rows = sylvester_rows(sides, rows) if kind == "walsh" else rows
        self.chosen = Selection(rows, math.prod(sides))
        self.is_complex = complex and kind == "fourier"
        self._is_split = kind == "fourier" and not complex
        self.shape = (1 + self._is_split) * len(rows), math.prod(sides)

    @property
    def nbytes(self) -> int:
        return 16 * sum(self.shape)

    @cached_property
    def gain(self) -> float:
        return float(np.sqrt(self._row_power.mean()))

    @cached_property
    def row_power(self) -> Floats:
        return self._row_power / self.gain**2

    @cached_property
    def _row_power(self) -> Floats:
        rows, kind = self.chosen.rows, self.whole.kind
        if self._is_split:
            turns = zip(np.unravel_index(rows, self.whole.sides), self.whole.sides, strict=True)
            is_real = np.all([2 * own % side == 0 for own, side in turns], axis=0)
            return np.where(is_real[:, None], [1.0, 0.0], 0.5).ravel()
        if self.on_off:
            return np.where(rows == 0, 1.0, 0.5)
        return np.full(len(rows), 1 / self.shape[1] if kind in ("cosine", "identity") else 1.0)

    @cached_property
    def mixes(self) -> bool:
        permutation = self.whole.permutation
        if permutation is None or self.local:
            return False
        return len(np.unique(np.diff(permutation))) > _SCRAMBLED * len(permutation)

    @property
    def local(self) -> bool:
        return self.whole.kind == "identity"

    @property
    def two_valued(self) -> bool:
        return self.whole.kind in ("walsh", "hadamard")

    @property
    def has_fast_factors(self) -> bool:
        return self.chosen.is_distinct and not (self.on_off or self.whole.kind == "fourier")

    def operator(self, atoms: Atoms | None = None) -> Operator:
        return _on_atoms(_Rows(self, 1), atoms)

    def paired(self) -> Operator:
        return _Rows(self, 2) if self.is_complex else super().paired()

    def factorisation(self, atoms: Atoms | None, *, scale_columns: bool) -> Factorisation:
        if not self.has_fast_factors:
            return super().factorisation(atoms, scale_columns=scale_columns)
        n = self.shape[1]
        return Factorisation(
            left=Product(_on_atoms(self.whole, atoms), Scaling(n, n**-0.5 / self.gain)),
            singular=np.array([n**0.5], np.float32),
            right=Scaling(n),
            measured_rows=self.chosen.rows,
        )

    def measure(self, signals: Floats) -> Any:
        """Scaling last keeps sums of whole numbers exact, so a product of zero has no sign."""
        coefficients = self.whole.forward(signals.astype(np.float64))
        products = self.chosen.forward(coefficients)
        if self.on_off:
            return (products + coefficients[:, :1]) / 2
        return as_pairs(products) if self._is_split else products


def _on_atoms(samples: Operator, atoms: Atoms | None) -> Operator:
    synthesis = Scaling(1) if atoms is None else atoms.synthesis(samples.shape[1])
    return samples if synthesis.is_identity else Product(samples, synthesis)
