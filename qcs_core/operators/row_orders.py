"""The usual orders in which an instrument measures a transform's coefficients. They never change.

Each sorts the coefficients by their frequencies: along each axis, how often the pattern changes
sign or, for `fourier`, how many turns it makes either way.
"""

from typing import Literal

import numpy as np

from qcs_core.arrays import Ints
from qcs_core.operators import seeds

Order = Literal["coarsest", "zigzag", "cake_cutting", "variable_density", "random"]


def ordered_rows(transform: str, shape: tuple[int, ...], order: Order, m: int, seed: int) -> Ints:
    """The first m rows. Ties are broken by the frequencies, the first axis's the weightiest."""
    axes = [np.arange(side) for side in shape]
    if transform == "fourier":
        axes = [np.minimum(axis, len(axis) - axis) for axis in axes]
    grids = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(shape), -1)
    ties = grids
    if order == "coarsest":
        rank = grids.max(axis=0)
    elif order == "zigzag":
        rank, ties = grids.sum(axis=0), -grids
    elif order == "cake_cutting":
        rank = (grids + 1).prod(axis=0)  # the pieces that a pattern falls into
    else:
        count = grids.shape[1]
        rank = seeds.words(seed, seeds.Stream.ROW_ORDER, range(1), -(-count // 2))[0, :count] + 1.0
        if order == "variable_density":
            rank = rank * np.square(grids).sum(axis=0)
        rank[0] = 0  # no other row sees the mean
    rows = np.lexsort((*ties[::-1], rank))[:m]
    return sylvester_rows(shape, rows) if transform == "hadamard" else rows


def sylvester_rows(shape: tuple[int, ...], rows: Ints) -> Ints:
    """Where these Walsh patterns stand in Sylvester's order: each Gray code's bits, reversed."""
    places = []
    for side, sequency in zip(shape, np.unravel_index(rows, shape), strict=True):
        gray, table = np.arange(side) ^ np.arange(side) >> 1, np.zeros(side, np.int64)
        for bit in range(side.bit_length() - 1):
            table = table << 1 | gray >> bit & 1
        places.append(table[sequency])
    return np.asarray(np.ravel_multi_index(places, shape))
