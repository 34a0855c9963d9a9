"""The signal side: a prior, in the form that message passing uses it."""

import abc
from typing import ClassVar

from qcs_core.arrays import Batch, Floats, Mask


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
