"""The bookkeeping of an iteration, each part in one pass over the arrays."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import ONE, ZERO


@kernel
def subtract_scaled(rows: Floats, factors: Floats, others: Floats) -> None:
    """rows -= factors[:, None] * others, in place."""
    for frame in range(len(rows)):
        row, factor, other = rows[frame], factors[frame], others[frame]
        for j in range(len(row)):
            row[j] -= factor * other[j]


@kernel
def damp_messages(
    weights: Floats,
    x: Floats,
    gradient: Floats,
    new_slopes: Floats,
    new_curvature: Floats,
    slopes: Floats,
    curvature: Floats,
    noisy: Floats,
) -> Floats:
    """Move GAMP's `slopes` and `curvature` towards the new ones by `weights`, in place.

    `noisy` moves towards x + gradient / new_curvature, old and new being averaged by their
    precision. Returns the variance of its noise.
    """
    noise = np.empty(len(x), float32)
    for frame in range(len(x)):
        weight, row, target = weights[frame], slopes[frame], new_slopes[frame]
        for j in range(len(row)):
            row[j] += weight * (target[j] - row[j])
        curvature[frame] += weight * (new_curvature[frame] - curvature[frame])
        noise[frame], reach = ONE / curvature[frame], ONE / new_curvature[frame]
        share = weight * new_curvature[frame] * noise[frame]
        row, start, pull = noisy[frame], x[frame], gradient[frame]
        for j in range(len(row)):
            row[j] += share * (start[j] + reach * pull[j] - row[j])
    return noise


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
