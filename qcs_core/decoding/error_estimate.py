"""The one place where a model's own estimate of its error is widened.

A model knows only the error that it would have if it were true. Four things add to that: that it
learned from the frames which it decodes, that rivals which predict the codes about as well give
other signals, that signs may leave a complex frame's parts unrelated, and that the codes
themselves contradict it.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.estimate import Belief, Estimate, Findings
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Standings

# No model is exactly true, so it takes this many nats, and not one, to make a candidate e times
# likelier.
_NATS_PER_WEIGHT = 5
# The full covariance serves where the matrix sees little. A lead over a model of dense signals
# proves this many times less there, as far as the error goes.
_DENSE_DOUBT = 4


def proven_error(cells: Cells, products: Floats, belief: Belief) -> Floats:
    """The squared error that the cells prove, in frames whose `belief` expects less; else zero.

    It uses only the distance from each of the estimate's products to its cell, so it holds however
    the solver came by its variances. Codes that the belief calls garbled are excused.
    """
    misses = products - np.minimum(np.maximum(products, cells.lower), cells.upper)
    proven = np.vecdot(misses, misses, dtype=float) / cells.observed
    for row in (proven > belief.error).nonzero()[0]:
        garbled = belief.flip_rate[row] * cells.observed[row]
        squares = np.sort(np.square(misses[row], dtype=float))[::-1]
        proven[row] = squares[int(garbled + 3 * np.sqrt(garbled)) :].sum() / cells.observed[row]
    return np.where(proven > belief.error, proven, 0)


def weigh(standings: Standings) -> tuple[Floats, Floats]:
    """For each candidate and frame: its weight in the result, and that in the result's error."""
    count, basis = len(standings.candidates), standings.inputs.basis
    weights = (standings.leader == np.arange(count)[:, None]).astype(float)
    if count == 1 or not len(rows := standings.contested()):
        return weights, weights
    doubts, logs = weights.copy(), standings.scores(rows)
    peers = 2 * standings.job[rows] + standings.loud[rows]
    allowed = [basis.takes_prior or each.basis == basis for each in standings.candidates]
    weights[:, rows] = _chances(np.where(np.c_[allowed], logs, -np.inf) / _NATS_PER_WEIGHT, peers)
    is_dense = [each.method.is_full and each.basis.takes_prior for each in standings.candidates]
    scales = np.where(np.c_[is_dense], _DENSE_DOUBT, 1) * _NATS_PER_WEIGHT
    doubts[:, rows] = _chances((logs - logs.max(axis=0)) / scales, None)
    return weights, doubts


def _chances(logs: Floats, peers: Ints | None) -> Floats:
    """Each candidate's chance in each frame. One that is likely among a frame's peers gains."""
    chances = softmax(logs, axis=0)
    if peers is not None:
        chances *= np.array([np.bincount(peers, own) for own in chances])[:, peers]
    chances[chances < 1e-3 * chances.max(axis=0)] = 0
    return np.asarray(chances / chances.sum(axis=0))


def widen(
    standings: Standings,
    inputs: SolverInput,
    rows: Ints,
    estimate: Estimate,
    doubts: Floats,
    *,
    suited: bool,
) -> Findings:
    """Replace the leader's own error in `estimate` by one that allows for all that is known."""
    belief, cells, error = estimate.belief, inputs.cells, np.zeros(len(rows))
    for candidate, weight in zip(standings.candidates, doubts, strict=True):
        if len(own := weight.nonzero()[0]):
            errors = candidate.estimate.belief.error * candidate.optimism * candidate.caution
            theirs = errors[candidate.places(rows[own])]
            if len(standings.candidates) > 1:
                x, ours = standings.coefficients(candidate, rows[own], inputs), estimate.x[own]
                # Signs leave each candidate's length free.
                gain = row_dots(ours, ours) / (row_dots(x, x) + theirs * 1e-3 + 1e-30)
                gain = gain if cells.scale_free else np.ones(len(x))
                apart = x * np.sqrt(gain)[:, None] - ours
                theirs = np.maximum(gain * theirs, row_dots(apart, apart))
            error[own] += weight[own] * theirs
    if parts_are_apart(inputs) and estimate.support is not None:
        # Parts of k Gaussian weights each make an angle whose variance is about 1 / 4k.
        error += row_dots(estimate.x, estimate.x) / (4 * np.maximum(estimate.support.sum(1), 1))
    own_error = belief.relative_error(estimate.x)
    belief.error, products = error, inputs.operator.forward(estimate.x)
    # An unsuited method takes the largest products for garbled codes, so that is no excuse.
    excusing = belief if suited else replace(belief, flip_rate=0 * belief.flip_rate)
    proven = proven_error(cells, products, excusing)
    belief.error, belief.unseen = np.maximum(error, proven), np.minimum(belief.unseen, error)
    return Findings.of(products, own_error, proven / error)


def parts_are_apart(inputs: SolverInput) -> bool:
    """Whether signs see the real and the imaginary part of a frame only one by one."""
    matrix = inputs.matrix
    are_apart = isinstance(matrix, AtomMatrix) and matrix.parts == 2 and not matrix.couples_parts
    return are_apart and inputs.cells.scale_free
