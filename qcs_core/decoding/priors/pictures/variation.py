"""Total variation: a frame is flat but for a few edges. It serves in one to three dimensions."""

import numpy as np

from qcs_core.arrays import Floats, Scalars
from qcs_core.kernels.variation import reduce_variation

_STEPS = 4


class TotalVariation:
    """Each call takes a few steps from where the last one ended, so it is for one frame."""

    def __init__(self) -> None:
        self._field: Floats | None = None

    def __call__(self, noisy: Scalars, deviation: float) -> Scalars:
        parts = [noisy.real, noisy.imag] if noisy.dtype.kind == "c" else [noisy]
        block = np.array(parts, np.float32).reshape(len(parts), *(1, 1, *noisy.shape)[-3:])
        if self._field is None:
            self._field = np.zeros((3, *block.shape), np.float32)
        clean = reduce_variation(block, float(deviation), self._field, _STEPS).reshape(
            -1, *noisy.shape
        )
        return np.asarray(clean[0] if len(parts) == 1 else clean[0] + 1j * clean[1])
