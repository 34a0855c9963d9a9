"""The likelihood of a quantizer's cell under a Gaussian prediction."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import HALF, ONE, TAIL, ZERO, clip, decay, density_and_tail, log

# A slope below this many 1 / standard deviations is returned as zero, so products can skip it.
NEGLIGIBLE_SLOPE = float32(2e-2)
# A cell narrower than this many deviations is as good as noise of its own variance, and the
# difference of its two tails would be mostly rounding.
NARROW = float32(0.25)
# Where a garbled number lands, per amplitude: it is spread over about ten of them.
GARBLED_DENSITY = float32(0.1)
# The width, in amplitudes, that an open cell counts as for a garbled number.
OPEN_WIDTH = float32(0.01)
# From this many deviations on, all of a cell's mass is at its near end.
_FAR, _TWELVE = float32(5), float32(12)
_LOG_ROOT_TWO_PI = float32(np.log(2 * np.pi) / 2)


@kernel
def cell_slopes(
    lower: Floats, upper: Floats, mean: Floats, variance: Floats, garbled: Floats, cell_count: int
) -> tuple[Floats, Floats]:
    """Derivatives, with respect to `mean`, of each measurement's log-likelihood log Z.

        Z = (1 - garbled) P(lower <= z < upper) + garbled / cell_count,  z ~ N(mean, variance)

    `garbled` > 0 is the chance that a code was replaced by a random one; it bounds Z from below,
    which keeps the tails finite. `variance` and `garbled` have one value per frame. A cell that
    is open at both ends is a lost measurement and adds nothing.

    Returns the first derivatives, and four sums per frame: minus the second derivatives, the
    squared first derivatives, the posterior chances of being garbled, and log Z.
    """
    frames, m = mean.shape
    slopes = np.empty((frames, m), float32)
    sums = np.empty((4, frames), float32)
    for frame in range(frames):
        low, high, centre, out = lower[frame], upper[frame], mean[frame], slopes[frame]
        precision = ONE / np.sqrt(variance[frame])
        intact, floor = ONE - garbled[frame], garbled[frame] / float32(cell_count)
        curvature = power = outliers = evidence = ZERO
        for i in range(m):
            a = clip((low[i] - centre[i]) * precision, TAIL)
            b = clip((high[i] - centre[i]) * precision, TAIL)
            density_a, tail_a = density_and_tail(a)
            density_b, tail_b = density_and_tail(b)
            # Differences of tails, not of values near 1, keep a far cell's relative accuracy.
            mass = abs(tail_a - tail_b) if a * b > ZERO else ONE - tail_a - tail_b
            likelihood = intact * mass + floor
            inverse = ONE / likelihood
            slope = intact * inverse * (density_a - density_b)
            observed = ZERO if (low[i] == -np.inf) & (high[i] == np.inf) else ONE
            curvature += slope * slope - intact * inverse * (a * density_a - b * density_b)
            power += slope * slope
            outliers += observed * floor * inverse
            evidence += observed * log(likelihood)
            out[i] = slope * precision if abs(slope) > NEGLIGIBLE_SLOPE else ZERO
        sums[0, frame] = curvature * precision * precision
        sums[1, frame] = power * precision * precision
        sums[2, frame] = outliers
        sums[3, frame] = evidence
    return slopes, sums


@kernel
def fine_slopes(
    lower: Floats, upper: Floats, mean: Floats, variance: Floats, garbled: Floats
) -> tuple[Floats, Floats]:
    """`cell_slopes` for cells of any width down to none, whose Z is a density.

        Z = (1 - garbled) P(lower <= z < upper) / (upper - lower) + garbled * GARBLED_DENSITY

    The bounds are in units of the products' deviation.
    """
    frames, m = mean.shape
    slopes = np.empty((frames, m), float32)
    sums = np.empty((4, frames), float32)
    for frame in range(frames):
        low, high, centre, out = lower[frame], upper[frame], mean[frame], slopes[frame]
        precision = ONE / np.sqrt(variance[frame])
        intact, floor = ONE - garbled[frame], garbled[frame] * GARBLED_DENSITY
        curvature = power = outliers = evidence = ZERO
        for i in range(m):
            width = high[i] - low[i]
            span = width * precision
            narrow = span < NARROW
            # A narrow cell is a Gaussian around its middle, whose deviation is 1 / sharpness.
            sharpness = ONE / np.sqrt(ONE + (span * span if narrow else ZERO) / float32(12))
            start = (low[i] - centre[i]) * precision
            a = clip((start + HALF * span) * sharpness if narrow else start, TAIL)
            b = clip((high[i] - centre[i]) * precision, TAIL)
            density_a, tail_a = density_and_tail(a)
            density_b, tail_b = density_and_tail(b)
            if narrow:
                weight = intact * precision * sharpness if abs(a) < TAIL else ZERO
                mass, first = density_a, density_a * a * sharpness
                second = density_a * (a * a - ONE) * sharpness * sharpness
            else:
                weight = intact / (width if width < np.inf else OPEN_WIDTH)
                mass = abs(tail_a - tail_b) if a * b > ZERO else ONE - tail_a - tail_b
                first, second = density_a - density_b, a * density_a - b * density_b
            likelihood = weight * mass + floor
            inverse = ONE / likelihood
            slope = weight * inverse * first
            observed = ZERO if (low[i] == -np.inf) & (high[i] == np.inf) else ONE
            curvature += slope * slope - weight * inverse * second
            power += slope * slope
            outliers += observed * floor * inverse
            evidence += observed * log(likelihood)
            out[i] = slope * precision if abs(slope) > NEGLIGIBLE_SLOPE else ZERO
        sums[0, frame] = curvature * precision * precision
        sums[1, frame] = power * precision * precision
        sums[2, frame] = outliers
        sums[3, frame] = evidence
    return slopes, sums


@kernel
def cell_moments(
    lower: Floats, upper: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """For one frame, with a variance for each product: what its cell says of z ~ N(mean, variance).

    Returns how far the mean moves, the share of the variance that goes, and the log-probability of
    the cell. For a closed cell that is divided by its width, which may be zero.
    """
    moves, shares, logs = np.empty_like(mean), np.empty_like(mean), np.empty_like(mean)
    for i in range(len(mean)):
        deviation, width = np.sqrt(variance[i]), upper[i] - lower[i]
        start, end = (lower[i] - mean[i]) / deviation, (upper[i] - mean[i]) / deviation
        a, b = clip(start, TAIL), clip(end, TAIL)
        density_a, tail_a = density_and_tail(a)
        density_b, tail_b = density_and_tail(b)
        mass = abs(tail_a - tail_b) if a * b > ZERO else ONE - tail_a - tail_b
        move = (density_a - density_b) / mass
        share = move * move - (a * density_a - b * density_b) / mass
        nats = log(mass) - (log(width) if width < np.inf else ZERO)
        if width < NARROW * deviation:
            share, middle = (
                ONE / (ONE + width * width / (_TWELVE * variance[i])),
                HALF * (start + end),
            )
            move = share * middle
            nats = -HALF * move * middle - log(deviation) - _LOG_ROOT_TWO_PI
        elif start > _FAR or end < -_FAR:
            share, move = ONE, start if start > ZERO else end
            nats = -HALF * move * move - log(abs(move)) - _LOG_ROOT_TWO_PI
            nats -= log(width) if width < np.inf else ZERO
        moves[i], shares[i], logs[i] = move * deviation, share, nats
    return moves, shares, logs


@kernel
def shift_scores(
    lower: Floats, upper: Floats, mean: Floats, variance: Floats, chance: Floats
) -> tuple[Floats, Floats]:
    """The slope and the curvature of each cell's log-probability, with respect to its `mean`.

    A cell counts for less, the likelier it is to be garbled. Each frame has a `chance` that the
    link gives any one code.
    """
    slopes, curvatures = np.empty_like(mean), np.empty_like(mean)
    for frame in range(len(mean)):
        low, high, own = lower[frame], upper[frame], variance[frame]
        moves, shares, logs = cell_moments(low, high, mean[frame], own)
        floor = log(chance[frame] + float32(1e-30))
        for i in range(len(moves)):
            odds = decay(clip(abs(logs[i] - floor), float32(30)))
            weight = (ONE if logs[i] > floor else odds) / ((ONE + odds) * own[i])
            weight = ZERO if (low[i] == -np.inf) & (high[i] == np.inf) else weight
            slopes[frame, i], curvatures[frame, i] = weight * moves[i], weight * abs(shares[i])
    return slopes, curvatures
