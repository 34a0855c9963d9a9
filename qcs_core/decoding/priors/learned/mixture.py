"""A Gaussian mixture over windows of one size, and its posterior under white noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.decoding.priors.learned.windows import CHUNK, Grid
from qcs_core.kernels.windows import add_white, combine_components, weigh_components


@dataclass(frozen=True, eq=False)
class Mixture:
    """A window is `subspace`^T z plus white noise of variance `floor`; z is a low-rank mixture.

    Component c owns rows bounds[c] to bounds[c + 1] of `vectors` and `variances`: its mean, then
    its orthonormal principal directions.
    """

    size: Grid
    stride: int
    sharpness: float
    """Below 1, it softens the choice of component, which a mixture from few windows overstates."""
    optimism: float
    """What its degrees of freedom are multiplied by, for having been fitted to the same noise."""
    floor: float
    subspace: Floats
    bounds: Ints
    vectors: Floats
    variances: Floats
    log_weights: Floats

    def responsibilities(self, reduced: Floats, noise: Floats) -> Floats:
        """The chance of each component (rows) for each window, given as its row of `reduced`."""
        total = noise + self.floor
        chunks = (slice(first, first + CHUNK) for first in range(0, len(reduced), CHUNK))
        return np.concatenate([self._weigh(reduced[c].T, total[c])[1] for c in chunks], axis=1)

    def denoise(self, windows: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """Each window's posterior mean, and its mean derivative with respect to the window."""
        total = noise + self.floor if self.floor else noise
        reduced = self.subspace @ windows.T
        weights, shares, spread = self._weigh(reduced, total)
        fitted = combine_components(
            weights, shares, self.bounds, self.vectors, reduced, self._sharpness, spread
        )
        estimate = fitted @ self.subspace
        add_white(estimate, spread, windows, total, self.floor)
        return estimate, spread

    def gain(self, noise: Floats) -> Floats:
        """The share of the `noise` that `denoise` would leave in its own kind of window."""
        total, weights = noise + self.floor, np.exp(self.log_weights).repeat(np.diff(self.bounds))
        gains = self.variances / (self.variances + total[:, None])
        return np.asarray(gains @ weights / self.subspace.shape[1] + self.floor / total)

    @cached_property
    def _sharpness(self) -> np.float32:
        return np.float32(self.sharpness)

    @cached_property
    def _offsets(self) -> Floats:
        means = np.repeat(self.vectors[self.bounds[:-1]], np.diff(self.bounds), axis=0)
        return row_dots(self.vectors, means)

    def _weigh(self, reduced: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
        projections = self.vectors @ reduced
        shares, risk = weigh_components(
            projections,
            noise,
            self.bounds,
            self._offsets,
            self.variances,
            self.log_weights,
            self._sharpness,
        )
        return projections, shares, risk
