"""Blend several estimates of a noisy signal, favouring whichever does best in each region.

Weights follow Stein's unbiased estimate of the risk, exponentially, as in Leung and Barron,
"Information Theory and Mixing Least-Squares Regressions".
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import convolve1d

from qcs_core.arrays import Floats
from qcs_core.priors.learned.local import LOCAL_OPTIMISM, filter_locally, suits
from qcs_core.priors.learned.mixture import Mixture
from qcs_core.priors.learned.windows import filter_windows

# Blends are tried in steps of 1/4.
_STEPS = 4
# The risk is in units of the noise's variance, so this makes the weights likelihoods.
_TEMPERATURE = 2
# Regions are blocks of this size, each judged with its neighbours under this taper.
_BLOCK_OF_SIGNAL, _BLOCK_OF_IMAGE = (1, 256), (8, 8)
_NEIGHBOURS = np.array([0.5, 1, 1, 1, 0.5], np.float32)


@functools.cache
def _blends(count: int) -> tuple[Floats, Floats]:
    """Every blend's weights, and their pairwise products."""
    steps = [s for s in itertools.product(range(_STEPS + 1), repeat=count) if sum(s) == _STEPS]
    weights = np.array(steps, np.float32) / _STEPS
    return weights, (weights[:, :, None] * weights[:, None]).reshape(len(weights), -1)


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
    count, (frames, height, width) = len(estimates), noisy.shape
    if count == 1:
        return estimates[0], np.ones(1)
    block = _BLOCK_OF_SIGNAL if height == 1 else _BLOCK_OF_IMAGE
    misfits = [noisy - estimate[0] for estimate in estimates]
    gram = np.empty((frames, -(-height // block[0]), -(-width // block[1]), count, count), "f4")
    for a, b in itertools.combinations_with_replacement(range(count), 2):
        gram[..., a, b] = gram[..., b, a] = _pool(misfits[a] * misfits[b], block)
    freedom = np.stack(
        [_pool(e[1], block) * o for e, o in zip(estimates, optimism, strict=True)], -1
    )

    blends, pairs = _blends(count)
    risk = gram.reshape(*gram.shape[:3], -1) @ pairs.T / noise[:, None, None, None]
    risk += 2 * freedom @ blends.T
    for axis in (2,) if height == 1 else (1, 2):
        risk = convolve1d(risk, _NEIGHBOURS, axis=axis, mode="constant")
    odds = np.exp(np.maximum((risk.min(axis=-1, keepdims=True) - risk) / _TEMPERATURE, -30))
    weights = odds @ blends / odds.sum(axis=-1, keepdims=True)

    result = np.zeros_like(estimates[0])
    for index, estimate in enumerate(estimates):
        weight = weights[..., index].repeat(block[0], axis=1).repeat(block[1], axis=2)
        result += weight[:, :height, :width] * estimate
    return result, weights.mean(axis=(0, 1, 2))


def _pool(values: Floats, block: tuple[int, int]) -> Floats:
    """Sums over blocks. Those at the far edges may be smaller."""
    for axis, step in ((2, block[1]), (1, block[0])):
        if step > 1:
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], step), axis)
    return values
