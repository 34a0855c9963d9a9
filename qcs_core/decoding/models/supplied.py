"""A frame is what the caller says, by a denoiser of their own."""

from typing import ClassVar

import numpy as np

from qcs_core.arrays import Scalars, scalar_array
from qcs_core.decoding.models.denoised import Denoised
from qcs_core.decoding.priors.denoiser import FrameDenoiser, Units
from qcs_core.decoding.solver import SolverInput
from qcs_core.errors import InputError


class OwnDenoiser(Denoised):
    name: ClassVar[str] = "denoiser"
    is_dear: ClassVar[bool] = True

    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        def denoise(noisy: Scalars, deviation: float) -> Scalars:
            assert inputs.denoiser is not None
            frame = noisy.astype(np.result_type(noisy, float)) * units.scale + units.offset
            answer = inputs.denoiser(frame, deviation * units.scale)
            clean = scalar_array(answer, "denoiser's answer")
            if clean.shape != noisy.shape or not np.can_cast(clean.dtype, frame.dtype):
                raise InputError(
                    f"the denoiser returned {clean.dtype} values of shape {clean.shape}; expected "
                    f"the like of what it got: {frame.dtype} of shape {noisy.shape}"
                )
            return np.asarray((clean - units.offset) / units.scale, noisy.dtype)

        return denoise
