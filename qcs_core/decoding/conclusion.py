"""From the candidates of each frame to one solution for each job.

Frames may follow different models. A job is reported in the basis that leads in most of them.
"""

import copy
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots, unit_rows
from qcs_core.bases import AutoBasis, Basis, Fourier, Learned, Tones
from qcs_core.decoding.error_estimate import weigh, widen
from qcs_core.decoding.estimate import Estimate, Findings, chance_evidence, standing_out
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.learning import remembered_rows
from qcs_core.decoding.methods.linear import fit_cells
from qcs_core.decoding.models.sparse import is_sparse
from qcs_core.decoding.priors.learned.denoiser import are_few
from qcs_core.decoding.priors.learned.learner import is_swamped
from qcs_core.decoding.priors.learned.novelty import novelty
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.solver import Solution, Solver, SolverInput
from qcs_core.decoding.standings import Candidate, Standings


def conclude(standings: Standings, solver: Solver, progress: float) -> list[Solution]:
    inputs, (weights, doubts) = standings.inputs, weigh(standings)
    leader, groups, solutions = weights.argmax(axis=0), defaultdict(list), {}
    kinds = [_kind(inputs, candidate) for candidate in standings.candidates]
    names = [candidate.name for candidate in standings.candidates]
    alike = [kinds.index(kind) for kind in kinds]
    for job, span in enumerate(standings.jobs):
        [(kind, _)] = Counter(alike[index] for index in leader[span].tolist()).most_common(1)
        groups[kind].append(job)

    for kind, jobs in groups.items():
        (basis, method, splits), every = kinds[kind], np.arange(len(leader))
        rows = every if len(groups) == 1 else every[np.isin(standings.job, jobs)]
        own = (inputs if len(groups) == 1 else inputs.take(rows)).over(basis)
        estimate = _blended(standings, own, rows, weights[:, rows])
        # Inverting a blur would only amplify its noise.
        is_invertible = (
            not (own.matrix.local and own.matrix.overlaps) if splits else not method.is_full
        )
        if inputs.cells.scale.cell_count > 2 and is_invertible:
            # What a model leaves over is signal, unless a sparse support comes close without it.
            dense = (estimate.failure == "") & ~(is_sparse(estimate) if basis.fixed else np.False_)
            estimate = fit_cells(own.during(progress, progress), estimate, dense)
        suited = splits or method.suits(own.matrix)
        findings = widen(standings, own, rows, estimate, doubts[:, rows], suited=suited)
        _describe(findings, standings, rows, leader[rows], estimate)
        is_tones = np.array([isinstance(each.basis, Tones) for each in standings.candidates])
        for job, end in zip(jobs, standings.sizes[jobs].cumsum().tolist(), strict=True):
            part, found, span = estimate, findings, slice(end - standings.sizes[job], end)
            if len(jobs) > 1:
                part, found = estimate.take(span), findings.take(span)
            prior = _prior(standings, job, leader, part) if basis.takes_prior else None
            leaders = leader[standings.jobs[job]]
            [(model, _)] = Counter(names[index] for index in leaders.tolist()).most_common(1)
            is_tonal = 2 * is_tones[leaders].sum() > len(leaders)
            request = (solver, inputs.basis) if is_tonal or model or splits else None
            solutions[job] = Solution(part, method, basis, prior, found, request, model, splits)
    return [solutions[job] for job in range(len(standings.jobs))]


def _kind(inputs: SolverInput, candidate: Candidate) -> tuple[Basis, MessagePassing, bool]:
    """Clients of earlier releases know no basis `tones`, so only those that name it are told it."""
    basis, shape = candidate.basis, inputs.basis.shape
    if inputs.parts == 2:
        basis = basis if basis.fixed else Fourier(shape=shape)
    elif not isinstance(inputs.basis, AutoBasis):
        basis = inputs.basis
    elif not basis.takes_prior and (not basis.fixed or inputs.prior is not None):
        basis = Learned(shape=shape)
    return basis, candidate.method, bool(candidate.splits)


def _blended(standings: Standings, inputs: SolverInput, rows: Ints, weights: Floats) -> Estimate:
    """The weighted mean of the candidates, in the basis of `inputs`, with the leader's belief."""
    leader, parts = weights.argmax(axis=0), []
    for index in sorted(set(leader.tolist())):
        candidate, own = standings.candidates[index], rows[leader == index]
        part = copy.copy(candidate.take(own))
        part.optional_belief = replace(part.belief, held_out=None)
        part.x = standings.coefficients(candidate, own, inputs)
        if not inputs.basis.fixed:
            part.support = None
        elif candidate.basis != inputs.basis:
            energies = np.square(part.x).reshape(len(own), -1, inputs.parts).sum(axis=2)
            part.support = energies > standing_out(part.belief.error, energies.shape[1])
        parts.append(part)
    estimate = Estimate.join(parts)
    if len(parts) > 1:
        estimate = estimate.take(leader.argsort(kind="stable").argsort())
    if np.count_nonzero(weights) > len(rows):
        x, lengths = np.zeros_like(estimate.x), np.sqrt(row_dots(estimate.x, estimate.x))
        for candidate, weight in zip(standings.candidates, weights, strict=True):
            if len(own := np.flatnonzero(weight)):
                theirs = standings.coefficients(candidate, rows[own], inputs)
                if inputs.cells.scale_free:
                    theirs = unit_rows(theirs) * lengths[own, None]
                x[own] += weight[own, None] * theirs
        estimate.x = x
    return estimate


def _describe(
    findings: Findings, standings: Standings, rows: Ints, leader: Ints, estimate: Estimate
) -> None:
    """Add each frame's tones, and its novelty under a prior that was given."""
    inputs, events = standings.inputs, None
    for index, candidate in enumerate(standings.candidates):
        for own in np.flatnonzero(leader == index) if candidate.lines else ():
            place = int(candidate.places(rows[own]))
            lines = findings.tones if candidate.events is None else findings.new_tones
            if len(candidate.lines[place].frequencies) or isinstance(inputs.basis, Tones):
                lines[own] = candidate.lines[place]
            if candidate.events is not None:
                events = np.zeros_like(estimate.x) if events is None else events
                events[own] = candidate.events[place]
    if inputs.prior is not None:
        findings.novelty = novelty(inputs.prior, inputs.grid, estimate.x, events)


def _prior(standings: Standings, job: int, leader: Ints, estimate: Estimate) -> Prior | None:
    """The prior that a job leaves. It remembers the tones and events that it missed, and
    nothing of codes that fit no model.
    """
    inputs, size, leader = standings.inputs, standings.sizes[job], leader[standings.jobs[job]]
    if inputs.prior is not None and not inputs.adapt:
        return None
    holders = [
        (np.sum(standings.job[candidate.rows] == job) == size, np.sum(leader == index), -index)
        for index, candidate in enumerate(standings.candidates)
        if job in candidate.priors
    ]
    chance = chance_evidence(inputs.cells.observed[standings.jobs[job]])
    if not holders or (inputs.prior is not None and np.all(estimate.belief.evidence < chance)):
        return inputs.prior
    is_whole, _, index = max(holders)
    holder, rows = standings.candidates[-index], remembered_rows(size, inputs.grid)
    prior = holder.priors[job]
    better = np.array([bool(standings.candidates[index].lines) for index in leader[rows]])
    if prior is inputs.prior or holder.method.is_full or not is_whole:
        return prior
    # An estimate lacks the faint detail of a noisy example, so it replaces only a useless one.
    better |= are_few(*inputs.matrix.shape)
    better &= is_swamped(prior.example_noise[-len(rows) :], prior.example_noise)
    return prior.amended(estimate.x[rows], better) if better.any() else prior
