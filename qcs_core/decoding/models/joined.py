"""Frames that follow each other are one signal, so each tells of the ends of its neighbours."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from qcs_core.arrays import Ints, Mask
from qcs_core.decoding.driver import drive
from qcs_core.decoding.estimate import chance_evidence
from qcs_core.decoding.models.learned import optimism_of
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.priors.learned.neighbours import Neighbours
from qcs_core.decoding.standings import Candidate, Part, Standings

# Eight of the longest windows. Few of those are then cut short by the end of a stretch.
_STRETCH_SAMPLES = 2048
# It learns in each of this many steps. A tone still gains 0.7 dB after the usual eight.
_STEPS = 14


class Joined(Model):
    """Learns its prior from the frames end to end. It needs their `places` in the signal."""

    learns_from_job: ClassVar[bool] = True
    is_dear: ClassVar[bool] = True

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Not codes that fit no other model: their nonsense may repeat, and be learned."""
        cells, makes_sense = standings.inputs.cells, np.zeros_like(frames)
        for candidate, rows in standings.leading(frames):
            evidence = candidate.take(rows).belief.evidence
            makes_sense[rows] = evidence > chance_evidence(cells.observed[rows])
        frames = frames & (standings.share(makes_sense, frames) > 0.5) & (cells.norm != 0)
        rows = np.flatnonzero(frames & ~np.isnan(cells.place))
        stretches = _stretches(standings, rows)
        return np.isin(np.arange(len(frames)), rows[stretches])

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs = replace(part.inputs, prior=None).over(self.basis)
        cells, method = inputs.cells, self.attempt.method(inputs)
        unsent = np.ones(len(cells)) if cells.scale_free else cells.amplitude
        sizes = np.where(np.isnan(cells.norm), unsent, cells.norm)
        n, stretches = inputs.matrix.shape[1], _stretches(standings, part.rows)
        denoiser = Neighbours(stretches, n, sizes, cells.mean)
        estimate = drive(
            lambda _: method.model_copy(update={"tolerance": 0}).start_with(inputs, denoiser),
            frames=len(cells),
            size=n,
            max_iterations=_STEPS,
            progress=inputs.progress,
            together=True,
        )
        estimate.converged = estimate.failure == ""
        prior = denoiser.learner.prior()
        return Candidate(estimate, method, self.basis, False, optimism_of(prior))


def _stretches(standings: Standings, rows: Ints) -> Ints:
    """Equally long runs of neighbours, as places in `rows`. The last of a run may overlap."""
    places, jobs = standings.inputs.cells.place[rows], standings.job[rows]
    breaks = np.flatnonzero((np.diff(places) != 1) | (np.diff(jobs) != 0)) + 1
    runs = np.split(np.arange(len(rows)), breaks)
    lengths = np.array([len(run) for run in runs])
    # As long as may be, while most frames are still in one.
    usual = int(np.quantile(lengths.repeat(lengths), 0.2)) if len(rows) else 0
    length = min(usual, _STRETCH_SAMPLES // standings.inputs.matrix.shape[1])
    found = [
        run[min(start, len(run) - length) :][:length]
        for run in runs
        if len(run) >= length > 1
        for start in range(0, len(run), length)
    ]
    return np.array(found, np.int64)
