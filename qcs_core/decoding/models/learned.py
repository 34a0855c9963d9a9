"""A frame's short windows are like those of other frames: a prior, learned from the job."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask, unit_rows
from qcs_core.bases import fixed_bases
from qcs_core.decoding.estimate import Estimate, chance_evidence
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.learning import learn_and_decode
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import MOST_FRAMES, PROBE_FRAMES, Candidate, Part, Standings

# This many unrelated frames are too many to learn by heart.
_MIN_UNRELATED_FRAMES = 16
# A prior that was fitted to the very frames that it decodes understates their error, by this many
# dB for the number of samples that it learned from. Fitted to the development recordings.
_UNDERSTATED_DB = {2**6: 6.5, 2**9: 2.5, 2**15: 1.0}


class Learned(Model):
    """Learns from each job's own frames, whoever else is in the batch."""

    learns_from_job: ClassVar[bool] = True

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Not where the caller's prior does as well as usual: this one would flatter itself."""
        for stored in standings.candidates[:1] if standings.inputs.prior else ():
            frames = frames & (stored.caution > 1)
        return frames

    def decode(self, part: Part, standings: Standings) -> Candidate:
        candidate = self.learn(replace(part.inputs, prior=None, adapt=False), part, standings)
        return candidate if standings.inputs.prior is None else replace(candidate, priors={})

    def learn(self, inputs: SolverInput, part: Part, standings: Standings) -> Candidate:
        method, estimates = self.attempt.method(inputs), []
        priors: dict[int, Prior] = {}
        jobs = inputs.over(self.basis).split(list(part.jobs.values()))
        for (index, span), job in zip(part.jobs.items(), jobs, strict=True):
            may_learn = partial(_may_learn, method, standings, part.rows[span])
            estimate, prior = learn_and_decode(method, job, may_learn)
            estimate.support = None
            estimates.append(estimate)
            priors |= {index: prior} if prior else {}
        optimism = np.array([optimism_of(priors.get(index)) for index in part.job.tolist()])
        return Candidate(Estimate.join(estimates), method, self.basis, False, optimism, priors)


class Alone(Learned):
    """Learns from each frame by itself, for jobs whose frames have little in common."""

    learns_from_job: ClassVar[bool] = False

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """The job's prior shows that, by blending in an estimate from each stretch alone, or by
        often losing to its rivals. A loud frame has little in common with the others in any job.
        """
        priors = [(job, own) for each in standings.candidates for job, own in each.priors.items()]
        leads = np.array([bool(each.priors) for each in standings.candidates])[standings.leader]
        contested = np.isin(np.arange(len(frames)), standings.contested())
        is_beaten = standings.share(~leads, contested) > 1 - MOST_FRAMES
        varied = [job for job, own in priors if own.local or is_beaten[standings.jobs[job]].any()]
        frames = frames & (np.isin(standings.job, varied) | standings.loud)
        return frames & (standings.sizes > 1)[standings.job]

    def decode(self, part: Part, standings: Standings) -> Candidate:
        apart = replace(part, job=np.arange(len(part.rows)))
        return replace(super().decode(apart, standings), priors={})


def optimism_of(prior: Prior | None) -> float:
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
    return bool(np.mean(estimate.belief.evidence / chance_evidence(observed)) > 1)


def _variety(cells: Cells) -> float:
    """How many unrelated frames the codes amount to: the effective rank of their correlations."""
    codes = cells.levels() if cells.scale.fine else cells.codes.astype(np.float32)
    rows = unit_rows(codes - codes.mean(axis=1, keepdims=True))
    gram = rows @ rows.T if len(rows) < rows.shape[1] else rows.T @ rows
    return float(np.trace(gram) ** 2 / (np.square(gram).sum() + 1e-9))
