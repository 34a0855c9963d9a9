"""Simulate one sensor on an excerpt, through its link, and score what comes back."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qcs_core.arrays import Floats, Mask
from qcs_core.decoding.driver import Progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.errors import SolverError
from qcs_core.frames.encoder import measure, without_sent_mean
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.planning.excerpts import Excerpt, decibels
from qcs_core.planning.link import Link
from qcs_core.problem import Problem
from qcs_core.recovery import recover_jobs
from qcs_core.result import Result

# Frames are decoded from as few packets as arrive with these chances. The error at the other
# counts is interpolated, so that rare bad luck has its share of the score, and no more.
_LUCK = (0.001, 0.1, 0.75)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One sensor, and how well an excerpt of the recording came back from its bits alone."""

    n: int
    """Samples per frame."""
    m: int
    """Measurements per frame."""
    bits: int
    """Bits per measurement."""
    frame_bytes: int
    """All that is sent for a frame, with its header or those of its packets."""
    calibrated: bool
    """Whether it was decoded with a calibrated prior."""
    snr_db: float
    """That of the whole excerpt, as expected on the link."""
    worst_snr_db: float
    """That of the worst frame, if most of its packets arrive."""
    sensor: dict[str, Any]
    """Its definition. `learn` is set if the decoder learned a prior from the frames' bits."""


class _Decoded(NamedTuple):
    mean_squares: Floats
    """Of the error, as channels x frames."""
    learned: bool


def run_trial(
    sensor: SensorDefinition,
    prior: Prior | None,
    excerpt: Excerpt,
    link: Link,
    size: int,
    progress: Progress,
) -> Trial:
    (m, n), bits = sensor.shape, sensor.quantizer.code_bits
    frames = excerpt.frames(n)
    sent = [Measurements.from_frames(sensor, measure(sensor, f, sensor.header)) for f in frames]

    packets, needed = link.packets(size), link.packets_needed(m, bits)
    at_most = link.chance_of_at_most(packets)
    counts = np.unique(np.searchsorted(at_most, _LUCK).clip(needed))
    errors = []
    for turn, count in enumerate(counts):
        lost = _lost(frames.shape[1], m, packets, count)
        decoded = _decode(
            sensor,
            prior,
            frames,
            [replace(channel, lost=lost) for channel in sent],
            partial(_part_of, progress, turn, len(counts)),
        )
        errors.append(max(excerpt.relative(decoded.mean_squares), np.finfo(float).tiny))
    gap = max(excerpt.gap_error(excerpt.length // n), *errors)
    by_count = np.interp(np.arange(packets + 1), [needed - 1, *counts], np.log([gap, *errors]))

    varying = np.ptp(frames, axis=2) > 0
    worst = np.max(decoded.mean_squares[varying] / frames.var(axis=2)[varying], initial=0)
    stated = {*Problem.model_fields, *sensor.model_fields_set}
    definition = sensor.model_dump(mode="json", include=stated, exclude_none=True)
    return Trial(
        n=n,
        m=m,
        bits=bits,
        frame_bytes=link.frame_bytes(size),
        calibrated=prior is not None,
        snr_db=decibels(float(np.diff(at_most, prepend=0) @ np.exp(by_count))),
        worst_snr_db=decibels(worst),
        sensor=definition | {"learn": decoded.learned and prior is None},
    )


def _part_of(progress: Progress, turn: int, turns: int, done: float) -> None:
    progress((turn + done) / turns)


def _lost(frames: int, m: int, packets: int, arrived: int) -> Mask | None:
    """The measurements that each frame lacks, if `arrived` of its packets come."""
    if arrived == packets:
        return None
    places = np.random.default_rng(0).permuted(np.tile(np.arange(packets), (frames, 1)), axis=1)
    lost: Mask = (places >= arrived)[:, np.arange(m) % packets]
    return lost


def _decode(
    sensor: SensorDefinition,
    prior: Prior | None,
    frames: Floats,
    received: list[Measurements],
    progress: Progress,
) -> _Decoded:
    outcomes = recover_jobs(sensor.problem, received, prior=prior, progress=progress)
    errors = [errors_of(sensor, *channel) for channel in zip(frames, outcomes, strict=True)]
    learned = any(isinstance(one, Result) and one.chosen.basis.takes_prior for one in outcomes)
    return _Decoded(np.square(errors).mean(axis=2), learned)


def errors_of(sensor: SensorDefinition, frames: Floats, outcome: Result | SolverError) -> Floats:
    """What came back of these frames, less the frames."""
    centred: Floats = without_sent_mean(frames, sensor.header)
    if isinstance(outcome, SolverError):
        return centred
    found = np.array([frame.signal for frame in outcome.frames], float)
    if outcome.frames[0].scale == "unit_norm":  # signs without the norm tell only the shape
        means = frames - centred
        found = means + (found - means) * np.linalg.norm(centred, axis=1, keepdims=True)
    errors: Floats = found - frames
    return errors
