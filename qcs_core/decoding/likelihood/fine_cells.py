"""The cells of floats, and of integers too wide for a table of their cells."""

import numpy as np

from qcs_core.arrays import Codes, Floats, Mask
from qcs_core.decoding.likelihood.cells import FAR, Cells, ScaledQuantizer

# float32 cannot place both ends of a cell that is narrower than this share of its distance from
# zero, or of the amplitude. Such a cell stands for its middle.
_NARROWEST = 2**-19
# A measurement counts as missed when a product is this many amplitudes from its cell.
_MISSED = 0.1
# Gaussian products stay within 4.6 deviations, which is this many times their upper quartile.
_GLITCH = 4


class FineCells(Cells):
    """`codes` are as the sensor sent them. An exact value has `lower` equal to `upper`.

    With `gaussian`, the products are known to be about normally distributed, so that a few far
    larger than the rest are glitches, and must not set the amplitude.
    """

    def __init__(
        self, scale: ScaledQuantizer, codes: Codes, lost: Mask, *, centred: Mask, gaussian: bool
    ) -> None:
        self._gaussian = gaussian
        super().__init__(scale, codes, lost, centred=centred)

    def _locate(self) -> None:
        quantizer = self.scale.quantizer
        levels = np.where(self.lost, 0, self._undithered(quantizer.levels_of(self.codes)))
        lower, upper = map(self._undithered, quantizer.bounds_of(self.codes))
        widths = upper - lower
        # A frame that stays in the cell around zero is still about as large as that cell.
        least = np.where(np.isfinite(widths) & ~self.lost, widths, 0).max(axis=1) / 4
        amplitude = np.maximum(self._size(np.abs(levels)), least)
        self.amplitude = np.where(amplitude > 0, amplitude, 1)
        exact = widths < _NARROWEST * np.maximum(np.abs(levels), self.amplitude[:, None])
        self.lower = self._scaled(np.where(self.lost, -np.inf, np.where(exact, levels, lower)))
        self.upper = self._scaled(np.where(self.lost, np.inf, np.where(exact, levels, upper)))

    def codes_of(self, products: Floats) -> Codes:
        sensed = (products * self.amplitude[:, None] + self.scale.offsets) * self.scale.gain
        return self.scale.quantizer.codes_of(sensed)

    def missed(self, products: Floats) -> Mask:
        """Noise or rounding alone would change nearly every code, so only a wide miss counts."""
        missed: Mask = (products < self.lower - _MISSED) | (products > self.upper + _MISSED)
        return missed

    def at_zero(self) -> Mask:
        lower, upper = self.scale.quantizer.bounds_of(self.codes)
        touching: Mask = (lower <= 0) & (upper >= 0) & (lower < upper)
        return touching

    def _levels(self, codes: Codes) -> Floats:
        levels = self._undithered(self.scale.quantizer.levels_of(codes))
        return self._scaled(np.where(self.lost, 0, levels))

    def _size(self, sizes: Floats) -> Floats:
        """The root mean square of each frame's measurements."""
        limit = sizes.max(axis=1)
        if self._gaussian:
            # Lost measurements are zero here, and so come first.
            place = sizes.shape[1] - 1 - self.observed.astype(int) // 4
            quartile = np.sort(sizes, axis=1)[np.arange(len(sizes)), place]
            limit = np.where(quartile > 0, np.minimum(limit, _GLITCH * quartile), limit)
        # Dividing first keeps the squares of tiny values from vanishing.
        shares = np.minimum(sizes, limit[:, None]) / np.where(limit > 0, limit, 1)[:, None]
        size: Floats = limit * np.sqrt(np.vecdot(shares, shares) / np.maximum(self.observed, 1))
        return size

    def _undithered(self, inputs: Floats) -> Floats:
        return inputs / self.scale.gain - self.scale.offsets

    def _scaled(self, products: Floats) -> Floats:
        far = FAR * self.amplitude[:, None]
        near = np.where(np.isinf(products), products, np.clip(products, -far, far))
        return (near / self.amplitude[:, None]).astype(np.float32)
