"""One frame's cells, and the Gaussian measurements that stand in for them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import log_ndtr

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.likelihood.shared_variance import FIRST_GARBLED, MOST_GARBLED, UNSEEN_GARBLED

# A cell narrower than this many deviations of its prediction is as good as a Gaussian.
_NARROW = 0.3
# The least noise has this share of a cell's width as its deviation, and never less than what
# float32 rounds away.
_FINEST, _ROUNDING = 1e-4, 2e-7
# Deviations of that noise by which zero stays clear of a border.
_CLEAR = 10
# A site's variance is at most this many times a product's, so that rounding keeps the two apart.
_FLATTEST = 1e5
# Predictions further than this many deviations from a cell count as this far.
_FARTHEST = 1e3
# The noise may change by these factors in a step. Of equally likely ones, the least is taken.
_NOISE_FACTORS, _MOST_NOISE = np.array([1 / 256, 1 / 16, 1 / 4, 1 / 2, 1, 2]), 64
# Less noise than this share of the variance of the sharpest predictions cannot be told from none.
# Assuming none would let the few codes that a missing coefficient explains bend the whole estimate.
_OF_SPREAD, _SHARPEST = 0.25, 0.1
# A noise that is to be lower falls by this factor at least.
_LOWER = 1 / 16
_FINER = 30
_LOG_ROOT_TAU = np.log(2 * np.pi) / 2


class Prediction(NamedTuple):
    """Each product, as the prior and all the other measurements predict it."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Bounds:
    """lower <= product + noise < upper, for each measurement of one frame."""

    lower: Floats
    upper: Floats
    cell_count: int
    scale_free: bool
    least_noise: float
    zero_margin: Floats
    """How far each cell's border was moved down from zero."""

    @classmethod
    def of(cls, lower: Floats, upper: Floats, cell_count: int, *, scale_free: bool) -> Self:
        """A product that is exactly zero belongs to the cell above, so a border at zero is moved
        down by more than the least noise. Sparse signals under local rows have many such products.
        """
        widths = upper - lower
        least = max(_FINEST * min(float(np.median(widths)), 1), _ROUNDING)
        margin = _CLEAR * least * ((widths > 0) & ((lower == 0) | (upper == 0)))
        lower, upper = (border - margin * (border == 0) for border in (lower, upper))
        return cls(lower, upper, cell_count, scale_free, least**2, margin)

    @cached_property
    def chance(self) -> float:
        """The log-probability of the codes if the products were independent and alike."""
        variances = 4.0 ** np.arange(-1, 2)[:, None]
        return float(self.log_mass(np.zeros(1), variances).sum(axis=1).max())

    def without(self, rows: Mask) -> Self:
        """The same, as if these measurements had been lost."""
        lower, upper = np.where(rows, -np.inf, self.lower), np.where(rows, np.inf, self.upper)
        return replace(self, lower=lower, upper=upper)

    def log_mass(self, mean: Floats, variance: Floats, garbled: float = 0) -> Floats:
        """The log-probability of each code, if a share was `garbled`: replaced by a random one."""
        return self._mixed(_truncate(self.lower, self.upper, mean, variance)[0], garbled)

    def moments(
        self, mean: Floats, variance: Floats, garbled: float
    ) -> tuple[Floats, Floats, Floats]:
        """How each cell shifts a N(0, 1) and scales its variance; the chance that it is intact."""
        log_mass, shift, share = _truncate(self.lower, self.upper, mean, variance)
        intact = np.exp(log_mass + np.log1p(-garbled) - self._mixed(log_mass, garbled))
        # Doubt about a code could widen the variance. It only weakens the cell's effect here.
        return intact * shift, 1 - intact * (1 - share), intact

    def _mixed(self, log_mass: Floats, garbled: float) -> Floats:
        if not garbled:
            return log_mass
        # An exact value has a density, which for a garbled one is that of a wide range.
        chance = np.where(self.lower < self.upper, 1 / self.cell_count, 0.1) * garbled
        mixed: Floats = np.logaddexp(log_mass + np.log1p(-garbled), np.log(chance))
        return mixed


@dataclass(frozen=True, kw_only=True)
class Sites:
    """Measurement i acts as `targets[i]` = product + N(0, `variances[i]`)."""

    frame: Bounds
    noise: float
    garbled: float
    learns_garbled: bool
    targets: Floats
    variances: Floats

    @classmethod
    def first(cls, frame: Bounds, *, noise: float, garbled: float | None) -> Self:
        """The sites for products of variance 1. If `garbled` is None, it will be learned."""
        size = len(frame.lower)
        sites = cls(
            frame=frame,
            noise=noise,
            garbled=FIRST_GARBLED if garbled is None else garbled,
            learns_garbled=False,
            targets=np.zeros(size),
            variances=np.ones(size),
        ).updated(Prediction(np.zeros(size), np.ones(size)), damping=1, noise=noise)
        return replace(sites, learns_garbled=garbled is None)

    def updated(self, prediction: Prediction, damping: float, *, noise: float) -> Self:
        """Each site, moved towards the one that has its cell's effect on this prediction."""
        frame, (mean, variance) = self.frame, prediction
        noise = max(noise, frame.least_noise)
        shift, share, intact = frame.moments(mean, variance + noise, self.garbled)
        flattest = np.minimum(variance + noise, 1) / _FLATTEST
        variances = (noise + variance * share) / np.maximum(1 - share, flattest)
        # A prediction well inside its cell feels no pull, but a new coefficient would.
        bounded = (noise + (frame.upper - frame.lower) ** 2 / 4) / np.maximum(intact, 1e-12)
        variances = np.minimum(variances, bounded)
        targets = mean + shift * (variance + variances) / np.sqrt(variance + noise)
        # A site much finer than its prediction hardly depends on it, and needs no damping.
        weight = np.where(variance > _FINER * variances, 1, damping)
        old, new = (1 - weight) / self.variances, weight / variances
        found = min((float(np.sum(1 - intact)) + UNSEEN_GARBLED) / len(intact), MOST_GARBLED)
        return replace(
            self,
            noise=noise,
            garbled=found if self.learns_garbled else self.garbled,
            targets=(old * self.targets + new * targets) / (old + new),
            variances=1 / (old + new),
        )

    def relearned(self, prediction: Prediction, damping: float, *, lower: bool) -> Self:
        """The same, at about the likeliest noise; or with `lower`, at the likeliest lower one."""
        sharp = float(np.quantile(prediction.variance, _SHARPEST))
        least = max(self.frame.least_noise, _OF_SPREAD * sharp)
        factors = _NOISE_FACTORS[(_LOWER if lower else np.inf) >= _NOISE_FACTORS]
        noises = np.clip(self.noise * factors, least, max(least, _MOST_NOISE))
        variances = prediction.variance + noises[:, None]
        scores = self.frame.log_mass(prediction.mean, variances, self.garbled).sum(axis=1)
        return self.updated(prediction, damping, noise=float(noises[scores.argmax()]))

    def without(self, rows: Mask) -> Self:
        variances = np.where(rows, _FLATTEST, self.variances)
        return replace(
            self, frame=self.frame.without(rows), targets=self.targets * ~rows, variances=variances
        )

    def log_ratio(self, prediction: Prediction) -> float:
        """What to add to the log-evidence of the sites to get that of the cells."""
        mean, variance = prediction
        spread = variance + self.variances
        sites = -((self.targets - mean) ** 2) / (2 * spread) - np.log(spread) / 2 - _LOG_ROOT_TAU
        return self.score(prediction) - float(sites.sum())

    def score(self, prediction: Prediction) -> float:
        """The log-probability of every code, each predicted from the others."""
        mean, variance = prediction
        return float(self.frame.log_mass(mean, variance + self.noise, self.garbled).sum())


def _truncate(
    lower: Floats, upper: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """N(mean, variance) cut to a cell: its log-mass, and its mean and variance as a N(0, 1)'s.

    A cell of no width is an exact value, and has a density in place of a mass.
    """
    deviation = np.sqrt(variance)
    a, b = (lower - mean) / deviation, (upper - mean) / deviation
    width = b - a
    # Mirror each cell into the lower tail, where the distribution function keeps its accuracy.
    side = np.where(a + b > 0, -1, 1)
    near = np.clip(np.maximum(side * a, side * b), -_FARTHEST, _FARTHEST)
    far = np.maximum(near - np.maximum(width, _NARROW), -2 * _FARTHEST)
    far = np.where(near == _FARTHEST, -near, far)
    below = log_ndtr(near)
    log_mass = below + np.log(-np.expm1(log_ndtr(far) - below))
    at_far, at_near = (np.exp(-(edge**2) / 2 - _LOG_ROOT_TAU - log_mass) for edge in (far, near))
    shift = at_far - at_near
    share = np.clip(1 + far * at_far - near * at_near - shift**2, 0, 1)
    narrow = width < _NARROW
    if not narrow.any():
        return log_mass, side * shift, share
    width = np.where(narrow, width, 0)
    middle, spread = near - width / 2, 1 + width**2 / 12
    size = np.log(np.where(width > 0, width, 1 / deviation))
    density = size - middle**2 / (2 * spread) - np.log(spread) / 2 - _LOG_ROOT_TAU
    return (
        np.where(narrow, density, log_mass),
        side * np.where(narrow, middle / spread, shift),
        np.where(narrow, 1 - 1 / spread, share),
    )
