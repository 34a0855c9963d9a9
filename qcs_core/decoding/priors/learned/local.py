"""An estimate that learns from each stretch of a signal alone, for tones that keep changing.

A few steady or damped tones make the windows of a stretch span a small subspace, as in singular
spectrum analysis. A mixture that all frames share cannot hold every frequency; this can.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qcs_core.arrays import Floats
from qcs_core.decoding.priors.learned.fitting import shrink_spikes
from qcs_core.decoding.priors.learned.windows import filter_windows, jittered

# Its subspace is fitted to the very noise that it removes, so it is freer than its gains say.
LOCAL_OPTIMISM = 1.5
_SHORTEST, _STRETCH, _RANK = 64, 512, 16
# Overlapping windows are not independent examples: this many count as one.
_OVERLAP = 1.5


def suits(grid: tuple[int, ...]) -> bool:
    """Whether frames of this height and width are signals, and long enough."""
    return grid[0] == 1 and grid[1] >= _SHORTEST


def filter_locally(frames: Floats, noise: Floats) -> Floats:
    """The estimate of (count, 1, n) `frames`, stacked with its derivative."""
    length = min(frames.shape[2], _STRETCH)
    return filter_windows(frames, noise, (1, length), length // 2, _denoise_stretches, chunk=8)


def _denoise_stretches(stretches: Floats, noise: Floats) -> tuple[Floats, Floats]:
    count, length = stretches.shape
    width = length // 4
    windows = np.ascontiguousarray(sliding_window_view(stretches, width, axis=1))
    examples = windows.shape[1]
    # Some of the windows themselves are the start of a power iteration for the main directions.
    basis = windows[:, jittered(examples, min(_RANK, width // 2), 1)].mT
    basis = np.linalg.qr(windows.mT @ (windows @ basis))[0]
    reduced = windows @ basis
    powers, rotation = np.linalg.eigh(reduced.mT @ reduced / (examples * noise[:, None, None]))
    variances = shrink_spikes(powers, np.float32(_OVERLAP * width / examples))
    gains, directions = variances / (variances + 1), basis @ rotation
    slope = gains.sum(axis=1) / width

    def project(rows: Floats, _noise: Floats) -> tuple[Floats, Floats]:
        weights = rows.reshape(count, -1, width) @ directions * gains[:, None]
        return (weights @ directions.mT).reshape(rows.shape), np.zeros(len(rows), np.float32)

    stride = max(1, width // 8)
    estimate = filter_windows(stretches[:, None], noise, (1, width), stride, project, chunk=None)
    return estimate[0, :, 0], slope
