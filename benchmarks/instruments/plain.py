"""The peers: total variation in a few lines of NumPy, and by SigPy. They share no code with qcs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg

from qcs_core.arrays import Floats, Ints, Scalars

WEIGHTS = (3e-4, 1e-3, 3e-3, 1e-2)
STEPS = 300


class Orthonormal(NamedTuple):
    """Orthonormal rows, and what a sensor's readings are divided by to be their products."""

    forward: Callable[[Scalars], Scalars]
    adjoint: Callable[[Scalars], Scalars]
    scale: float = 1.0


def transform_rows(kind: str, side: int, rows: Ints) -> Orthonormal:
    if kind == "walsh":
        walsh = scipy.linalg.hadamard(side).astype(np.float32) / side**0.5
        walsh = walsh[np.argsort(np.count_nonzero(np.diff(walsh), axis=1))]
        there, back = (lambda x: walsh @ x @ walsh.T), (lambda c: walsh.T @ c @ walsh)
    elif kind == "fourier":
        there = lambda x: scipy.fft.fft2(x, norm="ortho")  # noqa: E731
        back = lambda c: scipy.fft.ifft2(c, norm="ortho")  # noqa: E731
    else:
        there = back = np.asarray

    def adjoint(products: Scalars) -> Scalars:
        coefficients = np.zeros(side**2, products.dtype)
        coefficients[rows] = products
        return back(coefficients.reshape(side, side))

    return Orthonormal(lambda x: there(x).ravel()[rows], adjoint, 1 if kind == "identity" else side)


def whitened(matrix: Floats, readings: Floats, side: int) -> tuple[Orthonormal, Floats]:
    """The same equations with orthonormal rows, on which plain steps converge."""
    basis, triangle = np.linalg.qr(matrix.T.astype(float))
    rows = basis.T.astype(np.float32)
    operator = Orthonormal(lambda x: rows @ x.ravel(), lambda z: (z @ rows).reshape(side, side))
    return operator, scipy.linalg.solve_triangular(triangle.T, readings, lower=True)


def total_variation(rows: Orthonormal, readings: Scalars, weight: float) -> Scalars:
    """Minimise |A x - y|^2 / 2 + weight * variation(x), in float32.

    Chambolle and Pock, "A First-Order Primal-Dual Algorithm for Convex Problems with Applications
    to Imaging". The step suits pictures from 0 to 1.
    """
    y = (readings / rows.scale).astype(np.complex64 if np.iscomplexobj(readings) else np.float32)
    x = ahead = rows.adjoint(y)
    down, across, step = np.zeros_like(x), np.zeros_like(x), 0.02
    for _ in range(STEPS):
        down[:-1] += (ahead[1:] - ahead[:-1]) / (8 * step)
        across[:, :-1] += (ahead[:, 1:] - ahead[:, :-1]) / (8 * step)
        lengths = np.maximum(np.sqrt(np.abs(down) ** 2 + np.abs(across) ** 2), 1)
        down, across = down / lengths, across / lengths
        divergence = down + across
        divergence[1:] -= down[:-1]
        divergence[:, 1:] -= across[:, :-1]
        moved = x + step * divergence
        moved += rows.adjoint(y - rows.forward(moved)) * (step / (step + weight))
        x, ahead = moved, 2 * moved - x
    return x


def by_sigpy(rows: Ints, readings: Scalars, side: int, weight: float) -> Scalars:
    """SigPy's spectra are orthonormal, with the origins of both sides in the middle."""
    from sigpy.mri.app import TotalVariationRecon

    spectrum, mask = np.zeros((2, side**2), np.complex64)
    spectrum[rows], mask[rows] = readings / side, 1
    signs = (-1.0) ** np.add.outer(np.arange(side), np.arange(side))
    spectrum = np.fft.fftshift(spectrum.reshape(side, side) * signs).astype(np.complex64)
    mask, coil = np.fft.fftshift(mask.real.reshape(side, side)), np.ones((1, side, side), "c8")
    options = {"weights": mask, "max_iter": STEPS, "show_pbar": False}
    return TotalVariationRecon(spectrum[None], coil, weight, **options).run()
