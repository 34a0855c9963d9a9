"""Under splitting: a frame has few coefficients in a basis, so the small ones are noise."""

import math

import numpy as np

from qcs_core.arrays import Floats, Mask, Scalars
from qcs_core.decoding.models.denoised import Denoised
from qcs_core.decoding.models.sparse import ALIAS_ERROR, is_scattered
from qcs_core.decoding.priors.denoiser import FrameDenoiser, Units
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings
from qcs_core.operators.pairs import as_complex, as_pairs

SMALL_FRAME = 1024
"""Up to this many samples, a picture takes little time under any model and method."""
# In deviations of the noise.
_THRESHOLD = 3
# A larger one is tried as sparse if the other models leave this share of its contrast unknown,
# or if this share of its pixels holds half of that contrast.
_POOR, _FEW_PIXELS = 0.25, 0.02


class Thresholded(Denoised):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        inputs = standings.inputs
        if not inputs.is_picture or inputs.basis.fixed or math.prod(inputs.sides) <= SMALL_FRAME:
            return frames
        wanted = np.zeros_like(frames)
        for candidate, rows in standings.leading(frames):
            estimate = candidate.take(rows)
            contrast = estimate.x.var(axis=1) * estimate.x.shape[1]
            wanted[rows] = estimate.belief.error > _POOR * contrast
            wanted[rows] |= is_spiky(estimate.x) & (self.basis.kind == "identity")
        return wanted

    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        synthesis, is_complex = inputs.over(self.basis).synthesis, inputs.parts == 2

        def denoise(noisy: Scalars, deviation: float) -> Scalars:
            """The garrote, which hardly shrinks a large coefficient."""
            weights = synthesis.adjoint(
                (as_pairs(noisy) if is_complex else noisy.real).reshape(1, -1)
            )
            kept = 1 - np.float32(_THRESHOLD * deviation) ** 2 / (
                _energies(weights, inputs.parts) + 1e-30
            )
            clean = synthesis.forward(weights * np.maximum(kept, 0).repeat(inputs.parts, axis=1))
            return (as_complex(clean) if is_complex else clean).reshape(noisy.shape)

        return denoise

    def decode(self, part: Part, standings: Standings) -> Candidate:
        candidate, inputs = super().decode(part, standings), part.inputs.over(self.basis)
        estimate, belief = candidate.estimate, candidate.estimate.belief
        estimate.x = inputs.synthesis.adjoint(estimate.x)
        kept = inputs.synthesis.adjoint(np.array([fit.denoised for fit in candidate.splits]))
        energies = _energies(kept, inputs.parts)
        estimate.support = energies > 1e-10 * energies.max(axis=1, keepdims=True)
        # What a few coefficients predict, they predict at all frequencies. They are no picture.
        is_few = is_scattered(estimate) & (8 * estimate.support.sum(axis=1) < inputs.cells.observed)
        shown = np.array([fit.unseen + fit.seen for fit in candidate.splits])
        belief.error, belief.unseen = np.where(is_few, shown, belief.error), belief.unseen * ~is_few
        candidate.final = is_few & (estimate.relative_error() < ALIAS_ERROR)
        return candidate


def is_spiky(pictures: Floats) -> Mask:
    squares = np.square(pictures - pictures.mean(axis=1, keepdims=True))
    largest = np.sort(squares, axis=1)[:, int((1 - _FEW_PIXELS) * squares.shape[1]) :]
    return np.asarray(2 * largest.sum(axis=1) > squares.sum(axis=1))


def _energies(weights: Floats, parts: int) -> Floats:
    return np.asarray(np.square(weights).reshape(len(weights), -1, parts).sum(axis=2))
