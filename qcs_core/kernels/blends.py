"""Several estimates of a stack of frames, judged and mixed block by block.

`estimates` is (estimates, 2, frames, height, width): each one's signal, and its derivative with
respect to the noisy frames. Blocks are `tall` x `wide`, and those at the far edges may be smaller.
"""

import numpy as np
from numpy import float32

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import ONE, ZERO, clip, decay


@kernel
def pool_blocks(noisy: Floats, noise: Floats, estimates: Floats, tall: int, wide: int) -> Floats:
    """For each frame and block: the products of every two estimates' misfits, in units of the
    frame's noise, and then each estimate's derivative. All are summed over the block.
    """
    count, _, frames, height, width = estimates.shape
    sums = np.zeros((frames, -(-height // tall), -(-width // wide), count * (count + 1)), float32)
    for frame in range(frames):
        for line in range(height):
            for left in range(0, width, wide):
                seen, out = noisy[frame, line, left:], sums[frame, line // tall, left // wide]
                length = min(wide, len(seen))
                for a in range(count):
                    ours, slopes = (
                        estimates[a, 0, frame, line, left:],
                        estimates[a, 1, frame, line, left:],
                    )
                    for b in range(count):
                        theirs, product = estimates[b, 0, frame, line, left:], ZERO
                        for j in range(length):
                            product += (seen[j] - ours[j]) * (seen[j] - theirs[j])
                        out[a * count + b] += product / noise[frame]
                    freedom = ZERO
                    for j in range(length):
                        freedom += slopes[j]
                    out[count * count + a] += freedom
    return sums


@kernel
def mix_blocks(
    estimates: Floats,
    sums: Floats,
    taper: Floats,
    blends: Floats,
    costs: Floats,
    tall: int,
    wide: int,
) -> tuple[Floats, Floats]:
    """The estimates mixed in each block by the mean of `blends`, each weighed by exp(-its risk).

    A blend's risk is its row of `costs` times the block's `sums`, to which `taper` adds those of
    the blocks around it. Also returns each estimate's mean weight.
    """
    count, _, frames, height, width = estimates.shape
    _, rows, columns, terms = sums.shape
    mixed, means = np.zeros((2, frames, height, width), float32), np.zeros(count, float32)
    around, risks, reach = np.empty(terms, float32), np.empty(len(blends), float32), len(taper) // 2
    for place in range(frames * rows * columns):
        frame, row, column = place // (rows * columns), place // columns % rows, place % columns
        for t in range(terms):
            around[t] = ZERO
        for r in range(max(row - reach, 0), min(row + reach + 1, rows)):
            for c in range(max(column - reach, 0), min(column + reach + 1, columns)):
                share = taper[r - row + reach] * taper[c - column + reach]
                for t in range(terms):
                    around[t] += share * sums[frame, r, c, t]
        least, total = float32(np.inf), ZERO
        for k in range(len(blends)):
            risk = ZERO
            for t in range(terms):
                risk += costs[k, t] * around[t]
            risks[k], least = risk, risk if risk < least else least
        for k in range(len(blends)):
            risks[k] = decay(clip(risks[k] - least, float32(30)))
            total += risks[k]
        for a in range(count):
            weight = ZERO
            for k in range(len(blends)):
                weight += risks[k] / total * blends[k, a]
            means[a] += weight / (frames * rows * columns)
            for part in range(2):
                for line in range(row * tall, min((row + 1) * tall, height)):
                    source = estimates[a, part, frame, line, column * wide :]
                    out = mixed[part, frame, line, column * wide :]
                    for j in range(min(wide, len(out))):
                        out[j] += weight * source[j]
    return mixed, means


@kernel
def fall_back_locally(
    noisy: Floats, noise: Floats, estimates: Floats, mixed: Floats, reach: int, margin: float
) -> None:
    """Move a signal's `mixed` estimate to the first one, wherever each of the others has a risk
    that is higher by more than `margin`, within `reach` samples on either side.
    """
    count, _, frames, _, width = estimates.shape
    sums, excess = np.zeros((count, width + 2 * reach + 1), float32), np.empty(width, float32)
    for frame in range(frames):
        seen, precision = noisy[frame, 0], ONE / noise[frame]
        first, freedom = estimates[0, 0, frame, 0], estimates[0, 1, frame, 0]
        excess[:] = np.inf
        for a in range(1, count):
            own, slopes, running = estimates[a, 0, frame, 0], estimates[a, 1, frame, 0], sums[a]
            risks = running[reach + 1 :]
            for j in range(width):
                misfit = (first[j] - own[j]) * (seen[j] + seen[j] - own[j] - first[j])
                risks[j] = misfit * precision + float32(2) * (slopes[j] - freedom[j])
            for j in range(1, width + reach):
                risks[j] = risks[j - 1] + (risks[j] if j < width else ZERO)
            for j in range(width):
                local = risks[j + reach] - running[j]
                excess[j] = local if local < excess[j] else excess[j]
        signal, slopes = mixed[0, frame, 0], mixed[1, frame, 0]
        for j in range(width):
            log_odds = clip(excess[j] - float32(margin), float32(30))
            odds = decay(abs(log_odds))
            weight = (ONE if log_odds > ZERO else odds) / (ONE + odds)
            signal[j] += weight * (first[j] - signal[j])
            slopes[j] += weight * (freedom[j] - slopes[j])
