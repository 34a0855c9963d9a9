"""What a solver answers: each frame's coefficients, and how far it trusts them."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Batch, Floats, Ints, Mask, Scalars, row_dots

# Nats of evidence that a decode finds in unrelated codes, at most. Fitted to decodes with a wrong
# seed, which `benchmarks.accuracy` repeats.
_CHANCE_PER_CODE, _CHANCE_PER_FRAME = 0.04, 8.0
MANY_FLIPS = 0.15
"""More garbled codes than this share suggest another cause than a link's usual errors."""


@dataclass
class HeldOut(Batch):
    """Each product with its noise, as the model predicts it from the other measurements."""

    mean: Floats
    variance: Floats
    """One for each product, or a column with one for each frame."""
    cost: Floats
    """Nats by which the predictions flatter the model, as when a search has seen every code."""
    samples: Floats | None = None
    """From message passing: x as the measurements alone show it, in white noise."""
    sample_variance: Floats | None = None


@dataclass
class Belief(Batch):
    """What a Bayesian solver knows beyond x, one value per frame."""

    error: Floats
    """The expected squared error of x."""
    noise: Floats
    """The variance of the noise before the quantizer."""
    flip_rate: Floats
    """The share of codes that were changed after it."""
    evidence: Floats
    """Nats by which each measurement is predicted better from the others than from nothing."""
    unseen: Floats
    """The part of `error` that lies in blind spots: what the matrix does not measure at all."""
    held_out: HeldOut | None = None

    def relative_error(self, x: Floats) -> Floats:
        """The expected squared error as a share of the signal's energy, from 0 to 1."""
        share = self.error / (row_dots(x, x) + self.error + np.float32(1e-30))
        return np.where(share > 0, share, 1)


def standing_out(error: Floats, n: int) -> Floats:
    """For each frame, the square of a coefficient that is three times its share of the error."""
    return np.asarray(9 * error[:, None] / n)


def chance_evidence(observed: Floats) -> Floats:
    """The `Belief.evidence` that this many codes stay below when they come from another matrix."""
    return _CHANCE_PER_CODE + _CHANCE_PER_FRAME / observed


class Lines(NamedTuple):
    """Tones, the strongest first. Each is amplitude * exp((2 pi i frequency - damping) t).

    A real frame has the real part of that.
    """

    frequencies: Floats
    dampings: Floats
    amplitudes: Scalars

    def times(self, factor: float) -> "Lines":
        return self._replace(amplitudes=self.amplitudes * factor)


@dataclass
class Estimate(Batch):
    """A solver's answer. The driver fills in `iterations` and `converged`."""

    x: Floats
    support: Mask | None = None
    """Which entries are not zero. By default, those of x."""
    optional_belief: Belief | None = None
    failure: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    """For each frame, why it has no answer, or the empty string."""
    iterations: Ints = field(init=False)
    converged: Mask = field(init=False)

    def __post_init__(self) -> None:
        if not len(self.failure):
            self.failure = np.full(len(self.x), "", object)

    @property
    def belief(self) -> Belief:
        """That of a Bayesian solver. The others have none."""
        assert self.optional_belief is not None
        return self.optional_belief

    def relative_error(self) -> Floats:
        return self.belief.relative_error(self.x)


class Faults(NamedTuple):
    """What reached the quantizer was `lamp` * `rows` * product + `offsets`."""

    offsets: Floats
    lamp: Floats
    """Like `offsets`, it has a row for each frame."""
    rows: Floats | None
    """All frames share these, if any were found."""


@dataclass
class Findings(Batch):
    """What choosing among models adds to an estimate, one value for each frame."""

    products: Floats
    own_error: Floats
    """The share of the energy that the leading model expects to miss, if it is true."""
    belied: Floats
    """How many times the error that the cells prove is that which was estimated without them."""
    unshared: Mask
    """Whether the job's frames were told to share a support, and do better apart."""
    novelty: Floats
    """The share of the power that a given prior did not expect. NaN without one."""
    tones: NDArray[np.object_]
    """The `Lines` that explain the frame, or None."""
    new_tones: NDArray[np.object_]
    """The `Lines` that were found beside what a prior describes, or None."""

    @classmethod
    def of(cls, products: Floats, own_error: Floats, belied: Floats) -> Self:
        count = len(products)
        nothing = np.full(count, None)
        unknown = np.zeros(count, bool), np.full(count, np.nan), nothing, nothing.copy()
        return cls(products, own_error, belied, *unknown)
