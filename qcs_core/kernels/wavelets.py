"""The wavelet coefficients of short rows, for which calling PyWavelets costs more than its work."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel


@kernel
def split_levels(rows: Floats, filters: Floats, levels: int) -> None:
    """Replace each row by its periodic pyramid, given the low and the high synthesis filter."""
    n, reach = rows.shape[1], filters.shape[1] // 2
    even, odd = np.empty(n // 2 + reach, float32), np.empty(n // 2 + reach, float32)
    for frame in range(len(rows)):
        row = rows[frame]
        for level in range(levels):
            half = n >> (level + 1)
            place = (1 - reach) % (2 * half)
            for j in range(half + reach):
                after = place + 1 if place + 1 < 2 * half else 0
                even[j], odd[j] = row[place], row[after]
                place = after + 1 if after + 1 < 2 * half else 0
            for band in range(2):
                out = row[band * half :]
                for j in range(half):
                    out[j] = 0
                for tap in range(reach):
                    a, b = filters[band, 2 * tap], filters[band, 2 * tap + 1]
                    evens, odds = even[tap:], odd[tap:]
                    for j in range(half):
                        out[j] += a * evens[j] + b * odds[j]
