"""The real matrix that a complex job, a dictionary or a shared support comes down to."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from qcs_core import cache
from qcs_core.arrays import Floats, Scalars
from qcs_core.bases import FixedBasis, Fourier, Identity
from qcs_core.errors import InputError
from qcs_core.matrix import Matrix
from qcs_core.operators import structure
from qcs_core.operators.factorisation import Factorisation
from qcs_core.operators.linear import Dense, Operator, Product, Scaling
from qcs_core.operators.pairs import BothParts, as_complex
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix, StoredMatrix

# Entries that are multiplied at a time, while the matrix is formed.
_CHUNK = 2**22
# An atom with less than this share of the mean power in its products is not measured.
_UNMEASURED = 1e-10


@dataclass(frozen=True)
class _Formed:
    """A matrix that was multiplied out, and what was found out about it."""

    operator: Dense
    factor: float
    """What it was multiplied by, to give its entries a mean square of 1."""
    squares: Floats
    row_power: Floats
    mixes: bool
    local: bool

    @property
    def nbytes(self) -> int:
        return self.operator.nbytes


class AtomMatrix(StoredMatrix):
    """From the weights of a basis's or a dictionary's atoms to the products.

    With `parts` = 2, weights, samples and products are complex, and are held as pairs of real
    numbers. It is made for one basis, so its methods pass over their `atoms`.
    """

    def __init__(
        self, sensing: SensingMatrix, basis: FixedBasis, dictionary: Matrix | None, parts: int
    ) -> None:
        self.sensing, self._basis, self._dictionary = sensing, basis, dictionary
        self.parts = parts
        m, self._n = sensing.shape
        self.shape = parts * m, parts * (self._n if dictionary is None else dictionary.shape[1])
        self.nonzeros = sensing.nonzeros if dictionary is None else None
        # A real matrix suits the same methods under any orthonormal basis, and is not copied.
        is_formed = sensing.is_complex and sensing.is_stored and not self.stays_sparse
        self._factored = dictionary is None and not is_formed
        self.is_stored, self.sides = sensing.is_stored or not self._factored, sensing.sides
        self.seeded = sensing.seeded and self._factored

    @property
    def key(self) -> str:
        atoms = self._basis if self._dictionary is None else self._dictionary.key
        return f"{self.sensing.key} times {atoms!r} in {self.parts}"

    @property
    def gain(self) -> float:
        return self.sensing.gain / math.sqrt(self.parts)

    @property
    def row_power(self) -> Floats:
        if not self._factored:
            return self._formed.row_power
        return self.sensing.row_power.repeat(self.parts)

    @property
    def couples_parts(self) -> bool:
        """Whether a product's real part depends on the weights' imaginary parts too."""
        given = self.sensing.is_complex, self._dictionary and self._dictionary.is_complex
        return any(given) or isinstance(self._basis, Fourier)

    @property
    def mixes(self) -> bool:
        return self.sensing.mixes if self._factored else self._formed.mixes

    @property
    def local(self) -> bool:
        if self._factored:
            return self.sensing.local and not self.couples_parts
        return self._formed.local

    @property
    def independent(self) -> bool:
        return self._dictionary is None and self.sensing.independent and self.mixes

    @property
    def two_valued(self) -> bool:
        return self.sensing.two_valued

    @property
    def has_fast_factors(self) -> bool:
        return self._factored and self.sensing.has_fast_factors

    def unmeasured(self, atoms: Atoms | None) -> int:
        if self._factored and not self.couples_parts:
            return self.sensing.unmeasured(self._basis)
        if self.seeded or not self.is_stored:
            return 0
        squares = self.column_squares(None)[:: self.parts]
        return int(np.sum(squares < _UNMEASURED * squares.mean()))

    def scaled_entries(self) -> Floats:
        return self._multiplied() if self._factored else self._formed.operator.entries().copy()

    def sparse_entries(self) -> Any:
        """`scaled_entries` as a SciPy array, if the matrix is sparse and the atoms are samples."""
        if not (self.nonzeros and isinstance(self._basis, Identity)):
            return None
        assert isinstance(self.sensing, Matrix)
        values = self.sensing.values.astype(complex if self.parts == 2 else float) / self.gain
        if self.parts == 1:
            return values
        real = scipy.sparse.kron(values.real, np.eye(2), "csr")
        return real + scipy.sparse.kron(values.imag, np.array([[0, -1], [1, 0]]), "csr")

    def operator(self, atoms: Atoms | None = None) -> Operator:
        if not self._factored:
            return self._formed.operator
        if self.parts == 1:
            return self.sensing.operator(self._basis)
        return Product(self._measuring, self._unscaled_synthesis)

    def column_squares(self, atoms: Atoms | None) -> Floats:
        if self._factored:
            return structure.probed_squares(self.operator())
        return self._formed.squares

    def factorisation(self, atoms: Atoms | None, *, scale_columns: bool) -> Factorisation:
        if self._factored and self.parts == 1:
            return self.sensing.factorisation(self._basis, scale_columns=scale_columns)
        if not (self.seeded or self.has_fast_factors):
            return super().factorisation(None, scale_columns=scale_columns)
        real = self.sensing.factorisation(None, scale_columns=False)
        rows = real.measured_rows
        return replace(
            real,
            left=BothParts(real.left),
            singular=np.float32(2**0.5) * real.singular.repeat(min(len(real.singular), 2)),
            right=_Rotated(BothParts(real.right), self._unscaled_synthesis),
            row_scale=None if real.row_scale is None else real.row_scale.repeat(2),
            column_scale=None,
            measured_rows=None if rows is None else (2 * rows[:, None] + np.arange(2)).ravel(),
        )

    def synthesise(self, weights: Floats) -> Floats:
        """Each frame's samples, from the weights that a solver found."""
        if self._dictionary is None:
            return self._unscaled_synthesis.forward(weights) * self._factor
        return self._unscaled_synthesis.forward(weights * self._unit_weights) * self._factor

    @property
    def energies(self) -> Floats | float:
        """The energy of each atom's samples, at a weight of 1."""
        live = 1.0 if self._dictionary is None else self._unit_weights[:: self.parts] > 0
        return live * self._factor**2

    def coefficients(self, weights: Floats) -> Scalars:
        """The same weights, as those of the atoms that the user gave."""
        scaled = weights * self._factor
        if self._dictionary is not None:
            scaled = scaled * self._unit_weights.astype(float) / self._dictionary.gain
        return scaled if self.parts == 1 else as_complex(scaled)

    def analyse(self, samples: Floats) -> Scalars | None:
        """The coefficients of samples. None for a dictionary, in which they are not unique."""
        if self._dictionary is not None:
            return None
        weights = self._unscaled_synthesis.adjoint(samples)
        return weights if self.parts == 1 else as_complex(weights)

    @property
    def _factor(self) -> float:
        return 1.0 if self._factored else self._formed.factor

    @cached_property
    def _measuring(self) -> Operator:
        """From the samples to the products, with entries of mean square 1."""
        if self.parts == 1:
            return self.sensing.operator()
        return Product(self.sensing.paired(), Scaling(2 * self._n, 2**0.5))

    @cached_property
    def _unscaled_synthesis(self) -> Operator:
        if self._dictionary is not None:
            return self._dictionary.in_place() if self.parts == 1 else self._dictionary.paired()
        return (self._basis.synthesis if self.parts == 1 else self._basis.paired)(self._n)

    @cached_property
    def _unit_weights(self) -> Floats:
        """The weight that gives each of a dictionary's atoms a norm of 1; zero for an empty one."""
        assert self._dictionary is not None
        squares = self._dictionary.column_power * self._n / self._dictionary.gain**2
        live = np.where(squares > 1e-60, squares, np.inf)
        return np.asarray(live**-0.5, np.float32).repeat(self.parts)

    def _multiplied(self) -> Floats:
        (height, width), measuring = self.shape, self._measuring
        entries = np.empty(self.shape, np.float32)
        step = max(1, _CHUNK // max(*measuring.shape, width))
        for first in range(0, height, step):
            picks = np.eye(min(step, height - first), height, first)
            rows = self._unscaled_synthesis.adjoint(measuring.adjoint(picks))
            entries[first : first + step] = (
                rows if self._dictionary is None else rows * self._unit_weights
            )
        return entries

    @cached_property
    def _formed(self) -> _Formed:
        return cache.cached((self.key, "formed"), self._form)

    def _form(self) -> _Formed:
        entries = self._multiplied()
        squares = np.einsum("ij,ij->j", entries, entries, dtype=float)
        if not squares.sum() > 1e-12 * entries.size:
            raise InputError(
                "the sensing matrix measures none of the dictionary's atoms",
                pointer="/basis/matrix_id",
            )
        factor = float(np.sqrt(entries.size / squares.sum()))
        entries *= factor
        return _Formed(
            operator=Dense(entries),
            factor=factor,
            squares=(squares * factor**2).astype(np.float32),
            row_power=np.einsum("ij,ij->i", entries, entries, dtype=float) / entries.shape[1],
            mixes=structure.has_unlike_columns(entries),
            local=structure.is_local(entries),
        )


class _Rotated(Operator):
    """The columns of a matrix, as weights in an orthonormal basis."""

    def __init__(self, columns: Operator, synthesis: Operator) -> None:
        self.shape, self._columns, self._synthesis = columns.shape, columns, synthesis

    def forward(self, x: Floats) -> Floats:
        return self._synthesis.adjoint(self._columns.forward(x))

    def adjoint(self, z: Floats) -> Floats:
        return self._columns.adjoint(self._synthesis.forward(z))
