"""The products of each atom, as the search for a joint support uses them."""

from typing import Any

import numpy as np
import scipy.sparse

from qcs_core.arrays import Floats, Ints, dense
from qcs_core.decoding.methods.full_covariance.gaussian import chunks, correlate


class Columns:
    """A dense or a sparse matrix, in which each atom has `parts` columns side by side."""

    def __init__(self, values: Any, parts: int) -> None:
        self._values, self.parts = values, parts
        self._is_sparse = scipy.sparse.issparse(values)
        self.height, self.atoms = values.shape[0], values.shape[1] // parts

    def of(self, atoms: Ints) -> Floats:
        """The columns of these atoms, one in each row."""
        return np.asarray(dense(self._values[:, self.places(atoms)]).T, float)

    def places(self, atoms: Ints) -> Ints:
        return (self.parts * atoms[:, None] + np.arange(self.parts)).ravel()

    def correlate(self, rows: Floats) -> Floats:
        """(..., m) to (..., atoms, parts): each row's product with each column."""
        flat = rows.reshape(-1, self.height)
        products = flat @ self._values if self._is_sparse else correlate(flat, self._values)
        return np.reshape(products, (*rows.shape[:-1], self.atoms, self.parts))

    def grams(self, weights: Floats) -> Floats:
        """For each row of weights W and each atom's columns B, B^T diag(W) B."""
        parts = self.parts
        grams = np.empty((len(weights), self.atoms, parts, parts))
        for a, b in zip(*np.triu_indices(parts), strict=True):
            left, right = self._values[:, a::parts], self._values[:, b::parts]
            for run in [slice(None)] if self._is_sparse else chunks(left):
                squares = left[:, run].astype(float) * right[:, run]
                grams[:, run, a, b] = grams[:, run, b, a] = weights @ squares
        return grams
