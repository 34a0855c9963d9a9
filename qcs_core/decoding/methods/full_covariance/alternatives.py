"""The posterior mean and error of a sparse signal, allowing for supports near the best one."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, softmax

from qcs_core.arrays import Floats
from qcs_core.decoding.methods.full_covariance.fit import energy_across
from qcs_core.decoding.methods.full_covariance.gaussian import chunks
from qcs_core.decoding.methods.full_covariance.screening import Support

# A coefficient is in a blind spot if this share of its possible values would change no code.
_BLIND = 0.45
# Deviations by which the counts on the two sides of zero must differ to rule out noise.
_LOPSIDED = 3
# The share of its cell that an overlooked product fills. Fitted to spikes under local rows.
_FILLED = 1 / 3


class Average(NamedTuple):
    x: Floats
    error: float
    unseen: float


def average(support: Support) -> Average:
    prior, posterior, screening = support.prior, support.posterior, support.screen()
    error = float(
        energy_across(posterior.root, posterior.mean, support.sites.frame.scale_free).sum()
    )

    # Each kept coefficient may stay, vanish, or give its place to another.
    stay = prior.gain(posterior.mean / screening.variances, 1 / screening.variances)
    for rows, pull, precision in screening.swaps():
        odds = np.column_stack([stay[rows], np.zeros(len(pull)), prior.gain(pull, precision)])
        chances = softmax(odds, axis=1)
        error += (1 - chances[:, 0]) @ posterior.mean[rows] ** 2
        error += np.sum(chances[:, 2:] * (pull / precision) ** 2)

    # Each other one may be present. Similar columns would explain the same thing twice over, so
    # the sum of their means is scaled to fit.
    chance = expit(prior.gain(screening.pull, screening.precision))
    value = screening.pull / screening.precision
    missed = chance * (value**2 + 1 / screening.precision)
    extra = chance * value
    extra -= support.scattered(screening.overlap @ extra.astype(screening.overlap.dtype))
    change = support.columns @ extra.astype(support.columns.dtype)
    share = posterior.weights @ change / (change**2 @ (1 / support.sites.variances) + 1e-300)
    x = support.scattered(posterior.mean) + np.clip(share, 0, 1) * extra

    # One that would change no code is as often present as the others were found to be.
    hidden, energy = _room(support)
    rate = max(len(stay), 0.5) / max(len(x) - hidden.sum(), len(stay), 1)
    missed = np.maximum(missed, rate * energy)
    missed[support.kept] = hidden[support.kept] = 0
    blind = hidden > _BLIND
    # In most frames no coefficient falls into a small blind spot, and the estimate is for those.
    unseen = float(missed[blind].sum() * min(1, rate * hidden[blind].sum()))
    error = max(error + float(missed[~blind].sum()), _unconfirmed(support), _overlooked(support))
    return Average(x, error + unseen, unseen)


def _unconfirmed(support: Support) -> float:
    """The error that follows from how badly each measurement is predicted by the others.

    A support can fit local rows one by one without being true. What it then misses in a measurement
    that is left out, it also misses in each direction that no row measures.
    """
    sites, (mean, variance), (m, n) = (
        support.sites,
        support.posterior.prediction,
        support.columns.shape,
    )
    intact = sites.frame.moments(mean, variance + sites.noise, sites.garbled)[2]
    misses = mean - np.clip(mean, sites.frame.lower, sites.frame.upper)
    return float(intact @ misses**2 / m * max(n - m, 0) / m)


def _overlooked(support: Support) -> float:
    """The error that follows from codes below zero in rows that the support does not touch.

    A faint noise would explain them, but it would put as many products just below zero as just
    above. If far fewer are, most are exactly zero, and the rest come from coefficients that are
    missing. Those may fill much of a cell, and hide as many products in the cell above.
    """
    frame = support.sites.frame
    untouched = ~support.columns[:, support.kept].any(axis=1)
    widths = frame.upper - frame.lower
    untouched &= np.isfinite(widths)
    above = np.count_nonzero(untouched & (frame.lower < 0) & (frame.upper > 0))
    below = untouched & (frame.upper < 0) & (frame.upper > -widths / 2)
    if above - below.sum() <= _LOPSIDED * np.sqrt(above + below.sum()):
        return 0
    return float(2 * np.sum((_FILLED * widths[below]) ** 2) / len(widths))


def _room(support: Support) -> tuple[Floats, Floats]:
    """The chance that a coefficient, if present, would change no code; and its energy then.

    Sites are symmetric, so they miss that a cell with one border hides one sign altogether.
    """
    columns, frame, slack = support.columns, support.sites.frame, support.sites.noise**0.5
    up, down = (
        (1 / (np.maximum(room, 0) + slack)).astype(columns.dtype)[:, None]
        for room in (frame.upper - support.products, support.products - frame.lower)
    )
    tightest = [
        [np.maximum(part * a, -part * b).max(axis=0) for a, b in ((up, down), (down, up))]
        for part in (columns[:, chunk] for chunk in chunks(columns))
    ]
    reach = 1 / np.maximum(np.hstack(tightest).astype(float) * support.prior.slab**0.5, 0.1)
    if support.prior.nonnegative:
        reach[1] = reach[0]
    share = ndtr(reach) - 0.5
    energy = share - reach * np.exp(-(reach**2) / 2) / np.sqrt(2 * np.pi)
    return share.sum(axis=0), support.prior.slab * energy.sum(axis=0)
