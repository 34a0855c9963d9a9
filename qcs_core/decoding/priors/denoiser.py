"""The signal side: a prior, in the forms that the methods use it."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qcs_core.arrays import Batch, Floats, Mask, Scalars
from qcs_core.operators.pairs import as_complex, as_pairs

FrameDenoiser = Callable[[Scalars, float], Any]
"""From one frame in its own shape, and the deviation of the white noise in it, to an estimate.
In a complex frame, each part has that deviation."""
Cleaner = Callable[[Floats, float], Floats]
"""The same for a frame as a solver holds it: a row of real numbers."""


class Units(NamedTuple):
    """A sample is `scale` times the solver's unknown, plus `offset`."""

    scale: float
    offset: float


def on_unknowns(
    denoise: FrameDenoiser, sides: tuple[int, ...], parts: int, least: float | None = None
) -> Cleaner:
    """If no sample can be below some value, that is `least`."""

    def clean(noisy: Floats, deviation: float) -> Floats:
        frame = denoise((noisy if parts == 1 else as_complex(noisy)).reshape(sides), deviation)
        unknowns: Floats = (frame if parts == 1 else as_pairs(frame)).ravel()
        return unknowns if least is None else np.maximum(unknowns, least)

    return clean


class Denoiser(Batch, abc.ABC):
    """A prior on x, which starts out expecting a norm of 1 and may learn as it is used."""

    separable: ClassVar[bool] = True
    """Whether it treats each entry on its own, so that entries may be rescaled one by one."""
    tolerance: ClassVar[float] = 0.05
    """The step, as a share of the expected error, past which iterating gains under 0.1 dB."""

    @abc.abstractmethod
    def denoise(self, noisy: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The posterior mean of x given noisy = x + N(0, noise I), and each frame's total variance.

        `noise` has one value per frame.
        """

    def support(self, x: Floats) -> Mask | None:
        """Which entries of the last posterior mean are likelier than not to be non-zero."""
        return None
