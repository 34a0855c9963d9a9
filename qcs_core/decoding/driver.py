"""The one loop of every solver: batches, stopping, progress, cancellation and non-finite values."""

import abc
import math
from collections.abc import Callable

import numpy as np

from qcs_core.arrays import Batch, Floats, Ints, Mask, row_dots
from qcs_core.decoding.estimate import Estimate

Progress = Callable[[float], None]
"""Called at each iteration with the share of the work that is done. It raises to cancel."""

# A batch is wide enough for BLAS to reach its peak and small enough to stay in cache.
_BATCH_FRAMES, _BATCH_ENTRIES = 64, 2**19
# Among many frames, a few are always still moving.
_MOST = 0.9


def ignore_progress(_done: float) -> None:
    pass


class Iteration(Batch, abc.ABC):
    """A solver's state. Frames that finish are taken out, so see `Batch` for what it may hold."""

    x: Floats
    """The current estimate, (frames, n)."""

    @abc.abstractmethod
    def step(self) -> Mask:
        """Advance every frame by one iteration, and say which have converged."""

    def estimate(self) -> Estimate:
        return Estimate(self.x)


def drive(
    start: Callable[[slice], Iteration],
    *,
    frames: int,
    size: int,
    max_iterations: int,
    progress: Progress,
    together: bool = False,
) -> Estimate:
    """Run `start(rows)` to its end for each batch of frames, whose arrays are `size` long.

    Frames that affect each other run `together`: as one batch, which ends when most have converged.
    """
    width = frames if together else max(1, min(_BATCH_FRAMES, _BATCH_ENTRIES // size))
    parts: list[Estimate] = []
    order: list[Ints] = []
    # Overflow is not an event here: the frame that it hits fails below, and the rest go on.
    with np.errstate(all="ignore"):
        for first in range(0, frames, width):
            last = min(first + width, frames)
            state, live = start(slice(first, last)), np.arange(first, last)
            for count in range(1, max_iterations + 1):
                progress((last - len(live) * (1 - _share(count, max_iterations))) / frames)
                converged = state.step()
                if together:
                    converged = np.full(len(live), converged.mean() >= _MOST)
                energies = row_dots(state.x, state.x)
                # For a lone frame, Python's own numbers are much faster than arrays.
                is_sound = math.isfinite(sum(energies.tolist()))
                if is_sound and count < max_iterations and not any(converged.tolist()):
                    continue
                broken = ~np.isfinite(energies)
                leaving = converged | broken | (count == max_iterations)
                everyone = leaving.all()
                part = (state if everyone else state.take(leaving)).estimate()
                parts.append(_finish(part, count, converged[leaving], broken[leaving]))
                order.append(live[leaving])
                if everyone:
                    break
                state, live = state.take(~leaving), live[~leaving]
    if len(parts) == 1:
        return parts[0]
    return Estimate.join(parts).take(np.argsort(np.concatenate(order)))


def _share(count: int, max_iterations: int) -> float:
    """A guess at how far a frame is. Most converge long before the limit."""
    return (count - 1) / (count + max_iterations / 8)


def _finish(part: Estimate, count: int, converged: Mask, broken: Mask) -> Estimate:
    part.x = np.asarray(part.x, np.float32)
    part.iterations, part.converged = np.full(len(part.x), count), converged & ~broken
    if broken.any():
        part.x[broken] = 0
        part.failure[broken] = f"the solver diverged at iteration {count}; 'auto' is the steadiest"
    return part
