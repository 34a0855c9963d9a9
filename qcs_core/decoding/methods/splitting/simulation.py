"""The error that held-out codes cannot show, from a trial on a frame that is like the estimate.

Where all the coarse patterns are measured and none of the fine ones, a code that is left out is
easy to predict, however wrong the fine detail is. But a photograph at half its size has about as
much detail in each pixel as before, and the estimate at half its size has all of it.
"""

from collections.abc import Callable

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.decoding.methods.splitting.steps import Measured, State
from qcs_core.decoding.priors.denoiser import on_unknowns
from qcs_core.decoding.priors.pictures.variation import TotalVariation

# Halving a picture keeps its edges, in a quarter of the pixels. That multiplies the error by this.
_CROWDING = 1.6
# A frame is a drawing, and no photograph, if its median step between neighbours is below this share
# of the mean. Its detail is the same at any size, so it is only shifted.
_FLAT = 0.05
# A drawing that is this share of its edges' energy from exact would have got there with more steps.
_UNSETTLED = 0.01
# The trial takes so many steps. Without noise, its deviation falls to this share of the first.
_STEPS, _LAST = 20, 0.02


def simulated_error(
    frame: Measured, x: Floats, deviation: float, noise: float, tick: Callable[[], None]
) -> float:
    """That of total variation, under the `noise` and the last `deviation` of the real fit."""
    inputs, samples = frame.inputs, x.reshape(*frame.inputs.sides, -1)
    steps = np.abs(np.diff(samples, axis=int(np.argmax(inputs.sides))))
    is_flat = not steps.size or np.median(steps) <= _FLAT * steps.mean()
    for axis, side in enumerate(inputs.sides):
        # Mirrored at the ends, and moved by an odd number, off the grid of any Walsh pattern.
        places = ((1 if is_flat else 2) * (np.arange(side) - (1 if is_flat else side // 4 | 1))) % (
            2 * side
        )
        samples = samples.take(np.minimum(places, 2 * side - 1 - places), axis)
    truth = samples.ravel()
    trial = frame.of_another(truth, noise)
    clean = on_unknowns(TotalVariation(), inputs.sides, inputs.parts)
    state, first = State(guess := trial.first_guess(), np.zeros_like(guess)), truth.std() + 1e-12
    for own in np.geomspace(first, max(deviation * bool(noise), _LAST * first), _STEPS).tolist():
        tick()
        state = trial.step(state, clean, own, own / 2)
    error = float(np.sum(np.square(state.x - truth)))
    if is_flat:
        return error if error > _UNSETTLED * np.sum(np.square(steps)) else 0.0
    return error / _CROWDING
