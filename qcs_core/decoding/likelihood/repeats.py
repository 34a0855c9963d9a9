"""How much each frame counts towards a shared support.

A steady signal gives the same codes again and again. An atom that fits them by chance fits every
copy, so the copies together must count as one frame.
"""

import numpy as np

from qcs_core.arrays import Floats, unit_rows
from qcs_core.decoding.likelihood.cells import Cells

# Each frame is compared with at most this many, evenly spread.
_COMPARED = 256
# Frames count as one by this power of their correlation, which leaves out the slight likeness
# that the shared support itself causes.
_POWER = 4


def frame_weights(cells: Cells, power: int = _POWER) -> Floats:
    """1 for a frame that is like no other, and 1 / k for each of k that are the same.

    With a `power` of 2, the sum is about the number of dimensions that the frames span.
    """
    rows = unit_rows(cells.levels().astype(float))
    count = min(len(rows), _COMPARED)
    picked = np.arange(count) * len(rows) // count
    likeness = (rows @ rows[picked].T) ** power
    likeness[picked, np.arange(count)] = 0
    weights: Floats = 1 / (1 + likeness.sum(axis=1) * len(rows) / count)
    return weights
