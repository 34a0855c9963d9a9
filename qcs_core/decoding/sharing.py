"""What to make of a job whose frames were told to share a support."""

import numpy as np

from qcs_core.arrays import Mask
from qcs_core.decoding.estimate import chance_evidence
from qcs_core.decoding.likelihood.repeats import frame_weights
from qcs_core.decoding.solver import Solution, SolverInput
from qcs_core.decoding.standings import probes

# Frames do not share a support if they have this many times the evidence apart.
_MIN_EVIDENCE_RATIO = 1.1
# Wrong codes gain at most this many nats for each nat that it takes to name the support. Fitted to
# decodes with a wrong seed.
_CHANCE_PER_NAT = 2.0


def judge_sharing(job: SolverInput, solution: Solution) -> None:
    """Mark the solution if its frames do better apart, and give them all the job's evidence."""
    estimate, frames = solution.estimate, len(job.cells)
    if frames == 1 or estimate.failure.any():
        return
    assert solution.findings is not None
    assert estimate.support is not None
    rows, belief = probes(frames), estimate.belief
    apart = solution.solver.model_copy(update={"shared_support": False})
    [each] = apart.solve(job.take(rows).over(solution.basis), [slice(0, len(rows))])
    alone, by_chance = each.estimate.belief.evidence.mean(), chance_evidence(job.cells.observed)
    together = _MIN_EVIDENCE_RATIO * belief.evidence[rows].mean()
    solution.findings.unshared[:] = alone > max(by_chance.mean(), together)
    # A faint frame is no sign of a wrong matrix, so the job is judged as a whole.
    belief.evidence = (
        by_chance + belief.evidence.mean() - _found_by_chance(job, estimate.support[0])
    )


def _found_by_chance(job: SolverInput, support: Mask) -> float:
    """The evidence for each measurement that a search for such a support finds in wrong codes.

    Frames of one support are mixtures of a few, so they bear its cost as no more than those would.
    """
    size, observed = max(int(support.sum()), 1), job.cells.observed.mean()
    naming = size * np.log(np.e * len(support) / size)
    distinct = frame_weights(job.cells, power=2).sum()
    return float(_CHANCE_PER_NAT * naming / (observed * distinct))
