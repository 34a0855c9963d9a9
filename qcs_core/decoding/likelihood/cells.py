"""What a solver is told: the interval that each product fell in."""

from functools import cached_property

import numpy as np

from qcs_core.arrays import Batch, Codes, Floats, Mask
from qcs_core.kernels.cell import cell_slopes
from qcs_core.quantizers import BaseQuantizer

# Bounds further out than this many amplitudes are as good as open, and stay finite in float32.
FAR = 1e15


class ScaledQuantizer:
    """A quantizer in the units of an operator whose entries have mean square 1."""

    def __init__(self, quantizer: BaseQuantizer, m: int, gain: float, parts: int = 1) -> None:
        self.parts = parts
        """Codes for each product: 2 if it is complex."""
        self.quantizer, self.scale_free = quantizer, quantizer.scale_free
        self.cell_count, self.gain = quantizer.cell_count, gain
        self.fine, dither = quantizer.fine, quantizer.dither
        self.offsets: Floats = np.zeros(1) if dither is None else dither.added(m) / gain

    @cached_property
    def edges(self) -> Floats:
        """The borders of every cell, for a quantizer that is not fine."""
        edges: Floats = np.concatenate([[-np.inf], self.quantizer.cell_thresholds(), [np.inf]])
        return edges / self.gain

    @cached_property
    def span(self) -> float:
        """The size of a typical threshold, dither included."""
        return float(np.sqrt(np.mean(self.edges[1:-1] ** 2) + np.mean(self.offsets**2))) or 1.0

    def levels(self, amplitude: Floats) -> Floats:
        """Each frame's output value for each cell, in units of its amplitude."""
        if self.scale_free or not self.quantizer.has_levels:
            # A sign has no level of its own, so take the centroid of a Gaussian's half.
            spread = np.sqrt(1 + np.mean(self.offsets**2) / amplitude**2)
            return np.outer(np.sqrt(2 / np.pi) * spread, [-1.0, 1.0])
        return self.quantizer.cell_levels() / self.gain / amplitude[:, None]


class Cells(Batch):
    """lower <= A x < upper, as (frames, m) float32 arrays. A lost measurement is (-inf, inf).

    Each frame is divided by its `amplitude`, a first estimate of its norm, so that every solver
    looks for an x of about unit norm. Dither has been subtracted.
    """

    def __init__(self, scale: ScaledQuantizer, codes: Codes, lost: Mask, *, centred: Mask) -> None:
        self.scale, self.codes, self.lost = scale, codes, lost
        self.scale_free = scale.scale_free
        """Whether every cell is a half-line from zero, so that only x's direction matters."""
        self.centred = centred
        """Which frames had a mean taken out before sensing."""
        self.mean = self.norm = np.full(len(codes), np.nan)
        """Those that were sent, for a prior that needs the signal's own units."""
        self.place = self.mean
        """How many frames into the signal each one lies, if that is known."""
        self.observed: Floats = (codes.shape[1] - self.lost.sum(axis=1)).astype(np.float32)
        self._locate()

    def _locate(self) -> None:
        """Find each frame's amplitude, and its bounds in units of that."""
        scale = self.scale
        if lowest := scale.quantizer.lowest_code:
            self.codes = (self.codes - np.int16(lowest)).astype(np.uint8)  # places in `edges`
        self.amplitude: Floats = np.full(len(self), scale.span)
        self.lower, self.upper = self._bounds()
        if not scale.scale_free:
            self.amplitude *= _likeliest_deviation(self.lower, self.upper, scale.cell_count)
            self.lower, self.upper = self._bounds()

    def __len__(self) -> int:
        return len(self.codes)

    def less(self, products: Floats, unit: Floats) -> "Cells":
        """The cells of each frame's other products, once these are taken away, in a new unit."""
        return _Remaining(self, products, unit)

    def signs(self) -> Floats:
        """For one-bit codes: +1 for the upper cell, -1 for the lower, 0 where lost."""
        return np.where(self.lost, 0, 2 * self.codes.astype(np.float32) - 1)

    def levels(self) -> Floats:
        """The quantizer's output q, an estimate of A x; 0 where lost."""
        return self._levels(self.codes)

    def quantize(self, products: Floats) -> Floats:
        """Q(products), on the scale of `levels`; 0 where lost."""
        return self._levels(self.codes_of(products))

    def codes_of(self, products: Floats) -> Codes:
        """The codes that the sensor would send for these products."""
        if self.scale_free:
            return (products >= 0).view(np.uint8)
        sensed = products * self.amplitude[:, None] + self.scale.offsets
        return np.searchsorted(self.scale.edges[1:-1], sensed, side="right").astype(np.uint8)

    def missed(self, products: Floats) -> Mask:
        """Which measurements these products do not fit."""
        missed: Mask = self.codes_of(products) != self.codes
        return missed

    def at_zero(self) -> Mask:
        """Which measurements fell in a cell that touches zero, before dither is subtracted."""
        edges = self.scale.edges
        return ((edges[:-1] <= 0) & (edges[1:] >= 0)).take(self.codes)

    def _levels(self, codes: Codes) -> Floats:
        table = self.scale.levels(self.amplitude)
        if self.scale_free:
            levels = np.float32(table[0, 1]) * (2 * codes.astype(np.float32) - 1)
        else:
            dither = self.scale.offsets / self.amplitude[:, None]
            levels = np.clip(np.take_along_axis(table, codes, 1) - dither, -FAR, FAR)
        levels[self.lost] = 0
        return np.asarray(levels, np.float32)

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self._bound(self.scale.edges[:-1]), self._bound(self.scale.edges[1:])
        lower[self.lost], upper[self.lost] = -np.inf, np.inf
        return lower, upper

    def _bound(self, edges: Floats) -> Floats:
        if self.scale_free:
            return edges.astype(np.float32).take(self.codes)
        bound = (edges.take(self.codes) - self.scale.offsets) / self.amplitude[:, None]
        return np.where(np.isinf(bound), bound, np.clip(bound, -FAR, FAR)).astype(np.float32)


class _Remaining(Cells):
    """It serves for decoding. What a result is compared with is the whole."""

    def __init__(self, whole: Cells, products: Floats, unit: Floats) -> None:
        vars(self).update(vars(whole), scale_free=False)
        self.lower, self.upper, self._values = (
            ((part - products) / unit.reshape(len(unit), -1)).astype(np.float32)
            for part in (whole.lower, whole.upper, whole.levels())
        )

    def levels(self) -> Floats:
        return np.where(self.lost, 0, self._values)


def _likeliest_deviation(lower: Floats, upper: Floats, cell_count: int) -> Floats:
    """For each frame, the s from 1/256 to 256 under which N(0, s^2) best explains the cells."""
    frames = len(lower)
    zero, garbled = np.zeros_like(lower), np.full(frames, 1e-3, np.float32)

    def evidence(octaves: Floats) -> Floats:
        variance = (4.0**octaves).astype(np.float32)
        sums: Floats = cell_slopes(lower, upper, zero, variance, garbled, cell_count)[1][3]
        # Where the cells cannot tell, as when all are saturated, stay near the quantizer's scale.
        return sums - 0.1 * octaves**2

    best = np.zeros(frames)
    for step in (4, 2, 1, 0.5, 0.25, 0.125):
        candidates = best + step * np.array([[0], [-1], [1]])
        best = candidates[np.argmax([evidence(row) for row in candidates], 0), np.arange(frames)]
    return 2.0**best
