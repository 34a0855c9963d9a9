"""A user's own sensing matrix or dictionary, and what is unusual about it."""

import hashlib
import io
import math
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from qcs_core import cache
from qcs_core.arrays import Floats, Scalars, dense, scalar_array
from qcs_core.bases import Dictionary
from qcs_core.errors import InputError
from qcs_core.model import LARGEST
from qcs_core.operators import structure
from qcs_core.operators.linear import Borrowed, Operator, Product
from qcs_core.operators.linear_operator import Checked, LinearOperator, is_operator
from qcs_core.operators.operator_matrix import OperatorMatrix
from qcs_core.operators.pairs import BothParts, ComplexMatrix
from qcs_core.operators.sensing_matrix import (
    FORMED_ENTRIES,
    LARGE_ENTRIES,
    Atoms,
    SensingMatrix,
    StoredMatrix,
)
from qcs_core.sensing import Uploaded

# Rows and columns that are searched for correlation. `auto` notices by itself what this misses.
_BLOCK = 1024
# A column with less than this share of the mean power measures nothing but rounding.
_UNMEASURED = 1e-10
# Up to this many entries, a sparse matrix has the digest of its dense form, which takes a second.
_SPELT_OUT = 2**26
_NO_DICTIONARY = f"an operator can be a dictionary only up to {FORMED_ENTRIES} entries"


class Matrix(StoredMatrix):
    """An m x n matrix with a row for each measurement, or a dictionary with an atom in each column.

    It keeps its own copy of the values, which may be complex. A SciPy sparse matrix stays sparse.
    It may also be given as anything with SciPy's `LinearOperator` protocol: `shape`, `matvec` and
    `rmatvec`. Of a large one, no entries are ever formed.
    """

    seeded = False

    def __new__(cls, values: Any = None) -> Any:
        if is_operator(values) and math.prod((given := Checked(values)).shape) > FORMED_ENTRIES:
            return _Products(given)
        return super().__new__(cls)

    def __init__(self, values: ArrayLike | scipy.sparse.sparray | LinearOperator) -> None:
        array: Any = Checked(values).entries() if is_operator(values) else values
        is_sparse = scipy.sparse.issparse(array)
        array = array if is_sparse else scalar_array(array, "matrix")
        if array.ndim != 2:
            raise InputError(f"the matrix has shape {array.shape}; expected two dimensions, m x n")
        self.values: Any = _compressed(array) if is_sparse else _stored(array)
        """An array, or a SciPy `csr_array`."""
        self.shape = int(array.shape[0]), int(array.shape[1])
        self.is_complex = self.values.dtype.kind == "c"
        self.nonzeros = int(self.values.size) if is_sparse else None

    def to_bytes(self) -> bytes:
        """A NumPy .npy file or, if it is sparse, a SciPy .npz file."""
        file = io.BytesIO()
        if self.nonzeros:
            scipy.sparse.save_npz(file, self.values, compressed=False)
        else:
            np.save(file, self.values, allow_pickle=False)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. For other files there is `qcs_core.files.read_matrix`."""
        if data.startswith(b"PK"):
            return cls(scipy.sparse.load_npz(io.BytesIO(data)))
        return cls(np.load(io.BytesIO(data), allow_pickle=False))

    def __repr__(self) -> str:
        return f"<Matrix {self.shape[0]} x {self.shape[1]}>"

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in self._arrays)

    @property
    def _arrays(self) -> list[Any]:
        values = self.values
        return [values.data, values.indices, values.indptr] if self.nonzeros else [values]

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the shape and the values."""
        digest = hashlib.sha256(f"{self.shape} {self.values.dtype.str}".encode())
        m, n = self.shape
        if self.nonzeros and m * n <= _SPELT_OUT:
            for first in range(0, m, step := max(1, 2**20 // n)):
                digest.update(dense(self.values[first : first + step]).data)
        else:
            for part in self._arrays:
                digest.update((part.astype("<i8") if part.dtype.kind == "i" else part).data)
        return digest.hexdigest()

    @property
    def sensing(self) -> Uploaded:
        """What to put in a `Problem` that uses this matrix."""
        m, n = self.shape
        return Uploaded(matrix_id=self.digest, m=m, n=n, nonzeros=self.nonzeros)

    @property
    def basis(self) -> Dictionary:
        """What to put in a `Problem` that has this matrix as its dictionary."""
        return Dictionary(matrix_id=self.digest, atoms=self.shape[1])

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
        return self.ordinary and (self.is_complex or self.mixes)

    @cached_property
    def mixes(self) -> bool:
        return structure.mixes(self.values)

    @cached_property
    def local(self) -> bool:
        return structure.is_local(self.values)

    def operator(self, atoms: Atoms | None = None) -> Operator:
        if not self.nonzeros and self.values.size <= LARGE_ENTRIES:
            return super().operator(atoms)
        samples = self.in_place()
        return samples if atoms is None else Product(samples, atoms.synthesis(self.shape[1]))

    def in_place(self) -> Operator:
        """The operator on the samples, with no copy of the values."""
        return Borrowed(self.values, 1 / self.gain)

    def paired(self) -> Operator:
        if self.is_complex:
            return ComplexMatrix(self.values, 1 / self.gain)
        return BothParts(self.in_place())

    def scaled_entries(self) -> Floats:
        if self.nonzeros:
            return np.asarray((self.values / self.gain).astype(np.float32).toarray())
        entries: Floats = np.divide(self.values, self.gain, out=np.empty(self.shape, np.float32))
        return entries

    def measure(self, signals: Floats) -> Floats:
        return np.ascontiguousarray(signals @ self.values.T)

    @cached_property
    def two_valued(self) -> bool:
        """Whether the entries take at most two values, such as 0 and 1, or two in each part."""
        if self.is_complex:
            # Four points, as QPSK has, however they are turned. A glance rules out most matrices.
            entries = self._arrays[0].ravel()
            return all(
                len(np.unique(np.round(some / self.rms, 4))) <= 4
                for some in (entries[:64], entries)
            )
        low, high, entries = self.values.min(), self.values.max(), self._arrays[0]
        has_zeros = entries.size < self.shape[0] * self.shape[1]
        return bool(((entries == low) | (entries == high)).all() and not (has_zeros and low * high))

    def unmeasured(self, atoms: Atoms | None) -> int:
        def build() -> Floats:
            if self.nonzeros:
                return self.column_squares(atoms)
            return structure.column_squares(self.values, atoms)

        squares = cache.cached((self.key, atoms, "column squares"), build)
        return int(np.sum(squares < _UNMEASURED * squares.mean()))

    def column_squares(self, atoms: Atoms | None) -> Floats:
        """For a sparse matrix in another basis than the samples, it is an estimate."""
        if not self.nonzeros:
            return super().column_squares(atoms)
        if atoms is None or atoms.synthesis(self.shape[1]).is_identity:
            return np.asarray(self.column_power * self.shape[0] / self.gain**2, np.float32)
        return structure.probed_squares(self.operator(atoms)).astype(np.float32)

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
    def row_power(self) -> Floats:
        return self._row_power / self.gain**2

    @cached_property
    def _row_power(self) -> Floats:
        return self._power("i")

    @cached_property
    def column_power(self) -> Floats:
        """The mean square of each column."""
        return self._power("j")

    def _power(self, axis: str) -> Floats:
        """The mean square of each row ("i") or column ("j")."""
        values = abs(self.values) if self.is_complex else self.values
        if self.nonzeros:
            sums: Floats = values.astype(np.float64).power(2).sum(axis="ji".index(axis))
        else:
            sums = np.einsum(f"ij,ij->{axis}", values, values, dtype=np.float64)
        return sums * len(sums) / (self.shape[0] * self.shape[1])

    @cached_property
    def _departures(self) -> list[str]:
        m, n = self.shape
        rows, columns = self._row_power, self.column_power
        notes = [*_unevenness(rows, "row", n), *_unevenness(columns, "column", m)]
        mean = self._arrays[0].sum(dtype=np.result_type(self.values.dtype, float)).item() / (m * n)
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


@Matrix.register
class _Products(OperatorMatrix):
    """What `Matrix` gives for a large operator. It can be a sensing matrix, in the library."""

    notes: tuple[str, ...] = ()

    @property
    def digest(self) -> str:
        return self.key

    @property
    def rms(self) -> float:
        return self.gain

    @property
    def sensing(self) -> Uploaded:
        return Uploaded(matrix_id=self.key, m=self.shape[0], n=self.shape[1])

    @cached_property
    def independent(self) -> bool:
        return self.mixes and Matrix(self.some_rows).ordinary

    @property
    def basis(self) -> NoReturn:
        raise InputError(_NO_DICTIONARY)

    def to_bytes(self) -> NoReturn:
        raise InputError(f"an operator of shape {self.shape} is too large to store as its entries")


def check_matrices(**arguments: object) -> None:
    for name, own in arguments.items():
        if not isinstance(own, SensingMatrix | None):
            raise InputError(f"{name} is a {type(own).__name__}; expected Matrix({name})")
    if isinstance(arguments.get("dictionary"), _Products):
        raise InputError(_NO_DICTIONARY)


def _stored(array: Scalars) -> Scalars:
    """Equal numbers get equal storage and an equal digest, however they were saved."""
    sizes = np.abs(array) if array.dtype.kind == "c" else array
    if not max(sizes.max(initial=0), -sizes.min(initial=0)) >= 1 / LARGEST:
        raise InputError("every entry of the matrix is zero, so it measures nothing")
    single = np.complex64 if array.dtype.kind == "c" else np.float32
    blocks = np.array_split(array, 1 + array.size // 2**18)  # no second matrix is made
    exact = all(np.array_equal(block.astype(single), block) for block in blocks)
    stored: Scalars = np.array(array, single if exact else None, order="C")
    stored += 0.0
    stored.setflags(write=False)
    return stored


def _compressed(matrix: Any) -> Any:
    """Row by row, with each entry once and no zeros."""
    rows = scipy.sparse.csr_array(matrix, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    for entry in np.flatnonzero(~(np.abs(rows.data) <= np.float64(LARGEST)))[:1]:
        place = [int(np.searchsorted(rows.indptr, entry, "right")) - 1, int(rows.indices[entry])]
        raise InputError(
            f"the matrix holds {rows.data[entry]} at index {place}; "
            f"expected a finite number within ±{LARGEST:g}"
        )
    data = _stored(scalar_array(rows.data, "matrix") if rows.nnz else np.empty(0))
    index = np.int32 if max(rows.nnz, *rows.shape) < 2**31 else np.int64
    places = rows.indices.astype(index), rows.indptr.astype(index)
    return scipy.sparse.csr_array((data, *places), shape=rows.shape)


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


def _singular_excess(values: Any, mean: complex) -> float:
    """The largest singular value, with rows and columns evened out, over sqrt(m) + sqrt(n).

    For independent entries that is close to 1.
    """
    middle = [slice(max(0, side - _BLOCK) // 2, (side + _BLOCK) // 2) for side in values.shape]
    block = _unit(_unit(dense(values[*middle]) - np.array([mean])).T)
    n, m = block.shape
    # The power method, from a fixed and unstructured vector.
    vector = np.cos(np.arange(m) ** 2.0)
    for _ in range(15):
        vector = _unit(((block @ vector).conj() @ block).conj())
    return float(np.linalg.norm(block @ vector) * m**0.5 / (m**0.5 + n**0.5))


def _unit(rows: Scalars) -> Any:
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(norms > 0, norms, 1)
