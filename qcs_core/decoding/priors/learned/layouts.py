"""How large the mixtures are, given how much data there is to learn from."""

import math
from dataclasses import dataclass

from qcs_core.decoding.priors.learned.windows import Grid

LEARNING_STEPS = 8


@dataclass(frozen=True)
class Layout:
    """The size of one mixture, and how it is fitted."""

    size: Grid
    stride: int
    components: int
    sharpness: float
    optimism: float
    windows: int
    """How many windows one step of EM looks at."""
    dimensions: int
    """The most that the subspace may have."""
    doubt: float
    """Standard errors by which a direction must stand above the noise to join the subspace."""
    steps: tuple[int, ...]
    """The steps at which it is refitted. Long windows wait until the noise has fallen."""


@dataclass(frozen=True, kw_only=True)
class _Family:
    """A kind of mixture. The fields are those of `Layout`, with `side` for a window's length.

    A pair holds the values for the least and for the most data.
    """

    side: tuple[int, int]
    stride: tuple[int, int]
    components: tuple[int, int]
    sharpness: tuple[float, float]
    optimism: tuple[float, float]
    windows: int
    dimensions: int
    doubt: float
    steps: tuple[int, ...]


# Short windows follow transients, middle ones learn recurring shapes, and long ones resolve tones
# and slow drift. The numbers were tuned on the development recordings and the synthetic
# signals of `benchmarks.accuracy`.
_SIGNALS = (
    _Family(
        side=(24, 32),
        stride=(2, 8),
        components=(6, 12),
        sharpness=(0.6, 0.7),
        optimism=(1, 1),
        windows=4096,
        dimensions=32,
        doubt=0.3,
        steps=(1, 2, 3, 5, 8),
    ),
    _Family(
        side=(64, 128),
        stride=(4, 8),
        components=(3, 32),
        sharpness=(0.5, 1),
        optimism=(1.25, 1),
        windows=8192,
        dimensions=48,
        doubt=2,
        steps=(3, 4, 5, 6, 8),
    ),
    _Family(
        side=(128, 256),
        stride=(8, 16),
        components=(1, 6),
        sharpness=(1, 1),
        optimism=(1.25, 1),
        windows=2048,
        dimensions=48,
        doubt=3,
        steps=(3, 5, 6, 7, 8),
    ),
)
_IMAGES = (
    _Family(
        side=(4, 5),
        stride=(1, 1),
        components=(4, 16),
        sharpness=(0.5, 0.7),
        optimism=(1, 1),
        windows=16384,
        dimensions=25,
        doubt=1,
        steps=(1, 2, 3, 5, 8),
    ),
    _Family(
        side=(6, 8),
        stride=(1, 2),
        components=(3, 24),
        sharpness=(0.5, 1),
        optimism=(1.25, 1),
        windows=16384,
        dimensions=64,
        doubt=1,
        steps=(2, 3, 4, 5, 6, 7, 8),
    ),
    _Family(
        side=(8, 16),
        stride=(2, 4),
        components=(1, 12),
        sharpness=(1, 1),
        optimism=(1.25, 1),
        windows=8192,
        dimensions=64,
        doubt=2,
        steps=(3, 5, 8),
    ),
)
_LEAST_SAMPLES, _MOST_SAMPLES = 2**9, 2**15
# Full-precision samples teach as much as four times as many noisy ones.
_CLEAN_OCTAVES = 2


def layouts(grid: Grid, frames: int, *, clean: bool = False) -> list[Layout]:
    """One layout for each window size that suits `frames` frames of this grid."""
    octaves = math.log2(max(frames * math.prod(grid) / _LEAST_SAMPLES, 1))
    octaves += clean * _CLEAN_OCTAVES
    share = min(octaves / math.log2(_MOST_SAMPLES / _LEAST_SAMPLES), 1)

    def between(pair: tuple[float, float]) -> float:
        return float(pair[0] * (pair[1] / pair[0]) ** share)

    # A window that is a whole frame always has the same measurements, and would learn their noise.
    plenty = 1 if clean or grid[0] > 1 else 8
    found: dict[Grid, Layout] = {}
    for family in _SIGNALS if grid[0] == 1 else _IMAGES:
        wanted = round(between(family.side))
        # Longer windows would leave so few examples that they are learned by heart.
        longest = (
            side if frames >= side * plenty else min(side // 2, frames * side // 4) for side in grid
        )
        height, width = (max(min(wanted, side), 1) for side in longest)
        layout = Layout(
            size=(height, width),
            stride=max(1, round(between(family.stride) * width / wanted)),
            components=round(between(family.components)),
            sharpness=between(family.sharpness),
            optimism=between(family.optimism),
            windows=family.windows,
            dimensions=family.dimensions,
            doubt=family.doubt,
            steps=family.steps,
        )
        found.setdefault(layout.size, layout)
    return list(found.values())
