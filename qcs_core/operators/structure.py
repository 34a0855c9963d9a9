"""Whether a matrix suits the methods that keep one variance for all products and all samples."""

from typing import Any

import numpy as np
import scipy.fft
import scipy.sparse

from qcs_core.arrays import Floats, dense, unit_rows
from qcs_core.operators.linear import Operator
from qcs_core.operators.sensing_matrix import Atoms

# Rows that are looked at, and neighbouring columns that are compared in each of two places.
ROWS, _COLUMNS = 1024, 256
# Entries whose fourth moment is above this are mostly small. A Gaussian's is 3, and that of signs
# of which five in six are zero is 6.
_PEAKED = 6.0
# Chance gives independent columns a cosine of at most this over the root of their length.
_ALIKE = 6.0
# Leaving out this share at either end, the columns' norms may differ by this factor.
_TAIL_SHARE, _UNEVEN = 0.02, 10
# A row is local if its entries are as peaked as those of a row that sees this share of the frame.
_LOCAL = 1 / 8
# However short they are, columns with a larger cosine than this are alike.
_COHERENT = 0.6
# Random rows from which the norms of a matrix's columns are estimated, to within a quarter.
_PROBES = 32


def mixes(values: Any) -> bool:
    """Whether every row sees every sample and every tone, and no two of those look alike.

    A mean and the scale of each row do not matter, nor do moderately uneven or a few dead columns:
    VAMP allows for those.
    """
    if _is_thin(values):
        return False
    rows = _some_rows(values)
    norms = np.linalg.norm(rows, axis=0)
    if not _are_even(norms):
        return False
    rows = unit_rows(rows[:, norms > 0] / norms[norms > 0])
    samples = (rows - rows.mean(axis=1, keepdims=True)).T
    tones = scipy.fft.dct(rows, norm="ortho").T[1:]
    if not len(tones):
        return True
    power = np.square(tones).mean(axis=1)
    even = power.std() <= power.mean() * (0.1 + 1.5 * (2 / len(rows)) ** 0.5)
    return bool(even) and _are_unlike(samples) and _are_unlike(tones)


def has_unlike_columns(values: Floats) -> bool:
    """`mixes`, for the products of given atoms. No other basis matters."""
    rows = _some_rows(values)
    norms = np.linalg.norm(rows, axis=0)
    if not _are_even(norms):
        return False
    columns = unit_rows(rows[:, norms > 0].T)
    picked = np.arange(0, len(columns), -(-len(columns) // _COLUMNS))
    cosines = np.abs(columns[picked] @ columns.T)
    cosines[np.arange(len(picked)), picked] = 0
    return bool(cosines.max() < min(_ALIKE / len(rows) ** 0.5, _COHERENT)) and _are_unlike(columns)


def is_local(values: Any) -> bool:
    """Whether a typical row sees only a small part of the frame."""
    if _is_thin(values):
        return bool(np.median(values.count_nonzero(axis=1)) < _LOCAL * values.shape[1])
    return bool(
        np.median(np.sum(unit_rows(_some_rows(values)) ** 4, axis=1)) * values.shape[1] * _LOCAL > 3
    )


def column_squares(values: Floats, atoms: Atoms | None) -> Floats:
    """The squared norm of each atom's products."""
    m, n = values.shape
    parts = np.array_split(values, -(-m * n // 2**22))
    columns = (p if atoms is None else atoms.synthesis(n).adjoint(p) for p in parts if len(p))
    return np.asarray(sum(np.square(part).sum(axis=0) for part in columns))


def probed_squares(operator: Operator) -> Floats:
    """An estimate of each column's squared norm, which is zero only if the column is."""
    probes = np.random.default_rng(0).standard_normal((_PROBES, operator.shape[0]))
    return np.asarray(sum(operator.adjoint(probe[None])[0] ** 2 for probe in probes) / _PROBES)


def _is_thin(values: Any) -> bool:
    """Whether it is stored sparse, with too few entries to mix a frame."""
    m, n = values.shape
    return bool(scipy.sparse.issparse(values) and values.nnz < _LOCAL * m * n)


def _are_even(norms: Floats) -> bool:
    weak, strong = np.quantile(norms, [_TAIL_SHARE, 1 - _TAIL_SHARE])
    return bool(weak * _UNEVEN > strong)


def _some_rows(values: Any) -> Floats:
    first = max(0, values.shape[0] - ROWS) // 2
    rows = dense(values[first : first + ROWS])
    return unit_rows(rows[rows.any(axis=1)].astype(float, copy=False)).astype(np.float32)


def _are_unlike(columns: Floats) -> bool:
    """Whether these vectors, one in each row, are spread out and no more alike than by chance."""
    columns = unit_rows(columns)
    count, length = columns.shape
    if np.square(np.square(columns)).sum() * length / count > _PEAKED:
        return False
    some = columns[
        np.union1d(np.arange(count)[:_COLUMNS], np.arange(count)[count // 2 :][:_COLUMNS])
    ]
    cosines = np.abs(some @ some.T - np.eye(len(some), dtype=some.dtype))
    return bool(cosines.max() * length**0.5 < _ALIKE)
