"""Matrix products that skip the zeros of their input."""

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel


@kernel
def count_live(weights: Floats) -> int:
    """How many entries are not zero."""
    count = 0
    for weight in weights.ravel():
        count += weight != 0
    return count


@kernel
def combine_rows(weights: Floats, matrix: Floats) -> Floats:
    """weights @ matrix, reading only the rows of `matrix` whose weight is not zero."""
    frames, height = weights.shape
    sums = np.zeros((frames, matrix.shape[1]), np.float32)
    live = np.empty(height + 1, np.int64)
    for frame in range(frames):
        w, total, count = weights[frame], sums[frame], 0
        for i in range(height):
            live[count] = i
            count += w[i] != 0
        # Four rows at a time keep several streams from memory in flight.
        for k in range(0, count - 3, 4):
            a, b, c, d = live[k], live[k + 1], live[k + 2], live[k + 3]
            wa, wb, wc, wd = w[a], w[b], w[c], w[d]
            ra, rb, rc, rd = matrix[a], matrix[b], matrix[c], matrix[d]
            for j in range(len(total)):
                total[j] += wa * ra[j] + wb * rb[j] + wc * rc[j] + wd * rd[j]
        for k in range(count - count % 4, count):
            wa, ra = w[live[k]], matrix[live[k]]
            for j in range(len(total)):
                total[j] += wa * ra[j]
    return sums
