"""Score one sensor on some frames, and bisect between the sizes of those that were scored."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.engine.driver import Progress
from qcs_core.errors import InputError
from qcs_core.frames.encoder import measure
from qcs_core.frames.framing import frame_bytes
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.problem import Problem
from qcs_core.recovery import recover
from qcs_core.reporting.export import metric

BISECTIONS = 4  # narrows the gap between two sizes to a sixteenth


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One sensor, and how well the recording came back from its bits alone."""

    bits: int
    """Bits per measurement."""
    m: int
    """Measurements per frame."""
    frame_bytes: int
    """The length of a frame, header included."""
    snr_db: float
    """The mean over the frames."""
    worst_snr_db: float
    sensor: dict[str, Any]
    """Its definition. `learn` is set if the decoder chose a prior learned from the frames."""


def sample_frames(frames: Floats, count: int) -> Floats:
    """Up to `count` frames from all over the recording. A flat frame would flatter any sensor."""
    varying = np.flatnonzero(np.ptp(frames, axis=1) > 0)
    if not len(varying):
        raise InputError("Every frame of the recording is constant, so there is nothing to plan.")
    picks = np.linspace(0, len(varying) - 1, min(count, len(varying))).round().astype(int)
    sample: Floats = frames[varying[picks]]
    return sample


def run_trial(sensor: SensorDefinition, frames: Floats, progress: Progress) -> Trial:
    measured = measure(sensor, frames, sensor.header, reference=True)
    result = recover(sensor.problem, measured, progress=progress)
    snr = metric(result, "snr_db")
    stated = {*Problem.model_fields, *sensor.model_fields_set}
    definition = sensor.model_dump(mode="json", include=stated, exclude_none=True)
    return Trial(
        bits=sensor.quantizer.code_bits,
        m=sensor.shape[0],
        frame_bytes=frame_bytes(sensor, sensor.header),
        snr_db=float(snr.mean()),
        worst_snr_db=float(snr.min()),
        sensor=definition | {"learn": result.chosen.basis.kind == "learned"},
    )


def cheapest(trials: Iterable[Trial], snr_db: float) -> Trial | None:
    enough = [trial for trial in trials if trial.snr_db >= snr_db]
    return min(enough, key=lambda trial: (trial.frame_bytes, -trial.snr_db), default=None)


def narrow(trials: list[Trial], snr_db: float, attempt: Callable[[int, int], Trial]) -> None:
    """Bisect between the largest frame that fell short and the smallest that did not.

    `attempt` takes bits per measurement and bytes per frame.
    """
    enough = cheapest(trials, snr_db)
    smaller = [t.frame_bytes for t in trials if enough and t.frame_bytes < enough.frame_bytes]
    if enough is None or not smaller:
        return
    low, high = max(smaller), enough.frame_bytes
    # The best bit depth rises with the frame's size, so only those between the two ends' are tried.
    short = max((t for t in trials if t.frame_bytes == low), key=lambda trial: trial.snr_db)
    least, most = sorted((short.bits, enough.bits))
    depths = sorted({trial.bits for trial in trials if least <= trial.bits <= most})
    for _ in range(BISECTIONS):
        if (middle := (low + high) // 2) == low:
            break
        tried = [attempt(bits, middle) for bits in depths]
        low, high = (low, middle) if cheapest(tried, snr_db) else (middle, high)
