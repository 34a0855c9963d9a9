"""A frame is flat but for its edges, or is like a photograph. Neither needs calibration."""

from typing import ClassVar

from qcs_core.arrays import Mask
from qcs_core.decoding.models.denoised import Denoised
from qcs_core.decoding.models.thresholded import is_spiky
from qcs_core.decoding.priors.denoiser import FrameDenoiser, Units
from qcs_core.decoding.priors.pictures.network import NaturalImage
from qcs_core.decoding.priors.pictures.variation import TotalVariation
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings

# Total variation recovers a drawing exactly, and no photograph to within this share of its energy.
_EXACT = 1e-5


class Variation(Denoised):
    name: ClassVar[str] = "total_variation"

    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        return TotalVariation()

    def decode(self, part: Part, standings: Standings) -> Candidate:
        candidate = super().decode(part, standings)
        x, error = candidate.estimate.x, candidate.estimate.belief.error
        # The background of a few bright points is for the sparse model to settle.
        candidate.final = (error < _EXACT * x.var(axis=1) * x.shape[1]) & ~is_spiky(x)
        return candidate


class Natural(Denoised):
    name: ClassVar[str] = "natural_images"
    refines: ClassVar[bool] = True
    is_dear: ClassVar[bool] = True

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        sides = standings.inputs.sides
        return frames & (len(sides) > 1 and min(sides[-2:]) > 1)

    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        return NaturalImage()
