"""From the candidates of each frame to one solution for each job.

Frames may follow different models. A job is reported in the basis that leads in most of them.
"""

import copy
from collections import defaultdict
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots
from qcs_core.bases import AutoBasis, Basis, Fourier, Learned, Tones
from qcs_core.decoding.error_estimate import weigh, widen
from qcs_core.decoding.estimate import Estimate, Findings
from qcs_core.decoding.methods.learning import remembered_rows
from qcs_core.decoding.methods.linear import fit_cells
from qcs_core.decoding.models.sparse import is_sparse
from qcs_core.decoding.priors.learned.novelty import novelty
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.solver import Solution, Solver, SolverInput
from qcs_core.decoding.standings import Candidate, Standings

# A coefficient of another model's estimate is in the support if it is this many times its error.
_DEVIATIONS = 3.0


def conclude(standings: Standings, solver: Solver) -> list[Solution]:
    inputs, candidates = standings.inputs, standings.candidates
    weights, doubts = weigh(standings)
    leader = weights.argmax(axis=0)
    votes = np.zeros((len(standings.jobs), len(candidates)))
    np.add.at(votes, (standings.job, leader), 1)
    kinds = [(_reported_basis(inputs, each), each.method) for each in candidates]
    alike = np.array([[kind == other for kind in kinds] for other in kinds])
    groups = defaultdict(list)
    for job, best in enumerate((votes @ alike).argmax(axis=1).tolist()):
        groups[best].append(job)

    solutions = {}
    for best, jobs in groups.items():
        (basis, method), rows = kinds[best], np.flatnonzero(np.isin(standings.job, jobs))
        own = (inputs if len(groups) == 1 else inputs.take(rows)).during(1, 1).over(basis)
        estimate = _blended(standings, own, rows, weights[:, rows])
        if inputs.cells.scale.cell_count > 2 and not candidates[best].is_exact:
            # What a model leaves over is signal, unless a sparse support comes close without it.
            dense = estimate.failure == ""
            estimate = fit_cells(
                own, estimate, dense & ~is_sparse(estimate) if basis.fixed else dense
            )
        findings = widen(
            standings, own, rows, estimate, doubts[:, rows], suited=method.suits(own.matrix)
        )
        _describe(findings, standings, rows, leader[rows], estimate)
        request = None
        if basis.fixed and not candidates[best].basis.fixed:
            request = (solver, inputs.basis)
        for job, end in zip(jobs, standings.sizes[jobs].cumsum().tolist(), strict=True):
            span = slice(end - standings.sizes[job], end)
            part, found = (
                (estimate, findings)
                if len(jobs) == 1
                else (estimate.take(span), findings.take(span))
            )
            prior = _prior(standings, job, votes[job], leader, part) if basis.takes_prior else None
            solutions[job] = Solution(part, method, basis, prior, found, request)
    return [solutions[job] for job in range(len(standings.jobs))]


def _reported_basis(inputs: SolverInput, candidate: Candidate) -> Basis:
    """Clients of earlier releases know no basis `tones`, so only those that name it are told it."""
    if inputs.parts == 2:
        return candidate.basis if candidate.basis.fixed else Fourier(shape=inputs.basis.shape)
    if not isinstance(inputs.basis, AutoBasis):
        return inputs.basis
    is_own = candidate.basis.fixed and inputs.prior is None
    return candidate.basis if is_own else Learned(shape=inputs.basis.shape)


def _blended(standings: Standings, inputs: SolverInput, rows: Ints, weights: Floats) -> Estimate:
    """The weighted mean of the candidates, in the basis of `inputs`, with the leader's belief."""
    leader, parts, order = weights.argmax(axis=0), [], []
    for index in np.unique(leader).tolist():
        candidate, own = standings.candidates[index], np.flatnonzero(leader == index)
        part = copy.copy(candidate.take(rows[own]))
        part.belief = replace(part.claim, held_out=None)
        part.x = standings.coefficients(candidate, rows[own], inputs)
        if not inputs.basis.fixed:
            part.support = None
        elif candidate.basis != inputs.basis:
            energies = np.square(part.x).reshape(len(own), -1, inputs.parts).sum(axis=2)
            part.support = energies * energies.shape[1] > _DEVIATIONS**2 * part.claim.error[:, None]
        parts.append(part)
        order.append(own)
    estimate = Estimate.join(parts)
    if len(parts) > 1:
        estimate = estimate.take(np.argsort(np.concatenate(order)))
    if (weights.max(axis=0) < 1).any():
        x = np.zeros_like(estimate.x)
        for candidate, weight in zip(standings.candidates, weights, strict=True):
            if len(own := np.flatnonzero(weight)):
                theirs = standings.coefficients(candidate, rows[own], inputs)
                if inputs.cells.scale_free:
                    ours = estimate.x[own]
                    theirs = (
                        theirs
                        * np.sqrt(row_dots(ours, ours) / (row_dots(theirs, theirs) + 1e-30))[
                            :, None
                        ]
                    )
                x[own] += weight[own, None] * theirs
        estimate.x = x
    return estimate


def _describe(
    findings: Findings, standings: Standings, rows: Ints, leader: Ints, estimate: Estimate
) -> None:
    """Add each frame's tones, and its novelty under a prior that was given."""
    inputs, events = standings.inputs, np.zeros_like(estimate.x)
    for index, candidate in enumerate(standings.candidates):
        for own in np.flatnonzero(leader == index) if candidate.lines else ():
            place = int(candidate.places(rows[own]))
            lines = findings.tones if candidate.events is None else findings.new_tones
            if len(candidate.lines[place].frequencies) or isinstance(inputs.basis, Tones):
                lines[own] = candidate.lines[place]
            if candidate.events is not None:
                events[own] = candidate.events[place]
    if inputs.prior is not None:
        findings.novelty = novelty(inputs.prior, inputs.grid, estimate.x, events)


def _prior(
    standings: Standings, job: int, votes: Floats, leader: Ints, estimate: Estimate
) -> Prior | None:
    """The prior that a job leaves. It remembers what other models saw better than it did."""
    inputs, size = standings.inputs, standings.sizes[job]
    if inputs.prior is not None and not inputs.adapt:
        return None
    holders = [
        (np.sum(standings.job[candidate.rows] == job) == size, votes[index], -index)
        for index, candidate in enumerate(standings.candidates)
        if job in candidate.priors
    ]
    if not holders:
        return inputs.prior
    is_whole, _, index = max(holders)
    holder = standings.candidates[-index]
    prior, others = holder.priors[job], leader[standings.jobs[job]] != -index
    if prior is inputs.prior or holder.method.is_full or not is_whole or not others.any():
        return prior
    rows = remembered_rows(size, inputs.grid)
    return prior.amended(estimate.x[rows], others[rows])
