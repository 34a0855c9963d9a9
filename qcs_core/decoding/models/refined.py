"""Under the full covariance, a learned prior improves on each frame's smooth spectrum."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.bases import AutoBasis
from qcs_core.decoding.estimate import Estimate, chance_evidence
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.refinement import refine
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.priors.learned.novelty import novelty
from qcs_core.decoding.standings import Candidate, Part, Standings, probes

# In a job of real signals, a few atoms that lead in one frame have mostly been fitted to its
# bursts. So they must lead by this many nats for each code, times the share of such frames.
_JOB_NATS = 0.2
# Healthy frames stay under this novelty, and a new tone at -20 dB reaches it.
_LEAST_NOVELTY = 0.008


class Refined(Model):
    learns_from_job: ClassVar[bool] = True

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Not codes that fit nothing; nor a job of a few atoms, unless a prior was asked for."""
        inputs, smooth, related = standings.inputs, _is_smooth(standings), np.zeros_like(frames)
        for candidate, rows in standings.leading(frames):
            chance = chance_evidence(inputs.cells.observed[rows])
            related[rows] = candidate.take(rows).belief.evidence > chance
        is_asked = not isinstance(inputs.basis, AutoBasis) or inputs.prior is not None
        is_due = smooth | is_asked | (standings.share(smooth) > 0.5)
        fitted = np.isin(np.arange(len(frames)), list(_spectra(standings)))
        return frames & fitted & is_due & (standings.share(related) > 0)

    def decode(self, part: Part, standings: Standings) -> Candidate:
        fits, estimates, priors = _spectra(standings), [], {}
        jobs = part.inputs.over(self.basis).split(list(part.jobs.values()))
        for (index, span), job in zip(part.jobs.items(), jobs, strict=True):
            starts = [fits[row] for row in part.rows[span].tolist()]
            estimate, priors[index] = refine(self.attempt.job(job), starts, probes(len(starts)))
            estimates.append(estimate)
        estimate = Estimate.join(estimates)
        assert estimate.belief.held_out is not None
        smooth = standings.share(_is_smooth(standings))[part.rows]
        estimate.belief.held_out.cost -= _JOB_NATS * smooth * part.inputs.cells.observed
        refined = np.isin(np.arange(len(standings.job)), part.rows)
        standings.disqualify(refined, lambda each: bool(each.fits))
        method = self.attempt.method(part.inputs)
        return Candidate(estimate, method, self.basis, priors=priors)


class Relearned(Refined):
    """For the frames that the caller's prior does not describe: one learned from themselves."""

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        inputs, wanted = standings.inputs, np.zeros_like(frames)
        for candidate, rows in standings.leading(frames):
            if inputs.prior is not None and candidate.priors:
                unexpected = novelty(inputs.prior, inputs.grid, candidate.take(rows).x, None)
                wanted[rows] = unexpected > _LEAST_NOVELTY
        return wanted

    def decode(self, part: Part, standings: Standings) -> Candidate:
        unaided = replace(part, inputs=replace(part.inputs, prior=None, adapt=False))
        return replace(super().decode(unaided, standings), priors={})


def _is_smooth(standings: Standings) -> Mask:
    """The frames in which a spectrum leads."""
    return np.array([bool(each.fits) for each in standings.candidates])[standings.leader]


def _spectra(standings: Standings) -> dict[int, Fit]:
    """The latest fit of a spectrum to each row that has one."""
    pairs = (zip(each.rows.tolist(), each.fits, strict=False) for each in standings.candidates)
    return {row: fit for own in pairs for row, fit in own}
