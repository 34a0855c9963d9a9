"""What is left to decode once a known part of each frame is taken out of its measurements."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.solver import SolverInput

# A frame's mean is taken out if it stands this many of its own deviations from zero.
_MEAN_DEVIATIONS = 4.0


@dataclass(frozen=True)
class Remainder:
    known: Floats
    """The samples of the known part."""
    products: Floats
    unit: Floats
    """The norm that the rest of each frame is expected to have."""

    @classmethod
    def without_means(cls, inputs: SolverInput) -> Self | None:
        """None if no frame has a mean that stands out, or if signs alone cannot tell its size.

        A mean can make one product a hundred times the others, or all products nearly equal. No
        prior expects that, but least squares finds it without one.
        """
        cells, n = inputs.cells, inputs.matrix.shape[1]
        if cells.scale_free or cells.centred.all() or not inputs.has_real_samples:
            return None
        constant = np.full((1, n), n**-0.5)
        column = inputs.matrix.constant_products * ~cells.lost
        levels, sizes = cells.levels().astype(float), row_dots(column, column)
        means = row_dots(levels, column) / np.maximum(sizes, 1e-6)
        rest = levels - means[:, None] * column
        widths = np.nan_to_num(cells.upper - cells.lower, posinf=0)
        power = (row_dots(rest, rest) + row_dots(widths, widths) / 12) / cells.observed + 1e-12
        found = (means**2 * sizes > _MEAN_DEVIATIONS**2 * power) & ~cells.centred
        if not found.any():
            return None
        means = np.where(found, means, 0)[:, None]
        unit = np.where(found, np.sqrt(power), 1)
        return cls(means * constant, means * inputs.matrix.constant_products, unit)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.known[rows], self.products[rows], self.unit[rows])

    def of(self, inputs: SolverInput) -> SolverInput:
        return replace(inputs, cells=inputs.cells.less(self.products, self.unit))

    def restore(self, estimate: Estimate, inputs: SolverInput) -> None:
        """Turn an estimate of the remainder, in the basis of `inputs`, into one of the whole."""
        unit, claim = self.unit[:, None], estimate.claim
        known = inputs.synthesis.adjoint(self.known)
        estimate.x = (unit * estimate.x + known).astype(np.float32)
        if estimate.support is not None:
            estimate.support |= np.square(known) * known.shape[1] > (claim.error[:, None] * unit**2)
        claim.error, claim.noise, claim.unseen = (
            part * self.unit**2 for part in (claim.error, claim.noise, claim.unseen)
        )
        assert claim.held_out is not None
        claim.held_out.mean = unit * claim.held_out.mean + self.products
        claim.held_out.variance = unit**2 * claim.held_out.variance
