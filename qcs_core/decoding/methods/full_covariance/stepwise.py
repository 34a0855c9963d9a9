"""Which coefficients to keep, among a few candidates, by stepwise regression.

Each move adds, deletes or exchanges the coefficient that raises the evidence most, as in Tipping
and Faul, "Fast Marginal Likelihood Maximisation for Sparse Bayesian Models". A move is one step of
the sweep operator: Goodnight, "A Tutorial on the SWEEP Operator".
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse
from scipy.linalg.blas import dger

from qcs_core.arrays import Floats, Ints, Mask

# A move must gain this many nats, so that rounding cannot make the search circle.
_LEAST_GAIN = 0.05
# The share of each diagonal entry that is added to it, so that equal columns stay invertible.
_JITTER = 1e-11
# Columns are similar from this cosine on. At most this many groups of them are tried afresh.
_SIMILAR, _GROUPS = 0.25, 8


@dataclass(frozen=True, kw_only=True)
class SpikeSlab:
    """Each coefficient is N(0, `slab`) with the chance that `log_odds` gives, and else zero."""

    slab: float
    log_odds: float
    nonnegative: bool

    def gain(self, pull: Floats, precision: Floats) -> Floats:
        """Nats gained by a coefficient whose posterior would be N(pull, precision) / precision."""
        precision = np.maximum(precision, 1 / self.slab)
        gain: Floats = (pull**2 / precision - np.log(self.slab * precision)) / 2 + self.log_odds
        return np.where(pull > 0, gain, -1e300) if self.nonnegative else gain


def exchanges(
    pull: Floats, precision: Floats, overlap: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """The pull and precision of each candidate (column) once a kept coefficient (row) has left.

    `overlap` holds the weights with which the kept columns imitate each candidate's.
    """
    share = overlap / variance[:, None]
    return pull + share * mean[:, None], precision + share * overlap


class Search:
    """Moves among supports of up to `most` columns B, given B^T W B and B^T W targets.

    In the swept table, a kept coefficient's entries are minus its variance and its mean. Another's
    are the precision and the pull that it would have.
    """

    def __init__(self, gram: Floats, pulls: Floats, prior: SpikeSlab, *, most: int) -> None:
        size = len(pulls)
        self._prior, self._most = prior, most
        self._table = table = np.zeros((size + 1, size + 1), order="F")
        table[:size, :size], table[size, :size], table[:size, size] = gram, pulls, pulls
        np.fill_diagonal(table[:size], gram.diagonal() * (1 + _JITTER) + 1 / prior.slab)
        self._likeness = np.abs(gram) / np.sqrt(np.outer(*[table.diagonal()[:size]] * 2))
        self.kept: Mask = np.zeros(size, bool)
        self._nats = 0.0

    def toggle(self, *indices: int) -> None:
        """Keep each of these coefficients if it is not kept, and else let it go."""
        table, prior = self._table, self._prior
        for index in indices:
            pivot, column = table[index, index], table[:, index].copy()
            dger(-1 / pivot, column, column, a=table, overwrite_a=True)
            table[index] = table[:, index] = column / abs(pivot)
            table[index, index], self.kept[index] = -1 / pivot, not self.kept[index]
            price = np.log(prior.slab) / 2 - prior.log_odds
            self._nats += (column[-1] ** 2 / pivot - np.log(abs(pivot))) / 2 - np.sign(
                pivot
            ) * price

    def climb(self) -> None:
        """Make the best move until none gains."""
        kept, table, gain = self.kept, self._table, self._prior.gain
        for _ in range(2 * len(kept)):
            diagonal, last = np.abs(table.diagonal()[:-1]), table[:-1, -1]
            worth = gain(
                np.where(kept, last / diagonal, last), np.where(kept, 1 / diagonal, diagonal)
            )
            gains = np.where(kept, -worth, worth if kept.sum() < self._most else -np.inf)
            if gains.max() > _LEAST_GAIN:
                self.toggle(int(gains.argmax()))
                continue
            old, new = np.flatnonzero(kept), np.flatnonzero(~kept)
            overlap = table[np.ix_(old, new)]
            moved = exchanges(last[new], diagonal[new], overlap, last[old], diagonal[old])
            gains = gain(*moved) - worth[old, None]
            if not gains.max(initial=0) > _LEAST_GAIN:
                return
            leaving, entering = np.unravel_index(gains.argmax(), gains.shape)
            self.toggle(old[leaving], new[entering])

    def regroup(self) -> None:
        """Try each group of similar kept columns afresh, from the pair that fits best.

        Two close spikes under a blur look like one that lies elsewhere. Single moves then pile up
        corrections around the wrong place, and none of them leads out.
        """
        kept = np.flatnonzero(self.kept)
        similar = self._likeness[np.ix_(kept, kept)] > _SIMILAR
        _, labels = scipy.sparse.csgraph.connected_components(similar)  # imported on first use
        for label in np.flatnonzero(np.bincount(labels) > 1)[:_GROUPS]:
            group = kept[labels == label]
            before = self._table.copy(order="F"), self.kept.copy(), self._nats
            self.toggle(*group[self.kept[group]])
            near = np.flatnonzero(~self.kept & (self._likeness[group].max(axis=0) > _SIMILAR))
            self.toggle(*self._best_pair(near))
            self.climb()
            if not self._nats > before[2] + _LEAST_GAIN:
                self._table, self.kept, self._nats = before

    def _best_pair(self, among: Ints) -> Ints:
        block, pull = self._table[np.ix_(among, among)], self._table[among, -1]
        share = block / block.diagonal()[:, None]
        gains = self._prior.gain(pull, block.diagonal())[:, None] + self._prior.gain(
            pull - share * pull[:, None], block.diagonal() - share * block
        )
        return (
            among[np.unique(np.unravel_index(gains.argmax(), gains.shape))] if len(among) else among
        )
