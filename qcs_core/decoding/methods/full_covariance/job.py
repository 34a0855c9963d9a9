"""Frames in the units that the full covariance works in, and their fits as an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qcs_core import cache
from qcs_core.arrays import Floats
from qcs_core.bases import FixedBasis
from qcs_core.decoding.estimate import Belief, Estimate, HeldOut
from qcs_core.decoding.likelihood.sites import Bounds, Sites
from qcs_core.decoding.methods.full_covariance.fit import Effort, Fit
from qcs_core.decoding.methods.full_covariance.gaussian import chunks
from qcs_core.decoding.solver import SolverInput

LARGEST_SIDE = 4608
"""The most that the smaller of m and n may be for a model that factorises a matrix of that side."""
# Columns with more entries than this are kept in float32.
_WIDE_ENTRIES = 2**22
# A typical frame takes about this many steps.
_STEPS = 15


def workspace_bytes(m: int, n: int) -> int:
    """The columns in three bases, the factors, and their temporary copies."""
    columns = 3 * m * n * (8 if m * n <= _WIDE_ENTRIES else 4)
    side = min(m, n, LARGEST_SIDE)
    return columns + 32 * side * (side if m <= n else m) + 32 * min(m * n, _WIDE_ENTRIES)


@dataclass(frozen=True)
class _Columns:
    values: Floats

    @property
    def nbytes(self) -> int:
        return 8 * self.values.size  # at most


class Job:
    """Each row of the matrix is multiplied by its `row_scale`, which brings it to a power of 1.

    If `garbled` is None, the share of garbled codes is learned. With `in_turn`, a fit is scored by
    predicting each code only from those before it, and not from all the others.
    """

    def __init__(
        self, inputs: SolverInput, steps: int, garbled: float | None, *, in_turn: bool
    ) -> None:
        self.inputs, self.garbled, self._in_turn = inputs, garbled, in_turn
        self.effort = Effort(steps=steps, tick=self._tick)
        power = inputs.matrix.row_power
        self.row_scale: Floats = np.where(power > 1e-24 * power.max(), power, np.inf) ** -0.5
        self._columns: dict[FixedBasis, Floats] = {}
        self._ticks = 0

    @cached_property
    def columns(self) -> Floats:
        """The products of the atoms of the input's own basis."""
        return self.columns_of(self.inputs.domain)

    def columns_of(self, basis: FixedBasis) -> Floats:
        if basis not in self._columns:
            key = self.inputs.matrix.key, basis, "balanced"
            self._columns[basis] = cache.cached(key, lambda: self._balance(basis)).values
        return self._columns[basis]

    def frame(self, row: int) -> tuple[Bounds, float]:
        """A frame's cells, in units in which its products have a variance of about 1; that unit."""
        cells, row_scale = self.inputs.cells, self.row_scale
        lower = np.where(row_scale > 0, cells.lower[row] * row_scale, -np.inf)
        upper = np.where(row_scale > 0, cells.upper[row] * row_scale, np.inf)
        # The cells' own unit takes a few large products among many small ones for garbled codes.
        unit = max(float(np.sqrt(np.mean(np.clip(0, lower, upper) ** 2))), 1)
        count, scale_free = cells.scale.cell_count, cells.scale_free
        return Bounds.of(lower / unit, upper / unit, count, scale_free=scale_free), unit

    def sites(self, row: int, *, noise: float) -> Sites:
        return Sites.first(self.frame(row)[0], noise=noise, garbled=self.garbled)

    def estimate(self, fits: Sequence[Fit]) -> Estimate:
        """A fit for each frame, in the units of the input's cells."""
        cells = self.inputs.cells
        units = np.array([self.frame(row)[1] for row in range(len(fits))])
        noise = np.array([fit.sites.noise for fit in fits])
        sizes = units[:, None] / np.where(self.row_scale > 0, self.row_scale, 1)
        cost = np.array([fit.sites.score(fit.prediction) for fit in fits])
        cost -= [fit.log_evidence if self._in_turn else fit.score for fit in fits]
        held_out = HeldOut(
            sizes * [fit.prediction.mean + fit.sites.frame.zero_margin for fit in fits],
            sizes**2 * ([fit.prediction.variance for fit in fits] + noise[:, None]),
            cost,
        )
        belief = Belief(
            error=([fit.error for fit in fits] + noise) * units**2,
            noise=noise * units**2,
            flip_rate=np.array([fit.sites.garbled for fit in fits])
            * (1 - 1 / cells.scale.cell_count),
            evidence=np.array([fit.score - fit.sites.frame.chance for fit in fits])
            / cells.observed,
            unseen=np.array([fit.unseen for fit in fits]) * units**2,
            held_out=held_out,
        )
        x = (np.array([fit.x for fit in fits]) * units[:, None]).astype(np.float32)
        estimate = Estimate(x, np.array([fit.support for fit in fits]), belief)
        estimate.iterations = np.array([fit.iterations for fit in fits])
        estimate.converged = np.array([fit.converged for fit in fits])
        return estimate

    def _balance(self, basis: FixedBasis) -> _Columns:
        entries = self.inputs.matrix.scaled_entries()
        entries = entries.astype(float) if entries.size <= _WIDE_ENTRIES else entries
        synthesis = basis.synthesis(entries.shape[1])
        for rows in chunks(entries.T):
            entries[rows] = synthesis.adjoint(entries[rows]) * self.row_scale[rows, None]
        return _Columns(entries)

    def _tick(self) -> None:
        """How many steps remain is not known, so progress is a guess that slows down."""
        self._ticks += 1
        self.inputs.progress(self._ticks / (self._ticks + _STEPS * len(self.inputs.cells) / 3))
