"""The built-in prior of natural images: the network that `training/natural_images.py` made."""

import functools
import itertools
from importlib.resources import files

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import sgemm
from scipy.ndimage import gaussian_filter

from qcs_core.arrays import Floats, Scalars

# A picture is cleaned in tiles of at most this side, which stay in the processor's cache. Each has
# a margin, since a pixel depends on its neighbours.
_TILE, _MARGIN = 256, 8
# The phase of a complex picture is taken to be smooth over this many pixels.
_PHASE_BLUR = 4
# Winograd's minimal filtering, at these points and at infinity.
_POINTS = np.array([0, 1, -1, 2, -0.5])


def _powers(count: int) -> Floats:
    return np.vstack([_POINTS[:, None] ** np.arange(count), np.eye(count)[-1]])


_MIX_ROWS = np.linalg.inv(_powers(6)).T.astype(np.float32, order="C")
_UNMIX_ROWS = _powers(4).T.astype(np.float32, order="C")


@functools.cache
def _weights() -> dict[str, Floats]:
    """Each layer as (mixed rows, width, channels in, channels out)."""
    with (files(__package__) / "natural.npz").open("rb") as file, np.load(file) as layers:
        taps = {name: own.transpose(2, 3, 1, 0) for name, own in layers.items()}
    mixed = (np.tensordot(_powers(3), own, 1) if len(own) == 3 else own for own in taps.values())
    return {name: own.astype(np.float32, order="C") for name, own in zip(taps, mixed, strict=True)}


class NaturalImage:
    """The network prefers some places and directions, so each call shifts and flips the picture."""

    def __init__(self) -> None:
        self.turn = 0

    def __call__(self, noisy: Scalars, deviation: float) -> Scalars:
        self.turn += 1
        if noisy.ndim == 3:
            return np.array([self._picture(each, deviation) for each in noisy])
        return self._picture(noisy, deviation)

    def _picture(self, noisy: Scalars, deviation: float) -> Scalars:
        if noisy.dtype.kind == "c":
            phase = np.exp(1j * np.angle(gaussian_filter(noisy, _PHASE_BLUR)))
            turned = noisy * phase.conj()
            real, imaginary = (self._picture(own, deviation) for own in (turned.real, turned.imag))
            return np.asarray((real + 1j * imaginary) * phase, noisy.dtype)
        flips = tuple(axis for axis in (0, 1) if self.turn >> axis & 1)
        flipped = np.flip(noisy.real, flips) / np.float32(deviation)
        if self.turn & 4:
            return np.asarray(noisy - deviation * np.flip(self._noise(flipped.T).T, flips))
        return np.asarray(noisy - deviation * np.flip(self._noise(flipped), flips))

    def _noise(self, noisy: Floats) -> Floats:
        shifts = self.turn // 2 % 2 + self.turn // 8 % 2 * 2, self.turn % 4
        before = [_MARGIN - shift for shift in shifts]
        padded = np.pad(noisy - noisy.mean(), [(own, 2 * _MARGIN) for own in before], "reflect")
        noise = np.empty(noisy.shape, np.float32)
        for top, left in itertools.product(*(range(0, side, _TILE) for side in noisy.shape)):
            tile = noise[top : top + _TILE, left : left + _TILE]
            height, width = (-(-side // 4) * 4 + 2 * _MARGIN for side in tile.shape)
            found = _network(padded[top : top + height, left : left + width])
            tile[:] = found[before[0] - 2 :, before[1] - 2 :][: len(tile), : tile.shape[1]]
        return noise


def _network(noisy: Floats) -> Floats:
    """The noise, whose deviation is 1, in all but the outer two pixels of each side."""
    x = _fold(noisy[..., None])
    fine = _block(_layer(np.dstack([x, np.ones_like(x[..., :1])]), "first")[1:-1, 1:-1], "a")
    coarse = _block(_block(_layer(_fold(fine), "down"), "b"), "c")
    return _unfold(_layer(_block(fine + _unfold(_layer(coarse, "up")), "d"), "last"))[..., 0]


def _block(x: Floats, name: str) -> Floats:
    return x + _layer(np.maximum(_layer(x, f"{name}1"), 0), f"{name}2")


def _layer(x: Floats, name: str) -> Floats:
    """A convolution of (height, width, channels), as matrix products.

    Down the picture, four rows come from six mixed ones, which halves the work: Lavin and Gray,
    "Fast Algorithms for Convolutional Neural Networks".
    """
    weights, (height, width, channels) = _weights()[name], x.shape
    if len(weights) == 1:
        return np.asarray(x.reshape(-1, channels) @ weights[0, 0]).reshape(height, width, -1)
    bands, pitch = -(-height // 4), width + 2
    padded = np.zeros((4 * bands + 2, pitch, channels), np.float32)
    padded[1 : height + 1, 1:-1] = x
    rows = sliding_window_view(padded.reshape(len(padded), -1), 6, axis=0)[::4].swapaxes(1, 2)
    mixed = np.empty((6, bands, pitch * channels), np.float32)
    np.matmul(_MIX_ROWS, rows, out=mixed.swapaxes(0, 1))
    sums = np.zeros((6, bands * pitch, weights.shape[3]), np.float32)
    for row, across in np.ndindex(6, 3):
        pixels = mixed[row].reshape(-1, channels)[across : across + bands * pitch - 2]
        sgemm(1, weights[row, across].T, pixels.T, 1, sums[row, :-2].T, overwrite_c=True)
    answer = _UNMIX_ROWS @ sums.reshape(6, bands, -1).swapaxes(0, 1)
    return answer.reshape(4 * bands, pitch, -1)[:height, :width]


def _fold(x: Floats) -> Floats:
    """Each 2 x 2 pixels become one, with four times the channels."""
    height, width = len(x) // 2, x.shape[1] // 2
    return x.reshape(height, 2, width, 2, -1).transpose(0, 2, 4, 1, 3).reshape(height, width, -1)


def _unfold(x: Floats) -> Floats:
    height, width = x.shape[:2]
    pixels = x.reshape(height, width, -1, 2, 2).transpose(0, 3, 1, 4, 2)
    return pixels.reshape(2 * height, 2 * width, -1)
