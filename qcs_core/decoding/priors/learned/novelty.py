"""How much of a frame a prior does not describe."""

import numpy as np

from qcs_core.arrays import Floats, row_dots
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid, filter_windows

# The mixture is told of noise with this share of the frame's power. With much less it follows any
# frame, and with much more it smooths the healthy ones too.
_NOISE = np.float32(0.05)


def novelty(prior: Prior, grid: Grid, frames: Floats, events: Floats | None) -> Floats:
    """The share of each frame's power about its mean that lies in its `events`, or in what the
    prior's longest windows take for noise in the rest. Short ones would describe anything.
    """
    mixture, n = prior.mixtures_for(grid)[-1], frames.shape[1]
    whole = rest = frames - np.add.reduce(frames, axis=1, keepdims=True) / n
    if events is not None:
        rest = whole - events + events.mean(axis=1, keepdims=True)
    size = np.sqrt(row_dots(rest, rest) / n)[:, None] + np.float32(1e-30)
    rows, noise = (rest / size).astype(np.float32).reshape(-1, *grid), _NOISE.repeat(len(rest))
    stride = max(mixture.size[1] // 4, 1)
    expected = filter_windows(rows, noise, mixture.size, stride, mixture.denoise)[0]
    unexpected = whole - size * expected.reshape(rest.shape)
    return np.minimum(row_dots(unexpected, unexpected) / (row_dots(whole, whole) + 1e-30), 1)
