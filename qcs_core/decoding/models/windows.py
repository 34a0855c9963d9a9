"""Under splitting: a frame's windows are like those of the caller's prior, or like each other."""

from typing import ClassVar

import numpy as np

from qcs_core.arrays import Scalars
from qcs_core.decoding.models.denoised import Denoised
from qcs_core.decoding.priors.denoiser import FrameDenoiser, Units
from qcs_core.decoding.priors.learned.denoiser import LearningPatches, Patches
from qcs_core.decoding.priors.learned.learner import Learner
from qcs_core.decoding.solver import SolverInput


class Windows(Denoised):
    name: ClassVar[str] = "windows"
    refines: ClassVar[bool] = True

    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        prior, grid = inputs.prior, inputs.grid
        patches: Patches = LearningPatches(grid, Learner(grid, 1, clean=True))
        if prior is not None:
            patches = Patches(grid, prior.mixtures_for(grid), local=prior.local)

        def denoise(noisy: Scalars, deviation: float) -> Scalars:
            clean, _ = patches.denoise(noisy.real.reshape(1, -1), np.array([deviation**2], "f4"))
            return clean.reshape(noisy.shape)

        return denoise
