"""The one loop that chooses a model for each frame.

Models are tried in the order of their cost, and the candidate that best predicts codes that it was
not fitted to leads. A frame leaves the loop as soon as its leader is clearly right. In a job of
many frames, all models see a few probe frames, and only those that win there go on to the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.conclusion import conclude
from qcs_core.decoding.error_estimate import proven_error
from qcs_core.decoding.estimate import MANY_FLIPS
from qcs_core.decoding.models import rounds
from qcs_core.decoding.models.model import Attempt, Methods, Model
from qcs_core.decoding.models.sparse import CLOSE_ERROR
from qcs_core.decoding.score import garbling_gain
from qcs_core.decoding.sharing import judge_sharing
from qcs_core.decoding.solver import Solution, Solver, SolverInput
from qcs_core.decoding.standings import MOST_FRAMES, PROBE_FRAMES, Part, Standings, probes

# A frame with this many times the error of most of its job's frames is of another kind, so the
# probes do not speak for it.
_OUTLIER_ERROR = 4
# A burst in a real signal can pass for garbled codes, and erasing it is the worse mistake. So the
# full covariance considers them only if they would gain this many nats.
_MIN_GARBLING_NATS = 1.5


def select(solver: Methods, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
    """Decode each job under the best of the models that its basis allows."""
    loop = _Loop(standings := Standings(inputs, jobs))
    with np.errstate(all="ignore"):
        for attempt, frames in _attempts(solver, standings):
            for models in rounds(attempt, inputs):
                loop.compete(models, frames)
                if standings.settled[frames].all():
                    break
        solutions = conclude(standings, cast(Solver, solver))
    for job, solution in zip(jobs, solutions, strict=True) if solver.shares_support else ():
        judge_sharing(inputs.take(job).during(1, 1), solution)
    return solutions


def _attempts(solver: Methods, standings: Standings) -> Iterator[tuple[Attempt, Mask]]:
    """Each way to fit the models, and the frames that call for it after those before."""
    yield from _on_both_links(Attempt(solver), standings, np.ones(len(standings.job), bool))
    fallback = solver.fallback_for(standings.inputs.matrix)
    if fallback is not None and (frames := _unsound(standings)).any():
        yield from _on_both_links(Attempt(fallback, second_opinion=True), standings, frames)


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


class _Loop:
    def __init__(self, standings: Standings) -> None:
        self.standings, self._done = standings, 0.0
        self._tried: dict[Model, Mask] = {}
        self._entrants: list[Model] = []

    def compete(self, models: Sequence[Model], frames: Mask) -> None:
        standings = self.standings
        if len(models) < 2:
            for model in models:
                self._try(model, frames)
            return
        frames = frames & ~standings.settled
        probed, long_jobs = frames.copy(), []
        for job in np.flatnonzero(np.bincount(standings.job, frames) > PROBE_FRAMES):
            long_jobs.append(own := frames & (standings.job == job))
            probed[np.delete(np.flatnonzero(own), probes(int(own.sum())))] = False
        undecided = frames
        for model in models:
            # Among frames that are not sparse, one that seems so is not to be believed.
            standings.settled &= ~undecided
            self._try(model, undecided if model.takes_whole_jobs else undecided & probed)
            undecided = undecided & (standings.share(standings.settled, probed) < MOST_FRAMES)
            if not undecided.any():
                break
        for own in long_jobs:
            winners = [self._entrants[index] for index in standings.leader[own & probed]]
            for model in sorted(filter(winners.count, models), key=winners.count, reverse=True):
                self._try(model, own)
        outliers = frames & ~standings.settled
        for candidate, rows in standings.leading(outliers):
            # One that has not converged is no evidence of another kind of signal.
            outliers[rows] = candidate.estimate.converged[candidate.places(rows)]
        for job in set(standings.job[outliers].tolist()):
            errors = standings.error[own := standings.jobs[job]]
            usual = np.sort(errors)[int(MOST_FRAMES * (len(errors) - 1))]
            outliers[own] &= errors > min(_OUTLIER_ERROR * usual, 1)
        for model in models if outliers.any() else ():
            self._try(model, outliers)

    def _try(self, model: Model, frames: Mask) -> None:
        standings = self.standings
        tried = self._tried.get(model, np.False_)
        frames = frames & ~(tried | standings.settled)
        self._tried[model] = tried | frames
        if not frames.any() or not len(rows := model.wants(standings, frames).nonzero()[0]):
            return
        # What remains to be done is not known, so each model takes a share of it.
        share = len(rows) / len(frames) * (0.8 if len(rows) > PROBE_FRAMES else 0.2)
        start, self._done = self._done, self._done + (1 - self._done) * share
        inputs = standings.inputs if len(rows) == len(frames) else standings.inputs.take(rows)
        inputs = inputs.during(start, self._done)
        means = standings.means.take(rows) if standings.means and model.centred else None
        part = Part(means.of(inputs) if means else inputs, rows, standings.job[rows])
        candidate = model.decode(part, standings)
        if means:
            means.restore(candidate.estimate, inputs.over(candidate.basis))
            units = zip(candidate.lines, means.unit, strict=False)
            candidate.lines = [lines.times(unit) for lines, unit in units]
        standings.enter(candidate, rows)
        self._entrants.append(model)
