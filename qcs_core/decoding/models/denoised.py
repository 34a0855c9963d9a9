"""Models of which only a denoising step is known. Splitting fits them."""

import abc
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from qcs_core.decoding.estimate import Estimate, standing_out
from qcs_core.decoding.methods.splitting.fitting import Fit, Fitting
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.priors.denoiser import FrameDenoiser, Units, on_unknowns
from qcs_core.decoding.priors.pictures.variation import TotalVariation
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings


@dataclass(frozen=True, eq=False)
class Denoised(Model):
    centred: bool = False  # splitting finds a mean by itself

    name: ClassVar[str | None] = None
    """What a result calls it."""
    refines: ClassVar[bool] = False
    """Whether its steps are so dear that it takes only a few, from total variation's fit."""

    @abc.abstractmethod
    def denoiser(self, inputs: SolverInput, units: Units) -> FrameDenoiser:
        """A new one, for one frame in these units."""

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs, count = part.inputs.samples, len(part.rows)
        method, cells = self.attempt.method(inputs), inputs.cells
        scales = (1 if cells.scale.scale_free else cells.amplitude) * np.where(
            cells.norm > 0, cells.norm, 1
        )
        fits, estimates = [], []
        for place, frame in enumerate(inputs.split([slice(row, row + 1) for row in range(count)])):
            units = Units(float(scales[place]), float(np.nan_to_num(cells.mean[place])))
            zero = -units.offset / units.scale if method.nonnegative else None
            clean = partial(on_unknowns, sides=inputs.sides, parts=inputs.parts, least=zero)
            fitting = Fitting(frame, method.garbled(inputs) or 0.0)
            own, earlier = (
                self.denoiser(part.inputs, units),
                _first_fit(standings, part.rows[place]),
            )
            if self.refines:
                fit = fitting.refine(
                    clean(own), earlier or fitting.search(clean(TotalVariation()), is_convex=True)
                )
            else:
                fit = fitting.search(clean(own), earlier, is_convex=isinstance(own, TotalVariation))
            fits.append(fit)
            estimates.append(fitting.estimate(fit))
        estimate = Estimate.join(estimates)
        if self.basis.fixed:
            energies = np.square(estimate.x).reshape(count, -1, inputs.parts).sum(axis=2)
            estimate.support = energies > standing_out(estimate.belief.error, energies.shape[1])
        return Candidate(estimate, method, self.basis, name=self.name, splits=fits)


def _first_fit(standings: Standings, row: int) -> Fit | None:
    for candidate in standings.candidates:
        if candidate.splits and row in candidate.rows:
            return candidate.splits[int(candidate.places(np.array(row)))]
    return None
