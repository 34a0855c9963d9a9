"""Windows of a flat array of samples, and their posterior under a Gaussian mixture."""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats, Ints
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import HALF, ONE, ZERO, at_least, at_most, clip, decay, log

# A component this many nats behind a window's best is left out.
UNLIKELY = float32(7)


@kernel
def cut_windows(samples: Floats, starts: Ints, height: int, width: int, pitch: int) -> Floats:
    """One row per start: the height x width window there, in lines `pitch` samples apart."""
    windows = np.empty((len(starts), height * width), float32)
    for w in range(len(starts)):
        for line in range(height):
            source, target = samples[starts[w] + line * pitch :], windows[w, line * width :]
            for j in range(width):
                target[j] = source[j]
    return windows


@kernel
def add_windows(
    windows: Floats, values: Floats, starts: Ints, taper: Floats, pitch: int, sums: Floats
) -> None:
    """Add each tapered window to sums[0], and the taper times its one value to sums[1]."""
    height, width = taper.shape
    for w in range(len(starts)):
        for line in range(height):
            start, weights, value = starts[w] + line * pitch, taper[line], values[w]
            source, first, second = windows[w, line * width :], sums[0, start:], sums[1, start:]
            for j in range(width):
                first[j] += weights[j] * source[j]
            for j in range(width):
                second[j] += weights[j] * value


@kernel
def weigh_components(
    projections: Floats,
    noise: Floats,
    bounds: Ints,
    offsets: Floats,
    variances: Floats,
    log_weights: Floats,
    sharpness: float32,
) -> tuple[Floats, Floats]:
    """The posterior over components, for windows y = x + N(0, noise) laid out one per column.

    Rows bounds[c] to bounds[c + 1] of `projections` belong to component c: first y . mean, then
    y . u for each of its principal directions u. `offsets` holds the same for y = mean, and
    `variances` the variance along each u. Log-probabilities are multiplied by `sharpness`.

    The projections are overwritten by the weights with which c's vectors sum to x_c.
    Returns the responsibilities, and for each window the expectation over components of
    noise * (degrees of freedom) + sharpness * (|y - x_c|^2 - |y|^2). x_c is E[x | y, c].
    """
    count, size = len(log_weights), len(noise)
    shares, risks = np.empty((count, size), float32), np.empty((count, size), float32)
    best, rests = np.full(size, -np.inf, float32), np.ones(size, float32)
    halves = HALF / noise
    for c in range(count):
        first, score, risk = bounds[c], shares[c], risks[c]
        row, offset, log_weight = projections[first], offsets[first], log_weights[c]
        for w in range(size):
            nearer = row[w] + row[w] - offset
            score[w], risk[w] = log_weight + nearer * halves[w], -sharpness * nearer
            row[w] = ONE
        for t in range(first + 1, bounds[c + 1]):
            row, offset, variance = projections[t], offsets[t], variances[t]
            for w in range(size):
                inverse, centred = ONE / (variance + noise[w]), row[w] - offset
                gain, rest = variance * inverse, noise[w] * inverse
                score[w] += gain * centred * centred * halves[w]
                rests[w] *= rest
                risk[w] += gain * (noise[w] - sharpness * (ONE + rest) * centred * centred)
                row[w] = gain * centred
            # One logarithm serves as many factors as float32 can hold the product of.
            if (t - first) % 4 == 0 or t == bounds[c + 1] - 1:
                for w in range(size):
                    score[w] += HALF * log(rests[w])
                    rests[w] = ONE
        for w in range(size):
            best[w] = score[w] if score[w] > best[w] else best[w]
    total, expected = np.zeros(size, float32), np.zeros(size, float32)
    for c in range(count):
        score = shares[c]
        for w in range(size):
            behind = clip(sharpness * (best[w] - score[w]), UNLIKELY)
            score[w] = decay(behind) if behind < UNLIKELY else ZERO
            total[w] += score[w]
    for c in range(count):
        share, risk = shares[c], risks[c]
        for w in range(size):
            share[w] /= total[w]
            expected[w] += share[w] * risk[w]
    return shares, expected


@kernel
def combine_components(
    weights: Floats,
    shares: Floats,
    bounds: Ints,
    vectors: Floats,
    reduced: Floats,
    sharpness: float32,
    risk: Floats,
) -> Floats:
    """Each window's estimate, summed over its likely components only. One window per row.

    It takes what `weigh_components` gave for the windows in the columns of `reduced`. Once the
    estimate's own part is taken out of `risk`, here, what is left is its total variance.
    """
    count, size = shares.shape
    estimates = np.zeros((size, vectors.shape[1]), float32)
    for c in range(count):
        first, end = bounds[c], bounds[c + 1]
        for w in range(size):
            share = shares[c, w]
            if share == 0:
                continue
            out = estimates[w]
            for t in range(first, end - 1, 2):
                a, b = share * weights[t, w], share * weights[t + 1, w]
                u, v = vectors[t], vectors[t + 1]
                for j in range(len(out)):
                    out[j] += a * u[j] + b * v[j]
            if (end - first) % 2:
                a, u = share * weights[end - 1, w], vectors[end - 1]
                for j in range(len(out)):
                    out[j] += a * u[j]
    for w in range(size):
        out, own = estimates[w], ZERO
        for j in range(len(out)):
            own += out[j] * (out[j] - reduced[j, w] - reduced[j, w])
        risk[w] -= sharpness * own
    return estimates


@kernel
def add_white(
    estimates: Floats, variances: Floats, windows: Floats, noise: Floats, floor: float
) -> None:
    """Give each estimate the share of its window that the white `floor`, a part of `noise`, has.

    Each of the total `variances` becomes that estimate's mean derivative.
    """
    length = windows.shape[1]
    for w in range(len(windows)):
        white, out, window = float32(floor) / noise[w], estimates[w], windows[w]
        slope = at_most(at_least(variances[w] / (noise[w] * length), 0.0), 1.0)
        variances[w] = slope + white * (1 - slope)
        if white:
            for j in range(length):
                out[j] += white * (window[j] - out[j])


@kernel
def fold_covariance(covariance: Floats) -> tuple[Floats, Floats]:
    """The covariance among the even vectors, and among the odd ones."""
    length = len(covariance)
    half, last = length // 2, length - 1
    even, odd = np.empty((length - half, length - half), float32), np.empty((half, half), float32)
    for i in range(length - half):
        for j in range(length - half):
            along = covariance[i, j] + covariance[last - i, last - j]
            across = covariance[i, last - j] + covariance[last - i, j]
            middles = (i == half) + (j == half)
            even[i, j] = (along + across) * (HALF, float32(8**-0.5), float32(0.25))[middles]
            if not middles:
                odd[i, j] = (along - across) * HALF
    return even, odd


@kernel
def gather_members(
    rows: Floats, shares: Floats, least: float, mean: Floats, scale: float
) -> Floats:
    """The rows whose share is above `least`, less `mean` and times sqrt(share * scale)."""
    members, count = np.empty(rows.shape, float32), 0
    for w in range(len(rows)):
        if shares[w] > least:
            row, out, factor = rows[w], members[count], float32(np.sqrt(shares[w] * scale))
            for j in range(len(row)):
                out[j] = (row[j] - mean[j]) * factor
            count += 1
    return members[:count]
