"""Blend several estimates of a noisy signal, favouring whichever does best in each region.

Weights follow Stein's unbiased estimate of the risk, exponentially, as in Leung and Barron,
"Information Theory and Mixing Least-Squares Regressions".
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.decoding.priors.learned.local import LOCAL_OPTIMISM, filter_locally, suits
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.decoding.priors.learned.windows import filter_windows
from qcs_core.kernels.blends import fall_back_locally, mix_blocks, pool_blocks

# Blends are tried in steps of 1/4.
_STEPS = 4
# The risk is in units of the noise's variance, so this makes the weights likelihoods.
_TEMPERATURE = 2
# Regions are blocks of this size, each judged with its neighbours under this taper.
_BLOCK_OF_SIGNAL, _BLOCK_OF_IMAGE = (1, 256), (8, 8)
_NEIGHBOURS = np.array([0.5, 1, 1, 1, 0.5], np.float32)
# Long windows would paint in what they expect, such as a wave that a heartbeat lacks. So they give
# way to the short ones where their risk over this many samples on either side is this much higher.
_REACH, _MARGIN = 32, 5.0


@functools.lru_cache(maxsize=256)
def _blends(optimism: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Every blend's weights, and the matrix that takes the sums of `pool_blocks` to its risk."""
    count = len(optimism)
    steps = [s for s in itertools.product(range(_STEPS + 1), repeat=count) if sum(s) == _STEPS]
    weights = np.array(steps) / _STEPS
    products = (weights[:, :, None] * weights[:, None]).reshape(len(weights), -1)
    costs = np.hstack([products, 2 * weights * optimism]) / _TEMPERATURE
    return weights.astype(np.float32), costs.astype(np.float32)


def filter_frames(
    frames: Floats, noise: Floats, mixtures: Sequence[Mixture], *, local: bool
) -> tuple[Floats, Floats]:
    """The blended estimate stacked with its derivative, and each part's mean weight in it."""
    estimates = [filter_windows(frames, noise, m.size, m.stride, m.denoise) for m in mixtures]
    optimism = [mixture.optimism for mixture in mixtures]
    if local and suits(frames.shape[1:]):
        estimates.append(filter_locally(frames, noise))
        optimism.append(LOCAL_OPTIMISM)
    return _blend(frames, noise, estimates, optimism)


def _blend(
    noisy: Floats, noise: Floats, estimates: Sequence[Floats], optimism: Sequence[float]
) -> tuple[Floats, Floats]:
    """Each estimate stacks a signal and its derivative with respect to `noisy`; so does the blend.
    `noisy` is (frames, height, width), with one `noise` variance per frame.
    """
    if len(estimates) == 1:
        return estimates[0], np.ones(1)
    block = _BLOCK_OF_SIGNAL if noisy.shape[1] == 1 else _BLOCK_OF_IMAGE
    stacked = np.array(estimates)
    sums = pool_blocks(noisy, noise, stacked, *block)
    mixed, weights = mix_blocks(stacked, sums, _NEIGHBOURS, *_blends(tuple(optimism)), *block)
    if noisy.shape[1] == 1:
        fall_back_locally(noisy, noise, stacked, mixed, _REACH, _MARGIN)
    return mixed, weights
