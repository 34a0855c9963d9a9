"""Threefry-2x32-20, from Salmon et al., "Parallel Random Numbers: As Easy as 1, 2, 3"."""

import numpy as np
from numpy import uint32
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import inlined, kernel


@inlined
def _mix(a: uint32, b: uint32, rotation: int) -> tuple[uint32, uint32]:
    a = uint32(a + b)
    return a, uint32(uint32(b << uint32(rotation)) | uint32(b >> uint32(32 - rotation))) ^ a


@inlined
def _four_rounds(
    a: uint32, b: uint32, key_a: uint32, key_b: uint32, count: int
) -> tuple[uint32, uint32]:
    for rotation in (13, 15, 26, 6) if count % 2 else (17, 29, 16, 24):
        a, b = _mix(uint32(a), uint32(b), rotation)
    return uint32(a + key_a), uint32(b + key_b + uint32(count))


@kernel
def fill_words(seed: np.uint64, first_row: int, first_block: int, words: NDArray[uint32]) -> None:
    """words[i, 2j : 2j + 2] = Threefry(key seed, counter (first_row + i, first_block + j))."""
    k0, k1 = uint32(seed), uint32(seed >> np.uint64(32))
    k2 = uint32(k0 ^ k1 ^ uint32(0x1BD11BDA))
    for i in range(words.shape[0]):
        row = words[i]
        for j in range(len(row) // 2):
            a, b = uint32(first_row + i + k0), uint32(first_block + j + k1)
            a, b = _four_rounds(a, b, k1, k2, 1)
            a, b = _four_rounds(a, b, k2, k0, 2)
            a, b = _four_rounds(a, b, k0, k1, 3)
            a, b = _four_rounds(a, b, k1, k2, 4)
            row[2 * j], row[2 * j + 1] = _four_rounds(a, b, k2, k0, 5)


@kernel
def look_up(table: Floats, indices: NDArray[np.uint16], entries: Floats) -> None:
    """entries = table[indices], without NumPy's detour through 64-bit indices."""
    for i in range(entries.shape[0]):
        for j in range(entries.shape[1]):
            entries[i, j] = table[indices[i, j]]
