"""A sensing matrix in the forms that solvers use, each built once and cached."""

import abc
from collections.abc import Callable, Hashable
from typing import Protocol

import numpy as np

from qcs_core import cache
from qcs_core.arrays import Floats
from qcs_core.operators.factorisation import Factorisation, factorise
from qcs_core.operators.linear import Dense, Operator, transposed
from qcs_core.operators.pairs import BothParts

LARGE_ENTRIES = 2**24
"""An uploaded matrix with more entries than this is used in place, with no copy for each basis."""
FILLED_ENTRIES = 2**25
"""Up to this many entries, zeros included, a method may work on a dense copy of a sparse matrix."""
FORMED_ENTRIES = 2**22
"""The same for a matrix of which only the products are known."""
# Rows overlap if the others hold more than rounding of a row's own pattern. So many are tried.
_LEAST_OVERLAP, _TRIED_ROWS = 0.01, 32


class Atoms(Hashable, Protocol):
    """A fixed basis."""

    def synthesis(self, n: int) -> Operator: ...


class SensingMatrix(abc.ABC):
    """A matrix of any kind. Its operators are scaled to entries of mean square 1.

    A kind needs only a `shape`, a `key` and its `operator`. The rest is for those that know better.
    Where a method takes `atoms`, None stands for the samples themselves.
    """

    shape: tuple[int, int]
    seeded: bool
    nonzeros: int | None = None
    """How many entries are stored, if it is kept sparse."""
    is_complex = False
    """If so, only `paired` multiplies by it."""
    is_stored = True
    """Whether its entries are at hand. If not, only its products are."""
    sides: tuple[int, ...] | None = None
    """A frame's shape, if the matrix is made for one."""

    @property
    def gain(self) -> float:
        """The sensor's matrix is this many times the operator."""
        return 1.0

    @property
    @abc.abstractmethod
    def key(self) -> str:
        """Equal keys stand for equal entries."""

    @property
    def mixes(self) -> bool:
        """Whether every row sees the whole frame, and no two columns are alike."""
        return True

    @property
    def local(self) -> bool:
        """Whether a typical row sees only a small part of the frame."""
        return False

    @property
    def stays_sparse(self) -> bool:
        """Whether it is sparse, and too large for a dense copy."""
        return bool(self.nonzeros) and self.shape[0] * self.shape[1] > FILLED_ENTRIES

    @property
    def may_be_dense(self) -> bool:
        """Whether a method may work on all its entries."""
        is_small = self.shape[0] * self.shape[1] <= FORMED_ENTRIES
        return not self.stays_sparse if self.is_stored else is_small

    @property
    def row_power(self) -> Floats:
        """The mean square of each of the operator's rows. For random entries, that to expect."""
        return np.ones(self.shape[0])

    @property
    def constant_products(self) -> Floats:
        """The products of a constant frame of norm 1."""
        n = self.shape[1]
        return cache.cached(
            (self.key, "constant"), lambda: self.operator().forward(np.full((1, n), n**-0.5))
        )

    @property
    def overlaps(self) -> bool:
        """Whether other rows also see what a typical row sees, and so can speak against it."""

        def overlap() -> Floats:
            operator = self.paired() if self.is_complex else self.operator()
            m = operator.shape[0]
            rows = np.unique(np.arange(_TRIED_ROWS) * m // _TRIED_ROWS)
            picks = (rows[:, None] == np.arange(m)).astype(np.float32)
            squares = np.square(operator.forward(operator.adjoint(picks)), dtype=float)
            return np.asarray(np.median(squares.sum(axis=1) / (squares[picks > 0] + 1e-300)) - 1)

        return self.seeded or bool(cache.cached((self.key, "overlap"), overlap) > _LEAST_OVERLAP)

    @property
    def has_fast_factors(self) -> bool:
        """Whether its `factorisation` costs nothing."""
        return False

    def unmeasured(self, atoms: Atoms | None) -> int:
        """How many coefficients have no effect on the products."""
        return 0

    @property
    def independent(self) -> bool:
        """Whether the entries look independent and alike, with mean zero, as GAMP needs."""
        return False

    @property
    def two_valued(self) -> bool:
        """Whether the entries take at most two values, such as 0 and 1."""
        return False

    def scaled_entries(self) -> Floats:
        """The entries over `gain`, in float32, computed anew."""
        return self.operator().entries()

    @abc.abstractmethod
    def operator(self, atoms: Atoms | None = None) -> Operator:
        """The map from the coefficients to the products."""

    def factorisation(self, atoms: Atoms | None, *, scale_columns: bool) -> Factorisation:
        """The operator's singular value decomposition."""
        return cache.cached(
            (self.key, atoms, "svd", scale_columns),
            lambda: factorise(self.operator(atoms).entries(), scale_columns=scale_columns),
        )

    def column_squares(self, atoms: Atoms | None) -> Floats:
        """The squared norm of each of the operator's columns."""
        entries = self.operator(atoms).entries()
        squares: Floats = np.einsum("ij,ij->j", entries, entries)
        return squares

    def paired(self) -> Operator:
        """The map from complex samples to the products, both as pairs of real numbers."""
        return BothParts(self.operator())

    def measure(self, signals: Floats) -> Floats:
        """The sensor's products, in float64."""
        return self.operator().forward(signals.astype(np.float64))


class StoredMatrix(SensingMatrix):
    """A matrix whose entries are held in memory, once for each basis that is used."""

    @abc.abstractmethod
    def scaled_entries(self) -> Floats: ...

    def operator(self, atoms: Atoms | None = None) -> Operator:
        if atoms is not None and atoms.synthesis(self.shape[1]).is_identity:
            atoms = None
        return cache.cached((self.key, atoms), lambda: self._dense(atoms))

    def _dense(self, atoms: Atoms | None) -> Dense:
        def build() -> Floats:
            if atoms is None:
                return self.scaled_entries()
            return atoms.synthesis(self.shape[1]).adjoint(self.operator().entries())

        # Only what anyone can compute goes to the shared folder; an upload is its owner's.
        if not self.seeded:
            return Dense(build())
        rows = cache.shared(f"rows {self.key} {atoms!r}", build)
        return Dense(rows, cache.shared(f"columns {self.key} {atoms!r}", lambda: transposed(rows)))


class RandomMatrix(StoredMatrix):
    """Independent entries, which `draw(m, n)` computes from a seed."""

    seeded = independent = True
    key, two_valued = "", False

    def __init__(
        self, key: str, m: int, n: int, draw: Callable[[int, int], Floats], *, two_valued: bool
    ) -> None:
        self.key, self.shape, self._draw, self.two_valued = key, (m, n), draw, two_valued

    def scaled_entries(self) -> Floats:
        return self._draw(*self.shape)
