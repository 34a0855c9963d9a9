"""How much each of some curves would explain of what a model's predictions miss."""

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import kernel
from qcs_core.kernels.special import ZERO


@kernel
def best_curve(
    slopes: Floats, curvatures: Floats, products: Floats, offsets: Floats, gains: Floats
) -> float:
    """The most nats that one row of `offsets` or of `gains` gains, with a weight for each frame."""
    best = 0.0
    for k in range(len(offsets) + len(gains)):
        is_gain, nats = k >= len(offsets), 0.0
        curve = gains[k - len(offsets)] if is_gain else offsets[k]
        for frame in range(len(slopes)):
            slope, curvature, product = slopes[frame], curvatures[frame], products[frame]
            pull = size = ZERO
            for i in range(len(curve)):
                column = curve[i] * product[i] if is_gain else curve[i]
                pull += slope[i] * column
                size += curvature[i] * column * column
            nats += float(pull * pull / (2 * size + 1e-20))
        best = max(best, nats)
    return best
