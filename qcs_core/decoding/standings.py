"""The candidates that the models have offered so far, and which of them leads in each frame."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.bases import Basis
from qcs_core.decoding.estimate import Estimate, Lines
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.splitting.fitting import Fit as SplitFit
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.remainder import Remainder
from qcs_core.decoding.score import score
from qcs_core.decoding.solver import SolverInput

PROBE_FRAMES = 8
"""A job's models are compared on this many of its frames, evenly spread."""
MOST_FRAMES = 0.75
"""What holds for this share of a job's frames is taken to hold for the job."""
# A frame with this many times the norm of most of its job's frames is an event, such as an impact.
_LOUD_NORM = 4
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
    caution: Floats | float = field(default=1.0, kw_only=True)
    """The factor by which it understates its error, where the frame is not quite of its kind."""
    priors: dict[int, Prior] = field(default_factory=dict)
    """For each job, the prior that it used or learned."""
    fits: Sequence[Fit] = ()
    """Of a smooth spectrum, for a learned prior to start from."""
    lines: Sequence[Lines] = ()
    """Each frame's tones: all of it or, if there are `events`, those among them."""
    events: Floats | None = None
    """The samples of what was added to a prior's part of each frame."""
    name: str | None = field(default=None, kw_only=True)
    """Of its model, if no basis names that."""
    splits: Sequence[SplitFit] = field(default=(), kw_only=True)
    """Each frame's fit, if the method was splitting."""
    rows: Ints = field(init=False)

    def places(self, rows: Ints) -> Ints:
        """Where it has these rows of the input."""
        return self.rows.searchsorted(rows)

    def take(self, rows: Ints) -> Estimate:
        """Its estimate of these rows of the input. Treat it as read-only."""
        is_all = len(rows) == len(self.rows)
        return self.estimate if is_all else self.estimate.take(self.places(rows))


@dataclass(frozen=True)
class Part:
    """The frames that a model is asked to decode, their rows of the input, and the job of each."""

    inputs: SolverInput
    rows: Ints
    job: Ints

    @cached_property
    def jobs(self) -> dict[int, slice]:
        """Each job's run of these frames."""
        sizes = {job: len(list(run)) for job, run in itertools.groupby(self.job.tolist())}
        runs = itertools.pairwise(itertools.accumulate(sizes.values(), initial=0))
        return dict(zip(sizes, itertools.starmap(slice, runs), strict=True))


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
        self.judged: Mask | None = None
        """For each frame, the codes that its candidates are scored on, if not all."""
        self._scores: list[Floats] = []

    @cached_property
    def loud(self) -> Mask:
        """The frames that hold much of their job's power, and that the quiet ones say little of."""
        norms, loud = self.inputs.cells.norm, np.zeros(len(self.job), bool)
        for job in np.flatnonzero(self.sizes > 1).tolist():
            own = norms[span := self.jobs[job]]
            loud[span] = own > _LOUD_NORM * np.sort(own)[int(MOST_FRAMES * (len(own) - 1))]
        return loud

    def enter(self, candidate: Candidate, rows: Ints) -> None:
        """Scores are worked out only once a frame has two candidates, so easy ones need none."""
        candidate.rows, index = rows, len(self.candidates)
        self.candidates.append(candidate)
        self._scores.append(np.full(len(self.job), -np.inf))
        self._scores[index][rows] = np.nan
        rivalled = rows[self.leader[rows] >= 0]
        self.leader[rows] = index
        self._rank(rivalled)
        wins, estimate = self.leader[rows] == index, candidate.estimate
        self.error[rows[wins]] = (estimate.relative_error() * candidate.optimism)[wins]
        self.settled[rows[wins]] = (candidate.final & (estimate.failure == ""))[wins]

    def judge_by(self, codes: Mask, frames: Mask) -> None:
        """From now on, score these frames on these codes alone. Splitting predicts no others."""
        self.judged = codes | ~frames[:, None]
        for scores in self._scores:
            scores[frames & (scores > _DISQUALIFIED)] = np.nan

    def disqualify(self, frames: Mask, which: Callable[[Candidate], bool]) -> None:
        """In these frames, let those candidates lead only where there is no other."""
        for candidate, scores in zip(self.candidates, self._scores, strict=True):
            if which(candidate):
                scores[frames & (scores != -np.inf)] = _DISQUALIFIED
        self._rank(np.flatnonzero(frames & (self.leader >= 0)))

    def _rank(self, rows: Ints) -> None:
        """A tie goes to the later candidate, which may have built on the earlier."""
        if len(rows):
            self.leader[rows] = len(self._scores) - 1 - self.scores(rows)[::-1].argmax(axis=0)

    def scores(self, rows: Ints) -> Floats:
        """Nats, for each candidate and each of these frames. Minus infinity where it has none."""
        for candidate, scores in zip(self.candidates, self._scores, strict=True):
            if len(due := rows[np.isnan(scores[rows])]):
                estimate = candidate.take(due)
                judged = None if self.judged is None else self.judged[due]
                nats, informative = score(self.inputs.cells.take(due), estimate.belief, judged)
                optimism = np.broadcast_to(candidate.optimism, len(candidate.rows))
                nats = nats - informative * np.log(optimism[candidate.places(due)]) / 2
                if candidate.method.shared_support:
                    _, job = np.unique(self.job[due], return_inverse=True)
                    nats = (np.bincount(job, nats) / np.bincount(job))[job]
                is_sound = np.isfinite(nats) & (estimate.failure == "")
                scores[due] = np.where(is_sound, nats, _DISQUALIFIED)
        return np.array([scores[rows] for scores in self._scores])

    def contested(self) -> Ints:
        """The rows that have more than one candidate."""
        return np.flatnonzero(np.sum(np.array(self._scores) != -np.inf, axis=0) > 1)

    def leading(self, frames: Mask) -> Iterator[tuple[Candidate, Ints]]:
        """Each candidate that leads in some of these frames, and their rows."""
        for index, candidate in enumerate(self.candidates):
            if len(rows := (frames & (self.leader == index)).nonzero()[0]):
                yield candidate, rows

    def share(self, marked: Mask, among: Mask | None = None) -> Floats:
        """For each frame, the share of its job's frames that are marked."""
        if among is None:
            return np.asarray(np.bincount(self.job, marked) / self.sizes)[self.job]
        counts, totals = (np.bincount(self.job, each) for each in (marked & among, among))
        return np.asarray(counts / np.maximum(totals, 1))[self.job]

    def coefficients(self, candidate: Candidate, rows: Ints, inputs: SolverInput) -> Floats:
        """A candidate's estimate of these rows, in the basis of `inputs`."""
        x, basis = candidate.estimate.x, candidate.basis
        x = x if len(rows) == len(x) else x[candidate.places(rows)]
        if basis == inputs.basis or not (basis.fixed or inputs.basis.fixed):
            return x
        return inputs.synthesis.adjoint(inputs.over(basis).synthesis.forward(x))
