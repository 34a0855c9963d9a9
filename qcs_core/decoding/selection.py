"""The one loop that chooses a model for each frame.

Models are tried in the order of their cost, and the candidate that best predicts each code from
the others leads. A frame leaves the loop as soon as its leader is clearly right. In a job of many
frames, all models see a few probe frames, and only those that win there go on to the others.
"""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.conclusion import conclude
from qcs_core.decoding.error_estimate import proven_error
from qcs_core.decoding.models import rounds
from qcs_core.decoding.models.model import Attempt, Methods, Model
from qcs_core.decoding.models.sparse import CLOSE
from qcs_core.decoding.sharing import judge_sharing
from qcs_core.decoding.solver import Solution, Solver, SolverInput
from qcs_core.decoding.standings import MOST, PROBE_FRAMES, Part, Standings, probes

# A frame whose error is this many times that of its job's typical frame is tried under all models.
_OUTLIER = 4
# Garbled codes are considered if they would predict a frame's codes better by this many nats.
_MIN_GARBLING_NATS = 1.5


def select(solver: Methods, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
    """Decode each job under the best of the models that its basis allows."""
    loop = _Loop(Standings(inputs, jobs))
    with np.errstate(all="ignore"):
        for attempt, frames in _attempts(solver, loop.standings):
            for models in rounds(attempt, inputs) if frames.any() else ():
                loop.compete(models, frames)
        solutions = conclude(loop.standings, cast(Solver, solver))
    for job, solution in zip(jobs, solutions, strict=True) if solver.shares_support else ():
        judge_sharing(inputs.take(job).during(1, 1), solution)
    return solutions


def _attempts(solver: Methods, standings: Standings) -> Iterator[tuple[Attempt, Mask]]:
    """Each way to fit the models, and the frames that call for it after those before."""
    frames = np.ones(len(standings.job), bool)
    for methods in (solver, solver.fallback_for(standings.inputs.matrix)):
        if methods is None or (methods is not solver and not (frames := _unsound(standings)).any()):
            return
        yield Attempt(methods), frames
        if solver.flip_rate is None:
            yield Attempt(methods, other_link=True), _link_is_doubtful(standings, frames)


def _unsound(standings: Standings) -> Mask:
    """The frames of the jobs on which a method with shared variances cannot be relied on."""
    inputs, (refuted, astray) = standings.inputs, np.zeros((2, len(standings.job)), bool)
    for candidate, rows in standings.leading(~astray):
        if not candidate.method.is_full:
            estimate, own = candidate.take(rows), inputs.take(rows).over(candidate.basis)
            proven = proven_error(own.cells, own.operator.forward(estimate.x), estimate.claim)
            refuted[rows] = (proven > 0) | (estimate.failure != "")
            is_close = own.matrix.independent & (standings.error[rows] < CLOSE)
            # A search for a shared support or under a large sparse matrix is surer in any case.
            is_searched = candidate.method.shared_support or inputs.matrix.stays_sparse
            astray[rows] = ~(estimate.converged | is_close) | is_searched
    frames = (standings.share(refuted | astray) > 1 - MOST) | (standings.failed())
    standings.disqualify(refuted & frames)
    standings.settled &= ~frames
    return frames


def _link_is_doubtful(standings: Standings, frames: Mask) -> Mask:
    """Where codes were called garbled that may be signal, or the reverse."""
    doubtful, cells = np.zeros_like(frames), standings.inputs.cells
    for candidate, rows in standings.leading(frames & ~standings.settled):
        claim = candidate.take(rows).claim
        if candidate.method.is_full:
            doubtful[rows] = standings.garbling_gain(claim, rows) > _MIN_GARBLING_NATS
        elif cells.scale.cell_count > 2:
            doubtful[rows] = claim.flip_rate * cells.observed[rows] > 0.5
    return frames & (standings.share(doubtful, frames) > 1 - MOST)


class _Loop:
    def __init__(self, standings: Standings) -> None:
        self.standings, self._done = standings, 0.0
        self._tried: dict[Model, Mask] = {}
        self._entrants: list[Model] = []

    def compete(self, models: Sequence[Model], frames: Mask) -> None:
        standings = self.standings
        if len(models) == 1:
            self._try(models[0], frames)
            return
        frames = frames & ~standings.settled
        if not frames.any():
            return
        probed, long_jobs = frames.copy(), []
        for job in np.flatnonzero(np.bincount(standings.job, frames) > PROBE_FRAMES):
            long_jobs.append(own := frames & (standings.job == job))
            probed[np.delete(np.flatnonzero(own), probes(int(own.sum())))] = False
        for model in models:
            undecided = standings.share(standings.settled, probed) < MOST
            if not (undecided & frames).any():
                break
            self._try(model, undecided & (frames if model.takes_whole_jobs else probed))
        for own in long_jobs:
            winners = [self._entrants[index] for index in standings.leader[own & probed]]
            for model in sorted(models, key=winners.count, reverse=True):
                if model in winners:
                    self._try(model, own)
        outliers = frames & ~standings.settled
        for job in np.unique(standings.job[outliers & (standings.sizes > 1)[standings.job]]):
            own = standings.job == job
            outliers[own] &= standings.error[own] > min(
                _OUTLIER * np.median(standings.error[own]), 1
            )
        for model in models if outliers.any() else ():
            self._try(model, outliers)

    def _try(self, model: Model, frames: Mask) -> None:
        standings = self.standings
        tried = self._tried.setdefault(model, np.zeros_like(frames))
        frames = frames & ~tried
        tried |= frames
        if not frames.any() or not len(rows := np.flatnonzero(model.wants(standings, frames))):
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
        candidate.centred = model.centred
        standings.enter(candidate, rows)
        self._entrants.append(model)
