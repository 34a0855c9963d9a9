"""A frame is what a learned prior describes, plus a few new tones and short transients.

A prior's white part cannot hold a new tone, which has all its power in two directions of n. So the
two parts take turns: atoms are fitted to what the prior's held-out predictions miss, and the prior
decodes what the atoms leave.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Mask, row_dots
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.expectation import expectation
from qcs_core.decoding.likelihood.sites import Bounds, Sites
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Effort
from qcs_core.decoding.methods.sinusoids.atoms import Atom, Tone, Transient
from qcs_core.decoding.methods.sinusoids.search import Found, Measuring, search
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.models.tones import SEARCH_CAUTION, is_searchable, lines_of
from qcs_core.decoding.remainder import Remainder
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings

# A strong event bends the prior's first estimate, and it takes this many turns to undo that.
_TURNS = 3
# A frame that needs this many events is of another kind, which the other models decode sooner.
_MOST_EVENTS = 12


class Events(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        wanted, grid = np.zeros_like(frames), standings.inputs.grid
        for candidate, rows in standings.leading(frames & is_searchable(standings.inputs)):
            for job, prior in candidate.priors.items() if not candidate.method.is_full else ():
                if len(own := rows[standings.job[rows] == job]):
                    wanted[own] = ~expectation(prior.mixtures_for(grid), candidate.take(own)).is_met
        return wanted

    def decode(self, part: Part, standings: Standings) -> Candidate:
        method, count = self.attempt.method(part.inputs), len(part.rows)
        estimates, events, lines = [], [], []
        optimism, final = np.ones(count), np.zeros(count, bool)
        frames = part.inputs.split([slice(row, row + 1) for row in range(count)])
        for place, (row, inputs) in enumerate(zip(part.rows, frames, strict=True)):
            base = standings.candidates[standings.leader[row]]
            inputs = replace(inputs, basis=self.basis, prior=base.priors[standings.job[row]])
            own = base.places(np.array([row]))
            estimate, found, final[place] = self._sum(method, inputs, base.estimate.take(own))
            estimates.append(estimate)
            events.append(found.sum.x)
            lines.append(lines_of(found.sum.moved(), 1, 1))
            [optimism[place]] = np.broadcast_to(base.optimism, len(base.rows))[own]
        whole, samples = Estimate.join(estimates), np.array(events)
        return Candidate(
            whole,
            method,
            self.basis,
            final,
            optimism,
            caution=SEARCH_CAUTION,
            lines=lines,
            events=samples,
        )

    def _sum(
        self, method: MessagePassing, inputs: SolverInput, rest: Estimate
    ) -> tuple[Estimate, Found, bool]:
        """Decode one frame, from the prior's estimate of it. Says if it holds nothing new."""
        assert inputs.prior is not None
        [excess] = expectation(inputs.prior.mixtures_for(inputs.grid), rest).excess
        found = self._search(method, inputs.during(0, 0), rest, thorough=excess >= 1)
        for turn in range(_TURNS):
            if not 0 < len(found.sum.atoms) < _MOST_EVENTS:
                break
            events, mean = found.sum.x[None], rest.x.mean(axis=1, keepdims=True)
            unit = np.sqrt(row_dots(rest.x - mean, rest.x - mean) + rest.belief.error)
            level, products = np.broadcast_to(mean, events.shape), inputs.operator.forward
            left = Remainder(events + level, products(events + level), unit).of(inputs)
            rest = method.decode(left.during(turn / _TURNS, (turn + 1) / _TURNS))
            Remainder(level, products(level), unit).restore(rest, inputs)
            done = (turn + 1) / _TURNS
            found = self._search(method, inputs.during(done, done), rest, found.sum.moved())
        return _added(rest, found, inputs), found, excess < 1 and not found.sum.atoms

    def _search(
        self,
        method: MessagePassing,
        inputs: SolverInput,
        rest: Estimate,
        start: Sequence[Atom] = (),
        *,
        thorough: bool = True,
    ) -> Found:
        """The atoms in what the held-out predictions of the `rest` miss."""
        cells, held_out = inputs.cells, rest.belief.held_out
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
            start=start,
            thorough=thorough,
            most=_MOST_EVENTS,
        )


def _added(rest: Estimate, found: Found, inputs: SolverInput) -> Estimate:
    fit, belief, scale = found.fit(), rest.belief, found.sum.measuring.row_scale
    assert belief.held_out is not None
    rest.x = (rest.x + fit.x).astype(np.float32)
    belief.held_out.mean = belief.held_out.mean + fit.prediction.mean / scale
    belief.held_out.variance = ((fit.prediction.variance + fit.sites.noise) / scale**2)[None]
    belief.held_out.cost = belief.held_out.cost + fit.sites.score(fit.prediction) - fit.score
    belief.error = belief.error + fit.error
    belief.flip_rate = np.array([fit.sites.garbled * (1 - 1 / inputs.cells.scale.cell_count)])
    belief.evidence = belief.evidence + max(found.sum.surplus.sum(), 0) / inputs.cells.observed
    return rest
