"""The sparse prior for coefficients that are zero together.

Those are the real and the imaginary part of a complex coefficient, and under a shared support the
same coefficient of every frame. Kim, Chang, Jung, Baron and Ye, "Belief Propagation for Joint
Sparse Recovery".
"""

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.priors.shaped import ShapedSparse, Widths


class GroupedSparse(ShapedSparse):
    """`parts` neighbouring coefficients make a group.

    With `shares`, which say how much each frame counts, those of all frames do.
    """

    def __init__(
        self, observed: Floats, widths: Widths, nonnegative: Mask, parts: int, shares: Floats | None
    ) -> None:
        super().__init__(observed, widths, nonnegative)
        self.parts, self.shares = parts, shares
        self.loudness: Floats = np.ones((len(observed), 1))
        """Each group's variance, as a share of the common one."""

    def slabs(self, noisy: Floats, noise: Floats) -> Floats:
        """A weak atom would not be worth the variance that suits a strong one."""
        common = super().slabs(noisy, noise)
        # Each frame counts by how well it shows the atom.
        weights = (common / (common + noise)) ** 2
        excess = self._summed(weights * (noisy**2 - noise) / common)
        self.loudness = (np.maximum(excess, 0) + 1) / (self._summed(weights) + 1)
        return np.asarray(common * self.loudness)

    def pooled(self, log_ratios: Floats) -> Floats:
        """A loudness of its own costs a group what an inverse gamma prior says."""
        cost = (1 / self.loudness - 1 + np.log(self.loudness)) / 2
        return np.asarray(self._summed(log_ratios) - cost)

    def support(self, x: Floats) -> Mask:
        """One entry for each atom."""
        return super().support(x)[:, :: self.parts]

    def _summed(self, values: Floats) -> Floats:
        """For each coefficient, the sum over its group."""
        sums = values if self.shares is None else self.shares[None] @ values
        sums = sums.reshape(len(sums), -1, self.parts).sum(axis=2).repeat(self.parts, axis=1)
        return np.broadcast_to(sums, values.shape)
