"""How small a new tone or an impact may be, and still come back from a sensor's bits.

A recording shows only what has happened so far, so these are added to it. The sensor's prior has
not seen them, and each frame is decoded alone, as the first one with such an event would be.
"""

import bisect
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from qcs_core.arrays import Floats, row_dots
from qcs_core.decoding.driver import Progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.errors import SolverError
from qcs_core.frames.encoder import measure
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.planning.excerpts import Excerpt
from qcs_core.planning.trials import Trial, errors_of
from qcs_core.recovery import recover_jobs
from qcs_core.result import Result

WANTED_TONE_DB = -20
"""A plan says so if its sensor loses a tone of this size."""
_TONES_DB, _IMPACTS_DB = (-40, -30, -25, -20, -15, -10, 0), (-20, -10, -5, 0, 5, 10, 20)
_FRAMES, _LEAST_SHARE = 6, 0.8
_RINGING_SAMPLES = 15


@dataclass(frozen=True, kw_only=True)
class SmallestEvents:
    """The least amplitudes of which 80% comes back, in dB against that of a tone with the frame's
    own power. None where not even the largest that was tried does.
    """

    frame_bytes: int
    """The size of the sensor that was tried."""
    tone_db: int | None
    impact_db: int | None
    """An impact starts at this amplitude, and falls to a third of it in 15 samples."""

    @property
    def keeps_faint_tones(self) -> bool:
        return self.tone_db is not None and self.tone_db <= WANTED_TONE_DB


class EventTrials:
    """One sensor, and a few frames of the recording that events are added to."""

    def __init__(
        self, trial: Trial, prior: Prior | None, excerpt: Excerpt, progress: Progress
    ) -> None:
        self._sensor, self._size = SensorDefinition.of(trial.sensor), trial.frame_bytes
        self._prior, self._progress, n = prior, progress, trial.n
        channel = max(excerpt.frames(n), key=lambda frames: np.sum(np.ptp(frames, axis=1) > 0))
        channel = channel[np.ptp(channel, axis=1) > 0]
        if trial.sensor["learn"]:
            [learned] = self._decode([channel])
            self._prior = learned.prior if isinstance(learned, Result) else None
        self._healthy = channel[np.arange(_FRAMES) * len(channel) // _FRAMES]
        # Each frame has another frequency and another start, spread over the band and the frame.
        places = (np.arange(_FRAMES)[:, None] + 0.618) / _FRAMES
        steps, times = np.pi * (0.05 + 0.9 * places), np.arange(n)
        since = times - np.floor(0.8 * n * places[::-1])
        self._tones: Floats = np.cos(steps * times + 1)
        ringing = np.exp(-np.abs(since) / _RINGING_SAMPLES) * np.cos(steps * since)
        self._impacts: Floats = np.where(since >= 0, ringing, 0)

    def keeps_tone(self, decibels: int) -> bool:
        return self._comes_back(self._tones, decibels)

    def keeps_impact(self, decibels: int) -> bool:
        return self._comes_back(self._impacts, decibels)

    def smallest(self) -> SmallestEvents:
        return SmallestEvents(
            frame_bytes=self._size,
            tone_db=_least(_TONES_DB, self.keeps_tone),
            impact_db=_least(_IMPACTS_DB, self.keeps_impact),
        )

    def _comes_back(self, waves: Floats, decibels: int) -> bool:
        added = 10 ** (decibels / 20) * np.sqrt(2) * self._healthy.std(axis=1)[:, None] * waves
        frames = (self._healthy + added)[:, None]
        pairs = zip(frames, self._decode(frames), strict=True)
        errors = np.vstack([errors_of(self._sensor, *pair) for pair in pairs])
        # What one frame has too much does not make up for another.
        lost = np.abs(row_dots(errors, added) / row_dots(added, added))
        return bool(lost.mean() <= 1 - _LEAST_SHARE)

    def _decode(self, jobs: Iterable[Floats]) -> list[Result | SolverError]:
        sensor = self._sensor
        sent = [Measurements.from_frames(sensor, measure(sensor, f, sensor.header)) for f in jobs]
        return recover_jobs(sensor.problem, sent, prior=self._prior, progress=self._progress)


def _least(sizes: tuple[int, ...], is_enough: Callable[[int], bool]) -> int | None:
    return (*sizes, None)[bisect.bisect_left(sizes, True, key=is_enough)]
