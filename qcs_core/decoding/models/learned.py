"""A frame's short windows are like those of other frames: a prior, stored or just learned."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, cast

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask, unit_rows
from qcs_core.bases import AutoBasis, Dct, FixedBasis, fixed_bases
from qcs_core.decoding.estimate import Estimate, chance_evidence
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.job import Job
from qcs_core.decoding.methods.full_covariance.refinement import Start, refine
from qcs_core.decoding.methods.learning import decode_and_remember, learn_and_decode
from qcs_core.decoding.models.events import is_expected, may_hold_events
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.models.sparse import is_scattered
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import MOST, PROBE_FRAMES, Candidate, Part, Standings, probes

# A prior may be learned once a fixed basis reaches this share of the evidence that chance stays
# below, or once there are this many unrelated frames, which are too many to learn by heart.
_MIN_EVIDENCE_SHARE, _MIN_UNRELATED_FRAMES = 0.6, 16
# A prior that was fitted to the very frames that it decodes understates their error, by this many
# dB for the number of samples that it learned from. Fitted to the development recordings.
_UNDERSTATED_DB = {2**6: 6.5, 2**9: 2.5, 2**15: 1.0}


class Learned(Model):
    """Learns from each job's own frames, whoever else is in the batch."""

    learns_from_job: ClassVar[bool] = True

    def decode(self, part: Part, standings: Standings) -> Candidate:
        candidate = self._learn(replace(part.inputs, prior=None, adapt=False), part, standings)
        return candidate if standings.inputs.prior is None else replace(candidate, priors={})

    def _learn(self, inputs: SolverInput, part: Part, standings: Standings) -> Candidate:
        method, estimates = self.attempt.method(inputs), []
        priors: dict[int, Prior] = {}
        jobs = inputs.over(self.basis).split(list(part.jobs.values()))
        for (index, span), job in zip(part.jobs.items(), jobs, strict=True):
            may_learn = partial(_may_learn, method, standings, part.rows[span])
            estimate, prior = learn_and_decode(method, job, may_learn)
            estimates.append(estimate)
            priors |= {index: prior} if prior else {}
        optimism = np.array([_optimism(priors.get(index)) for index in part.job.tolist()])
        return Candidate(Estimate.join(estimates), method, self.basis, False, optimism, priors)


class Stored(Learned):
    """The caller's prior, which may go on learning. A frame that holds nothing new stops here."""

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs, jobs = part.inputs.over(self.basis), list(part.jobs.values())
        method, prior = self.attempt.method(inputs), inputs.prior
        assert prior is not None
        if not inputs.adapt:
            priors = dict.fromkeys(part.jobs, prior)
            candidate = Candidate(method.decode(inputs, jobs), method, self.basis, priors=priors)
        elif inputs.refit:
            candidate = self._learn(inputs, part, standings)
        else:
            estimate, own = decode_and_remember(method, inputs, jobs)
            priors = dict(zip(part.jobs, own, strict=True))
            candidate = Candidate(estimate, method, self.basis, False, _optimism(prior), priors)
        estimate = candidate.estimate
        candidate.final = is_expected(estimate) & ~may_hold_events(inputs, estimate)
        return candidate


class Refined(Model):
    """Under the full covariance, a prior improves on each frame's best sparse or smooth fit."""

    learns_from_job: ClassVar[bool] = True

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Not those of a sparse job, unless a prior was asked for; nor codes that fit nothing."""
        inputs, best = standings.inputs, _best_fits(standings, np.flatnonzero(frames))
        fitted, sparse, related = np.zeros((3, len(frames)), bool)
        for row, (candidate, place) in best.items():
            own = candidate.estimate.take(slice(place, place + 1))
            fitted[row], sparse[row] = True, candidate.basis.fixed and is_scattered(own)[0]
            related[row] = own.claim.evidence[0] > chance_evidence(inputs.cells.observed[row])
        may_stay = isinstance(inputs.basis, AutoBasis) and inputs.prior is None
        stays = may_stay & (standings.share(sparse, fitted) >= MOST)
        return fitted & ~stays & (standings.share(related) > 0)

    def decode(self, part: Part, standings: Standings) -> Candidate:
        method, best = self.attempt.method(part.inputs), _best_fits(standings, part.rows)
        smooth, estimates, priors = Dct(shape=self.basis.shape), [], {}
        jobs = part.inputs.over(self.basis).split(list(part.jobs.values()))
        for (index, span), job in zip(part.jobs.items(), jobs, strict=True):
            starts = [
                Start(own.fits[place], cast(FixedBasis, own.basis) if own.basis.fixed else smooth)
                for own, place in (best[row] for row in part.rows[span].tolist())
            ]
            own = Job(job, method.max_iterations, self.attempt.garbled(job))
            estimate, priors[index] = refine(own, starts, probes(len(starts)))
            estimates.append(estimate)
        return Candidate(Estimate.join(estimates), method, self.basis, priors=priors)


def _best_fits(standings: Standings, rows: Ints) -> dict[int, tuple[Candidate, int]]:
    """For each of these frames that has a fit without its mean: the best one's holder and place."""
    scores = standings.scores(rows)
    for own, candidate in zip(scores, standings.candidates, strict=True):
        own[(not candidate.fits) | (standings.has_mean[rows] & (not candidate.centred))] = -np.inf
    return {
        row: (standings.candidates[index], int(standings.candidates[index].places(row)))
        for row, index, best in zip(rows.tolist(), scores.argmax(0), scores.max(0), strict=True)
        if best > -np.inf
    }


def _optimism(prior: Prior | None) -> float:
    if prior is None:
        return 1.0
    sizes, decibels = zip(*_UNDERSTATED_DB.items(), strict=True)
    return float(10 ** (np.interp(np.log(prior.fitted_samples), np.log(sizes), decibels) / 10))


def _may_learn(
    method: MessagePassing, standings: Standings, rows: Ints, inputs: SolverInput
) -> bool:
    """Whether the frames are varied, or else some fixed basis finds sense in their bits.

    A steady signal decoded with the wrong seed gives the same nonsense in every frame. A mixture
    would learn that by heart and then predict it well; a basis shares nothing between frames.
    """
    for candidate in standings.candidates:
        own = np.intersect1d(candidate.rows, rows if candidate.basis.fixed else rows[:0])
        if len(own) and _finds_sense(candidate.take(own), standings.inputs.cells.observed[own]):
            return True
    probes = replace(inputs.spread(PROBE_FRAMES), prior=None)
    return _variety(inputs.cells) >= _MIN_UNRELATED_FRAMES or any(
        _finds_sense(method.decode(probes.over(basis)), probes.cells.observed)
        for basis in reversed(fixed_bases(inputs.basis.shape))
    )


def _finds_sense(estimate: Estimate, observed: Floats) -> bool:
    return bool(np.mean(estimate.claim.evidence / chance_evidence(observed)) > _MIN_EVIDENCE_SHARE)


def _variety(cells: Cells) -> float:
    """How many unrelated frames the codes amount to: the effective rank of their correlations."""
    codes = cells.levels() if cells.scale.fine else cells.codes.astype(np.float32)
    rows = unit_rows(codes - codes.mean(axis=1, keepdims=True))
    gram = rows @ rows.T if len(rows) < rows.shape[1] else rows.T @ rows
    return float(np.trace(gram) ** 2 / (np.square(gram).sum() + 1e-9))
