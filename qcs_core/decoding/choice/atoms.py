"""The choice of basis for a complex job, a dictionary or a shared support.

Each comes down to an `AtomMatrix`, which the solver is given in the place of the sensing matrix.
With basis `auto`, the job's probe frames are decoded in each basis until one explains them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask, row_dots
from qcs_core.bases import FixedBasis, Fourier, fixed_bases
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.choice.criteria import PROBE_FRAMES, belief, evidence, is_close, looks_sparse
from qcs_core.decoding.driver import chance_evidence
from qcs_core.decoding.likelihood.repeats import frame_weights
from qcs_core.decoding.solver import Solution, Solver, SolverInput

# A shared support shows only in many frames together.
_SHARED_PROBES = 64
# Bases within this many nats for each measurement are equally good, and the first is taken.
_TIE = 0.005
# Frames do not share a support if each is predicted better apart, by this many nats for each
# measurement and this share of the evidence.
_APART, _APART_SHARE = 0.02, 0.1
# Nats that wrong codes gain for each nat that it takes to name the support, and for each code
# besides, at most. Fitted to decodes with a wrong seed.
_OVERFITTED, _CHANCE_PER_CODE = 2.0, 0.015

_PARTS_APART = (
    "The matrix and the atoms are real, so with signs alone the size of the real part against the "
    "imaginary part is not identifiable. Use dither, more bits or a complex matrix."
)
_NOT_SHARED = (
    "The frames do not seem to share a support: each alone predicts its measurements better. "
    "Decode them without shared_support."
)


def choose_atoms(solver: Solver, inputs: SolverInput, spans: Sequence[slice]) -> list[Solution]:
    """Decode each job by `solver`, in the best of the bases that the problem allows."""
    frames = len(inputs.cells)
    jobs = [inputs.take(span).during(span.start / frames, span.stop / frames) for span in spans]
    if inputs.basis.fixed:
        solutions = solver.solve(inputs.over(inputs.domain), spans)
        jobs = [inputs.take(span).during(1, 1) for span in spans]
    else:
        solutions = [_in_best_basis(solver, job) for job in jobs]
    return [
        _qualified(solver, job.during(1, 1), solution)
        for job, solution in zip(jobs, solutions, strict=True)
    ]


def _in_best_basis(solver: Solver, job: SolverInput) -> Solution:
    first, *others = fixed_bases(job.basis.shape)
    bases: list[FixedBasis] = [first, *[Fourier(shape=job.basis.shape)] * (job.parts - 1), *others]
    probes = job.spread(_SHARED_PROBES if solver.shares_support else PROBE_FRAMES)
    tried = []
    for turn, basis in enumerate(bases):
        tried.append(_solved(solver, probes.during(turn / 8, (turn + 1) / 8).over(basis)))
        if np.mean(is_close(tried[-1].estimate) & looks_sparse(tried[-1].estimate)) >= 0.75:
            break
    bar = max(evidence(solution.estimate) for solution in tried) - _TIE
    best = next(solution for solution in tried if not evidence(solution.estimate) < bar)
    if len(probes.cells) == len(job.cells):
        return best
    return _solved(solver, job.during(0.5, 1).over(best.basis))


def _solved(solver: Solver, job: SolverInput) -> Solution:
    [solution] = solver.solve(job, [slice(0, len(job.cells))])
    return solution


def _qualified(solver: Solver, job: SolverInput, solution: Solution) -> Solution:
    """The solution, with an error and warnings that allow for what its method cannot see."""
    estimate, frames = solution.estimate, len(job.cells)
    if estimate.belief is None or estimate.support is None or estimate.failure.any():
        return solution
    job, claim, warnings = job.over(solution.basis), belief(estimate), []
    assert isinstance(job.matrix, AtomMatrix)
    if job.parts == 2 and job.cells.scale_free and not job.matrix.couples_parts:
        # Parts of k Gaussian weights each make an angle whose variance is about 1 / 4k.
        size = np.maximum(estimate.support.sum(axis=1), 1)
        claim.error = claim.error + row_dots(estimate.x, estimate.x) / (4 * size)
        warnings.append(_PARTS_APART)
    if solver.shares_support and frames > 1:
        rows = np.arange(min(frames, PROBE_FRAMES)) * frames // min(frames, PROBE_FRAMES)
        apart = solution.solver.model_copy(update={"shared_support": False})
        alone = evidence(_solved(apart, job.take(rows)).estimate)
        by_chance = chance_evidence(job.cells.observed)
        gain = alone - claim.evidence[rows].mean()
        if alone > by_chance.mean() and gain > _APART + _APART_SHARE * alone:
            warnings.append(_NOT_SHARED)
        # A faint frame is no sign of a wrong matrix, so the job is judged as a whole.
        whole = claim.evidence.mean() - _found_by_chance(job, estimate.support[0])
        claim.evidence = by_chance + whole
    return replace(solution, warnings=tuple(warnings))


def _found_by_chance(job: SolverInput, support: Mask) -> float:
    """The evidence for each measurement that a search for such a support finds in wrong codes.

    Frames of one support are mixtures of a few, so they bear its cost as no more than those would.
    """
    size, observed = max(int(support.sum()), 1), job.cells.observed.mean()
    naming = size * np.log(np.e * len(support) / size)
    distinct = frame_weights(job.cells, power=2).sum()
    return float(_CHANCE_PER_CODE + _OVERFITTED * naming / (observed * distinct))
