"""What the parts of the accuracy benchmark share."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.signals import Recording
from qcs_core import Result
from qcs_core.arrays import Floats

HONEST = "Error estimate within 3 dB"


@dataclass(frozen=True)
class Run:
    trials: int
    quick: bool
    recordings: dict[str, Recording]
    plots: Path | None


def overestimates(results: list[Result], snrs: Floats) -> Floats:
    """By how many dB each frame's `estimated_snr_db` is above its true SNR."""
    frames = [frame for result in results for frame in result.frames]
    return np.array([frame.metrics.estimated_snr_db for frame in frames]) - snrs


def honest_share(results: list[Result], snrs: Floats) -> str:
    return f"{np.mean(np.abs(overestimates(results, snrs)) <= 3):.0%}"
