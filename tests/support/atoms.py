"""Complex signals, dictionaries and sparse matrices whose right answers are known."""

import numpy as np
import scipy.fft
import scipy.sparse


def complex_normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def weights(frames, atoms, k, *, seed=0, is_complex=False, shared=False):
    """Rows with k weights each, none of them faint."""
    rng = np.random.default_rng(seed)
    rows = np.zeros((frames, atoms), complex if is_complex else float)
    support = rng.choice(atoms, k, replace=False)
    for row in rows:
        phases = np.exp(2j * np.pi * rng.random(k)) if is_complex else rng.choice([-1, 1], k)
        row[support if shared else rng.choice(atoms, k, replace=False)] = (
            phases * rng.uniform(0.5, 1.5, k) / np.sqrt(k)
        )
    return rows


def supports_of(rows):
    return [np.flatnonzero(row).tolist() for row in rows]


def spikes_and_cosines(n):
    return np.hstack([np.eye(n), scipy.fft.idct(np.eye(n), norm="ortho", axis=0)])


def four_ones_a_column(m, n, seed=0):
    rng = np.random.default_rng(seed)
    rows = (rng.integers(m // 4, size=(n, 4)) + m // 4 * np.arange(4)).ravel()
    return scipy.sparse.csr_array((np.ones(4 * n), (rows, np.arange(n).repeat(4))), shape=(m, n))
