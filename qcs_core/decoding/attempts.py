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
from qcs_core.decoding.models.thresholded import SMALL_FRAME, is_spiky
from qcs_core.decoding.score import garbling_gain
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import MOST_FRAMES, PROBE_FRAMES, Standings

# A burst in a real signal can pass for garbled codes, and erasing it is the worse mistake. So the
# full covariance considers them only if they would gain this many nats.
_MIN_GARBLING_NATS = 1.5
# A picture is exactly sparse if its error is below this share of its contrast.
_EXACT_ERROR = 0.01


def attempts(solver: Methods, standings: Standings) -> Iterator[tuple[Attempt, Mask]]:
    """Each way to fit the models, and the frames that call for it after those before."""
    inputs, frames = standings.inputs, np.ones(len(standings.job), bool)
    options, is_small = solver.splitting_for(inputs), math.prod(inputs.sides) <= SMALL_FRAME
    # Many small pictures teach a prior that is as good as the built-in one, and far quicker.
    splits = frames & bool(options)
    if options and is_small and inputs.samples.matrix.may_be_dense and not inputs.denoiser:
        splits = (standings.sizes <= PROBE_FRAMES)[standings.job]
    if options and (inputs.denoiser or not _is_passed_quickly(inputs, is_small=is_small)):
        frames = ~splits
    if frames.any():
        yield from _on_both_links(Attempt(solver), standings, frames)
        fallback = solver.fallback_for(inputs.matrix) if is_small or not options else None
        if fallback is not None and (unsound := _unsound(standings, frames)).any():
            yield from _on_both_links(Attempt(fallback, second_opinion=True), standings, unsound)
    if options and (splits := splits & ~_is_exact(standings)).any():
        standings.settled &= ~splits
        standings.judge_by(Rows.of(inputs.samples).held, splits)
        yield Attempt(options, second_opinion=bool((frames & splits).any()), splits=True), splits
        yield from _as_sparse(solver, standings, splits & ~frames)
    if inputs.has_neighbours and inputs.basis.takes_prior and not solver.shares_support:
        yield from _as_one_signal(solver, standings, frames & ~splits)


def _as_one_signal(
    solver: Methods, standings: Standings, frames: Mask
) -> Iterator[tuple[Attempt, Mask]]:
    """A prior that is right about a frame alone may still do better across its borders."""
    inputs = standings.inputs
    if inputs.has_real_samples and not solver.method_for(inputs.matrix).is_full:
        for candidate, rows in standings.leading(frames):
            standings.settled[rows] &= not candidate.priors
        yield Attempt(solver, joins=True), frames


def _is_passed_quickly(inputs: SolverInput, *, is_small: bool) -> bool:
    """Whether message passing suits the matrix, with no large factorisation first."""
    matrix = inputs.samples.matrix
    return (
        matrix.seeded or matrix.independent or (is_small and matrix.may_be_dense and matrix.mixes)
    )


def _is_exact(standings: Standings) -> Mask:
    """The settled pictures that are close even without their mean, which any model gets right."""
    is_exact = standings.settled.copy()
    for candidate, rows in standings.leading(standings.settled):
        estimate, inputs = candidate.take(rows), standings.inputs.over(candidate.basis)
        contrast = inputs.synthesis.forward(estimate.x).var(axis=1) * estimate.x.shape[1]
        is_exact[rows] = estimate.belief.error < _EXACT_ERROR * contrast
    return is_exact


def _as_sparse(
    solver: Methods, standings: Standings, frames: Mask
) -> Iterator[tuple[Attempt, Mask]]:
    """The solver's own method is better at the frames that splitting has found to be sparse."""
    inputs, matrix = standings.inputs, standings.inputs.samples.matrix
    frames = frames & (inputs.denoiser is None)
    for candidate, rows in standings.leading(frames):
        if candidate.name:
            frames[rows] = is_spiky(candidate.take(rows).x)
    if frames.any() and (matrix.may_be_dense or (matrix.has_fast_factors and matrix.mixes)):
        standings.settled &= ~frames
        attempt = Attempt(solver, second_opinion=True, sparse_only=True)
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


def _unsound(standings: Standings, frames: Mask) -> Mask:
    """The frames of the jobs on which a method with shared variances cannot be relied on."""
    inputs, (refuted, doubtful) = standings.inputs, np.zeros((2, len(standings.job)), bool)
    for candidate, rows in standings.leading(frames):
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
