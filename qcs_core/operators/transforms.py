"""Orthonormal bases as operators: `forward` takes coefficients to samples, `adjoint` back."""

import math

import numpy as np
import pywt
import scipy.fft

from qcs_core.arrays import Floats
from qcs_core.kernels.wavelets import split_levels
from qcs_core.operators.linear import Operator
from qcs_core.operators.pairs import as_complex, as_pairs


class _Grid(Operator):
    def __init__(self, grid: tuple[int, ...]) -> None:
        self.shape = (math.prod(grid), math.prod(grid))
        self._grid, self._axes = grid, tuple(range(1, len(grid) + 1))


class Cosines(_Grid):
    """The DCT-II, along each axis of the grid."""

    def forward(self, x: Floats) -> Floats:
        samples = scipy.fft.idctn(x.reshape(-1, *self._grid), axes=self._axes, norm="ortho")
        return np.reshape(samples, x.shape)

    def adjoint(self, z: Floats) -> Floats:
        coefficients = scipy.fft.dctn(z.reshape(-1, *self._grid), axes=self._axes, norm="ortho")
        return np.reshape(coefficients, z.shape)


class Exponentials(_Grid):
    """The discrete Fourier transform along each axis of the grid, on pairs of real numbers."""

    def __init__(self, grid: tuple[int, ...]) -> None:
        super().__init__(grid)
        self.shape = 2 * self.shape[0], 2 * self.shape[1]

    def forward(self, x: Floats) -> Floats:
        spectra = as_complex(x).reshape(-1, *self._grid)
        return as_pairs(scipy.fft.ifftn(spectra, axes=self._axes, norm="ortho")).reshape(x.shape)

    def adjoint(self, z: Floats) -> Floats:
        samples = as_complex(z).reshape(-1, *self._grid)
        return as_pairs(scipy.fft.fftn(samples, axes=self._axes, norm="ortho")).reshape(z.shape)


class Wavelets(_Grid):
    """Mallat's pyramid, coarsest first, as `pywt.coeffs_to_array` lays it out.

    Where a length is odd its last sample stays as it is, which keeps the basis orthonormal for
    every n.
    """

    def __init__(self, grid: tuple[int, ...], name: str, level: int | None) -> None:
        super().__init__(grid)
        self._wavelet = pywt.Wavelet(name)
        self._filters = np.array([self._wavelet.rec_lo, self._wavelet.rec_hi], np.float32)
        deepest = min(grid).bit_length() - 1
        levels = min(level or pywt.dwt_max_level(min(grid), self._wavelet), deepest)
        self._corners = [
            (slice(None), *(slice((side >> done) & ~1) for side in grid)) for done in range(levels)
        ]

    def forward(self, x: Floats) -> Floats:
        pyramid = x.reshape(-1, *self._grid).copy()
        for corner in reversed(self._corners):
            for axis in self._axes:
                coarse, detail = np.split(pyramid[corner], 2, axis)
                pyramid[corner] = pywt.idwt(coarse, detail, self._wavelet, "periodization", axis)
        return pyramid.reshape(x.shape)

    def adjoint(self, z: Floats) -> Floats:
        pyramid = z.reshape(-1, *self._grid).copy()
        if len(self._grid) == 1 and z.dtype == np.float32:  # as for every decoded signal
            split_levels(pyramid, self._filters, len(self._corners))
            return pyramid.reshape(z.shape)
        for corner in self._corners:
            for axis in self._axes:
                halves = pywt.dwt(pyramid[corner], self._wavelet, "periodization", axis)
                pyramid[corner] = np.concatenate(halves, axis)
        return pyramid.reshape(z.shape)
