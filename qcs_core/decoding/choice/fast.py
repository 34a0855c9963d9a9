"""The choice of model for GAMP and VAMP.

Message passing predicts each measurement from all the others, so every decode comes with a
cross-validated score at no cost. A job's probe frames are decoded as sparse in the identity, the
DCT and wavelets, in that order, until one basis explains them. If none does, a prior is learned
from the job, and the better of it and the best basis is kept.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qcs_core.arrays import Ints, Mask, unit_rows
from qcs_core.bases import AutoBasis, Learned, fixed_bases
from qcs_core.decoding.choice import criteria
from qcs_core.decoding.choice.criteria import PROBE_FRAMES, evidence, relative_error
from qcs_core.decoding.driver import Estimate, chance_evidence
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.learning import decode_and_remember, learn_and_decode
from qcs_core.decoding.methods.linear import fit_cells
from qcs_core.decoding.solver import Solution, SolverInput

# A fixed basis need not explain a real signal, only reach this share of the bar for doing so.
_HINT = 0.6
# This many unrelated frames are too many to learn by heart.
_VARIED = 16


@dataclass
class _Job:
    rows: Ints
    probes: Mask
    best: Solution | None = None
    """The best fixed basis so far, and its estimate of the probe frames."""
    explained: bool = False


def choose(method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]) -> list[Solution]:
    """Decode each job by `method`, under the best of the models that its basis allows."""
    solutions = _choose(method, inputs, spans)
    if inputs.cells.scale.cell_count == 2:
        return solutions
    return [
        _fitted(inputs, span, solution) for span, solution in zip(spans, solutions, strict=True)
    ]


def _fitted(inputs: SolverInput, span: slice, solution: Solution) -> Solution:
    """What a prior leaves over is signal, unless a sparse support comes close without it."""
    estimate = solution.estimate
    doubtful = estimate.failure == ""
    if solution.basis.fixed:
        doubtful &= ~(criteria.is_close(estimate) & criteria.is_scattered(estimate))
    inputs = replace(inputs.take(span).during(1, 1), basis=solution.basis)
    return replace(solution, estimate=fit_cells(inputs, estimate, doubtful))


def _choose(method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]) -> list[Solution]:
    if not isinstance(inputs.basis, AutoBasis):
        return _solve(method, inputs, spans)
    learned = replace(inputs, basis=Learned(shape=inputs.basis.shape))
    if inputs.prior is not None:
        return _solve(method, learned, spans)

    jobs = [_Job(np.arange(s.start, s.stop), criteria.probes(s.stop - s.start)) for s in spans]
    bases = fixed_bases(inputs.basis.shape)
    for turn, basis in enumerate(bases):
        waiting = [job for job in jobs if not job.explained]
        attempt = replace(inputs, basis=basis).during(turn / 10, (turn + 1) / 10)
        tried = _solve_rows(method, attempt, [job.rows[job.probes] for job in waiting])
        for job, solution, explained in zip(waiting, tried, _explained(tried), strict=True):
            if job.best is None or evidence(solution.estimate) > evidence(job.best.estimate):
                job.best, job.explained = solution, explained

    solutions = []
    for turn, job in enumerate(jobs):
        assert job.best is not None
        during = 0.3 + 0.7 * turn / len(jobs), 0.3 + 0.7 * (turn + 1) / len(jobs)
        if not job.explained:
            rest = learned.take(job.rows).during(*during)
            rival = _learned(
                method, rest, hinted=_hints(job.best.estimate, rest.cells.take(job.probes))
            )
            if _is_better(rival.estimate.take(job.probes), job.best.estimate):
                solutions.append(rival)
                continue
            during = during[1], during[1]
        solutions.append(_complete(method, inputs.during(*during), job, job.best))
    return solutions


def _solve(method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]) -> list[Solution]:
    if inputs.basis.fixed or (inputs.prior is not None and not inputs.adapt):
        return method.decode(inputs, spans)
    if not inputs.refit:
        return decode_and_remember(method, inputs, spans)
    # Each job learns from its own frames alone, whoever else is in the batch.
    frames = len(inputs.cells)
    return [
        _learned(method, inputs.take(span).during(span.start / frames, span.stop / frames))
        for span in spans
    ]


def _learned(method: MessagePassing, job: SolverInput, *, hinted: bool = False) -> Solution:
    """Decode one job while learning from it. `hinted` says that `_may_learn` is known to hold."""
    solution = learn_and_decode(method, job, lambda some: hinted or _may_learn(method, some))
    if solution is None:
        [solution] = method.decode(replace(job.during(1, 1), basis=job.domain), [slice(None)])
    return solution


def _may_learn(method: MessagePassing, inputs: SolverInput) -> bool:
    """Whether the frames are varied, or else some fixed basis finds sense in their bits.

    A steady signal decoded with the wrong seed gives the same nonsense in every frame. A mixture
    would learn that by heart and then predict it well; a basis shares nothing between frames.
    """
    if _variety(inputs.cells) >= _VARIED:
        return True
    probes = replace(inputs.spread(PROBE_FRAMES), prior=None)
    for basis in reversed(fixed_bases(inputs.basis.shape)):
        [solution] = method.decode(replace(probes, basis=basis), [slice(None)])
        if _hints(solution.estimate, probes.cells):
            return True
    return False


def _hints(estimate: Estimate, cells: Cells) -> bool:
    return bool(
        np.mean(criteria.belief(estimate).evidence / chance_evidence(cells.observed)) > _HINT
    )


def _variety(cells: Cells) -> float:
    """How many unrelated frames the codes amount to: the effective rank of their correlations."""
    codes = cells.levels() if cells.scale.fine else cells.codes.astype(np.float32)
    rows = unit_rows(codes - codes.mean(axis=1, keepdims=True))
    gram = rows @ rows.T if len(rows) < rows.shape[1] else rows.T @ rows
    return float(np.trace(gram) ** 2 / (np.square(gram).sum() + 1e-9))


def _solve_rows(
    method: MessagePassing, inputs: SolverInput, groups: Sequence[Ints]
) -> list[Solution]:
    """Solve each group of the input's rows as a job, in shared batches."""
    if not groups:
        return []
    ends = itertools.accumulate(map(len, groups), initial=0)
    spans = list(itertools.starmap(slice, itertools.pairwise(ends)))
    rows = np.concatenate(groups)
    return _solve(method, inputs if len(rows) == len(inputs.cells) else inputs.take(rows), spans)


def _complete(method: MessagePassing, inputs: SolverInput, job: _Job, probed: Solution) -> Solution:
    """Decode the job's other frames in the basis that its probes chose."""
    if job.probes.all():
        return probed
    [rest] = _solve_rows(method, replace(inputs, basis=probed.basis), [job.rows[~job.probes]])
    order = np.argsort(np.argsort(~job.probes, kind="stable"))
    return replace(probed, estimate=Estimate.join([probed.estimate, rest.estimate]).take(order))


def _explained(solutions: Sequence[Solution]) -> list[bool]:
    """For each job, whether at least three in four of its probes look exactly sparse."""
    if not solutions:
        return []
    estimate = Estimate.join([solution.estimate for solution in solutions])
    sparse = criteria.is_close(estimate) & criteria.looks_sparse(estimate)
    sizes = np.array([len(solution.estimate.x) for solution in solutions])
    votes = np.add.reduceat(sparse.astype(int), sizes.cumsum() - sizes)
    return list(4 * votes >= 3 * sizes)


def _is_better(learned: Estimate, fixed: Estimate) -> bool:
    gain = np.mean(np.log(relative_error(fixed) / relative_error(learned)))
    return evidence(learned) > evidence(fixed) and bool(gain > 0)
