"""The one place where a model's own estimate of its error is widened.

A model knows only the error that it would have if it were true. Three things add to that: that it
learned from the frames which it decodes, that rivals which predict the codes about as well give
other signals, and that the codes themselves contradict it.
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

# A product is far from its cell beyond this many deviations of the estimated error. Under 0.2% of
# Gaussian errors are, and this share is tolerated.
_FAR, _FAR_SHARE = 3, 0.02
_BLEND_NATS, _DOUBT_NATS = 5, 10


def proven_error(cells: Cells, products: Floats, claim: Belief) -> Floats:
    """The squared error that the cells prove, in frames where it belies the `claim`; else zero.

    It uses only the distance from each of the estimate's products to its cell, so it holds however
    the solver came by its variances. Codes that the claim calls garbled are excused.
    """
    distances = np.maximum(cells.lower - products, products - cells.upper)
    far = np.count_nonzero(distances > _FAR * np.sqrt(claim.error)[:, None], axis=1)
    excused = claim.flip_rate * cells.observed
    excused += _FAR * np.sqrt(excused)
    proven = np.zeros(len(far))
    for row in np.flatnonzero(far > excused + _FAR_SHARE * cells.observed + 2):
        squares = np.sort(np.square(np.maximum(distances[row], 0), dtype=float))
        proven[row] = squares[: len(squares) - int(excused[row])].sum() / cells.observed[row]
    return np.where(proven > claim.error, proven, 0)


def weigh(standings: Standings) -> tuple[Floats, Floats]:
    """For each candidate and frame: its weight in the result, and that in the result's error."""
    count, basis = len(standings.candidates), standings.inputs.basis
    weights = (standings.leader == np.arange(count)[:, None]).astype(float)
    doubts, rows = weights.copy(), standings.contested()
    if len(rows):
        scores = standings.scores(rows)
        allowed = [not basis.fixed or each.basis == basis for each in standings.candidates]
        weights[:, rows] = _shares(np.where(np.c_[allowed], scores, -np.inf) / _BLEND_NATS)
        doubts[:, rows] = _shares(scores / _DOUBT_NATS)
    return weights, doubts


def _shares(logs: Floats) -> Floats:
    shares = softmax(logs, axis=0)
    shares[shares < 1e-3] = 0
    return np.asarray(shares / shares.sum(axis=0))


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
    claim, cells, energy = estimate.claim, inputs.cells, row_dots(estimate.x, estimate.x)
    error = np.zeros(len(rows))
    for candidate, weight in zip(standings.candidates, doubts, strict=True):
        if len(own := np.flatnonzero(weight)):
            places = candidate.places(rows[own])
            theirs = (candidate.estimate.claim.error * candidate.optimism)[places]
            if (weight[own] < 1).any():
                x = standings.coefficients(candidate, rows[own], inputs)
                scale = (
                    energy[own] / (row_dots(x, x) + 1e-30) if cells.scale_free else np.ones(len(x))
                )
                apart = x * np.sqrt(scale)[:, None] - estimate.x[own]
                theirs = np.where(
                    scale < 1e20, scale * theirs + row_dots(apart, apart), energy[own]
                )
            error[own] += weight[own] * theirs
    if parts_are_apart(inputs):
        # Parts of k Gaussian weights each make an angle whose variance is about 1 / 4k.
        assert estimate.support is not None
        error += energy / (4 * np.maximum(estimate.support.sum(axis=1), 1))
    claim.error = error
    products = inputs.operator.forward(estimate.x)
    # An unsuited method takes the largest products for garbled codes, so that is no excuse.
    proven = proven_error(cells, products, replace(claim, flip_rate=suited * claim.flip_rate))
    claim.error = np.maximum(error, proven)
    nothing = np.full(len(rows), None)
    return Findings(
        products,
        proven > 4 * error,
        np.zeros(len(rows)),
        np.zeros(len(rows), bool),
        np.full(len(rows), np.nan),
        nothing,
        nothing.copy(),
    )


def parts_are_apart(inputs: SolverInput) -> bool:
    """Whether signs see the real and the imaginary part of a frame only one by one."""
    matrix = inputs.matrix
    are_apart = isinstance(matrix, AtomMatrix) and matrix.parts == 2 and not matrix.couples_parts
    return are_apart and inputs.cells.scale_free
