"""A signal of few atoms, whose weights may be complex, and whose frames may share the support.

As in `pursuit`, each step updates the noise and the sites, and then searches the support by its
evidence. The error is that of the samples: two atoms that are nearly equal are hard to tell apart,
but it matters little which of them is taken.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import betaln, expit, softmax

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.full_covariance.columns import Columns
from qcs_core.decoding.methods.full_covariance.fit import Effort, Fit
from qcs_core.decoding.methods.full_covariance.gaussian import OverCoefficients
from qcs_core.decoding.methods.full_covariance.regression import AtomPrior, Measured, Regression

SEARCH_ENTRIES = 2**24
"""The most that frames x kept columns x all columns may be, in a search."""
TABLE_BYTES = 48 * SEARCH_ENTRIES
# The support has at most this many columns, and this share of the measurements.
_MOST, _MOST_SHARE, _MOST_SHARE_TOGETHER = 1024, 0.5, 0.75
# In one step it grows by at most this many atoms and half its size.
_GROWTH = 3
# As in `pursuit`: when iterating ends, and the weight of new sites against the old.
_SETTLED, _PATIENCE, _LEAST_GAIN, _LEAST_SHARE = 0.02, 4, 0.5, 0.02
_DAMPING, _SLOWEST = 0.8, 0.2
# The relative deviation of a length that is held.
_HELD = 0.01
# A search sees no site as finer than this, or equal atoms would differ by their rounding.
_FINEST = 1e-9
# Rivals of a kept atom whose errors are worked out, and the chance below which none is.
_RIVALS, _UNLIKELY = 4, 1e-4
# A frame whose support is known settles in fewer steps than this.
_KNOWN_STEPS = 12


def workspace_bytes(m: int, n: int) -> int:
    """The columns and their copies, and the tables of a search."""
    return 24 * m * n + min(TABLE_BYTES, 2**12 * m * n)


@dataclass(frozen=True)
class JointSupport:
    """The atoms `kept`, and no others, are in these frames."""

    columns: Columns
    prior: AtomPrior
    kept: Ints
    variances: Floats
    sites: Sequence[Sites]
    shares: Floats
    """How much each frame counts."""

    @cached_property
    def posteriors(self) -> list[OverCoefficients]:
        columns, variances = self.columns.of(self.kept).T, self.variances.repeat(self.columns.parts)
        return [OverCoefficients(columns, variances, sites) for sites in self.sites]

    @cached_property
    def cost(self) -> float:
        """Nats that it takes to name the atoms and their variances."""
        size = len(self.kept)
        naming = -betaln(size + 1, self.columns.atoms - size + 1)
        return float(naming + self.prior.cost(self.variances).sum())

    @cached_property
    def log_evidence(self) -> float:
        return float(self.shares @ [each.log_evidence for each in self.posteriors]) - self.cost

    @property
    def scale_free(self) -> bool:
        return self.sites[0].frame.scale_free

    @cached_property
    def means(self) -> Floats:
        return np.array([posterior.mean for posterior in self.posteriors])

    @cached_property
    def spreads(self) -> Floats:
        """The posterior variance of each kept weight."""
        return np.array([np.square(posterior.root).sum(axis=0) for posterior in self.posteriors])

    def scattered(self, values: Floats) -> Floats:
        """All the weights, with each row of these values on the support."""
        whole = np.zeros((len(values), self.columns.atoms * self.columns.parts))
        whole[:, self.columns.places(self.kept)] = values
        return whole

    def relearned(self, damping: float, lower: Sequence[bool]) -> Self:
        """The same atoms, with each frame's noise and sites renewed."""
        renewed = [
            sites.relearned(posterior.prediction, damping, lower=forced)
            for sites, posterior, forced in zip(self.sites, self.posteriors, lower, strict=True)
        ]
        return replace(self, sites=renewed)

    def refitted(self) -> tuple[AtomPrior, Floats]:
        """The prior and the kept atoms' variances that make these posteriors likeliest."""
        size, count = len(self.kept), float(self.shares.sum()) * self.columns.parts
        if not size:
            return self.prior, self.variances
        energy = (self.shares @ (self.means**2 + self.spreads)).reshape(size, -1).sum(axis=1)
        typical = float(energy.mean()) / count
        log_odds = float(np.log((size + 1) / (self.columns.atoms - size + 1)))
        variances = AtomPrior(typical=typical, log_odds=log_odds).variance(energy, count)
        unit = 1.0
        if self.scale_free:
            powers = np.mean(self.posteriors[0].columns ** 2, axis=0)
            unit = float(variances.repeat(self.columns.parts) @ powers)
        return AtomPrior(typical=typical / unit, log_odds=log_odds), variances / unit

    def regression(self) -> Regression:
        """The sites of signs only say which products are near zero, so x = 0 would satisfy them
        all. So one more measurement holds the length of the products.
        """
        products = self.means @ self.posteriors[0].columns.T
        energy = row_dots(products, products)[:, None]
        holding = products * (self.scale_free / (_HELD * energy + 1e-300))
        measured = Measured(
            weights=1 / np.maximum([sites.variances for sites in self.sites], _FINEST),
            targets=np.array([sites.targets for sites in self.sites]),
            holding=holding,
            held=row_dots(holding, products),
            shares=self.shares,
        )
        return Regression(self.columns, measured, self.prior, self.kept, self.variances)


@dataclass(frozen=True)
class Found:
    """The outcome of a search, from which other frames of the same support start."""

    support: JointSupport
    steps: int
    converged: bool


def search(columns: Columns, sites: Sequence[Sites], shares: Floats, effort: Effort) -> Found:
    """The support that these frames share."""
    parts, frames = columns.parts, len(sites)
    share = _MOST_SHARE if frames == 1 else _MOST_SHARE_TOGETHER
    room = min(_MOST, share * columns.height, SEARCH_ENTRIES / (frames * parts * columns.atoms))
    most = max(1, min(int(room) // parts, columns.atoms))
    prior = AtomPrior(typical=0.25 / parts, log_odds=-np.log(columns.atoms))
    best = support = JointSupport(columns, prior, np.empty(0, int), np.empty(0), sites, shares)
    damping, steps, waited, converged = _DAMPING, 0, 0, False
    forced = [False] * frames
    while steps < effort.steps and not converged:
        effort.tick()
        earlier, steps = support, steps + 1
        # Signs measure the noise against the signal, so they need some signal first.
        if len(support.kept) or not support.scale_free:
            support = support.relearned(damping, forced)
        prior, variances = support.refitted()
        support = replace(support, prior=prior, variances=variances)
        table = support.regression()
        # Rounding can spoil the table of nearly equal atoms. The next step makes a new one.
        with suppress(np.linalg.LinAlgError):
            table.climb(min(most, len(support.kept) * 3 // 2 + _GROWTH), effort.tick)
        if not (unchanged := set(table.kept) == set(support.kept)):
            support = replace(support, kept=table.kept, variances=table.variances)

        needed = _LEAST_GAIN * shares.sum() ** 0.5 + _LEAST_SHARE * support.cost
        waited = 0 if support.log_evidence > best.log_evidence + needed else waited + 1
        if support.log_evidence < earlier.log_evidence - needed:
            damping = max(damping / 2, _SLOWEST)
        # The evidence of sites that have not settled yet is rough, so a near tie goes to the later.
        if steps == 1 or support.log_evidence > best.log_evidence - needed:
            best = support
        converged = (
            unchanged and waited > 1 and _is_still(support, earlier)
        ) or waited >= _PATIENCE
        # A small weight that is missing keeps the noise up, which in turn keeps it out.
        forced = [
            waited == 1 and own.noise > max(float(spread.sum()), own.frame.least_noise)
            for own, spread in zip(support.sites, support.spreads, strict=True)
        ]
    return Found(best, steps, converged)


def follow(found: Found, sites: Sequence[Sites], effort: Effort) -> Found:
    """More frames, on the support that was found."""
    shares = np.full(len(sites), found.support.shares.sum() / len(sites))
    support = replace(found.support, sites=sites, shares=shares)
    for steps in range(1, min(effort.steps, _KNOWN_STEPS) + 1):
        effort.tick()
        earlier, support = support, support.relearned(_DAMPING, [False] * len(sites))
        if steps > 3 and _is_still(support, earlier):
            break
    return Found(support, steps, found.converged)


def fits(found: Found, matrix: AtomMatrix, sharing: float) -> list[Fit]:
    """One for each frame. `sharing` frames in all bear the cost of the support."""
    support = found.support
    x, cost = support.scattered(support.means), support.cost / sharing
    [variances] = support.scattered(support.variances.repeat(support.columns.parts)[None])
    errors = _errors(support, x, matrix)
    return [
        Fit(
            x=x[row],
            variances=variances,
            error=float(errors[row]),
            unseen=0.0,
            score=sites.score(posterior.prediction) - cost,
            log_evidence=posterior.log_evidence - cost,
            sites=sites,
            prediction=posterior.prediction,
            iterations=found.steps,
            converged=found.converged,
        )
        for row, (sites, posterior) in enumerate(
            zip(support.sites, support.posteriors, strict=True)
        )
    ]


def _is_still(support: JointSupport, earlier: JointSupport) -> bool:
    x = support.scattered(support.means)
    step = _across(x - earlier.scattered(earlier.means), x, support.scale_free)
    return bool(step.sum() <= _SETTLED * support.spreads.sum())


def _across(errors: Floats, x: Floats, scale_free: bool) -> Floats:
    """Each error's energy. Signs cannot tell x's length, so then errors along x do not count."""
    along = row_dots(errors, x) ** 2 / (row_dots(x, x) + 1e-300)
    return np.asarray(np.maximum(row_dots(errors, errors) - scale_free * along, 0))


def _errors(support: JointSupport, x: Floats, matrix: AtomMatrix) -> Floats:
    """The expected squared error of each frame's samples, allowing for supports near this one."""
    synthesise = matrix.synthesise
    columns, table, samples = support.columns, support.regression(), synthesise(x)
    count = len(support.kept) * columns.parts
    atoms = synthesise(support.scattered(np.eye(count))) if count else samples[:0]
    errors: Floats = np.array(
        [
            _across(posterior.root @ atoms, own, support.scale_free).sum()
            for posterior, own in zip(support.posteriors, samples, strict=True)
        ]
    )

    def distance(mean: Floats, overlap: Floats, atom: int | None, values: Floats) -> Floats:
        change = support.scattered(mean - table.mean)
        if atom is not None:
            change -= support.scattered(
                np.einsum("fqp,fp->fq", overlap[:, :, atom], values[:, atom])
            )
            change[:, columns.places(np.array([atom]))] += values[:, atom]
        return _across(synthesise(change), samples, support.scale_free)

    # Each kept atom may stay, vanish, or give its place to another.
    for place, worth in enumerate(table.worth()):
        offer = table.replacement(place)
        stays, vanishes, *_ = chances = softmax(np.concatenate([[worth, 0], offer.nats]))
        if 1 - stays < _UNLIKELY:
            continue
        rest = table.without(place)
        errors += vanishes * distance(*rest, None, offer.values)
        # The rivals at even steps of their summed chances stand for all.
        summed = np.cumsum(chances[2:])
        for atom in np.searchsorted(summed, summed[-1] * (np.arange(_RIVALS) + 0.5) / _RIVALS):
            errors += summed[-1] / _RIVALS * distance(*rest, int(atom), offer.values)

    # Each other one may be present, with the part of it that the kept ones cannot imitate.
    offer = table.offer()
    left, own = (np.maximum(np.einsum("fdpp->fd", gram), 0) for gram in (table.gram, table.own))
    spread = columns.parts / (left / columns.parts + 1 / offer.variance)
    energy = np.einsum("fdp,fdp->fd", offer.values, offer.values) + spread
    floor = 1 / offer.variance
    errors += (energy * (left + floor) / (own + floor)) @ (expit(offer.nats) * matrix.energies)
    return errors
