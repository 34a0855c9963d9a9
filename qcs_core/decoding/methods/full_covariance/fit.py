"""What a model makes of one frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.likelihood.sites import Prediction, Sites


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How a frame is iterated."""

    steps: int
    tick: Callable[[], None]
    """Called at each step. It raises to cancel."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    x: Floats
    """The posterior mean of the coefficients."""
    variances: Floats
    """Their prior variances, as learned. Those outside the support are zero."""
    error: float
    """The expected squared error of x."""
    unseen: float
    """The part of that which lies in blind spots of the matrix."""
    score: float
    """The log-probability of each code given the others, less the cost of what was learned."""
    flattery: float
    """The part of that cost which leaving a code out does not undo."""
    sites: Sites
    prediction: Prediction
    iterations: int
    converged: bool

    @property
    def support(self) -> Mask:
        return self.variances > 0

    @property
    def spread(self) -> float:
        """The typical variance of a product, as the others predict it."""
        return float(np.median(self.prediction.variance)) + self.sites.noise

    @property
    def noiseless(self) -> bool:
        """Whether the noise is too small to tell from none."""
        frame = self.sites.frame
        width = np.median(np.nan_to_num(frame.upper - frame.lower, posinf=0))
        return bool(self.sites.noise <= self.spread / 3 + width**2 / 50 + 16 * frame.least_noise)


def search_flattery(surplus: Floats, naming: Floats | float) -> float:
    """The nats by which held-out predictions flatter atoms that a search has picked.

    One with a `surplus` of evidence would be found again without any one code, and flatters
    nothing. One that only just pays for `naming` its place may be there by chance.
    """
    return float(np.clip(naming - surplus, 0, naming).sum())


def energy_across(errors: Floats, x: Floats, scale_free: bool) -> Floats:
    """Each row's energy. Signs cannot tell x's length, so then errors along x do not count."""
    energy: Floats = np.vecdot(errors, errors) - scale_free * (errors @ x) ** 2 / (x @ x + 1e-300)
    return energy
