"""A support's posterior, and what every other coefficient would add to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaln

from qcs_core.arrays import Floats, Ints
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.full_covariance.gaussian import OverCoefficients, chunks
from qcs_core.decoding.methods.full_covariance.stepwise import SpikeSlab, exchanges

# The relative deviation of a length that is held.
_HELD = 0.01
# Swaps that are weighed at a time, which bounds their memory.
_SWAPS = 2**18


class Support:
    """The coefficients `kept`, and no others, are not zero."""

    def __init__(self, columns: Floats, kept: Ints, prior: SpikeSlab, sites: Sites) -> None:
        self.columns, self.kept, self.prior, self.sites = columns, kept, prior, sites
        n, size = columns.shape[1], len(kept)
        self.posterior = OverCoefficients(columns[:, kept], np.full(size, prior.slab), sites)
        self.cost = float(-betaln(size + 1, n - size + 1))
        """Nats that it takes to name the support."""
        self.log_evidence = self.posterior.log_evidence - self.cost

    @cached_property
    def products(self) -> Floats:
        return self.posterior.columns @ self.posterior.mean

    def scattered(self, values: Floats | float) -> Floats:
        """All the coefficients, with these values on the support."""
        whole = np.zeros(self.columns.shape[1])
        whole[self.kept] = values
        return whole

    def whitened(self, columns: Floats) -> tuple[Floats, Floats]:
        """These columns and the targets, as measurements with noise of variance 1."""
        deviations = np.sqrt(self.sites.variances)
        rows = np.vstack([columns / deviations[:, None], self._holding @ columns])
        targets = np.append(self.sites.targets / deviations, self._holding @ self.products)
        return rows, targets

    @cached_property
    def _holding(self) -> Floats:
        """One more measurement, of the estimate's length, if the cells leave that free.

        The sites of signs only say which products are near zero, so x = 0 would satisfy them all.
        """
        energy = self.products @ self.products
        return self.products * (self.sites.frame.scale_free / (_HELD * energy + 1e-300))

    def screen(self) -> "Screening":
        columns, posterior, dtype = self.columns, self.posterior, self.columns.dtype
        weights = (1 / self.sites.variances).astype(dtype)
        rows = np.vstack([posterior.weights, self._holding, posterior.whitened * np.sqrt(weights)])
        products = rows.astype(dtype) @ columns
        pull, held, cross = products[0], products[1], products[2:]
        own = np.concatenate([weights @ np.square(columns[:, part]) for part in chunks(columns)])
        rest = np.maximum(
            own - np.einsum("ij,ij->j", cross, cross), 100 * np.finfo(dtype).eps * own
        )
        overlap = posterior.root.T.astype(dtype) @ cross
        # The held length enters as a correction of rank one.
        root_held = posterior.root @ held[self.kept]
        spread, moved = 1 + root_held @ root_held, posterior.root.T @ root_held
        unmatched = held - held[self.kept] @ overlap
        overlap += np.outer(moved.astype(dtype), (unmatched / spread).astype(dtype))
        precision = rest + unmatched**2 / spread + 1 / self.prior.slab
        pull[self.kept], precision[self.kept] = 0, np.inf
        variances = np.square(posterior.root).sum(axis=0)
        variances = np.maximum(variances - moved**2 / spread, 1e-12 * variances)
        return Screening(pull, precision, overlap, posterior.mean, variances)


@dataclass(frozen=True)
class Screening:
    """If coefficient j were added, its posterior would be N(pull, precision) / precision."""

    pull: Floats
    precision: Floats
    overlap: Floats
    """The weights with which the kept columns (rows) imitate each column."""
    means: Floats
    variances: Floats
    """Those of the kept coefficients."""

    def swaps(self) -> Iterator[tuple[slice, Floats, Floats]]:
        """For runs of kept coefficients (rows), the pull and precision of each in their place."""
        count = max(1, _SWAPS // len(self.pull))
        for first in range(0, len(self.means), count):
            rows = slice(first, first + count)
            kept = self.overlap[rows], self.means[rows], self.variances[rows]
            yield rows, *exchanges(self.pull, self.precision, *kept)
