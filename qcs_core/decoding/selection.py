"""The one loop that chooses a model for each frame.

Models are tried in the order of their cost, and the candidate that best predicts codes that it was
not fitted to leads. A frame leaves the loop as soon as its leader is clearly right. In a job of
many frames, all models see a few probe frames, and only those that win there go on to the others.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.attempts import attempts
from qcs_core.decoding.conclusion import conclude
from qcs_core.decoding.hardware.correction import corrected, seems_perfect
from qcs_core.decoding.hardware.residuals import Residuals
from qcs_core.decoding.models import rounds
from qcs_core.decoding.models.model import Methods, Model
from qcs_core.decoding.sharing import judge_sharing
from qcs_core.decoding.solver import Solution, Solver, SolverInput
from qcs_core.decoding.standings import MOST_FRAMES, PROBE_FRAMES, Part, Standings, probes

# A frame with this many times the error of most of its job's frames is of another kind, so the
# probes do not speak for it.
_OUTLIER_ERROR = 4
# The rest of the progress is for decoding again, which only faulty hardware calls for.
_FIRST_SHARE = 0.9


def select(solver: Methods, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
    """Decode each job under the best of the models that its basis allows."""

    def again(own: SolverInput) -> tuple[Solution, Residuals]:
        [solution], standings = _choose(solver, own, [slice(0, len(own.cells))], 1.0)
        return solution, Residuals.held_out(standings)

    with np.errstate(all="ignore"):
        solutions, standings = _choose(solver, inputs, jobs, _FIRST_SHARE)
        suspects = [job for job, solution in enumerate(solutions) if not seems_perfect(solution)]
        residuals = Residuals.held_out(standings) if suspects else None
        for job in suspects:
            assert residuals is not None
            own, left = (
                (inputs.take(jobs[job]), residuals.take(jobs[job]))
                if jobs[1:]
                else (inputs, residuals)
            )
            shares = (_FIRST_SHARE + (1 - _FIRST_SHARE) * k / len(jobs) for k in (job, job + 1))
            solutions[job] = corrected(again, own.during(*shares), solutions[job], left)
    return solutions


def _choose(
    solver: Methods, inputs: SolverInput, jobs: Sequence[slice], progress: float
) -> tuple[list[Solution], Standings]:
    loop = _Loop(standings := Standings(inputs, jobs), progress)
    for attempt, frames in attempts(solver, standings):
        for models in rounds(attempt, inputs):
            loop.compete(models, frames)
            if standings.settled[frames].all():
                break
    solutions = conclude(standings, cast(Solver, solver), progress)
    for job, solution in zip(jobs, solutions, strict=True) if solver.shares_support else ():
        judge_sharing(inputs.take(job).during(progress, progress), solution)
    return solutions, standings


class _Loop:
    def __init__(self, standings: Standings, progress: float) -> None:
        """`progress` is how far the job will be when the loop ends."""
        self.standings, self._done, self._end = standings, 0.0, progress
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
        outliers |= frames & standings.loud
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
        share = (
            len(rows) / len(frames) * (0.8 if model.is_dear or len(rows) > PROBE_FRAMES else 0.2)
        )
        start, self._done = self._done, self._done + (self._end - self._done) * share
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
