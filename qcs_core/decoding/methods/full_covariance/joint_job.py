"""One job's frames through the search of `joint`: each alone, or all on one support."""

import numpy as np

from qcs_core.arrays import row_dots
from qcs_core.bases import Identity
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.likelihood.repeats import frame_weights
from qcs_core.decoding.methods.full_covariance import joint
from qcs_core.decoding.methods.full_covariance.columns import Columns
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.job import Job

# A shared support is searched on this many frames at most, and on fewer if that leaves no room
# for this many columns.
_SEARCHED, _ROOM = 128, 64


def fit_jointly(job: Job, *, shared_support: bool) -> Estimate:
    """Its error is the same share of the weights' energy as it is of the samples'."""
    inputs, matrix = job.inputs, job.inputs.matrix
    assert isinstance(matrix, AtomMatrix)
    entries = matrix.sparse_entries()
    if entries is None:
        columns = Columns(job.columns_of(Identity()), matrix.parts)
    else:
        columns = Columns((entries * job.row_scale[:, None]).tocsc(), matrix.parts)
    if shared_support:
        fits = _on_one_support(job, columns, matrix)
    else:
        found = (
            joint.search(columns, [job.sites(row, noise=1)], np.ones(1), job.effort)
            for row in range(len(inputs.cells))
        )
        fits = [joint.fits(each, matrix, 1)[0] for each in found]

    estimate = job.estimate(fits)
    assert estimate.support is not None
    estimate.support = estimate.support[:, :: matrix.parts]
    samples, belief = matrix.synthesise(estimate.x), estimate.belief
    ours, theirs = row_dots(estimate.x, estimate.x), row_dots(samples, samples)
    ratio = np.where(theirs > 0, ours / theirs, 1)
    belief.error, belief.noise = belief.error * ratio, belief.noise * ratio
    return estimate


def _on_one_support(job: Job, columns: Columns, matrix: AtomMatrix) -> list[Fit]:
    """Search on evenly spread frames, and fit the others to the support that is found."""
    cells, frames = job.inputs.cells, len(job.inputs.cells)
    count = min(frames, _SEARCHED, max(1, joint.SEARCH_ENTRIES // (_ROOM * matrix.shape[1])))
    searched = np.arange(count) * frames // count
    shares = frame_weights(cells.take(searched))
    sites = [job.sites(row, noise=1) for row in searched.tolist()]
    found = joint.search(columns, sites, shares, job.effort)
    fits = dict(zip(searched.tolist(), joint.fits(found, matrix, shares.sum()), strict=True))
    others = [row for row in range(frames) if row not in fits]
    for first in range(0, len(others), count):
        rows = others[first : first + count]
        more = joint.follow(found, [job.sites(row, noise=1) for row in rows], job.effort)
        fits.update(zip(rows, joint.fits(more, matrix, shares.sum()), strict=True))
    return [fits[row] for row in range(frames)]
