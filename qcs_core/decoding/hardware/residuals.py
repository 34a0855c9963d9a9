"""How each code differs from its prediction, in the form that a regression needs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qcs_core.arrays import Batch, Floats
from qcs_core.decoding.estimate import MANY_FLIPS
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.likelihood.shared_variance import ROUNDING_VARIANCE
from qcs_core.decoding.methods.splitting.rows import Rows
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Standings
from qcs_core.kernels.cell import shift_scores


@dataclass
class Residuals(Batch):
    """Moving a product by d gains `slopes` d - `curvatures` d^2 / 2 nats."""

    products: Floats
    slopes: Floats
    curvatures: Floats

    @classmethod
    def held_out(cls, standings: Standings) -> Self:
        """Under each frame's leading model."""
        parts, order = [], []
        for candidate, rows in standings.leading(standings.leader >= 0):
            belief = candidate.take(rows).belief
            assert belief.held_out is not None
            inputs = (
                standings.inputs.take(rows) if len(rows) < len(standings.job) else standings.inputs
            )
            mean, variance, flips = belief.held_out.mean, belief.held_out.variance, belief.flip_rate
            if (is_lost := flips > MANY_FLIPS).any():
                # A model that gave up on many codes may have failed for a large offset.
                mean, variance = mean * ~is_lost[:, None], np.where(is_lost[:, None], 1, variance)
            part = cls._of(inputs, mean, variance, flips * ~is_lost)
            if candidate.splits and standings.judged is not None:
                part.slopes *= standings.judged[rows]
                part.curvatures *= standings.judged[rows]
            parts.append(part)
            order.append(rows)
        return (
            parts[0] if len(parts) == 1 else cls.join(parts).take(np.argsort(np.concatenate(order)))
        )

    @classmethod
    def of_any_picture(cls, inputs: SolverInput) -> Self:
        """With only the mean predicted, and the rest taken to be as smooth as a photograph.

        An offset of every Walsh or Fourier reading is a bright spot in a corner, which a model of
        pictures would keep, and then predict.
        """
        rows, levels, seen = (
            Rows.of(inputs.samples),
            inputs.cells.levels(),
            np.isfinite(inputs.cells.upper - inputs.cells.lower),
        )
        shape, constant = rows.squares * rows.coarseness, constant_products(inputs)
        weights = seen * constant / shape
        mean = constant * (np.vecdot(weights, levels) / (weights @ constant + 1e-30))[:, None]
        level = np.median(seen * (levels - mean) ** 2 / shape, axis=1, keepdims=True)
        variance = np.where(seen & (inputs.samples.matrix.row_power > 0), 3 * level * shape, 1e20)
        return cls._of(inputs, mean, variance, np.zeros(len(levels))).without_stuck(inputs.cells)

    @classmethod
    def _of(cls, inputs: SolverInput, mean: Floats, variance: Floats, flips: Floats) -> Self:
        cells, mean = inputs.cells, np.ascontiguousarray(mean, np.float32)
        variances = np.add(variance, ROUNDING_VARIANCE, out=np.empty_like(mean))
        chance = np.asarray(flips / min(cells.scale.cell_count - 1, 10), np.float32)
        return cls(mean, *shift_scores(cells.lower, cells.upper, mean, variances, chance))

    def without_stuck(self, cells: Cells) -> Self:
        """A silent or stuck sensor is no sign of an offset."""
        is_stuck = (cells.codes == cells.codes[:, :1]).all(axis=1) | (cells.norm == 0)
        self.slopes[is_stuck] = self.curvatures[is_stuck] = 0
        return self


def constant_products(inputs: SolverInput) -> Floats:
    matrix = inputs.matrix if inputs.has_real_samples else inputs.samples.matrix
    return np.asarray(matrix.constant_products[0], np.float32)
