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
        widths = cells.upper - cells.lower
        # A saturated cell has no level to speak of, unless all cells are open.
        counted = np.isfinite(widths) | (~cells.lost & (cells.scale.cell_count == 2))
        column, levels = inputs.matrix.constant_products * counted, cells.levels() * counted
        sizes = np.maximum(np.vecdot(column, column, dtype=float), 1e-6)
        means = np.vecdot(levels, column, dtype=float) / sizes
        rest, widths = levels - means[:, None] * column, np.nan_to_num(widths, posinf=0)
        power = (row_dots(rest, rest) + row_dots(widths, widths) / 12) / cells.observed + 1e-12
        # Only what the cells prove counts: the middle of the cell above zero is no mean. Under rows
        # that do not mix, the rest of the frame does not average out.
        proven = row_dots(np.clip(0, cells.lower, cells.upper), column) ** 2 / sizes
        chance = power if inputs.matrix.mixes else power * cells.observed
        found = (proven > _MEAN_DEVIATIONS**2 * chance) & ~cells.centred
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
        unit, belief = self.unit[:, None], estimate.belief
        known = inputs.synthesis.adjoint(self.known)
        estimate.x = (unit * estimate.x + known).astype(np.float32)
        if estimate.support is not None:
            estimate.support |= np.square(known) * known.shape[1] > (
                belief.error[:, None] * unit**2
            )
        belief.error, belief.noise, belief.unseen = (
            part * self.unit**2 for part in (belief.error, belief.noise, belief.unseen)
        )
        assert belief.held_out is not None
        held_out = belief.held_out
        held_out.mean = unit * held_out.mean + self.products
        held_out.variance = unit**2 * held_out.variance
        if held_out.samples is not None and held_out.sample_variance is not None:
            held_out.samples = unit * held_out.samples + known
            held_out.sample_variance = self.unit**2 * held_out.sample_variance
