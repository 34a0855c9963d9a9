"""What is known of a matrix's rows, from its products with random frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.fft

from qcs_core import cache
from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.solver import SolverInput

_PROBES, _MEAN_ROW = 12, 1e-4
# One code in 16 is held out, but no fewer than it takes to tell two models apart, and no more.
_HELD_SHARE, _FEWEST_HELD, _MOST_HELD = 1 / 16, 48, 4096
# This share of the rows sees the coarsest detail. Without one of those, a fit is far off.
_COARSEST = 0.1
# The probes alone spread the logarithms of like rows over 1.1, and chance in the rows adds to that.
_ALIKE_NATS = 2.2


@dataclass(frozen=True)
class Rows:
    squares: Floats
    """The squared norm of each."""
    coarseness: Floats
    """The variance of its product with a frame whose power falls as the square of the frequency,
    as a photograph's does, over that with white noise. The mean of their logarithms is zero."""
    held: Mask
    """Those that a first fit leaves out, so as to be judged by them."""

    @classmethod
    def of(cls, inputs: SolverInput) -> Self:
        return cache.cached((inputs.matrix.key, inputs.sides, "rows"), lambda: cls._probed(inputs))

    @classmethod
    def _probed(cls, inputs: SolverInput) -> Self:
        (m, n), rng, operator = inputs.matrix.shape, np.random.default_rng(0), inputs.operator
        live = inputs.matrix.row_power > 1e-12
        squares = n * np.where(live, inputs.matrix.row_power, 1).astype(np.float32)
        fields = random_frames(inputs, 1, rng)
        power = sum(operator.forward(next(fields))[0] ** 2 for _ in range(_PROBES)) / squares
        # These frames have no mean, which is all that some rows see.
        least = _MEAN_ROW * np.median(power[live]) + 1e-20
        varies, power = power > least, np.maximum(power, least)
        coarseness = np.asarray(power / np.exp(np.log(power[live]).mean()), np.float32)
        is_fine = coarseness <= np.quantile(coarseness[live], 1 - _COARSEST)
        eligible = np.flatnonzero(live & varies & is_fine)
        count = min(max(_HELD_SHARE * m, _FEWEST_HELD), _MOST_HELD, math.ceil(m / 8))
        held = np.zeros(m, bool)
        held[rng.permutation(eligible)[: int(count)]] = True
        return cls(squares, coarseness, held)

    @property
    def are_alike(self) -> bool:
        """Whether all see coarse and fine detail in the same proportion, to within the probes."""
        return bool(np.subtract(*np.quantile(np.log(self.coarseness), [0.9, 0.1])) < _ALIKE_NATS)

    @property
    def nbytes(self) -> int:
        return 9 * len(self.held)


def random_frames(inputs: SolverInput, slope: float, rng: np.random.Generator) -> Iterator[Floats]:
    """Gaussian frames of mean zero, whose amplitude falls as the frequency to the power `slope`."""
    sides, axes = inputs.sides, range(len(inputs.sides))
    squares = sum(np.ix_(*((np.arange(side, dtype=np.float32) / side) ** 2 for side in sides)))
    sizes = np.where(squares > 0, squares, np.inf) ** (-slope / 2) * (squares > 0)
    while True:
        spectrum = sizes[..., None] * rng.standard_normal((*sides, inputs.parts), np.float32)
        yield scipy.fft.idctn(spectrum, axes=axes, norm="ortho").reshape(1, -1).astype(np.float32)
