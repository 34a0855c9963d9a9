"""Overlapping windows of a stack of frames. A one-dimensional frame is an image of height 1."""

import functools
import math
from collections.abc import Callable

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.kernels.windows import add_windows, cut_windows

Grid = tuple[int, int]
WindowFilter = Callable[[Floats, Floats], tuple[Floats, Floats]]

# Windows handled at a time, so that their projections stay in the processor's cache.
CHUNK = 512
_GOLDEN = (5**0.5 - 1) / 2


def as_grid(shape: tuple[int, ...] | None, n: int) -> Grid:
    """Height and width of a frame. A single column is laid out as a single row."""
    return (1, n) if shape is None or min(shape) == 1 else (shape[0], shape[1])


def jittered(total: int, count: int, turn: int) -> Ints:
    """Up to `count` evenly spread indices below `total`. A plain stride could lock on to a tone."""
    if total <= count:
        return np.arange(total)
    steps = np.arange(count)
    picks = (steps + ((steps**2 + turn % 2**20) * _GOLDEN) % 1) * (total / count)
    return np.minimum(picks.astype(np.int64), total - 1)


def sample_windows(frames: Floats, size: Grid, count: int, turn: int) -> tuple[Floats, Ints]:
    """Up to `count` evenly spread windows, and the frame of each. Each `turn` picks others."""
    places = (len(frames), frames.shape[1] - size[0] + 1, frames.shape[2] - size[1] + 1)
    frame, top, left = np.unravel_index(jittered(math.prod(places), count, turn), places)
    starts = (frame * frames.shape[1] + top) * frames.shape[2] + left
    return cut_windows(frames.ravel(), starts, *size, frames.shape[2]), frame


def filter_windows(
    frames: Floats,
    noise: Floats,
    size: Grid,
    stride: int,
    estimate: WindowFilter,
    chunk: int | None = CHUNK,
) -> Floats:
    """Run `estimate(windows, their noise)` over the frames, and average the overlaps.

    It gets `chunk` windows at a time, or all, and returns their estimates and one value for each.
    The result stacks the two averages.
    """
    count, height, width = frames.shape
    corners, taper, covers = _layout((height, width), size, stride)
    starts = corners
    if count > 1:
        starts = (np.arange(count)[:, None] * (height * width) + corners).ravel()
    noises = noise.repeat(len(corners))
    samples, sums = frames.ravel(), np.zeros((2, frames.size), np.float32)
    chunk = chunk or len(starts)
    for first in range(0, len(starts), chunk):
        part = slice(first, first + chunk)
        windows = cut_windows(samples, starts[part], *size, width)
        add_windows(*estimate(windows, noises[part]), starts[part], taper, width, sums)
    averages = sums.reshape(2, count, height, width)
    for cover in covers:
        averages *= cover
    return averages


@functools.lru_cache(maxsize=32)
def _layout(grid: Grid, size: Grid, stride: int) -> tuple[Ints, Floats, list[Floats]]:
    """The windows' first samples in a frame, a Hann taper, and 1 / its cover along each axis."""
    starts, tapers, covers = [], [], []
    for side, length in zip(grid, size, strict=True):
        places = np.append(np.arange(0, side - length, min(stride, length)), side - length)
        taper, cover = np.hanning(length + 2)[1:-1], np.zeros(side)
        for offset, weight in enumerate(taper):
            cover[places + offset] += weight
        starts.append(places)
        tapers.append(taper)
        covers.append(np.asarray(1 / cover, np.float32))
    corners = (starts[0][:, None] * grid[1] + starts[1]).ravel()
    # The cover of a signal's one line is 1.
    covers = [covers[0][:, None], covers[1]] if grid[0] > 1 else covers[1:]
    return corners, np.outer(*tapers).astype(np.float32), covers
