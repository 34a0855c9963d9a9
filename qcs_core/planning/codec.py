"""A plain transform codec: what a sensor could run in place of compressed sensing.

A frame goes through an orthonormal transform, most of which set its mean apart. The coefficients
are quantized with a dead zone, under the finest step that fits the frame's bits. Each one that is
not zero is sent as the run of zeros before it, its size and its sign, with Exp-Golomb codes for
the first two. Zeros fill the frame up, since they are no such code.

No bits are written, but every one is counted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.fft

from qcs_core.arrays import Floats, Ints
from qcs_core.bases import Dct, FixedBasis, Identity, Wavelet

# A frame begins with its step, and with the orders of the codes for runs and for sizes.
STEP_BITS, ORDER_BITS = 10, 3
STEPS_PER_OCTAVE = 32
# A size is rounded up only from three quarters of a step, and is rebuilt a little larger.
ROUNDING, REBUILDING = 0.25, 0.15

_WAVELETS = ("haar", "db2", "sym4", "sym8")
_SHORTEST_BLOCK = 16

Scan = Literal["natural", "trained", "trained by block"]


@dataclass(frozen=True)
class Transform:
    basis: FixedBasis | None
    """None is the lapped cosine transform of audio codecs, the MDCT, which suits steady tones."""
    block: int
    """Samples that are transformed together. It divides the frame's length."""
    scan: Scan
    """The order in which coefficients are sent: from low frequencies up, or from those that were
    largest in a training signal down. The blocks take turns, unless it is by block."""

    @property
    def margin(self) -> int:
        """How many samples it needs on either side of a frame."""
        return self.block // 2 if self.basis is None else 0

    def coefficients(self, frames: Floats, training: Floats) -> Floats:
        """In the order of sending, for a frame with its margins in each row."""
        blocks = self._blocks(frames)
        if self.scan == "natural":
            grid = (self.basis and self.basis.shape) or (self.block,)
            order = np.argsort(np.indices(grid).sum(axis=0), axis=None, kind="stable")
        else:
            order = np.argsort(-np.abs(self._blocks(training)).mean(axis=(0, 1)), kind="stable")
        scanned = blocks[..., order]
        scanned = scanned if self.scan == "trained by block" else scanned.swapaxes(1, 2)
        scanned = scanned.reshape(len(frames), -1)
        if self.basis is None:
            return scanned
        return np.column_stack([frames.mean(axis=1) * math.sqrt(frames.shape[1]), scanned])

    def _blocks(self, frames: Floats) -> Floats:
        if self.basis is None:
            return _lapped(frames, self.block)
        centred = (frames - frames.mean(axis=1, keepdims=True)).reshape(-1, self.block)
        coefficients = self.basis.synthesis(self.block).adjoint(centred)
        return coefficients.reshape(len(frames), -1, self.block)


def transforms(
    n: int, shape: tuple[int, ...] | None, *, margin: int, trained: bool
) -> Iterator[Transform]:
    """Those worth trying on frames of n samples that have such a margin."""
    wavelets = (Wavelet(name=name, shape=shape) for name in _WAVELETS)
    bases: list[FixedBasis] = [Dct(shape=shape), *wavelets, Identity(shape=shape)]
    choices: list[tuple[FixedBasis | None, int]] = [(basis, n) for basis in bases]
    for block in range(n, _SHORTEST_BLOCK - 1, -1) if shape is None else ():
        if n % block == 0 and (n // block).bit_count() == 1:
            choices += [(Dct(), block)] * (block < n) + [(None, block)] * (block // 2 <= margin)
    for basis, block in choices:
        yield Transform(basis, block, "natural")
        if trained:
            yield Transform(basis, block, "trained")
        if trained and block < n:
            yield Transform(basis, block, "trained by block")


def _lapped(frames: Floats, block: int) -> Floats:
    """Fold the samples around each border between blocks, under Vorbis's window; then a DCT-IV."""
    half = block // 2
    borders = np.arange(half, frames.shape[1] - half + 1, block)[:, None]
    before, after = borders - 1 - np.arange(half), borders + np.arange(half)
    angle = np.pi / 2 * np.sin(np.pi / 4 * (1 + (np.arange(half) + 0.5) / half)) ** 2
    folded = frames.copy()
    folded[:, before] = np.sin(angle) * frames[:, before] - np.cos(angle) * frames[:, after]
    folded[:, after] = np.sin(angle) * frames[:, after] + np.cos(angle) * frames[:, before]
    blocks = folded[:, half:-half].reshape(len(frames), -1, block)
    coefficients: Floats = scipy.fft.dct(blocks, type=4, norm="ortho")
    return coefficients


def quantize(coefficients: Floats, bits: int, full_scale: float) -> tuple[Ints, Floats]:
    """Each row's signed sizes and its step, for the finest step under which it takes `bits`.

    Sender and receiver agree on `full_scale`, the coarsest step, which must leave nothing to send.
    """
    magnitudes = np.abs(coefficients)
    index = np.zeros(len(coefficients), int)

    def steps(index: Ints) -> Floats:
        return full_scale * np.exp2(-index[:, None] / STEPS_PER_OCTAVE)

    for place in reversed(range(STEP_BITS)):
        finer = index + 2**place
        index = np.where(_bit_counts(magnitudes, steps(finer)) <= bits, finer, index)
    sizes = np.sign(coefficients) * np.floor(magnitudes / steps(index) + ROUNDING)
    return sizes.astype(np.int64), steps(index)


def squared_errors(coefficients: Floats, bits: int) -> Floats:
    """What is lost of each row, if it is sent in so many bits."""
    sizes, steps = quantize(coefficients, bits, 2 * float(np.abs(coefficients).max()) or 1)
    rebuilt = (sizes + REBUILDING * np.sign(sizes)) * steps
    errors: Floats = np.square(coefficients - rebuilt).sum(axis=1)
    return errors


def _bit_counts(magnitudes: Floats, steps: Floats) -> Floats:
    rows, places = np.nonzero(magnitudes >= (1 - ROUNDING) * steps)
    sizes = np.floor(magnitudes[rows, places] / steps[rows, 0] + ROUNDING)
    is_first = np.diff(rows, prepend=-1) > 0
    runs = np.where(is_first, places, np.diff(places, prepend=0) - 1)

    def shortest(values: Floats | Ints) -> Floats:
        """The Exp-Golomb code of order k takes 2 floor(log2(value + 2^k)) + 1 - k bits."""
        lengths = (2 * np.frexp(values + 2.0**k)[1] - 1 - k for k in range(2**ORDER_BITS))
        least: Floats = np.min([np.bincount(rows, bits, len(steps)) for bits in lengths], axis=0)
        return least

    signs = np.bincount(rows, minlength=len(steps))
    return STEP_BITS + 2 * ORDER_BITS + shortest(runs) + shortest(sizes - 1) + signs
