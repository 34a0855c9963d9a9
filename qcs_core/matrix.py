"""A user's own sensing matrix, and what is unusual about it."""

import hashlib
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qcs_core import cache
from qcs_core.arrays import Floats, real_array, unit_rows
from qcs_core.errors import InputError
from qcs_core.model import LARGEST
from qcs_core.operators import structure
from qcs_core.operators.linear import Borrowed, Operator, Product
from qcs_core.operators.sensing_matrix import LARGE_ENTRIES, Atoms, StoredMatrix
from qcs_core.sensing import Uploaded

# Rows and columns that are searched for correlation. `auto` notices by itself what this misses.
_BLOCK = 1024
# A column with less than this share of the mean power measures nothing but rounding.
_UNMEASURED = 1e-10


class Matrix(StoredMatrix):
    """An m x n matrix with one row per measurement. It keeps its own copy of the values."""

    seeded = False

    def __init__(self, values: ArrayLike) -> None:
        array = real_array(values, "matrix")
        if array.ndim != 2:
            raise InputError(f"the matrix has shape {array.shape}; expected two dimensions, m x n")
        if not max(array.max(), -array.min()) >= 1 / LARGEST:
            raise InputError("every entry of the matrix is zero, so it measures nothing")
        # Equal numbers get equal storage and an equal digest, however they were saved.
        blocks = np.array_split(array, 1 + array.size // 2**18)  # no second matrix is made
        exact = all(np.array_equal(block.astype(np.float32), block) for block in blocks)
        self.values: Floats = np.array(array, np.float32 if exact else None, order="C")
        self.values += 0.0
        self.values.setflags(write=False)
        self.shape = array.shape[0], array.shape[1]

    def __repr__(self) -> str:
        return f"<Matrix {self.shape[0]} x {self.shape[1]}>"

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the shape and the values."""
        digest = hashlib.sha256(f"{self.shape} {self.values.dtype.str}".encode())
        digest.update(self.values.data)
        return digest.hexdigest()

    @property
    def sensing(self) -> Uploaded:
        """What to put in a `Problem` that uses this matrix."""
        return Uploaded(matrix_id=self.digest, m=self.shape[0], n=self.shape[1])

    @cached_property
    def rms(self) -> float:
        """The root mean square of the entries."""
        return float(np.sqrt(self._row_power.mean()))

    @property
    def ordinary(self) -> bool:
        """Whether, up to its scale, it looks like independent entries of mean zero."""
        return not self._departures

    @property
    def key(self) -> str:
        return self.digest

    @property
    def gain(self) -> float:
        return self.rms

    @property
    def independent(self) -> bool:
        return self.ordinary and self.mixes

    @cached_property
    def mixes(self) -> bool:
        return structure.mixes(self.values)

    @cached_property
    def local(self) -> bool:
        return structure.is_local(self.values)

    def operator(self, atoms: Atoms | None = None) -> Operator:
        if self.values.size <= LARGE_ENTRIES:
            return super().operator(atoms)
        samples = Borrowed(self.values, 1 / self.gain)
        return samples if atoms is None else Product(samples, atoms.synthesis(self.shape[1]))

    def scaled_entries(self) -> Floats:
        return np.divide(self.values, self.gain, out=np.empty(self.shape, np.float32))

    def measure(self, signals: Floats) -> Floats:
        return signals @ self.values.T

    @cached_property
    def two_valued(self) -> bool:
        """Whether the entries take at most two values, such as 0 and 1."""
        low, high = self.values.min(), self.values.max()
        return bool(((self.values == low) | (self.values == high)).all())

    def unmeasured(self, atoms: Atoms | None) -> int:
        key = self.key, atoms, "column squares"
        squares = cache.cached(key, lambda: structure.column_squares(self.values, atoms))
        return int(np.sum(squares < _UNMEASURED * squares.mean()))

    @property
    def notes(self) -> list[str]:
        """What is unusual about the matrix, in plain words."""
        notes = list(self._departures)
        if not 1e-3 < self.rms < 1e3:
            notes.append(
                f"The entries' root mean square is {self.rms:.3g}. That does no harm, but a "
                "quantizer's thresholds must be on the scale of the products."
            )
        return notes

    @cached_property
    def _row_power(self) -> Floats:
        return self._power("i")

    def _power(self, axis: str) -> Floats:
        """The mean square of each row ("i") or column ("j")."""
        sums: Floats = np.einsum(f"ij,ij->{axis}", self.values, self.values, dtype=np.float64)
        return sums * len(sums) / self.values.size

    @cached_property
    def _departures(self) -> list[str]:
        m, n = self.shape
        rows, columns = self._row_power, self._power("j")
        notes = [*_unevenness(rows, "row", n), *_unevenness(columns, "column", m)]
        mean = float(self.values.mean(dtype=np.float64))
        if self.two_valued and (self.values.min(), self.values.max()) == (0, 1):
            notes.append("Every entry is 0 or 1. Entries of -1 and +1 carry more per bit.")
        elif abs(mean) / self.rms > max(0.5 * (m**-0.5 + n**-0.5), 4 / (m * n) ** 0.5):
            notes.append(f"The entries have a non-zero mean, {mean:.3g}.")
        excess = _singular_excess(self.values, mean)
        if excess > 1.1:
            notes.append(
                f"Columns or rows are correlated: the largest singular value is {excess:.1f} "
                "times that of independent entries."
            )
        return notes


def _unevenness(power: Floats, line: str, length: int) -> list[str]:
    notes = []
    dead = np.flatnonzero(power == 0)
    if len(dead):
        effect = "measures nothing" if line == "row" else "is a sample that is never measured"
        notes.append(f"Zero {line}s: {len(dead)}, the first at index {dead[0]}. Each {effect}.")
    live = power[power > 0] / power[power > 0].mean()
    chance = (2 / length) ** 0.5
    if live.std() > 0.1 + 1.5 * chance or live.max() > 2 + 8 * chance:
        ratio = (live.max() / live.min()) ** 0.5
        notes.append(f"The {line}s are uneven: their norms differ by a factor of {ratio:.3g}.")
    return notes


def _singular_excess(values: Floats, mean: float) -> float:
    """The largest singular value, with rows and columns evened out, over sqrt(m) + sqrt(n).

    For independent entries that is close to 1.
    """
    middle = [slice(max(0, side - _BLOCK) // 2, (side + _BLOCK) // 2) for side in values.shape]
    block = unit_rows(unit_rows(values[*middle].astype(np.float64) - mean).T)
    n, m = block.shape
    # The power method, from a fixed and unstructured vector.
    vector = np.cos(np.arange(m) ** 2.0)
    for _ in range(15):
        vector = unit_rows((block @ vector) @ block)
    return float(np.linalg.norm(block @ vector) * m**0.5 / (m**0.5 + n**0.5))
