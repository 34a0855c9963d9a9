"""The matrices and signals of the zoo."""

import numpy as np
import pywt
import scipy.linalg
import scipy.ndimage

from benchmarks.signals import normalised, other_signals, photograph, recordings, sparse_signals
from qcs_core.arrays import Floats
from qcs_core.bases import Dct, Wavelet

N, SIDE = 256, 32


def ones_in_columns(rng: np.random.Generator, m: int, n: int, count: int) -> Floats:
    matrix = np.zeros((m, n), np.float32)
    rows = [rng.choice(m, count, replace=False) for _ in range(n)]
    matrix[rows, np.arange(n)[:, None]] = 1
    return matrix


def ordered_walsh(n: int) -> Floats:
    """The Walsh functions, by their number of sign changes."""
    walsh = scipy.linalg.hadamard(n, np.float32)
    return walsh[np.count_nonzero(np.diff(walsh), axis=1).argsort()]


def walsh_patterns(side: int, count: int) -> Floats:
    """The coarsest two-dimensional Walsh patterns, as a single-pixel camera shows them."""
    down, across = np.indices((side, side)).reshape(2, -1)
    kept = np.argsort(down**2 + across**2, kind="stable")[:count]
    walsh = ordered_walsh(side)
    return (walsh[down[kept], :, None] * walsh[across[kept], None]).reshape(count, -1)


def matrices(rng: np.random.Generator) -> dict[str, Floats]:
    """For signals of N samples."""
    m, identity, places = N // 2, np.eye(N), np.arange(N)
    some = np.sort(rng.choice(N, m, replace=False))
    tones = np.exp(2j * np.pi * np.outer(rng.choice(m, m // 2, replace=False), places) / N)
    band = np.abs(places - 2 * places[:m, None]) < 12
    return {
        "Every sample": identity,
        "Random mask": identity[rng.permutation(some)],
        "Means of two samples": np.kron(np.eye(m), [0.5, 0.5]),
        "Four ones in each column": ones_in_columns(rng, m, N, 4),
        "Random demodulator": np.kron(np.eye(N // 4), np.ones(4)) * rng.choice([-1, 1], N),
        "Blocks": np.kron(np.eye(8), rng.choice([-1, 1], (m // 8, N // 8))),
        "Random band": band * rng.standard_normal((m, N)),
        "Random filter, subsampled": scipy.linalg.circulant(rng.standard_normal(N))[some],
        "Gaussian blur": np.exp(-((places - places[:, None]) ** 2) / (2 * 1.5**2)),
        "Running sum": np.tri(N)[1::2],
        "Partial Fourier": np.vstack([tones.real, tones.imag]),
        "Coarsest Walsh functions": ordered_walsh(N)[:m],
        "Dense zeros and ones": rng.integers(0, 2, (m, N)).astype(float),
        "Correlated columns, m = 2n": scipy.ndimage.gaussian_filter1d(
            rng.standard_normal((2 * N, N)), 1, axis=1
        ),
    }


def signals(rng: np.random.Generator, count: int) -> dict[str, Floats]:
    """`count` frames of each kind, from recordings that installed packages ship or from `rng`."""
    shipped, made = recordings(None), other_signals()
    long = {
        "ECG": np.tile(pywt.data.ecg(), 3),
        "Membrane potential": shipped["Membrane potential"].first_half,
        "Ringing knocks": made["Ringing knocks, as from a bearing"].ravel(),
        "Steps": made["Steps"].ravel(),
        "Tones between the DCT's": made["Three new tones in each frame"].ravel(),
    }
    starts = {name: rng.integers(len(x) - N, size=count) for name, x in long.items()}
    found = {
        name: normalised(x[starts[name][:, None] + np.arange(N)].astype(float))
        for name, x in long.items()
    }
    return {name: frames[frames.any(axis=1)] for name, frames in found.items()} | {
        "4 tones": Dct().synthesis(N).forward(sparse_signals(count, N, 4, rng)),
        "8 wavelets": Wavelet().synthesis(N).forward(sparse_signals(count, N, 8, rng)),
        "10 spikes": sparse_signals(count, N, 10, rng),
    }


def cameras(rng: np.random.Generator) -> dict[str, Floats]:
    """For images of SIDE x SIDE pixels."""
    pixels = np.eye(SIDE**2)
    images = pixels.reshape(-1, SIDE, SIDE)
    turns = (
        scipy.ndimage.rotate(images, a, (1, 2), reshape=False, order=1) for a in range(0, 180, 15)
    )
    return {
        "All Walsh patterns": walsh_patterns(SIDE, SIDE**2),
        "Coarsest Walsh patterns": walsh_patterns(SIDE, SIDE**2 // 4),
        "Random pixels": pixels[rng.choice(SIDE**2, SIDE**2 // 2, replace=False)],
        "Projections at 12 angles": np.hstack([turned.sum(axis=1) for turned in turns]).T,
    }


def scenes(rng: np.random.Generator, count: int) -> dict[str, Floats]:
    """Pieces of a photograph, with their mean; and a few stars."""
    picture = photograph().reshape(128, 2, 128, 2).mean(axis=(1, 3))
    corners = rng.integers(16, 80, (count, 2))
    pieces = np.array([picture[y : y + SIDE, x : x + SIDE].ravel() for y, x in corners])
    return {
        "Photograph": pieces / np.linalg.norm(pieces, axis=1, keepdims=True),
        "8 stars": np.abs(sparse_signals(count, SIDE**2, 8, rng)),
    }
