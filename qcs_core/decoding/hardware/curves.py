"""An offset and a gain that change slowly from a frame's first measurement to its last."""

import functools
import itertools

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import orth

from qcs_core.arrays import Floats, Ints, unit_rows
from qcs_core.decoding.hardware.residuals import Residuals
from qcs_core.decoding.priors.learned.windows import jittered
from qcs_core.kernels.drifts import best_curve

# A curve is a sum of this many Legendre polynomials, and each needs some measurements to itself.
_TERMS, _CODES_PER_TERM = (0, 1, 2, 4, 8, 16), 6
# So many of a frame's codes are enough to fit one.
_MOST_CODES = 2**15
# A fault must gain this many nats, which chance does in one job of 100,000, and this many more for
# each term in each frame.
_FAULT_NATS, _TERM_NATS = 8.0, 1.5
# The quick test looks at the first terms one by one, and passes on what chance does in 1 of 5,000.
_SCREENED_TERMS, _SCREEN_NATS = 8, 7.0


@functools.lru_cache(maxsize=4)
def _polynomials(m: int, parts: int) -> tuple[Floats, Floats]:
    """As rows: those of an offset, with one for each part of a complex product; those of a gain."""
    times = np.linspace(-1, 1, m // parts)
    curves = legendre.legvander(times, _TERMS[-1] - 1).T.astype(np.float32, order="C")
    return np.kron(curves, np.eye(parts, dtype=np.float32)), curves[1:].repeat(parts, axis=1)


def may_drift(residuals: Residuals, constant: Floats, parts: int) -> bool:
    """A quick test, which every job takes. `constant` has the products of a constant frame."""
    rows, frames = (
        (residuals.slopes, residuals.curvatures, residuals.products),
        len(residuals.slopes),
    )
    offsets, gains = _polynomials(len(constant), parts)
    nats = best_curve(*rows, offsets[: parts * _SCREENED_TERMS], gains[: _SCREENED_TERMS - 1])
    # Under on/off patterns an offset passes for a mean, which then shows in the patterns' sums.
    sums = (constant - constant.sum() / len(constant))[None]
    nats = max(nats, best_curve(*rows, sums, gains[:0]))
    return bool(nats > _SCREEN_NATS + (frames - 1) / 2 + 3 * (frames - 1) ** 0.5)


class Curves:
    """Remembers how many terms have been found, so that later steps refine all of them."""

    def __init__(self, constant: Floats, parts: int, *, has_gain: bool) -> None:
        self._offsets, self._gains = _polynomials(len(constant), parts)
        self._constant, self._parts, self._has_gain = constant, parts, has_gain
        self.terms = 0, 0

    def step(self, residuals: Residuals) -> tuple[Floats, Floats] | None:
        """What to add to each product's offset and to its gain, unless that gains too little."""
        frames, counted = (
            len(residuals.slopes),
            np.count_nonzero(residuals.curvatures, axis=1).max(),
        )
        systems = zip(*map(functools.partial(self._system, residuals), range(frames)), strict=True)
        grams, sums = map(np.array, systems)
        sizes = [[k for k in _TERMS if k >= own] for own in self.terms]
        best, chosen = -np.inf, None
        for offsets, gains in itertools.product(sizes[0], sizes[1] if self._has_gain else [0]):
            if (
                gains == 1
                or (terms := self._places(offsets, gains)).size * _CODES_PER_TERM > counted
            ):
                continue
            weights, nats = _solved(grams, sums, terms)
            added = terms.size - self._places(*self.terms).size
            is_new = [own > 0 == had for own, had in zip((offsets, gains), self.terms, strict=True)]
            # Under on/off patterns a drifting lamp and a drifting offset look alike.
            worth = nats - frames * added * _TERM_NATS - _FAULT_NATS * sum(is_new) - (offsets > 1)
            if worth > best:
                best, chosen = worth, ((offsets, gains), terms, weights, nats)
        if chosen is None or not chosen[3] > 1 + frames * chosen[1].size / 4:
            return None
        self.terms, terms, weights, _ = chosen
        every = np.zeros((frames, len(self._offsets) + len(self._gains)))
        every[:, terms] = weights
        offset, gain = np.hsplit(every, [len(self._offsets)])
        return offset @ self._offsets, gain @ self._gains

    def _places(self, offsets: int, gains: int) -> Ints:
        return np.append(
            np.arange(self._parts * offsets), len(self._offsets) + np.arange(gains - 1)
        )

    def _system(self, residuals: Residuals, row: int) -> tuple[Floats, Floats]:
        """One frame's normal equations, once its mean and its scale are left free."""
        used = np.flatnonzero(residuals.curvatures[row])
        if len(used) > _MOST_CODES:
            some = used[jittered(len(used), _MOST_CODES, 0)]
            used = np.union1d(some, residuals.curvatures[row].argmax())
        products, root = (
            residuals.products[row, used],
            np.sqrt(residuals.curvatures[row, used], dtype=float),
        )
        columns = np.vstack([self._offsets[:, used], self._gains[:, used] * products]) * root
        misses = residuals.slopes[row, used] / root
        free = orth(unit_rows(np.array([self._constant[used], products]) * root).T, 1e-5)
        ridge = 1e-9 * np.diag(np.vecdot(columns, columns) + 1e-9)
        columns, misses = columns - columns @ free @ free.T, misses - free @ (misses @ free)
        # Where the predictions claim too much, so would the evidence. They do most in loud bursts.
        # A row that sees only the mean may outweigh all others, and counts as the next does.
        squares = root**2, (root * products) ** 2
        weights = (
            np.minimum(own, np.partition(own, -2)[-2]) if len(own) > 1 else own for own in squares
        )
        scale = max(1, *(misses**2 @ own / (own.sum() + 1e-30) for own in weights))
        return (columns @ columns.T + ridge) / scale, columns @ misses / scale


def _solved(grams: Floats, sums: Floats, terms: Ints) -> tuple[Floats, float]:
    """Each frame's best weights for these terms, and the nats that all of them gain."""
    weights = np.linalg.solve(grams[:, terms][:, :, terms], sums[:, terms, None])[..., 0]
    return weights, float(np.sum(weights * sums[:, terms]) / 2)
