"""A Gaussian signal whose spectrum is a smooth curve, learned for each frame.

The variance of each DCT coefficient is interpolated between knots, on logarithmic scales. The
knots and the noise maximise the evidence, by the Newton steps of Gilmour, Thompson and Cullis,
"Average Information REML". A penalty on the curve's bends carries it, as a power law, into bands
that the matrix does not see.
"""

import functools
from dataclasses import dataclass

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.full_covariance.fit import Effort, Fit, energy_across
from qcs_core.decoding.methods.full_covariance.gaussian import (
    Posterior,
    combine,
    condition,
    correlate,
)
from qcs_core.decoding.priors.learned.windows import Grid, jittered
from qcs_core.operators import seeds

# Knots are this far apart in the natural logarithm of the frequency.
_SPACING = 0.3
# Prior deviations of the log-variance: of its bend and of its rise from one knot to the next, and
# of the frame's mean against the lowest frequency.
_BEND, _RISE, _OFFSET = 0.8, 1.5, 4.0
# Most frames are centred, so the mean's log-variance is expected this much lower still.
_CENTRED = 5.0
# Nats charged each time the noise grows by a factor e. What may be either is taken for signal.
_NOISE_COST = 1.0
# A Newton step changes no log-variance by more than this.
_LONGEST_STEP = 2.5
# Iterating ends when a step promises fewer nats than this and the mean has all but stopped.
_SETTLED_NATS, _SETTLED_SHARE = 1.0, 0.02
# Simulated frames that give the traces and the error. They add 1/24 to the data's own scatter.
_DRAWS = 24
# A coefficient that stays unknown is in a blind spot if its column has less than this share of the
# mean power.
_BLIND = 1e-2
# So is one whose column has this cosine with a stronger one.
_ALIKE = 0.9
# A peak is this many times as high as some lower band. Most real signals have theirs in this lowest
# share of the band that is seen. Those above it count once they hold this share of the energy.
_PEAK, _LOW, _PEAKED = 2, 0.2, 0.05
_DAMPING = 0.7


@dataclass(frozen=True)
class _Layout:
    shares: Floats
    """How much of each coefficient's log-variance comes from each knot: (knots, n)."""
    penalty: Floats
    """The prior precision of the knots."""
    order: Ints
    """The coefficients by their frequency, without the mean."""
    draws: Floats


@functools.lru_cache(maxsize=4)
def _layout(grid: Grid, m: int) -> _Layout:
    down, across = (np.arange(side) * max(grid) / side for side in grid)
    place = np.log((np.hypot(down[:, None], across).ravel() + 1) / 2) / _SPACING
    count = int(np.ceil(max(place.max(), 0))) + 1
    shares = np.maximum(1 - np.abs(place - np.arange(-1, count)[:, None]), 0)
    shares[:, 0] = np.arange(count + 1) == 0
    curve = np.eye(count + 1)
    rows = np.vstack(
        [
            np.diff(curve[1:], 2, axis=0) / _BEND,
            np.diff(curve[1:], axis=0) / _RISE,
            (curve[0] - curve[1]) / _OFFSET,
        ]
    )
    draws = seeds.signs(0, seeds.Stream.RADEMACHER, _DRAWS, len(place) + m).astype(float)
    return _Layout(shares, rows.T @ rows, place.argsort()[1:], draws)


def _variances(knots: Floats, layout: _Layout) -> Floats:
    return np.asarray(np.exp(knots @ layout.shares - _CENTRED * layout.shares[0]))


def first_knots(columns: Floats, grid: Grid) -> Floats:
    """Log-variances with equal energy in each octave. The first is that of the frame's mean."""
    layout = _layout(grid, len(columns))
    slope = 1 if grid[0] == 1 else 2
    knots = -slope * _SPACING * np.maximum(np.arange(len(layout.shares)) - 1.0, 0)
    power = np.einsum("ij,ij->j", columns, columns) @ _variances(knots, layout) / len(columns)
    return np.asarray(knots - np.log(power))


def fit_spectrum(columns: Floats, grid: Grid, sites: Sites, knots: Floats, effort: Effort) -> Fit:
    """Decode one frame. `columns` are the products of the DCT's atoms."""
    layout, scale_free = _layout(grid, len(columns)), sites.frame.scale_free
    last: Floats = np.zeros(columns.shape[1])
    previous, reach = np.zeros(len(knots) + 1), _LONGEST_STEP
    for iteration in range(1, effort.steps + 1):
        effort.tick()
        posterior = condition(columns, _variances(knots, layout), sites)
        errors, gradient, curvature = _derivatives(posterior, layout, sites)
        curvature[:-1, :-1] += layout.penalty
        gradient -= np.append(layout.penalty @ knots, _NOISE_COST)
        if sites.noise <= sites.frame.least_noise and gradient[-1] < 0:
            gradient[-1] = curvature[-1, :-1] = curvature[:-1, -1] = 0
        # Damping each parameter by its own gradient bounds the step where the data say little.
        damping = np.abs(gradient) / reach + 0.05
        step = np.linalg.solve(curvature + np.diag(damping), gradient)
        step = np.clip(step, -reach, reach)
        moved = energy_across(posterior.mean - last, posterior.mean, scale_free)
        error = energy_across(errors, posterior.mean, scale_free).mean()
        promised = step[:-1] @ gradient[:-1] + max(step[-1] * (gradient[-1] + _NOISE_COST), 0)
        converged = promised < 2 * _SETTLED_NATS and moved < _SETTLED_SHARE * error
        if converged or iteration == effort.steps:
            break
        if step @ curvature @ previous < 0:
            step, reach = step / 2, reach * 0.7
        last, previous, knots = posterior.mean, step, knots + step[:-1]
        sites = sites.updated(posterior.prediction, _DAMPING, noise=sites.noise * np.exp(step[-1]))

    # The knots are uncertain too. That costs evidence, and adds error where bands are unseen.
    spread = curvature[:-1, :-1] + 0.05 * np.eye(len(knots))
    prior = layout.penalty + 0.05 * np.eye(len(knots))
    occam = (
        np.linalg.slogdet(spread)[1] - np.linalg.slogdet(prior)[1] + knots @ layout.penalty @ knots
    )
    doubt = np.minimum(np.linalg.inv(spread).diagonal() @ layout.shares, 4)
    each = np.mean(errors**2, axis=0)
    extra = each**2 / posterior.variances * np.expm1(doubt / 2)
    squares = np.einsum("ij,ij->j", columns, columns)
    blind = (squares < _BLIND * np.mean(squares)) & (each > posterior.variances / 2)
    unseen = float((each + extra)[blind].sum())
    peaks = max(_hidden_peaks(posterior, layout, squares) - unseen, 0)
    return Fit(
        x=posterior.mean,
        variances=posterior.variances,
        error=float(error + extra.sum()) + peaks,
        unseen=unseen + peaks,
        score=sites.score(posterior.prediction) - occam / 2,
        log_evidence=posterior.log_evidence - occam / 2,
        sites=sites,
        prediction=posterior.prediction,
        iterations=iteration,
        converged=bool(converged),
    )


def _hidden_peaks(posterior: Posterior, layout: _Layout, squares: Floats) -> float:
    """The energy to expect of peaks in the bands that the matrix misses or folds onto others.

    A falling spectrum is trusted to go on falling. One that has peaks may have them anywhere.
    """
    variances, energies = posterior.variances[layout.order], posterior.mean[layout.order] ** 2
    rising = energies * np.maximum(1 - _PEAK * np.minimum.accumulate(variances) / variances, 0)
    if rising[int(_LOW / 2 * len(rising)) :].sum() <= _PEAKED * energies.sum():
        return 0
    tried = jittered(len(squares), min(_DRAWS, len(squares)), 0)
    columns, own = posterior.columns, squares[tried, None]
    alike = correlate(columns[:, tried].T, columns) ** 2 > _ALIKE**2 * own * squares
    folded = (alike & (squares > 1.001 * own)).any(axis=1)
    blind = float(np.mean(folded | (squares[tried] < _BLIND * squares.mean())))
    seen = max(1 - blind, _LOW)
    return float(rising[int(_LOW * seen * len(rising)) :].sum()) * blind / seen


def _derivatives(
    posterior: Posterior, layout: _Layout, sites: Sites
) -> tuple[Floats, Floats, Floats]:
    """The errors on simulated frames, and the evidence's gradient and curvature.

    The parameters are the knots and, last, the logarithm of the noise.
    """
    columns, variances, n = posterior.columns, posterior.variances, len(posterior.mean)
    signals = layout.draws[:, :n] * np.sqrt(variances)
    products = combine(np.vstack([signals, layout.shares * posterior.mean]), columns)
    products[:_DRAWS] += layout.draws[:, n:] * np.sqrt(sites.variances)
    products = np.vstack([products, sites.noise * posterior.weights])
    means, weights = posterior.solve(products)
    # Energy that the posterior mean has beyond what it has on frames drawn from the prior.
    excess = (posterior.mean**2 - np.mean(means[:_DRAWS] ** 2, axis=0)) / variances
    noise = sites.noise * (posterior.weights @ posterior.weights - posterior.precisions.sum())
    gradient = np.append(layout.shares @ excess, noise) / 2
    curvature = products[_DRAWS:] @ weights[_DRAWS:].T / 2
    return signals - means[:_DRAWS], gradient, (curvature + curvature.T) / 2
