"""How well a frame predicts codes that it was not fitted to, and the error that this implies."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from qcs_core.arrays import Floats
from qcs_core.decoding.methods.splitting.rows import Colouring
from qcs_core.decoding.methods.splitting.steps import LeastChange, Measured
from qcs_core.kernels.cell import cell_moments

# The error's amplitude falls as the frequency to one of these powers. Where all rows see the same
# frequencies, the codes cannot tell which, and the first is taken.
_SLOPES, _SLOPE_NATS = (0.5, 0, 0.25, 0.75, 1, 1.25, 1.5), 2.0
# Simulated frames have this many samples together, or there is one.
_SIMULATED = 2**13
# Where the other rows leave less than this share of a held-out one open, as under a blur, its miss
# is noise and says nothing of what no row sees.
_REPEATED = 0.1
# So many cosines along each axis are the coarsest. Their error is at most this many times the rest,
# which is next to none for a drawing that comes back exactly.
_COARSEST_COSINES, _MOST_BEYOND = 16, 10
# Guesses that make up this share of the coarsest detail have nothing to lean on.
_MANY_MISSING = 0.15


class Misses(NamedTuple):
    """The variance of a product's error is `level` times its row's coarseness to a `slope`."""

    nats: Floats
    """The log-probability of each code that was held out."""
    level: float
    slope: float

    def variances(self, frame: Measured) -> Floats:
        return np.float32(self.level) * frame.rows.squares * frame.rows.coarseness**self.slope

    def is_worse(self, other: "Misses", doubts: float) -> bool:
        """Whether it is so by this many standard errors."""
        loss = other.nats - self.nats
        return bool(loss.sum() > doubts * np.sqrt(len(loss) * loss.var())) if len(loss) else False


def misses_of(frame: Measured, products: Floats, slope: float | None = None) -> Misses:
    """The likeliest variances, with a given `slope` or with any."""
    held = np.flatnonzero(frame.rows.held & (np.isfinite(frame.lower) | np.isfinite(frame.upper)))
    lower, upper, mean = frame.lower[held], frame.upper[held], products[held]
    outside = np.square(mean - np.clip(mean, lower, upper))

    spans = np.minimum(upper - lower, np.abs(mean)) ** 2

    def fitted(slope: float) -> Misses:
        shape = frame.rows.squares[held] * frame.rows.coarseness[held] ** np.float32(slope)
        # A few codes that are all met prove no smaller error than this.
        least = (
            float(np.sum(spans / shape)) * 4 / max(len(held), 1) ** 3
            + 1e-13 / frame.operator.shape[1]
        )
        level = max(float(np.sum(outside / shape)) / max(len(held), 1), least)
        best = Misses(cell_moments(lower, upper, mean, np.float32(level) * shape)[2], level, slope)
        # What lies outside the cells is all the error only if they are narrow.
        for factor in (16, 4, 2, 1.4) if not np.array_equal(lower, upper) else ():
            for level in (best.level * factor, max(best.level / factor, least)):
                nats = cell_moments(lower, upper, mean, np.float32(level) * shape)[2]
                best = Misses(nats, level, slope) if nats.sum() > best.nats.sum() else best
        return best

    if slope is not None:
        return fitted(slope)
    fits = map(fitted, _SLOPES)
    return max(fits, key=lambda own: own.nats.sum() + _SLOPE_NATS * (own.slope == _SLOPES[0]))


def errors(frame: Measured, x: Floats, misses: Misses, noise: float) -> tuple[float, float]:
    """The squared error in what the matrix does not see, and that in what it sees.

    The codes that were held out show the error only at frequencies that were measured. So a random
    error of the same slope is measured too, to find how much of it they would miss.
    """
    rows, (m, n), rng = frame.rows, frame.operator.shape, np.random.default_rng(1)
    held, shape = frame.used & rows.held, rows.squares * rows.coarseness**misses.slope
    colouring, unseen, shown = Colouring(frame.inputs, misses.slope), 0.0, 1e-30
    alone = 0.0
    for _ in range(max(1, _SIMULATED // n)):
        products = frame.products(field := colouring.draw(rng))
        within, slack = 0.01 * float(field.std()), np.float32(1e-3) * rows.squares
        solve = LeastChange(frame.operator, rows.squares)
        left = frame.products(field - solve(products, slack, frame.used & ~held, within, 30))
        shown += float(np.sum(left[held] ** 2 / shape[held])) / max(held.sum(), 1)
        unseen += float(np.sum((field - solve(products, slack, frame.used, within, 30)) ** 2))
        alone += float(np.sum(products[held] ** 2 / shape[held])) / max(held.sum(), 1)
    if shown < _REPEATED * alone:
        unseen = 0.0
    variances = misses.variances(frame)
    noisy = (
        min(noise**2 * float(np.mean(rows.squares[held] / variances[held])), 0.5)
        if held.any()
        else 0
    )
    _, shares, _ = cell_moments(frame.lower, frame.upper, frame.products(x), variances)
    seen = np.minimum((1 - shares) * variances / rows.squares + noise**2, variances / rows.squares)
    unseen *= (1 - noisy) * misses.level / shown
    return unseen, float(seen[frame.used].sum()) * min(n / m, 1) ** 2


def coarse_error(frame: Measured, x: Floats, unseen: float) -> float:
    """The error in the coarsest patterns, which are never held out and which no prior predicts.

    Where such a pattern was not measured, the error is about as large as what the prior put there.
    """
    rows, sides = frame.rows, frame.inputs.sides
    if rows.are_alike or len(sides) == 1:
        return 0.0
    x, slack = x - x.mean(), np.float32(1e-3) * rows.squares
    solve = LeastChange(frame.operator, rows.squares)
    guessed = x - solve(frame.products(x), slack, frame.used, 0.01 * float(x.std()), 30)
    spectra = scipy.fft.dctn(
        np.reshape([guessed, x], (2, *sides, -1)), axes=range(1, len(sides) + 1), norm="ortho"
    )
    coarsest = spectra[:, *(slice(_COARSEST_COSINES),) * len(sides)].reshape(2, -1)
    guess, whole = np.vecdot(coarsest, coarsest).tolist()
    # A few patterns that are missing among many are guessed well.
    error = 2 * guess * min(guess / (_MANY_MISSING * whole + 1e-30), 1)
    return min(error, _MOST_BEYOND * unseen) + frame.open_error
