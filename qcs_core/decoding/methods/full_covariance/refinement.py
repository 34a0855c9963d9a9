"""A learned prior on top of a smooth spectrum's estimate, for any matrix.

The prior's denoiser and the exact posterior of the measurements take turns, as in Venkatakrishnan,
Bouman and Wohlberg, "Plug-and-Play Priors for Model Based Reconstruction". Unlike message passing,
that does not set its own noise level, which under local rows would collapse. It takes the level
from the model's error. It gives no evidence either, so the probe frames hold out some measurements
at first. Those say how to blend the two estimates, and how much the blend gains.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.bases import Dct
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.likelihood.sites import Prediction, Sites
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.gaussian import (
    Posterior,
    combine,
    condition,
    product_covariance,
)
from qcs_core.decoding.methods.full_covariance.job import Job
from qcs_core.decoding.methods.learning import MOST_SAMPLES
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.priors.learned.denoiser import LearningPatches, RememberingPatches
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

    def __init__(
        self, rows: Floats, gram: Floats | None, sites: Sites, x: Floats, level: float
    ) -> None:
        self.rows, self._gram, self.x, self.level = rows, gram, x, level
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


class _Verdict(NamedTuple):
    weight: float
    """The learned prior's, in the blend."""
    error_share: float
    """What is left of the other model's error in the held-out measurements."""
    nats: float
    """By how much the blend would predict all of a frame's codes better."""


def refine(job: Job, starts: Sequence[Fit], probed: Ints) -> tuple[Estimate, Prior]:
    """Every frame's samples, from its spectrum's fit; and the prior that was used or learned."""
    inputs, (m, n), count = job.inputs, job.inputs.matrix.shape, len(starts)
    together = max(1, min(MOST_SAMPLES // n, _FACTOR_ENTRIES // (m * min(m, n))))
    others = np.setdiff1d(np.arange(count), probed)
    order = np.concatenate([probed, others[np.argsort(np.arange(len(others)) * 0.618 % 1)]])
    first = order[:together]
    gram = None if n < m else product_covariance(job.columns, np.ones(n))

    tests = {row: _hold_out(job, starts[row], row) for row in first[: len(probed)]}
    frames = [_start(job, gram, starts[row], tests.get(row)) for row in first]
    prior, learner = inputs.prior, None
    if prior is None or (inputs.adapt and prior.is_due(inputs.grid, len(first))):
        learner = Learner(inputs.grid, len(first), prior)
        _iterate(job, frames, LearningPatches(inputs.grid, learner), LEARNING_STEPS)
        prior = learner.prior()
    _iterate(job, frames, _patches(job, prior), _TESTING_STEPS + LEARNING_STEPS * (not learner))

    verdict = _judge(starts, tests, frames)
    for frame, row in zip(frames, first, strict=True):
        frame.quieten(verdict.error_share)
        test = tests.get(row)
        frame.measure(
            frame.sites if test is None else _returned(frame.sites, starts[row], test.rows)
        )
    _iterate(job, frames, _patches(job, prior), _RETURNING_STEPS)
    if learner is not None:
        _iterate(job, frames, LearningPatches(inputs.grid, learner), _RELEARNING_STEPS)
        prior = learner.prior()
    seen = _patches(job, prior)
    _iterate(job, frames, seen, _CLOSING_STEPS)

    refined = np.empty((count, n))
    refined[first] = [frame.x for frame in frames]
    for start in range(together, count, together):
        rows = order[start : start + together]
        frames = [_start(job, gram, starts[row], None) for row in rows]
        _iterate(job, frames, _patches(job, prior), LEARNING_STEPS + _CLOSING_STEPS)
        refined[rows] = [frame.x for frame in frames]
    if learner is None and inputs.adapt:
        prior = prior.remembering(seen.frames, seen.noise)
    fits = [_blend(job, start, x, verdict) for start, x in zip(starts, refined, strict=True)]
    return job.estimate(fits), prior


def _samples(job: Job, coefficients: Floats) -> Floats:
    cosines = Dct(shape=job.inputs.basis.shape).synthesis(len(coefficients))
    return np.asarray(cosines.forward(coefficients[None])[0])


def _hold_out(job: Job, fit: Fit, row: int) -> _Test:
    columns = job.columns_of(Dct(shape=job.inputs.basis.shape))
    ordinary = np.flatnonzero(fit.prediction.variance <= _IRREPLACEABLE * fit.spread)
    rows = np.zeros(len(columns), bool)
    rows[ordinary[jittered(len(ordinary), max(len(rows) // _HELD_OUT, 1), row)]] = True
    posterior = condition(columns, fit.variances, fit.sites.without(rows))
    return _Test(rows, posterior.mean, posterior.prediction)


def _start(job: Job, gram: Floats | None, fit: Fit, test: _Test | None) -> _Frame:
    sites, error = replace(fit.sites, learns_garbled=False), fit.error - fit.unseen
    x = _samples(job, fit.x if test is None else test.x)
    loudest = _LOUDEST * float(x @ x + error)
    level = max(min(_LEVEL * error, loudest), sites.frame.least_noise) / len(x)
    return _Frame(job.columns, gram, sites if test is None else sites.without(test.rows), x, level)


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


def _patches(job: Job, prior: Prior) -> RememberingPatches:
    grid = job.inputs.grid
    return RememberingPatches(grid, prior.mixtures_for(grid), local=prior.local)


def _iterate(job: Job, frames: list[_Frame], denoiser: Denoiser, steps: int) -> None:
    period = _PERIOD if min(frames[0].rows.shape) <= _DEAR_SIDE else _DEAR_PERIOD
    levels = np.array([frame.level for frame in frames], np.float32)
    for step in range(1, steps + 1):
        noisy = np.array([frame.x + frame.excess for frame in frames], np.float32)
        for frame, denoised in zip(frames, denoiser.denoise(noisy, levels)[0], strict=True):
            job.effort.tick()
            frame.follow(denoised, renew=step % period == 0)


def _judge(starts: Sequence[Fit], tests: dict[int, _Test], frames: list[_Frame]) -> _Verdict:
    nats = np.zeros((len(_WEIGHTS), len(_GAINS)))
    for (row, test), frame in zip(tests.items(), frames, strict=False):
        fit, (mean, variance) = starts[row], test.prediction
        held = fit.sites.frame.without(~test.rows)
        means = mean + _WEIGHTS[:, None, None] * (combine(frame.x, frame.rows) - mean)
        # Error that no measurement sees is at stake too, and small misses are nothing beside it.
        hidden = _AT_STAKE * max(fit.error - fit.spread, 0)
        variances = _GAINS[:, None] * (variance + fit.sites.noise) + hidden
        nats += held.log_mass(means, variances, fit.sites.garbled).sum(axis=-1)
    # Errors are heavier in the tails than this likelihood assumes, so it counts for half. Where it
    # cannot tell, a learned prior is more often better than a spectrum than not.
    chances = softmax(nats / 2 + 6 * _WEIGHTS[:, None])
    own = softmax(nats[0] / 2) @ np.log(_GAINS)
    error_share = min(float(np.exp(chances.sum(axis=0) @ np.log(_GAINS) - own)), 1)
    gained = max(chances.sum(axis=1) @ nats.max(axis=1) - nats[0].max(), 0)
    return _Verdict(chances.sum(axis=1) @ _WEIGHTS, error_share, gained * _HELD_OUT / len(tests))


def _blend(job: Job, fit: Fit, refined: Floats, verdict: _Verdict) -> Fit:
    """Predicting a missing measurement better says little about the quantizer's own error, or about
    what no row measures. So only half of the gain, in decibels, is claimed.
    """
    x, share = _samples(job, fit.x), verdict.error_share**0.5
    noise = share * fit.sites.noise
    return replace(
        fit,
        x=x + verdict.weight * (refined - x),
        error=fit.unseen + (fit.error - fit.unseen) * share,
        score=fit.score + verdict.nats,
        log_evidence=fit.log_evidence + verdict.nats,
        sites=replace(fit.sites, noise=noise),
        prediction=Prediction(
            fit.prediction.mean, fit.prediction.variance + fit.sites.noise - noise
        ),
        iterations=fit.iterations + LEARNING_STEPS + _CLOSING_STEPS,
    )
