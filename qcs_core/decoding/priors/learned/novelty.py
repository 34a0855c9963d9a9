"""How much of a frame a prior does not describe."""

import numpy as np

from qcs_core.arrays import Floats, row_dots
from qcs_core.decoding.priors.learned.blending import filter_frames
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid

_NOISE = 0.01


def novelty(prior: Prior, grid: Grid, frames: Floats, events: Floats) -> Floats:
    """The share of each frame's power about its mean that lies in its `events`, or in what the
    prior's mixtures take for noise in the rest.
    """
    whole, rest = (x - x.mean(axis=1, keepdims=True) for x in (frames, frames - events))
    size = np.sqrt(row_dots(rest, rest) / rest.shape[1])[:, None] + np.float32(1e-30)
    rows, noise = (rest / size).reshape(-1, *grid), np.full(len(rest), _NOISE, np.float32)
    expected = filter_frames(rows, noise, prior.mixtures_for(grid), local=False)[0][0]
    unexpected = whole - size * expected.reshape(rest.shape)
    return np.minimum(row_dots(unexpected, unexpected) / (row_dots(whole, whole) + 1e-30), 1)
