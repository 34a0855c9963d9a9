"""Which atoms to keep, when each stands for several coefficients that are zero together.

Those are the parts of a complex weight, in each of the frames that share a support. Every frame
has Gaussian measurements of its own, and so its own posterior. A move adds, deletes or exchanges
the atom that raises the sum of their evidences most, with the updates of Tipping and Faul, "Fast
Marginal Likelihood Maximisation for Sparse Bayesian Models".

Arrays have an axis for the frames, then one for the atoms, and end in those for the parts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.decoding.methods.full_covariance.columns import Columns

# A move must gain this many nats, so that rounding cannot make the search circle.
_LEAST_GAIN = 0.05
# The share of a column's own precision below which what is left of it is rounding.
_JITTER = 1e-14
# The typical variance counts as this many coefficients towards an atom's own.
_TYPICAL_COUNT = 1.0


@dataclass(frozen=True, kw_only=True)
class AtomPrior:
    """An atom is present with the chance that `log_odds` gives. Its weights are then Gaussian,
    with a variance of its own, drawn from an inverse gamma distribution around `typical`.
    """

    typical: float
    log_odds: float

    def variance(self, energy: Floats, count: float) -> Floats:
        """The likeliest for an atom whose `count` weights have this energy."""
        return (energy + _TYPICAL_COUNT * self.typical) / (count + _TYPICAL_COUNT)

    def cost(self, variance: Floats) -> Floats:
        """Nats by which this variance is less likely than the typical one."""
        ratio = variance / self.typical
        cost: Floats = _TYPICAL_COUNT / 2 * (1 / ratio - 1 + np.log(ratio))
        return cost


class Measured(NamedTuple):
    """Each frame's `targets` are its products plus noise of precision `weights`. One more
    measurement, of variance 1, says that `holding` times the products is `held`. A frame's evidence
    counts by its share.
    """

    weights: Floats
    targets: Floats
    holding: Floats
    held: Floats
    shares: Floats


class Offer(NamedTuple):
    """What each atom would bring, if it were added."""

    nats: Floats
    variance: Floats
    """The prior variance that it would have."""
    values: Floats
    """The posterior mean of its weights."""


class Regression:
    """The posteriors of the `kept` atoms, and what every other atom would add to them.

    With K the covariance of a frame's targets t, and A the columns, `pull` is A^T K^-1 t. `gram`
    holds the diagonal blocks of A^T K^-1 A. `overlap` has the weights with which the kept columns
    imitate each column.
    """

    def __init__(
        self, columns: Columns, measured: Measured, prior: AtomPrior, kept: Ints, variances: Floats
    ) -> None:
        self.columns, self.prior, self._measured = columns, prior, measured
        self.kept, self.variances = kept, variances
        weights, targets, holding, held, self._shares = measured
        frames, parts = len(weights), columns.parts

        rows = self._rows = columns.of(kept)
        weighted = self._weighted(np.broadcast_to(rows, (frames, *rows.shape)))
        precision = weighted @ rows.T
        diagonal = np.einsum("fii->fi", precision)
        diagonal[:] = diagonal * (1 + _JITTER) + 1 / variances.repeat(parts)
        self.covariance: Floats = np.linalg.inv(precision)
        drive = weights * targets + holding * held[:, None]
        self.mean: Floats = np.linalg.solve(precision, (drive @ rows.T)[..., None])[..., 0]

        rest = drive - np.einsum("fq,fqm->fm", self.mean, weighted)
        self.pull, cross = columns.correlate(rest), columns.correlate(weighted)
        self.overlap = np.einsum("fqr,frdp->fqdp", self.covariance, cross, optimize=True)
        self.own = columns.grams(weights) + _outer(columns.correlate(holding))
        self.gram = self.own - np.einsum("fqda,fqdb->fdab", cross, self.overlap)
        self._rounding = _JITTER * np.einsum("fdpp->fd", self.own)

    def climb(self, most: int, tick: Callable[[], None]) -> None:
        """Make the best move until none gains, keeping up to `most` atoms."""
        for _ in range(4 * most):
            tick()
            worth, offer = self.worth(), self.offer()
            entering = int(offer.nats.argmax())
            added = offer.nats[entering] if len(self.kept) < most else -np.inf
            if -worth.min(initial=np.inf) > max(added, _LEAST_GAIN):
                self.remove(int(worth.argmin()))
            elif added > _LEAST_GAIN:
                self.add(entering, offer.variance[entering])
            elif not self._exchange(worth):
                return

    def worth(self) -> Floats:
        """The nats that each kept atom adds to the others."""
        mean, covariance = self._blocks()
        nats, _ = _fitted(mean, covariance, 0)
        logs = 2 * np.linalg.slogdet(covariance)[1] - mean.shape[-1] * np.log(self.variances)
        worth: Floats = self._shares @ (nats + logs) / 2 - self.prior.cost(self.variances)
        return worth + self.prior.log_odds

    def offer(self) -> Offer:
        """For each atom that is not kept."""
        count = float(self._shares.sum()) * self.columns.parts
        _, values = _fitted(self.pull, self.gram, 1 / self.prior.typical + self._rounding)
        variance = self.prior.variance(self._shares @ np.square(values).sum(axis=2), count)
        return self._offer(self.pull, self.gram, variance)

    def replacement(self, place: int) -> Offer:
        """For each atom that is not kept, in the place of a kept one and with its variance."""
        rows, lost, _ = self._leaving(place)
        pull = self.pull + np.einsum("fqdp,fq->fdp", rows, lost)
        gram = self.gram + sum(_outer(rows[:, part]) for part in range(self.columns.parts))
        return self._offer(pull, gram, np.full(pull.shape[1], self.variances[place]))

    def without(self, place: int) -> tuple[Floats, Floats]:
        """The mean and the overlap once a kept atom has left. Its own rows become zero."""
        rows, lost, shares = self._leaving(place)
        mean = self.mean - np.einsum("fpq,fp->fq", shares, lost)
        return mean, self.overlap - np.einsum("fpq,fpda->fqda", shares, rows, optimize=True)

    def add(self, atom: int, variance: float) -> None:
        self.kept, self.variances = np.append(self.kept, atom), np.append(self.variances, variance)
        for part, column in enumerate(self.columns.of(np.array([atom]))):
            imitation = self.overlap[:, :, atom, part]
            rest = self._weighted((column - imitation @ self._rows)[:, None])[:, 0]
            cross = self.columns.correlate(rest)
            left = np.maximum(cross[:, atom, part], 0) + self._rounding[:, atom]
            spread = 1 / (left + 1 / variance)
            value, row = spread * self.pull[:, atom, part], spread[:, None, None] * cross
            shift = np.column_stack([-imitation, np.ones(len(rest))])

            self._rows = np.vstack([self._rows, column])
            self.mean = _padded(self.mean, 1) + shift * value[:, None]
            self.covariance = _padded(self.covariance, 1, 2) + spread[:, None, None] * _outer(shift)
            self.overlap = _padded(self.overlap, 1)
            self.overlap += shift[..., None, None] * row[:, None]
            self.pull -= value[:, None, None] * cross
            self.gram -= row[..., None] * cross[..., None, :]

    def remove(self, place: int) -> None:
        rows, lost, shares = self._leaving(place)
        self.pull += np.einsum("fqdp,fq->fdp", rows, lost)
        self.gram += sum(_outer(rows[:, part]) for part in range(self.columns.parts))
        mean, overlap = self.without(place)
        covariance = self.covariance - shares.swapaxes(1, 2) @ shares
        others = np.arange(len(self.kept)) != place
        self.kept, self.variances = self.kept[others], self.variances[others]
        stay = others.repeat(self.columns.parts)
        self._rows, self.mean, self.overlap = self._rows[stay], mean[:, stay], overlap[:, stay]
        self.covariance = covariance[:, stay][:, :, stay]

    def _exchange(self, worth: Floats) -> bool:
        """Put a better atom in the place of each kept one that has such a rival, if any has."""
        before = self.kept
        for atom in before:
            place = self.kept.tolist().index(atom)
            nats, variance = self.replacement(place).nats, self.variances[place]
            if nats.max() > worth[place] + _LEAST_GAIN:
                self.remove(place)
                self.add(int(nats.argmax()), variance)
                worth = self.worth()
        return self.kept is not before

    def _offer(self, pull: Floats, gram: Floats, variance: Floats) -> Offer:
        fits, values = _fitted(pull, gram, 1 / variance + self._rounding)
        logs = self._shares.sum() * self.columns.parts * np.log(variance)
        nats = (self._shares @ fits - logs) / 2 - self.prior.cost(variance) + self.prior.log_odds
        nats[self.kept] = -np.inf
        return Offer(nats, variance, values)

    def _blocks(self) -> tuple[Floats, Floats]:
        """The mean and the covariance of each kept atom's weights."""
        shape = len(self.kept), self.columns.parts
        blocks = np.einsum("fkakb->fkab", self.covariance.reshape(len(self.mean), *shape, *shape))
        return self.mean.reshape(len(self.mean), *shape), blocks

    def _leaving(self, place: int) -> tuple[Floats, Floats, Floats]:
        """An atom's rows of the overlap, the mean and the covariance, over the root of its own."""
        own = slice(place * self.columns.parts, (place + 1) * self.columns.parts)
        root = np.linalg.inv(np.linalg.cholesky(self.covariance[:, own, own]))
        overlap = self.overlap[:, own]
        return (
            (root @ overlap.reshape(*root.shape[:2], -1)).reshape(overlap.shape),
            np.einsum("fab,fb->fa", root, self.mean[:, own]),
            root @ self.covariance[:, own],
        )

    def _weighted(self, rows: Floats) -> Floats:
        """Each frame's rows, times the precision of its measurements."""
        weights, _, holding, *_ = self._measured
        weighted: Floats = rows * weights[:, None] + (rows @ holding[..., None]) * holding[:, None]
        return weighted


def _fitted(pull: Floats, gram: Floats, ridge: Floats | float) -> tuple[Floats, Floats]:
    """With P = gram + ridge I: pull^T P^-1 pull - log det P, and P^-1 pull."""
    pivot = np.maximum(gram[..., 0, 0], 0) + ridge
    first = pull[..., 0] / pivot
    if pull.shape[-1] == 1:
        return pull[..., 0] * first - np.log(pivot), first[..., None]
    share = gram[..., 0, 1] / pivot
    other_pivot = np.maximum(gram[..., 1, 1] - share * gram[..., 0, 1], 0) + ridge
    rest = pull[..., 1] - share * pull[..., 0]
    second = rest / other_pivot
    nats = pull[..., 0] * first + rest * second - np.log(pivot * other_pivot)
    return nats, np.stack([first - share * second, second], axis=-1)


def _outer(rows: Floats) -> Floats:
    return rows[..., None] * rows[..., None, :]


def _padded(array: Floats, *axes: int) -> Floats:
    """With a zero added at the end of these axes."""
    padded = np.zeros([side + (axis in axes) for axis, side in enumerate(array.shape)])
    padded[*map(slice, array.shape)] = array
    return padded
