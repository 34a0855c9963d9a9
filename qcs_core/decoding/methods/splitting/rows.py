"""What is known of a matrix's rows, from its products with random frames."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.fft

from qcs_core import cache
from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.solver import SolverInput
from qcs_core.operators.linear import Operator

_PROBES, _TWIN_PROBES = 12, 3
# A row sees only the mean if it has less than this share of the usual power without one.
_MEAN_ROW = 1e-4
# One code in 16 is held out, but no fewer than it takes to tell two models apart, and no more.
_HELD_SHARE, _FEWEST_HELD, _MOST_HELD = 1 / 16, 48, 4096
# This share of the rows sees the coarsest detail. Without one of those, a fit is far off.
_COARSEST = 0.1
# The probes alone spread the logarithms of like rows over 1.1, and chance in the rows adds to that.
_ALIKE_NATS = 2.2
# Before it is divided, a row that changes sign at each pixel of one axis has a coarseness of 1.
_FINEST_POWER = 1.1


@dataclass(frozen=True)
class Rows:
    squares: Floats
    """The squared norm of each. A faint row counts as stronger, since it has as much noise."""
    coarseness: Floats
    """The variance of its product with a frame whose power falls as the square of the frequency,
    as a photograph's does, over that with white noise. The mean of their logarithms is zero."""
    smooth_power: float
    """What those ratios were divided by to make it so."""
    held: Mask
    """Those that a first fit leaves out, so as to be judged by them."""

    @classmethod
    def of(cls, inputs: SolverInput) -> Self:
        return cache.cached((inputs.matrix.key, inputs.sides, "rows"), lambda: cls._probed(inputs))

    @classmethod
    def _probed(cls, inputs: SolverInput) -> Self:
        (m, n), rng, operator = inputs.matrix.shape, np.random.default_rng(0), inputs.operator
        live = inputs.matrix.row_power > 1e-12
        power = inputs.matrix.row_power
        squares = n * np.maximum(power, np.median(power[live]) / 2).astype(np.float32)
        colouring = Colouring(inputs, 1)
        products = (operator.forward(colouring.draw(rng)[None])[0] for _ in range(_PROBES))
        power = sum(own**2 for own in products) / (_PROBES * squares)
        # These frames have no mean, which is all that some rows see.
        least = _MEAN_ROW * np.median(power[live]) + 1e-20
        varies, power = power > least, np.maximum(power, least)
        smooth_power = float(np.exp(np.log(power[live]).mean()))
        coarseness = np.asarray(power / smooth_power, np.float32)
        is_fine = coarseness <= np.quantile(coarseness[live], 1 - _COARSEST)
        eligible = np.flatnonzero(live & varies & is_fine)
        count = min(max(_HELD_SHARE * m, _FEWEST_HELD), _MOST_HELD, math.ceil(m / 8))
        held = np.zeros(m, bool)
        held[rng.permutation(eligible)[: int(count)]] = True
        # A row that repeats a held one, as in the spectrum of a real frame, would give it away.
        signs = held * rng.choice(np.array([-1, 1], "f4"), (_TWIN_PROBES, m))
        echoes = np.abs(operator.forward(operator.adjoint(signs))) / squares
        held |= np.all(np.abs(echoes - 1) < 0.01, axis=0)
        return cls(squares, coarseness, smooth_power, held)

    @property
    def are_alike(self) -> bool:
        """Whether all see coarse and fine detail in about the same proportion."""
        return bool(np.subtract(*np.quantile(np.log(self.coarseness), [0.9, 0.1])) < _ALIKE_NATS)

    @property
    def miss_finest(self) -> bool:
        """Whether hardly any sees the finest detail, as when the coarsest patterns come first."""
        finest = np.quantile(self.coarseness, 0.03) * self.smooth_power
        return bool(finest > _FINEST_POWER) and not self.are_alike

    @property
    def nbytes(self) -> int:
        return 9 * len(self.held)


class Colouring(Operator):
    """From white noise to a frame whose amplitude falls as the frequency to the power `slope`."""

    def __init__(self, inputs: SolverInput, slope: float) -> None:
        sides, n = inputs.sides, inputs.parts * math.prod(inputs.sides)
        squares = sum(np.ix_(*((np.arange(side, dtype=np.float32) / side) ** 2 for side in sides)))
        sizes = np.where(squares > 0, squares, np.inf) ** (-slope / 2) * (squares > 0)
        self.shape, self._sizes, self._axes = (n, n), sizes[..., None], range(len(sides))
        self._sides = (*sides, inputs.parts)

    def forward(self, x: Floats) -> Floats:
        spectrum = self._sizes * x.reshape(self._sides)
        return np.reshape(scipy.fft.idctn(spectrum, axes=self._axes, norm="ortho"), x.shape)

    def adjoint(self, z: Floats) -> Floats:
        spectrum = scipy.fft.dctn(z.reshape(self._sides), axes=self._axes, norm="ortho")
        return np.reshape(self._sizes * spectrum, z.shape)

    def draw(self, rng: np.random.Generator) -> Floats:
        """One frame. Its mean is zero."""
        return np.asarray(self.forward(rng.standard_normal((1, self.shape[1]), np.float32))[0])
