"""A frame is what a learned prior describes, plus a few new tones and short transients.

A prior's white part cannot hold a new tone, which has all its power in two directions of n. So the
two parts take turns: atoms are fitted to what the prior's held-out predictions miss, and the prior
decodes what the atoms leave.
"""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask, row_dots
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.likelihood.sites import Bounds, Sites
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Effort
from qcs_core.decoding.methods.sinusoids.atoms import Tone, Transient, strongest_share
from qcs_core.decoding.methods.sinusoids.search import Found, Measuring, search
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.models.tones import lines_of
from qcs_core.decoding.remainder import Remainder
from qcs_core.decoding.score import score
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings

# A search is due if one atom would gain this many nats more than it takes to name its place. Of
# frames that hold none, about one in a hundred passes.
_SCREEN_NATS = 6.0
_TURNS = 3


class Events(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        wanted = np.zeros_like(frames)
        for candidate, rows in standings.leading(frames & ~standings.settled):
            if candidate.priors and not candidate.method.is_full:
                estimate = candidate.estimate.take(candidate.places(rows))
                taught = np.isin(standings.job[rows], list(candidate.priors))
                wanted[rows] = taught & may_hold_events(standings.inputs.take(rows), estimate)
        return wanted

    def decode(self, part: Part, standings: Standings) -> Candidate:
        method, count = self.attempt.method(part.inputs), len(part.rows)
        estimates, events, lines, optimism = [], [], [], np.ones(count)
        frames = part.inputs.split([slice(row, row + 1) for row in range(count)])
        for place, (row, inputs) in enumerate(zip(part.rows, frames, strict=True)):
            base = standings.candidates[standings.leader[row]]
            inputs = replace(inputs, basis=self.basis, prior=base.priors[standings.job[row]])
            own = base.places(np.array([row]))
            estimate, found = self._sum(method, inputs, base.estimate.take(own))
            estimates.append(estimate)
            events.append(found.sum.x)
            lines.append(lines_of(found.sum.moved(), 1, 1))
            [optimism[place]] = np.broadcast_to(base.optimism, len(base.rows))[own]
        whole, samples = Estimate.join(estimates), np.array(events)
        final = ~samples.any(axis=1) & is_expected(whole) & (standings.inputs.prior is not None)
        return Candidate(whole, method, self.basis, final, optimism, lines=lines, events=samples)

    def _sum(
        self, method: MessagePassing, inputs: SolverInput, rest: Estimate
    ) -> tuple[Estimate, Found]:
        """Decode one frame, from the prior's estimate of it."""
        found = self._search(method, inputs.during(0, 0), rest, None)
        for turn in range(_TURNS):
            if not found.sum.atoms:
                break
            events, mean = found.sum.x[None], rest.x.mean(axis=1, keepdims=True)
            unit = np.sqrt(row_dots(rest.x - mean, rest.x - mean) + rest.claim.error)
            level, products = np.broadcast_to(mean, events.shape), inputs.operator.forward
            left = Remainder(events + level, products(events + level), unit).of(inputs)
            rest = method.decode(left.during(turn / _TURNS, (turn + 1) / _TURNS))
            Remainder(level, products(level), unit).restore(rest, inputs)
            found = self._search(
                method, inputs.during((turn + 1) / _TURNS, (turn + 1) / _TURNS), rest, found
            )
        return _added(rest, found, inputs), found

    def _search(
        self, method: MessagePassing, inputs: SolverInput, rest: Estimate, earlier: Found | None
    ) -> Found:
        """The atoms in what the held-out predictions of the `rest` miss."""
        cells, held_out = inputs.cells, rest.claim.held_out
        assert held_out is not None
        scale = np.broadcast_to(held_out.variance[0].astype(float) ** -0.5, cells.lower.shape[1])
        lower, upper = (
            (bound[0] - held_out.mean[0]) * scale for bound in (cells.lower, cells.upper)
        )
        bounds = Bounds.of(lower, upper, cells.scale.cell_count, scale_free=False)
        return search(
            Measuring(inputs.operator, scale, 1),
            Sites.first(bounds, noise=1, garbled=method.garbled(inputs)),
            [Tone, Transient],
            Effort(steps=method.max_iterations, tick=lambda: inputs.progress(0)),
            start=earlier.sum.moved() if earlier else (),
        )


def _added(rest: Estimate, found: Found, inputs: SolverInput) -> Estimate:
    fit, claim, scale = found.fit(), rest.claim, found.sum.measuring.row_scale
    assert claim.held_out is not None
    rest.x = (rest.x + fit.x).astype(np.float32)
    claim.held_out.mean = claim.held_out.mean + fit.prediction.mean / scale
    claim.held_out.variance = ((fit.prediction.variance + fit.sites.noise) / scale**2)[None]
    claim.held_out.cost = claim.held_out.cost + fit.flattery
    claim.error = claim.error + fit.error
    claim.flip_rate = np.array([fit.sites.garbled * (1 - 1 / inputs.cells.scale.cell_count)])
    claim.evidence = claim.evidence + max(found.sum.surplus.sum(), 0) / inputs.cells.observed
    return rest


def may_hold_events(inputs: SolverInput, estimate: Estimate) -> Mask:
    """In which frames the codes' misses line up with some atom more than by chance."""
    cells, n = inputs.cells, inputs.matrix.shape[1]
    if inputs.grid[0] > 1:
        return np.zeros(len(cells), bool)
    misses = inputs.operator.adjoint(score(cells, estimate.claim).slopes)
    explained = np.minimum(strongest_share(misses) * n / cells.observed, 0.99)
    return np.asarray(-cells.observed / 2 * np.log1p(-explained) > np.log(n) + _SCREEN_NATS)


def is_expected(estimate: Estimate) -> Mask:
    """In which frames a prior leaves little of the signal to be explained as noise."""
    return estimate.claim.noise < 0.1 * row_dots(estimate.x, estimate.x)
