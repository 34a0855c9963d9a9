"""The clock of solvers that work through a schedule of subproblems."""

import numpy as np

from qcs_core.arrays import Batch, Mask


class Rounds(Batch):
    """Which round each frame is in. A round ends when it has settled or used its steps."""

    def __init__(self, frames: int, *, rounds: int, steps: int) -> None:
        self._rounds, self._steps = rounds, steps
        self.completed = np.zeros(frames, np.float32)
        self._taken = np.zeros(frames, int)

    def count_step(self, settled: Mask) -> Mask:
        """Count one step, and say which frames have ended a round with it."""
        self._taken += 1
        ended: Mask = settled | (self._taken >= self._steps)
        self.completed += ended
        self._taken[ended] = 0
        return ended

    @property
    def finished(self) -> Mask:
        return self.completed >= self._rounds
