"""The candidates that the models have offered so far, and which of them leads in each frame."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.bases import Basis
from qcs_core.decoding.estimate import Belief, Estimate, Lines
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.remainder import Remainder
from qcs_core.decoding.score import garbling_gain, score
from qcs_core.decoding.solver import SolverInput

PROBE_FRAMES = 8
"""A job's models are compared on this many of its frames, evenly spread."""
MOST = 0.75
"""What holds for this share of a job's frames is taken to hold for the job."""
# Below any real score, but above that of a frame which a candidate does not have.
_DISQUALIFIED = -1e30


def probes(frames: int) -> Ints:
    count = min(frames, PROBE_FRAMES)
    return np.arange(count) * frames // count


@dataclass(eq=False)
class Candidate:
    """What one model makes of some of the frames."""

    estimate: Estimate
    method: MessagePassing
    basis: Basis
    final: Mask | bool = False
    """The frames in which it is clearly right, so that no other model need be tried."""
    optimism: Floats | float = 1.0
    """The factor by which it understates its error, for having learned from these very frames."""
    priors: dict[int, Prior] = field(default_factory=dict)
    """For each job, the prior that it used or learned."""
    fits: Sequence[Fit] = ()
    """From the full covariance, for a learned prior to start from."""
    lines: Sequence[Lines] = ()
    """Each frame's tones: all of it or, if there are `events`, those among them."""
    events: Floats | None = None
    """The samples of what was added to a prior's part of each frame."""
    rows: Ints = field(init=False)
    centred: bool = field(init=False)
    """Whether it decoded the frames without their means. Its `fits` are then of the remainder."""

    @property
    def is_exact(self) -> bool:
        """Whether it has solved for every sample with the full covariance."""
        return bool(self.fits) or (self.method.is_full and bool(self.priors))

    def places(self, rows: Ints) -> Ints:
        """Where it has these rows of the input."""
        return np.searchsorted(self.rows, rows)

    def take(self, rows: Ints) -> Estimate:
        """Its estimate of these rows of the input. Treat it as read-only."""
        return (
            self.estimate if len(rows) == len(self.rows) else self.estimate.take(self.places(rows))
        )


@dataclass(frozen=True)
class Part:
    """The frames that a model is asked to decode."""

    inputs: SolverInput
    rows: Ints
    job: Ints
    """The job of each."""

    @cached_property
    def jobs(self) -> dict[int, slice]:
        """Each job's run of these frames."""
        jobs, starts = np.unique(self.job, return_index=True)
        runs = itertools.pairwise([*starts.tolist(), len(self.job)])
        return dict(zip(jobs.tolist(), itertools.starmap(slice, runs), strict=True))


class Standings:
    def __init__(self, inputs: SolverInput, jobs: Sequence[slice]) -> None:
        frames = len(inputs.cells)
        self.inputs, self.jobs = inputs, jobs
        self.sizes = np.array([len(range(frames)[job]) for job in jobs])
        self.job: Ints = np.arange(len(jobs)).repeat(self.sizes)
        """The job of each frame."""
        self.candidates: list[Candidate] = []
        self.leader: Ints = np.full(frames, -1)
        """For each frame, the place in `candidates` of the one with the best score."""
        self.error: Floats = np.full(frames, np.inf)
        """The leader's own estimate of its relative error."""
        self.settled: Mask = np.zeros(frames, bool)
        self.means = Remainder.without_means(inputs)
        self.has_mean: Mask = (
            np.zeros(frames, bool) if self.means is None else self.means.known[:, 0] != 0
        )
        self._scores: list[Floats] = []

    def enter(self, candidate: Candidate, rows: Ints) -> None:
        """Scores are worked out only once a frame has two candidates, so easy ones need none."""
        index, candidate.rows = len(self.candidates), rows
        self.candidates.append(candidate)
        self._scores.append(np.full(len(self.job), -np.inf))
        self._scores[index][rows] = np.nan
        wins = self.leader[rows] < 0
        if not wins.all():
            scores = self.scores(rows[~wins])
            wins[~wins] = scores[-1] >= scores[:-1].max(axis=0)
        estimate = candidate.estimate
        self.leader[rows[wins]] = index
        self.error[rows[wins]] = (estimate.relative_error() * candidate.optimism)[wins]
        self.settled[rows[wins]] = (candidate.final & (estimate.failure == ""))[wins]

    def scores(self, rows: Ints) -> Floats:
        """Nats, for each candidate and each of these frames. Minus infinity where it has none."""
        for candidate, scores in zip(self.candidates, self._scores, strict=True):
            if len(due := rows[np.isnan(scores[rows])]):
                places = candidate.places(due)
                nats, informative, _ = score(
                    self.inputs.cells.take(due), candidate.estimate.claim.take(places)
                )
                optimism = np.broadcast_to(candidate.optimism, len(candidate.rows))[places]
                nats = nats - informative * np.log(optimism) / 2
                if candidate.method.shared_support:
                    _, job = np.unique(self.job[due], return_inverse=True)
                    nats = (np.bincount(job, nats) / np.bincount(job))[job]
                sound = np.isfinite(nats) & (candidate.estimate.failure[places] == "")
                scores[due] = np.where(sound, nats, _DISQUALIFIED)
        return np.array([scores[rows] for scores in self._scores])

    def contested(self) -> Ints:
        """The rows that have more than one candidate."""
        return np.flatnonzero(np.sum(np.array(self._scores) != -np.inf, axis=0) > 1)

    def coefficients(self, candidate: Candidate, rows: Ints, inputs: SolverInput) -> Floats:
        """A candidate's estimate of these rows, in the basis of `inputs`."""
        x, basis = candidate.estimate.x, candidate.basis
        x = x if len(rows) == len(x) else x[candidate.places(rows)]
        if basis == inputs.basis or not (basis.fixed or inputs.basis.fixed):
            return x
        return inputs.synthesis.adjoint(inputs.over(basis).synthesis.forward(x))

    def failed(self) -> Mask:
        """The frames that have no answer yet."""
        failed = np.zeros(len(self.job), bool)
        for candidate, rows in self.leading(~failed):
            failed[rows] = candidate.estimate.failure[candidate.places(rows)] != ""
        return failed

    def garbling_gain(self, claim: Belief, rows: Ints) -> Floats:
        return garbling_gain(self.inputs.cells.take(rows), claim)

    def disqualify(self, frames: Mask) -> None:
        """Let any later candidate take these frames."""
        for index, scores in enumerate(self._scores):
            scores[frames] = np.where(self.leader[frames] == index, _DISQUALIFIED, -np.inf)

    def leading(self, frames: Mask) -> Iterator[tuple[Candidate, Ints]]:
        """Each candidate that leads in some of these frames, and their rows."""
        for index, candidate in enumerate(self.candidates):
            if len(rows := np.flatnonzero(frames & (self.leader == index))):
                yield candidate, rows

    def share(self, marked: Mask, among: Mask | bool = True) -> Floats:
        """For each frame, the share of its job's frames that are marked."""
        among = np.broadcast_to(among, len(self.job))
        counts, totals = (np.bincount(self.job, each) for each in (marked & among, among))
        return np.asarray(counts / np.maximum(totals, 1))[self.job]
