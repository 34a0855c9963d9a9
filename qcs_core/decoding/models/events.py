"""A frame is what a learned prior describes, plus a few new tones and short transients.

A prior's white part cannot hold a new tone, which has all its power in two directions of n. So the
two parts take turns: atoms are fitted to what the prior's held-out predictions miss, and the prior
decodes what the atoms leave.
"""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.estimate import MANY_FLIPS, Estimate
from qcs_core.decoding.likelihood.sites import Bounds, Sites
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Effort
from qcs_core.decoding.methods.sinusoids.atoms import Tone, Transient, periodogram
from qcs_core.decoding.methods.sinusoids.search import Found, Measuring, search
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.models.tones import SEARCH_CAUTION, lines_of
from qcs_core.decoding.priors.learned.novelty import expected_error
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid
from qcs_core.decoding.remainder import Remainder
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings

# Two things speak of an event: an error that is some times the prior's usual one, and a peak in
# what the prior leaves over, some nats above the height that noise reaches. A frame is searched if
# their shares of these bars add up to 1, as under one healthy frame in a hundred.
_MAX_ERROR_RATIO, _MAX_PEAK_NATS = 3.5, 9
# Healthy frames seldom have more than this many times the usual error.
_USUAL_ERROR_RATIO = 1.5
# A prior knows no finer detail than this share of noise leaves, so none is looked for.
_LEAST_NOISE = 0.1
_TURNS = 3


class Events(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        wanted = np.zeros_like(frames)
        for candidate, rows in standings.leading(frames):
            for job in candidate.priors.keys() if not candidate.method.is_full else ():
                if len(own := rows[standings.job[rows] == job]):
                    prior, grid = candidate.priors[job], standings.inputs.grid
                    wanted[own] = grid[0] == 1 and ~judge(prior, grid, candidate.take(own))[0]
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
        assert inputs.prior is not None
        [is_usual] = _error_ratio(inputs.prior, inputs.grid, rest) < _MAX_ERROR_RATIO
        return _added(rest, found, inputs), found, is_usual and not found.sum.atoms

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
    claim.held_out.cost = claim.held_out.cost + fit.sites.score(fit.prediction) - fit.score
    claim.error = claim.error + fit.error
    claim.flip_rate = np.array([fit.sites.garbled * (1 - 1 / inputs.cells.scale.cell_count)])
    claim.evidence = claim.evidence + max(found.sum.surplus.sum(), 0) / inputs.cells.observed
    return rest


def judge(prior: Prior, grid: Grid, estimate: Estimate) -> tuple[Mask, Floats]:
    """In which frames the prior has about its usual error, and leaves no tone over; and the
    `Candidate.caution` that is due for events that are too faint to be found.
    """
    held_out, n = estimate.claim.held_out, estimate.x.shape[1]
    assert held_out is not None
    left_over = np.asarray(held_out.samples) - estimate.x
    peaks = periodogram(left_over, 2 * n).max(axis=1)
    ratios = _error_ratio(prior, grid, estimate)
    nats = np.maximum(peaks / row_dots(left_over, left_over) - np.log(n), 0)
    nats *= 4 * peaks * ratios > n * estimate.claim.error  # not under half of the usual error
    doubt = ratios / _MAX_ERROR_RATIO + nats / _MAX_PEAK_NATS
    # A strong event under a few signs passes for garbled codes.
    expected = doubt + 4 * np.maximum(estimate.claim.flip_rate / MANY_FLIPS - 0.05, 0) < 1
    return expected, np.clip(ratios / _USUAL_ERROR_RATIO, 1, SEARCH_CAUTION)


def _error_ratio(prior: Prior, grid: Grid, estimate: Estimate) -> Floats:
    """The error over that of the prior's own frames, if the measurements showed them as clearly."""
    x, claim, n = estimate.x, estimate.claim, estimate.x.shape[1]
    assert claim.held_out is not None
    energy = row_dots(x, x) - x.sum(axis=1) ** 2 / n
    noise = np.clip(claim.held_out.sample_variance * n / energy, _LEAST_NOISE, 1)
    return np.asarray(claim.error / (energy * expected_error(prior, grid, noise)))
