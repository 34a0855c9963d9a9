"""The numbers that a seed stands for, as `firmware/seeds.md` specifies. They never change."""

import enum
import functools

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from qcs_core.arrays import Floats, Ints
from qcs_core.kernels.threefry import fill_words, look_up

GAUSSIAN_UNIT = 4096
# Each block of a Hadamard matrix owns this many rows of the stream of later signs.
MOST_ROUNDS = 4
# Entries generated at a time: their words stay in the processor's cache.
_CHUNK = 2**16


class Stream(enum.IntEnum):
    """The top four bits of the counter's second word, which keep a seed's uses apart."""

    GAUSSIAN = 0
    RADEMACHER = 1
    HADAMARD_SIGNS = 2
    HADAMARD_ROWS = 3
    DITHER = 4
    HADAMARD_LATER_SIGNS = 5
    ROW_ORDER = 6


def words(seed: int, stream: Stream, rows: range, blocks: int) -> NDArray[np.uint32]:
    """The two output words of the first `blocks` blocks of each row: (rows, 2 * blocks)."""
    output = np.empty((len(rows), 2 * blocks), np.uint32)
    fill_words(np.uint64(seed), rows.start, stream << 28, output)
    return output


def tail_quantiles(ranks: Ints) -> Ints:
    """In units of 1/4096, the value that a Gaussian exceeds with chance (rank + 1/2) / 65536."""
    return np.asarray(np.rint(-GAUSSIAN_UNIT * ndtri((ranks + 0.5) / 65536)), np.int32)


@functools.cache
def _gaussian_table() -> Floats:
    """The entry for each 16-bit value: exact in the far tail, interpolated between knots after."""
    ranks = np.arange(2**15)
    before, after = tail_quantiles(ranks & ~127), tail_quantiles((ranks | 127) + 1)
    sizes = before - (((before - after) * (ranks & 127) + 64) >> 7)
    sizes[:128] = tail_quantiles(ranks[:128])
    return np.asarray(np.concatenate([sizes, -sizes]) / GAUSSIAN_UNIT, np.float32)


def gaussians(seed: int, stream: Stream, m: int, n: int) -> Floats:
    """An m x n array of standard normal entries, each a multiple of 1/4096."""
    entries = np.empty((m, n), np.float32)
    step = max(1, _CHUNK // n)
    for start in range(0, m, step):
        rows = range(start, min(start + step, m))
        halves = words(seed, stream, rows, -(-n // 4)).astype("<u4", copy=False).view("<u2")
        look_up(_gaussian_table(), halves, entries[rows.start : rows.stop])
    return entries


def signs(seed: int, stream: Stream, m: int, n: int) -> Floats:
    """An m x n array of +1 and -1."""
    octets = words(seed, stream, range(m), -(-n // 64)).astype("<u4", copy=False).view(np.uint8)
    bits = np.unpackbits(octets, axis=1, count=n, bitorder="little").view(np.int8)
    return (1 - 2 * bits).astype(np.float32)


def later_hadamard_signs(seed: int, blocks: int, size: int, rounds: int) -> list[Floats]:
    """The (blocks, size) signs of each round after the first."""
    if rounds == 1:
        return []
    rows = signs(seed, Stream.HADAMARD_LATER_SIGNS, MOST_ROUNDS * blocks, size)
    return [rows[turn::MOST_ROUNDS].copy() for turn in range(1, rounds)]


def hadamard_rows(seed: int, size: int, m: int) -> Ints:
    """Which m rows of a stack of size x size Hadamard matrices are measured.

    Each matrix of the stack is shuffled by a four-round Feistel network, so that a sensor can
    compute any row's number without a table.
    """
    bits = size.bit_length() - 1
    low_bits = bits // 2
    low_mask, high_mask = (1 << low_bits) - 1, (size >> low_bits) - 1
    stack = -(-m // size)
    rounds = words(seed, Stream.HADAMARD_ROWS, range(4 * stack), high_mask + 1)[:, ::2]
    block, place = np.divmod(np.arange(m), size)
    high, low = place >> low_bits, place & low_mask
    for first in (0, 2):
        high ^= rounds[4 * block + first, low] & high_mask
        low ^= rounds[4 * block + first + 1, high] & low_mask
    rows: Ints = block * size + (high << low_bits | low)
    return rows
