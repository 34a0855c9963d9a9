"""Denoising by total variation: the sum over the samples of the gradient's length."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import ONE


@kernel
def reduce_variation(noisy: Floats, weight: float, field: Floats, steps: int) -> Floats:
    """Approach the x that minimises |x - noisy|^2 / 2 + weight * variation(x).

    `noisy` is (parts, depth, height, width), and its parts share their edges. Each step is one of
    projected gradient on the dual `field`, (3, *noisy.shape), which is kept for the next call.
    Chambolle, "Total Variation Minimization and a Class of Binary MRF Models".
    """
    parts, depth, height, width = noisy.shape
    axes = max((depth > 1) + (height > 1) + (width > 1), 1)
    size, rate = float32(weight), float32(0.48 / (axes * weight))
    x, lengths = np.empty_like(noisy), np.empty(width, float32)
    for step in range(steps + 1):
        for p, k, i in np.ndindex(parts, depth, height):
            out, given, across = x[p, k, i], noisy[p, k, i], field[0, p, k, i]
            # A field's last entry along its own axis stays zero, so indices may wrap around.
            down, above = field[1, p, k, i], field[1, p, k, i - 1]
            for j in range(width):
                out[j] = given[j] + size * (across[j] + down[j] - above[j])
            for j in range(width - 1):
                out[j + 1] -= size * across[j]
            deep, before = field[2, p, k, i], field[2, p, k - 1, i]
            for j in range(width if depth > 1 else 0):
                out[j] += size * (deep[j] - before[j])
        for k, i in np.ndindex(depth, height if step < steps else 0):
            lengths[:] = 0
            for p in range(parts):
                own, below = x[p, k, i], x[p, k, min(i + 1, height - 1)]
                across, down, deep = field[0, p, k, i], field[1, p, k, i], field[2, p, k, i]
                for j in range(width - 1):
                    across[j] += rate * (own[j + 1] - own[j])
                for j in range(width):
                    down[j] += rate * (below[j] - own[j])
                    lengths[j] += across[j] * across[j] + down[j] * down[j]
                behind = x[p, min(k + 1, depth - 1), i]
                for j in range(width if depth > 1 else 0):
                    deep[j] += rate * (behind[j] - own[j])
                    lengths[j] += deep[j] * deep[j]
            for j in range(width):
                lengths[j] = ONE / np.sqrt(lengths[j] if lengths[j] > ONE else ONE)
            for axis, p in np.ndindex(3 if depth > 1 else 2, parts):
                line = field[axis, p, k, i]
                for j in range(width):
                    line[j] *= lengths[j]
    return x
