"""A signal with few coefficients, whose support is searched for by its evidence.

Each step screens every column against the current support, lets `stepwise` choose among the most
promising, and then updates the noise and the sites. The noise starts as strong as the signal and
falls as coefficients are found, so the large ones come first.
"""

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.full_covariance.alternatives import average
from qcs_core.decoding.methods.full_covariance.fit import (
    Effort,
    Fit,
    energy_across,
)
from qcs_core.decoding.methods.full_covariance.screening import Support
from qcs_core.decoding.methods.full_covariance.stepwise import Search, SpikeSlab

# The support has at most this many coefficients, and this share of the measurements.
_MOST, _MOST_SHARE = 1024, 0.5
# In one step it grows by at most this many coefficients and half its size.
_GROWTH = 4
# A support of fewer coefficients than this is searched for more thoroughly.
_SMALL = 64
# Iterating ends when x moves by less than this share of its expected error.
_SETTLED = 0.02
# It also ends after this many steps that gained less than so many nats, and a share of those that
# the support costs.
_PATIENCE, _LEAST_GAIN, _LEAST_SHARE = 4, 0.5, 0.02
# The weight of new sites against the old. It halves whenever a step loses evidence.
_DAMPING, _SLOWEST = 0.8, 0.2


def fit_sparse(columns: Floats, sites: Sites, effort: Effort, *, nonnegative: bool) -> Fit:
    """Decode one frame. `columns` are the products of the basis's atoms."""
    m, n = columns.shape
    most, scale_free = max(1, min(_MOST, int(_MOST_SHARE * m), n)), sites.frame.scale_free
    powers = np.einsum("ij,ij->j", columns, columns) / m
    prior = SpikeSlab(slab=0.25, log_odds=-np.log(n), nonnegative=nonnegative)
    best = support = Support(columns, np.empty(0, int), prior, sites)
    x: Floats = np.zeros(n)
    damping, steps, waited, forced, converged = _DAMPING, 0, 0, False, False
    while steps < effort.steps and not converged:
        effort.tick()
        earlier, last, steps = support, x, steps + 1
        # Signs measure the noise against the signal, so they need some signal first.
        if len(support.kept) or not scale_free:
            sites = sites.relearned(support.posterior.prediction, damping, lower=forced)
        support = Support(columns, support.kept, prior, sites)
        kept = _search(support, min(most, len(support.kept) * 3 // 2 + _GROWTH))
        unchanged = np.array_equal(kept, support.kept)
        support = support if unchanged else Support(columns, kept, prior, sites)

        needed = _LEAST_GAIN + _LEAST_SHARE * support.cost
        waited = 0 if support.log_evidence > best.log_evidence + needed else waited + 1
        if support.log_evidence < earlier.log_evidence - needed:
            damping = max(damping / 2, _SLOWEST)
        # The evidence of sites that have not settled yet is rough, so a near tie goes to the later.
        if steps == 1 or support.log_evidence > best.log_evidence - needed:
            best = support
        x, spread = support.scattered(support.posterior.mean), np.sum(support.posterior.root**2)
        still = energy_across(x - last, x, scale_free) <= _SETTLED * spread
        converged = bool(unchanged and still and waited > 1) or waited >= _PATIENCE
        # A small coefficient that is missing keeps the noise up, which in turn keeps it out.
        forced = waited == 1 and sites.noise > max(float(spread), sites.frame.least_noise)
        if size := len(kept):
            slab = 1 / powers[kept].sum() if scale_free else (x @ x + spread) / size
            log_odds = np.log((size + 1) / (n - size + 1))
            prior = SpikeSlab(slab=float(slab), log_odds=log_odds, nonnegative=nonnegative)

    x, error, unseen = average(best)
    return Fit(
        x=x,
        variances=best.scattered(best.prior.slab),
        error=error,
        unseen=unseen,
        score=best.sites.score(best.posterior.prediction) - best.cost,
        log_evidence=best.log_evidence,
        sites=best.sites,
        prediction=best.posterior.prediction,
        iterations=steps,
        converged=converged,
    )


def _search(support: Support, most: int) -> Ints:
    """The best support among the kept columns and the most promising others."""
    screening, gain, size = support.screen(), support.prior.gain, len(support.kept)
    newcomers = np.argsort(-gain(screening.pull, screening.precision))
    count = min(1 + 2 * _SMALL // (size + 1), len(newcomers) - 1)
    rivals = (
        np.argpartition(-gain(*swap), count, axis=1)[:, :count].flatten()
        for _, *swap in screening.swaps()
    )
    pool = support.kept, newcomers[: 2 * (most - size) + 4 * _GROWTH], *rivals
    candidates = np.unique(np.concatenate(pool))
    rows, targets = support.whitened(support.columns[:, candidates])
    search = Search(rows.T @ rows, targets @ rows, support.prior, most=most)
    search.toggle(*np.searchsorted(candidates, support.kept))
    search.climb()
    if size < _SMALL:
        search.regroup()
    return candidates[search.kept]
