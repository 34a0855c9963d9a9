"""A gain for each row, which all of a job's frames share."""

import numpy as np

from qcs_core.arrays import Floats, unit_rows
from qcs_core.decoding.hardware.residuals import Residuals

FEWEST_FRAMES = 4
# Frames must agree on the gains by this many standard errors.
_DOUBTS = 6.0
# A model's own errors repeat in frames that are alike, and then pass for gains. Among r unrelated
# frames that is 1 / r of all that is missed, so gains must explain this many times as much.
_OVER_CHANCE = 2.5


def gain_variance(residuals: Residuals) -> float:
    """That of the rows' gains, or 0 if nothing speaks for any."""
    slopes, curvatures = residuals.slopes, residuals.curvatures
    # Only what differs between frames counts: what all of them miss alike may be signal.
    products = residuals.products - residuals.products.mean(axis=0)
    pulls, weights = slopes * products, curvatures * products**2
    squares = np.square(pulls, dtype=float)
    agreement = np.sum(pulls.sum(axis=0, dtype=float) ** 2) - squares.sum()
    chance = np.sqrt(2 * (np.sum(squares.sum(axis=0) ** 2) - np.sum(squares**2)))
    if not agreement > _DOUBTS * chance:
        return 0.0
    variance = agreement / (
        np.sum(weights.sum(axis=0, dtype=float) ** 2) - np.sum(np.square(weights, dtype=float))
    )
    shapes = unit_rows(products[:: 1 + len(products) // 256].astype(float))
    variety = len(shapes) ** 2 / np.sum(np.square(shapes @ shapes.T))
    explained = variance * weights.sum() / np.count_nonzero(curvatures)
    return float(variance) if explained * variety > _OVER_CHANCE else 0.0


def gain_step(residuals: Residuals, gains: Floats, variance: float) -> Floats | None:
    """The share by which to change each of the `gains`, unless that gains too little."""
    products = residuals.products.astype(float)
    weights = np.sum(residuals.curvatures * products**2, axis=0) + 1 / variance
    step = (np.sum(residuals.slopes * products, axis=0) - (gains - 1) / variance) / weights
    return np.asarray(step) if np.mean(step**2 * weights) > 0.5 else None
