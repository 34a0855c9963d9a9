"""The mixtures of all window sizes while they are being learned."""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.priors.learned.blending import filter_frames
from qcs_core.decoding.priors.learned.fitting import refit
from qcs_core.decoding.priors.learned.layouts import LEARNING_STEPS, layouts
from qcs_core.decoding.priors.learned.local import suits
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.decoding.priors.learned.prior import Prior, as_stored
from qcs_core.decoding.priors.learned.windows import Grid, sample_windows

# From these steps on, a part of the blend that has less than this weight is not worth its cost.
_LOCAL_TRIAL, _LOCAL_WEIGHT = 2, 0.15
_MIXTURE_TRIAL, _MIXTURE_WEIGHT = 4, 0.1
# Earlier steps look at half of the windows: what they find is soon outdated.
_THOROUGH_STEP = 7
# With few dimensions, as for a tone, EM is slow to settle and its steps are cheap. So the last fit
# takes as many as the dimensions go into this number, up to a limit.
_EFFORT, _MOST_STEPS = 24, 6
# The noise of few measurements is not quite white. In a frame with this many times the noise of
# those in the memory, it would be learned as signal.
_SWAMPING_NOISE = 10


class Learner:
    """Fits mixtures to `count` new frames, and to those that an `earlier` prior remembers."""

    def __init__(
        self, grid: Grid, count: int, earlier: Prior | None = None, *, clean: bool = False
    ) -> None:
        self._past, self._past_noise = np.empty((0, *grid), np.float32), np.empty(0, np.float32)
        if earlier is not None and earlier.examples.shape[1:] == grid:
            latest = slice(max(0, len(earlier.examples) + count - Prior.capacity(grid)), None)
            self._past, self._past_noise = earlier.examples[latest], earlier.example_noise[latest]
        self._layouts = {
            layout.size: layout for layout in layouts(grid, len(self._past) + count, clean=clean)
        }
        self._mixtures: dict[Grid, Mixture] = {}
        self._steps, self._local = 0, suits(grid)

    def learn(self, frames: Floats, noise: Floats) -> None:
        """One step of EM, on the current view of the new frames."""
        self._frames = np.concatenate([self._past, frames])
        self._noise = np.concatenate([self._past_noise, noise])
        self._steps += 1
        frames, noise = self._trusted(len(frames))
        for size, layout in self._layouts.items():
            if self._steps in layout.steps or self._steps > layout.steps[-1]:
                count = layout.windows if self._steps >= _THOROUGH_STEP else layout.windows // 2
                windows, owners = sample_windows(frames, size, count, self._steps)
                old, noises = self._mixtures.get(size), noise[owners]
                steps = _steps(old) if old and self._steps == LEARNING_STEPS else 1
                self._mixtures[size] = refit(old, layout, windows, noises, frames.size, steps)

    def _trusted(self, new: int) -> tuple[Floats, Floats]:
        """The frames to learn from, and their noise. New ones that are left out are remembered."""
        past = self._past_noise
        if len(past) > new and is_swamped(self._noise[-new:], past).all():
            return self._past, past
        return self._frames, self._noise

    def filter(self, frames: Floats, noise: Floats) -> Floats:
        """Denoise with what has been learned, and give up the parts that add little."""
        mixtures = tuple(self._mixtures.values())
        local = self._local and self._steps >= _LOCAL_TRIAL
        estimate, weights = filter_frames(frames, noise, mixtures, local=local)
        if local:
            self._local = bool(weights[-1] > _LOCAL_WEIGHT)
        if self._steps >= _MIXTURE_TRIAL:
            # The shortest windows always stay: they cope best with what has not been seen yet.
            for mixture, weight in zip(mixtures[1:], weights[1:], strict=False):
                if weight < _MIXTURE_WEIGHT:
                    del self._mixtures[mixture.size], self._layouts[mixture.size]
        return estimate

    def prior(self) -> Prior:
        mixtures = tuple(self._mixtures.values())
        latest = slice(-Prior.capacity(self._frames.shape[1:]), None)
        examples, noise = as_stored(self._frames[latest]), self._noise[latest]
        return Prior(
            mixtures, self._local, examples, noise, unlearned=0, built_on=len(examples), age=0
        )


def is_swamped(noise: Floats, remembered: Floats) -> Mask:
    """Which frames are too noisy to learn from, beside those in the memory."""
    return np.asarray(noise > _SWAMPING_NOISE * np.median(remembered))


def refined(prior: Prior) -> Prior:
    """The prior after some more EM on all that it remembers. Its mixtures keep their sizes."""
    frames, mixtures = prior.examples, []
    families = layouts((frames.shape[1], frames.shape[2]), len(frames))
    for old in prior.mixtures:
        nearest = min(families, key=lambda layout: abs(np.log(layout.size[1] / old.size[1])))
        layout = replace(nearest, size=old.size, stride=old.stride, components=len(old.log_weights))
        windows, owners = sample_windows(frames, old.size, layout.windows, prior.age)
        noises, steps = prior.example_noise[owners], _steps(old)
        mixtures.append(refit(old, layout, windows, noises, frames.size, steps))
    return replace(prior, mixtures=tuple(mixtures), unlearned=0)


def _steps(mixture: Mixture) -> int:
    return min(max(_EFFORT // len(mixture.subspace), 1), _MOST_STEPS)
