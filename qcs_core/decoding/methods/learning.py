"""Learn a prior from a job's own measurements while decoding them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Ints
from qcs_core.decoding.estimate import Estimate
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.passing import Passing
from qcs_core.decoding.priors.denoiser import Denoiser
from qcs_core.decoding.priors.learned.denoiser import LearningPatches, Patches, RememberingPatches
from qcs_core.decoding.priors.learned.layouts import LEARNING_STEPS
from qcs_core.decoding.priors.learned.learner import Learner, refined
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid
from qcs_core.decoding.solver import SolverInput

# Learning looks at this many samples of a job at most, which bounds its time.
MOST_SAMPLES = 2**16

Permission = Callable[[SolverInput], bool]
"""Asked before a prior is fitted to these frames."""


def learn_and_decode(
    method: MessagePassing, inputs: SolverInput, may_learn: Permission
) -> tuple[Estimate, Prior | None]:
    """Decode one job under a new or refined prior; as sparse, if it has none and may learn none."""
    prior, state = _learn(method, inputs.during(0, 0.7), may_learn)
    if prior is None:
        return method.decode(inputs.during(0.7, 1)), None
    return _go_on(method, inputs.during(0.7, 1), prior, state), prior


def decode_and_remember(
    method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]
) -> tuple[Estimate, list[Prior]]:
    """Decode jobs together under their prior. Each one's prior also remembers that job's frames."""
    prior = inputs.prior
    assert prior is not None
    seen = _remembering(inputs, prior)
    state = _run_in_step(method, inputs.during(0, 0.7), seen)
    estimate = _go_on(method, inputs.during(0.7, 1), prior, state)
    return estimate, [prior.remembering(seen.frames[span], seen.noise[span]) for span in spans]


def remembered_rows(frames: int, grid: Grid) -> Ints:
    """Those of a job's frames that a prior remembers after it, in the order that it has them."""
    count = min(frames, max(1, MOST_SAMPLES // math.prod(grid)))
    return (np.arange(count) * frames // count)[-Prior.capacity(grid) :]


def _go_on(
    method: MessagePassing, inputs: SolverInput, prior: Prior, state: Passing | None
) -> Estimate:
    """Decode under a prior that has just been learned, from the `state` in which that ended."""
    inputs = replace(inputs, prior=prior)
    if state is None or len(state.x) < len(inputs.cells):
        estimate = method.decode(inputs)
    else:
        state.denoiser = Patches(inputs.grid, prior.mixtures, local=prior.local)
        estimate = method.iterate(inputs, state.take)
        estimate.iterations += LEARNING_STEPS
    return estimate


def _learn(
    method: MessagePassing, inputs: SolverInput, may_learn: Permission
) -> tuple[Prior | None, Passing | None]:
    """A new or updated prior, and the state of the evenly spread frames that taught it."""
    grid, earlier = inputs.grid, inputs.prior
    inputs = inputs.spread(max(1, MOST_SAMPLES // inputs.matrix.shape[1]))
    count = len(inputs.cells)
    if earlier is not None and not earlier.is_outgrown(grid, count):
        seen = _remembering(inputs, earlier)
        state = _run_in_step(method, inputs.during(0, 0.1), seen)
        prior = earlier.remembering(seen.frames, seen.noise)
        if not earlier.is_due(grid, count):
            return prior, state
        if earlier.is_surprised(seen.noise):
            # Other models will see these frames better, and their noise must not be learned first.
            return refined(earlier).remembering(seen.frames, seen.noise), state
        return refined(prior), state
    if not may_learn(inputs.during(0.1, 0.1)):
        return earlier, None
    learner = Learner(grid, count, earlier)
    state = _run_in_step(method, inputs.during(0.1, 1), LearningPatches(grid, learner))
    return learner.prior(), state


def _remembering(inputs: SolverInput, prior: Prior) -> RememberingPatches:
    m = inputs.matrix.shape[0]
    return RememberingPatches(inputs.grid, prior.mixtures, local=prior.local, measurements=m)


def _run_in_step(method: MessagePassing, inputs: SolverInput, denoiser: Denoiser) -> Passing:
    """Iterate all frames together, with none leaving, so that the denoiser sees them all."""
    with np.errstate(all="ignore"):
        state = method.start_with(inputs, denoiser)
        for done in range(LEARNING_STEPS):
            inputs.progress(done / LEARNING_STEPS)
            state.step()
    return state
