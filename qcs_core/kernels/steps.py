"""The bookkeeping of an iteration, each part in one pass over the arrays."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import ZERO


@kernel
def add_scaled(base: Floats, factors: Floats, rows: Floats) -> Floats:
    """base + factors[:, None] * rows."""
    result = np.empty(base.shape, float32)
    for frame in range(len(base)):
        start, factor, row, out = base[frame], factors[frame], rows[frame], result[frame]
        for j in range(len(out)):
            out[j] = start[j] + factor * row[j]
    return result


@kernel
def move_towards(old: Floats, shares: Floats, new: Floats) -> None:
    """old += shares[:, None] * (new - old), in place."""
    for frame in range(len(old)):
        row, share, target = old[frame], shares[frame], new[frame]
        for j in range(len(row)):
            row[j] += share * (target[j] - row[j])


@kernel
def measure_step(new: Floats, old: Floats, steps: Floats, across: bool) -> Floats:
    """Replace `steps` by new - old; if `across`, by only its part at right angles to `new`.

    Returns three sums per frame: |step|^2, step . previous step, and |new|^2.
    """
    sums = np.empty((3, len(new)), float32)
    for frame in range(len(new)):
        x, before, last = new[frame], old[frame], steps[frame]
        energy = along = change = agreement = ZERO
        for j in range(len(x)):
            energy += x[j] * x[j]
            along += (x[j] - before[j]) * x[j]
        along = along / energy if across and energy > 0 else ZERO
        for j in range(len(x)):
            step = x[j] - before[j] - along * x[j]
            change += step * step
            agreement += step * last[j]
            last[j] = step
        sums[0, frame], sums[1, frame], sums[2, frame] = change, agreement, energy
    return sums
