"""Decode a learning sensor's jobs, each from the prior that the one before it leaves.

Most jobs leave the mixtures as they are and only add their frames to the prior's memory. So the
jobs up to the next refit share a batch, and each one's result is what it would have been in turn.
"""

from collections.abc import Sequence
from functools import partial

from qcs_core.decoding.driver import Progress, ignore_progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid, as_grid
from qcs_core.errors import SolverError
from qcs_core.frames.measurements import Measurements
from qcs_core.matrix import Matrix
from qcs_core.problem import Problem
from qcs_core.recovery import recover_jobs
from qcs_core.result import Result


def recover_in_turn(
    problem: Problem,
    jobs: Sequence[Measurements],
    *,
    matrix: Matrix | None = None,
    prior: Prior | None = None,
    progress: Progress = ignore_progress,
) -> list[Result | SolverError]:
    """As `recover` with `adapt`, called for each job with the latest `Result.prior`."""
    grid = as_grid(problem.basis.shape, problem.sensing.resolve(matrix).shape[1])
    outcomes: list[Result | SolverError] = []

    def decode(count: int, *, refit: bool) -> list[Result | SolverError]:
        done, some = len(outcomes), jobs[len(outcomes) :][:count]
        part = partial(_part_of, progress, done / len(jobs), count / len(jobs))
        return recover_jobs(
            problem, some, matrix=matrix, prior=prior, adapt=True, refit=refit, progress=part
        )

    while len(outcomes) < len(jobs):
        count = _before_refit(prior, grid, jobs[len(outcomes) :]) if prior else 0
        if prior is not None and count > 1:
            taken, prior = _until_refit(prior, decode(count, refit=False))
            outcomes += taken
            if len(taken) == count:
                continue
        outcomes += decode(1, refit=True)
        if isinstance(last := outcomes[-1], Result):
            prior = last.prior or prior
    return outcomes


def _until_refit(
    shared: Prior, outcomes: list[Result | SolverError]
) -> tuple[list[Result | SolverError], Prior]:
    """The first outcomes that only remembered their frames, and the prior that they leave."""
    prior = shared
    for place, outcome in enumerate(outcomes):
        if isinstance(outcome, Result):
            seen = outcome.prior and outcome.prior.seen_since(shared)
            if not seen:
                return outcomes[:place], prior
            outcome.with_prior(prior := prior.remembering(*seen))
    return outcomes, prior


def _before_refit(prior: Prior, grid: Grid, jobs: Sequence[Measurements]) -> int:
    """How many of these jobs come before the one with which a refit falls due."""
    frames = 0
    for count, job in enumerate(jobs):
        frames += len(job)
        if prior.is_due(grid, frames):
            return count
    return len(jobs)


def _part_of(progress: Progress, start: float, share: float, done: float) -> None:
    progress(start + share * done)
