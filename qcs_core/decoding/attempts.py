"""By which methods a job's models are fitted: the fastest that suits it, and others where due."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.error_estimate import proven_error
from qcs_core.decoding.estimate import MANY_FLIPS
from qcs_core.decoding.methods.splitting.rows import Rows
from qcs_core.decoding.models.model import Attempt, Methods
from qcs_core.decoding.models.sparse import CLOSE_ERROR
from qcs_core.decoding.score import garbling_gain
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import MOST_FRAMES, Standings

# A burst in a real signal can pass for garbled codes, and erasing it is the worse mistake. So the
# full covariance considers them only if they would gain this many nats.
_MIN_GARBLING_NATS = 1.5
# Up to this many samples, the full covariance takes about as long as splitting does.
_SMALL_FRAME = 1024


def attempts(solver: Methods, standings: Standings) -> Iterator[tuple[Attempt, Mask]]:
    """Each way to fit the models, and the frames that call for it after those before."""
    inputs, every = standings.inputs, np.ones(len(standings.job), bool)
    options, is_small = solver.splitting_for(inputs), math.prod(inputs.sides) <= _SMALL_FRAME
    if options and (inputs.denoiser or not _is_passed_quickly(inputs, is_small=is_small)):
        yield _splitting(options, standings), every
        yield from _after_splitting(solver, standings, is_small=is_small)
        return
    yield from _on_both_links(Attempt(solver), standings, every)
    fallback = solver.fallback_for(inputs.matrix) if is_small or not options else None
    if fallback is not None and (frames := _unsound(standings)).any():
        yield from _on_both_links(Attempt(fallback, second_opinion=True), standings, frames)
    if options and not standings.settled.all():
        yield replace(_splitting(options, standings), second_opinion=True), ~standings.settled


def _is_passed_quickly(inputs: SolverInput, *, is_small: bool) -> bool:
    """Whether message passing suits the matrix, with no large factorisation first."""
    matrix = inputs.samples.matrix
    return (
        matrix.seeded or matrix.independent or (is_small and matrix.may_be_dense and matrix.mixes)
    )


def _splitting(options: Methods, standings: Standings) -> Attempt:
    standings.judge_by(Rows.of(standings.inputs.samples).held)
    return Attempt(options, splits=True)


def _after_splitting(
    solver: Methods, standings: Standings, *, is_small: bool
) -> Iterator[tuple[Attempt, Mask]]:
    """The solver's own method, for small frames and for those that turn out to be sparse."""
    inputs, matrix = standings.inputs, standings.inputs.samples.matrix
    if inputs.denoiser or not (matrix.may_be_dense or (matrix.has_fast_factors and matrix.mixes)):
        return
    is_sparse = np.array([own.basis.fixed and not own.name for own in standings.candidates])
    frames = is_sparse[standings.leader] | (is_small & ~standings.settled)
    if frames.any():
        standings.settled &= ~frames
        attempt = Attempt(solver, second_opinion=True, sparse_only=not is_small)
        yield from _on_both_links(attempt, standings, frames)


def _on_both_links(
    attempt: Attempt, standings: Standings, frames: Mask
) -> Iterator[tuple[Attempt, Mask]]:
    """The attempt, and its opposite where codes were called garbled that may be signal, or the
    reverse. A link garbles most of a job's frames or none.
    """
    yield attempt, frames
    inputs, earlier = standings.inputs, list(standings.candidates)
    cells, doubtful, overlaps = inputs.cells, np.zeros_like(frames), inputs.matrix.overlaps
    if attempt.solver.flip_rate is not None or (overlaps and standings.settled.all()):
        return
    for candidate, rows in standings.leading(frames & ~(standings.settled & overlaps)):
        belief = candidate.take(rows).belief
        if candidate.splits:
            continue
        if not candidate.method.is_full:
            is_dropped = np.round(belief.flip_rate * cells.observed[rows]) > 0
            doubtful[rows] = is_dropped & (cells.scale.cell_count > 2)
        elif overlaps:
            doubtful[rows] = garbling_gain(cells.take(rows), belief) > _MIN_GARBLING_NATS
    frames = frames & (standings.share(doubtful, frames) >= 0.5)
    if not overlaps:
        # No other reading can speak against those that were dropped.
        frames, standings.settled = frames | doubtful, standings.settled & ~doubtful
        standings.disqualify(doubtful, lambda _: True)
    if frames.any():
        yield replace(attempt, other_link=True), frames
        refuted = frames & (standings.share(standings.leader >= len(earlier)) < 0.5)
        for candidate, rows in standings.leading(frames):
            refuted[rows] |= candidate.take(rows).belief.flip_rate > MANY_FLIPS
        standings.disqualify(refuted, lambda each: each.method.is_full and each not in earlier)


def _unsound(standings: Standings) -> Mask:
    """The frames of the jobs on which a method with shared variances cannot be relied on."""
    inputs, (refuted, doubtful) = standings.inputs, np.zeros((2, len(standings.job)), bool)
    for candidate, rows in standings.leading(~doubtful):
        if not candidate.method.is_full:
            estimate, own = candidate.take(rows), inputs.take(rows).over(candidate.basis)
            proven = proven_error(own.cells, own.operator.forward(estimate.x), estimate.belief)
            refuted[rows] = (proven > 0) | (estimate.failure != "")
            is_close = own.matrix.independent & (standings.error[rows] < CLOSE_ERROR)
            # A search for a shared support or under a large sparse matrix is surer in any case.
            is_searched = candidate.method.shared_support or inputs.matrix.stays_sparse
            doubtful[rows] = ~(estimate.converged | is_close) | is_searched
    frames = standings.share(refuted | doubtful) > 1 - MOST_FRAMES
    for each in standings.candidates:
        frames[each.rows] |= (each.estimate.failure != "") & (not each.method.is_full)
    standings.disqualify(refuted & frames, lambda _: True)
    standings.settled &= ~frames
    return frames
