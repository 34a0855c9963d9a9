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
    log_evidence: float
    """The same for each code given only those before it, which is that of all codes together."""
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


def energy_across(errors: Floats, x: Floats, scale_free: bool) -> Floats:
    """Each row's energy. Signs cannot tell x's length, so then errors along x do not count."""
    energy: Floats = np.vecdot(errors, errors) - scale_free * (errors @ x) ** 2 / (x @ x + 1e-300)
    return energy
