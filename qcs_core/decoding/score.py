"""The one scale on which models compete: how well each code is predicted from the other codes."""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.estimate import Belief
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.likelihood.shared_variance import LEAST_GARBLED, ROUNDING_VARIANCE
from qcs_core.kernels.cell import cell_slopes, fine_slopes


def score(cells: Cells, belief: Belief, judged: Mask | None = None) -> tuple[Floats, Floats]:
    """For each frame: the log-probability of its codes, less the cost of the model's search; and
    how many exact measurements the codes are worth, at the sharpness of these predictions.
    """
    held_out, count = belief.held_out, cells.scale.cell_count
    assert held_out is not None
    lower, upper, mean = cells.lower, cells.upper, held_out.mean
    variances = held_out.variance + np.float32(ROUNDING_VARIANCE)
    garbled = np.maximum(belief.flip_rate / (1 - 1 / count), LEAST_GARBLED).astype(np.float32)
    typical, cost = variances[:, 0], held_out.cost
    if judged is not None:
        lower, upper = np.where(judged, lower, -np.inf), np.where(judged, upper, np.inf)
        cost = cost * judged.mean(axis=1)
    if variances.shape[1] > 1 or mean.dtype != np.float32:
        # The kernels take one variance for each frame, so each product gets a unit of its own.
        typical = np.median(variances, axis=1)
        units = np.sqrt(variances / typical[:, None])
        lower, upper = (((bound - mean) / units).astype(np.float32) for bound in (lower, upper))
        mean, typical = np.zeros_like(lower), typical.astype(np.float32)
        if cells.scale.fine:
            cost = cost + np.sum(np.log(units) * np.isfinite(upper - lower), axis=1)
    if cells.scale.fine:
        _, sums = fine_slopes(lower, upper, mean, typical, garbled)
    else:
        _, sums = cell_slopes(lower, upper, mean, typical, garbled, count)
    return sums[3] - cost, np.maximum(sums[0], 0) * typical


def garbling_gain(cells: Cells, belief: Belief) -> Floats:
    """The nats gained by expecting some garbled codes, and perhaps less of other error."""
    held_out = belief.held_out
    assert held_out is not None

    def best(*flip_rates: float) -> Floats:
        beliefs = (
            replace(
                belief,
                flip_rate=np.full(len(cells), flip_rate),
                held_out=replace(held_out, variance=held_out.variance / 4**shrinking),
            )
            for flip_rate in flip_rates
            for shrinking in range(3)
        )
        return np.asarray(np.max([score(cells, each)[0] for each in beliefs], axis=0))

    return best(0.005, 0.1) - best(0)
