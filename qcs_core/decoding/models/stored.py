"""A frame is like those that the caller's prior was made from."""

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.expectation import expectation
from qcs_core.decoding.methods.learning import decode_and_remember
from qcs_core.decoding.models.learned import Learned, optimism_of
from qcs_core.decoding.models.tones import SEARCH_CAUTION
from qcs_core.decoding.standings import Candidate, Part, Standings


class Stored(Learned):
    """The prior may go on learning. A frame that holds nothing new stops here."""

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        return frames

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs, jobs = part.inputs.over(self.basis), list(part.jobs.values())
        method, prior = self.attempt.method(inputs), inputs.prior
        assert prior is not None
        if not inputs.adapt:
            priors = dict.fromkeys(part.jobs, prior)
            candidate = Candidate(method.decode(inputs, jobs), method, self.basis, priors=priors)
        elif inputs.refit:
            candidate = self.learn(inputs, part, standings)
        else:
            estimate, own = decode_and_remember(method, inputs, jobs)
            priors = dict(zip(part.jobs, own, strict=True))
            candidate = Candidate(estimate, method, self.basis, False, optimism_of(prior), priors)
        # A refit takes longer than all rivals, and the next should learn from the best estimate.
        kept = [candidate.priors[job].mixtures is prior.mixtures for job in part.job.tolist()]
        is_met, excess = expectation(prior.mixtures_for(inputs.grid), candidate.estimate)
        candidate.final = is_met if all(kept) else is_met & kept
        # Half way to being unexpected, a frame may hold an event that is too faint to be found.
        candidate.caution = np.minimum(np.maximum(2 * excess, 1), SEARCH_CAUTION)
        return candidate
