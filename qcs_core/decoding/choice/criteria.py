"""How a decode is judged, whichever method made it."""

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.driver import Belief, Estimate
from qcs_core.decoding.likelihood.cells import Cells

PROBE_FRAMES = 8
# An estimate is close if its error is below this share of the energy.
_CLOSE = 0.05
# A frame looks sparse if less than this share of its error is put down to noise, and its support
# is less dense and less clustered than this. Real signals cluster in any basis.
_NOISY, _DENSE, _CLUSTERED = 0.75, 0.15, 0.3
# A product is far from its cell beyond this many deviations of the estimated error. Under 0.2% of
# Gaussian errors are; this share and this many more are tolerated.
_FAR, _FAR_SHARE, _FAR_COUNT = 3, 0.02, 2


def probes(frames: int) -> Mask:
    """The evenly spread frames of a job on which its model is chosen."""
    chosen = np.zeros(frames, bool)
    chosen[np.arange(PROBE_FRAMES) * frames // PROBE_FRAMES] = True
    return chosen


def belief(estimate: Estimate) -> Belief:
    assert estimate.belief is not None
    return estimate.belief


def relative_error(estimate: Estimate) -> Floats:
    return belief(estimate).relative_error(estimate.x)


def evidence(estimate: Estimate) -> float:
    return -np.inf if estimate.failure.any() else float(belief(estimate).evidence.mean())


def is_close(estimate: Estimate) -> Mask:
    return relative_error(estimate) < _CLOSE


def is_scattered(estimate: Estimate) -> Mask:
    """Which frames have a small support whose coefficients seldom lie side by side."""
    support = estimate.support
    assert support is not None
    count = support.sum(axis=1)
    crowded = (support[:, 2:] & (support[:, 1:-1] | support[:, :-2])).sum(axis=1)
    scattered: Mask = (count < _DENSE * support.shape[1]) & (
        crowded <= count * (_CLUSTERED + 2 * count / support.shape[1])
    )
    return scattered


def looks_sparse(estimate: Estimate) -> Mask:
    """Which frames have such a support, and little of their error put down to noise."""
    return is_scattered(estimate) & (belief(estimate).noise < _NOISY * belief(estimate).error)


def is_astray(estimate: Estimate) -> bool:
    """Whether a frame failed, or most neither converged nor came close."""
    astray = ~estimate.converged & ~is_close(estimate)
    return bool(estimate.failure.any() or astray.mean() > 0.5)


def misfit(cells: Cells, products: Floats, claim: Belief) -> Floats:
    """The squared error that the cells prove, in frames where it belies the `claim`; else zero.

    It uses only the distance from each of the estimate's products to its cell, so it holds however
    the solver came by its variances. Codes that the claim calls garbled are excused.
    """
    distances = np.maximum(cells.lower - products, products - cells.upper)
    far = np.count_nonzero(distances > _FAR * np.sqrt(claim.error)[:, None], axis=1)
    excused = claim.flip_rate * cells.observed
    excused += 3 * np.sqrt(excused)
    proven = np.zeros(len(far))
    for row in np.flatnonzero(far > excused + _FAR_SHARE * cells.observed + _FAR_COUNT):
        squares = np.sort(np.square(np.maximum(distances[row], 0), dtype=float))
        proven[row] = squares[: len(squares) - int(excused[row])].sum() / cells.observed[row]
    return np.where(proven > claim.error, proven, 0)
