"""A learned prior on top of a model's estimate, for any matrix.

The prior's denoiser and the exact posterior of the measurements take turns, as in Venkatakrishnan,
Bouman and Wohlberg, "Plug-and-Play Priors for Model Based Reconstruction". Unlike message passing,
that does not set its own noise level, which under local rows would collapse. It takes the level
from the model's error. It gives no evidence either, so the probe frames hold out some measurements
at first. Those say how to blend the two estimates, and how much the blend gains.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.bases import Identity
from qcs_core.decoding.driver import Estimate
from qcs_core.decoding.likelihood.sites import Prediction, Sites
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.gaussian import (
    OverCoefficients,
    Posterior,
    combine,
    condition,
)
from qcs_core.decoding.methods.full_covariance.models import Job, Model, SmoothModel
from qcs_core.decoding.methods.learning import MOST_SAMPLES
from qcs_core.decoding.priors.learned.denoiser import LearningPatches, Patches, RememberingPatches
from qcs_core.decoding.priors.learned.layouts import LEARNING_STEPS
from qcs_core.decoding.priors.learned.learner import Learner
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import jittered

# The denoiser is told of this many times the model's error, from 1 to 10 being about equally good;
# but of no more than this share of the energy, or it learns too little.
_LEVEL, _LOUDEST = 3.0, 0.08
# Steps after the learning, while measurements are held out; steps once they are back, before
# and after two more steps of learning.
_TESTING_STEPS, _RETURNING_STEPS, _RELEARNING_STEPS, _CLOSING_STEPS = 4, 3, 2, 7
# One measurement in this many is held out, but none whose variance is this many times the typical.
_HELD_OUT, _IRREPLACEABLE = 8, 8
# The frames that are refined together keep factors of at most this many entries.
_FACTOR_ENTRIES = 2**25
# Sites are renewed after this many steps. Beyond this side, the factorisation is too dear for that.
_PERIOD, _DEAR_PERIOD, _DEAR_SIDE = 2, 8, 1024
# A site that moves by less than this share of its variance needs no new factorisation.
_UNCHANGED = 0.02
# The share of that error which a better prior can be expected to remove.
_AT_STAKE = 0.15
_DAMPING = 0.7
_WEIGHTS, _GAINS = np.linspace(0, 1, 6), 2.0 ** -np.arange(-1.0, 7)


class _Frame:
    """The measurements' side of one frame."""

    def __init__(self, job: Job, sites: Sites, x: Floats, level: float) -> None:
        self.rows, self._gram = job.columns(Identity(shape=job.inputs.basis.shape)), job.gram
        self.x, self.level = x, level
        self.excess: Floats = np.zeros_like(x)
        """What the denoiser took off, summed over the steps."""
        self.measure(sites)

    def quieten(self, gain: float) -> None:
        """Lower the level, if the error has fallen far below it."""
        share = min(_LEVEL * gain, 1)
        self.level, self.excess = share * self.level, share * self.excess

    def measure(self, sites: Sites) -> None:
        self.sites, variances = sites, np.full(len(self.x), self.level)
        self._posterior: Posterior = condition(self.rows, variances, sites, self._gram)

    def follow(self, denoised: Floats, *, renew: bool) -> None:
        """Move x to where the measurements put it, if the denoiser expects it near `denoised`."""
        self.excess += self.x - denoised
        expected = denoised - self.excess
        products = combine(expected, self.rows)
        [step], [weights] = self._posterior.solve((self.sites.targets - products)[None])
        if renew:
            old, posterior = self.sites, self._posterior
            mean = old.targets - weights / posterior.precisions
            prediction = Prediction(mean, posterior.prediction.variance)
            self.sites = old.updated(prediction, _DAMPING, noise=old.noise)
            spread = prediction.variance + posterior.site_variances
            change = np.abs(np.log((prediction.variance + self.sites.variances) / spread))
            if np.mean(change) > _UNCHANGED:
                self.measure(self.sites)
            [step], _ = self._posterior.solve((self.sites.targets - products)[None])
        self.x = expected + step


@dataclass(frozen=True)
class _Test:
    """A frame's held-out measurements, and what the model predicts for them from the others."""

    rows: Mask
    x: Floats
    prediction: Prediction


def refine(model: Model, first_estimate: Estimate, probed: Ints) -> tuple[Estimate, Prior, float]:
    """Every frame's samples, the prior that was used or learned, and its weight in the blend."""
    job = model.job
    inputs, (m, n) = job.inputs, job.inputs.matrix.shape
    count = len(inputs.cells)
    together = max(1, min(MOST_SAMPLES // n, _FACTOR_ENTRIES // (m * min(m, n))))
    order = np.concatenate([probed, np.setdiff1d(np.arange(count), probed)])
    order[len(probed) :] = order[len(probed) :][
        np.argsort(np.arange(count - len(probed)) * 0.618 % 1)
    ]
    first = order[:together]

    tests = {row: _hold_out(model, row) for row in first[: len(probed)]}
    frames = [_start(model, row, tests.get(row)) for row in first]
    prior, learner = inputs.prior, None
    if prior is None or (inputs.adapt and prior.is_due(inputs.grid, len(first))):
        learner = Learner(inputs.grid, len(first), prior)
        _iterate(model, frames, LearningPatches(inputs.grid, learner), LEARNING_STEPS)
        prior = learner.prior()
    _iterate(model, frames, _patches(model, prior), _TESTING_STEPS + LEARNING_STEPS * (not learner))

    weight, gain = _judge(model, tests, frames)
    for frame, row in zip(frames, first, strict=True):
        frame.quieten(gain)
        test = tests.get(row)
        frame.measure(
            frame.sites if test is None else _returned(frame.sites, model.fit(row), test.rows)
        )
    _iterate(model, frames, _patches(model, prior), _RETURNING_STEPS)
    if learner is not None:
        _iterate(model, frames, LearningPatches(inputs.grid, learner), _RELEARNING_STEPS)
        prior = learner.prior()
    seen = _patches(model, prior)
    _iterate(model, frames, seen, _CLOSING_STEPS)

    refined = np.empty((count, n))
    refined[first] = [frame.x for frame in frames]
    for start in range(together, count, together):
        rows = order[start : start + together]
        frames = [_start(model, row, None) for row in rows]
        _iterate(model, frames, _patches(model, prior), LEARNING_STEPS + _CLOSING_STEPS)
        refined[rows] = [frame.x for frame in frames]
    if learner is None and inputs.adapt:
        prior = prior.remembering(seen.frames, seen.noise)
    return _blend(model, first_estimate, refined, weight, gain), prior, weight


def _hold_out(model: Model, row: int) -> _Test:
    fit, m = model.fit(row), len(model.columns)
    ordinary = np.flatnonzero(fit.prediction.variance <= _IRREPLACEABLE * fit.spread)
    rows = np.zeros(m, bool)
    rows[ordinary[jittered(len(ordinary), max(m // _HELD_OUT, 1), row)]] = True
    kept, sites = np.flatnonzero(fit.support), fit.sites.without(rows)
    if isinstance(model, SmoothModel):
        posterior = condition(model.columns, fit.variances, sites)
    else:
        posterior = OverCoefficients(model.columns[:, kept], fit.variances[kept], sites)
    x = np.zeros_like(fit.x)
    x[kept] = posterior.mean
    return _Test(rows, x, posterior.prediction)


def _start(model: Model, row: int, test: _Test | None) -> _Frame:
    fit = model.fit(row)
    sites, error = replace(fit.sites, learns_garbled=False), fit.error - fit.unseen
    if not isinstance(model, SmoothModel):
        # What a sparse model calls noise is the rest of the signal.
        sites, error = (
            sites.updated(
                fit.prediction._replace(variance=fit.prediction.variance + sites.noise), 1, noise=0
            ),
            error + sites.noise,
        )
    [x] = model.samples((fit.x if test is None else test.x)[None])
    level = max(min(_LEVEL * error, _LOUDEST * (x @ x + error)), sites.frame.least_noise) / len(x)
    return _Frame(model.job, sites if test is None else sites.without(test.rows), x, level)


def _returned(sites: Sites, fit: Fit, rows: Mask) -> Sites:
    """The sites with the held-out measurements back, as the model predicted them."""
    spread = fit.prediction.variance + fit.sites.noise - sites.noise
    whole = fit.sites.updated(Prediction(fit.prediction.mean, spread), 1, noise=sites.noise)
    return replace(
        sites,
        frame=whole.frame,
        targets=np.where(rows, whole.targets, sites.targets),
        variances=np.where(rows, whole.variances, sites.variances),
    )


def _patches(model: Model, prior: Prior) -> RememberingPatches:
    grid = model.job.inputs.grid
    return RememberingPatches(
        grid, prior.mixtures_for(grid), local=prior.local, steps=LEARNING_STEPS
    )


def _iterate(model: Model, frames: list[_Frame], denoiser: Patches, steps: int) -> None:
    period = _PERIOD if min(frames[0].rows.shape) <= _DEAR_SIDE else _DEAR_PERIOD
    levels = np.array([frame.level for frame in frames], np.float32)
    for step in range(1, steps + 1):
        noisy = np.array([frame.x + frame.excess for frame in frames], np.float32)
        for frame, denoised in zip(frames, denoiser.denoise(noisy, levels)[0], strict=True):
            model.job.effort.tick()
            frame.follow(denoised, renew=step % period == 0)


def _judge(model: Model, tests: dict[int, _Test], frames: list[_Frame]) -> tuple[float, float]:
    """The learned prior's weight in the blend, and the share of the model's error that is left."""
    nats = np.zeros((len(_WEIGHTS), len(_GAINS)))
    for (row, test), frame in zip(tests.items(), frames, strict=False):
        sites, (mean, variance) = model.fit(row).sites, test.prediction
        held = sites.frame.without(~test.rows)
        means = mean + _WEIGHTS[:, None, None] * (combine(frame.x, frame.rows) - mean)
        # Error that no measurement sees is at stake too, and small misses are nothing beside it.
        hidden = _AT_STAKE * max(model.fit(row).error - model.fit(row).spread, 0)
        variances = _GAINS[:, None] * (variance + sites.noise) + hidden
        nats += held.log_mass(means, variances, sites.garbled).sum(axis=-1)
    # Errors are heavier in the tails than this likelihood assumes, so it counts for half. Where it
    # cannot tell, a learned prior is more often better than a spectrum than not.
    chances = softmax(nats / 2 + 6 * _WEIGHTS[:, None] * isinstance(model, SmoothModel))
    own = softmax(nats[0] / 2) @ np.log(_GAINS)
    gain = np.exp(chances.sum(axis=0) @ np.log(_GAINS) - own)
    return float(chances.sum(axis=1) @ _WEIGHTS), min(float(gain), 1)


def _blend(
    model: Model, estimate: Estimate, refined: Floats, weight: float, gain: float
) -> Estimate:
    rows = range(len(refined))
    units = np.array([model.job.frame(row)[1] for row in rows])
    estimate.x += weight * (refined * units[:, None] - estimate.x)
    estimate.iterations += LEARNING_STEPS + _CLOSING_STEPS
    assert estimate.belief is not None
    # Predicting a missing measurement better says little about the quantizer's own error, or about
    # what no row measures. So only half of the gain, in decibels, is claimed.
    belief = estimate.belief
    belief.error = belief.unseen + (belief.error - belief.unseen) * gain**0.5
    belief.noise *= gain**0.5
    return estimate
