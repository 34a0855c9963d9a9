"""Sensors' results as the history takes them. Many are handled at once, since each is small."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qcs_core import Result
from qcs_core.result import FrameResult
from workers.database import samples
from workers.decoder.findings import is_unrelated


def round_off(results: Sequence[Result]) -> None:
    """Change the signals to what a history would keep of them, so that all answers agree."""
    alike: dict[int, list[FrameResult]] = defaultdict(list)
    for row in (row for result in results for row in result.frames):
        if row.signal.dtype == np.float32 and row.metrics.estimated_snr_db is not None:
            alike[len(row.signal)].append(row)
    for rows in alike.values():
        estimates = np.array([row.metrics.estimated_snr_db for row in rows])
        rounded = samples.round_off(np.array([row.signal for row in rows]), estimates)
        for row, signal in zip(rows, rounded, strict=True):
            row.signal[:] = signal


def packed(results: Sequence[Result], n: int, channels: int) -> list[list[bytes]]:
    """Each frame of each, with NaN for a channel that never came."""
    missing = np.full(n, np.nan, np.float32)
    rows = [row.signal if len(row.signal) else missing for own in results for row in own.frames]
    frames = iter(samples.pack(np.array(rows).reshape(-1, channels, n)) if rows else ())
    return [[next(frames) for _ in range(len(own.frames) // channels)] for own in results]


def doubtful(result: Result, channels: int) -> list[bool | None]:
    """For each frame, whether its bits did not fit the matrix."""
    rows = result.frames
    return [any(map(is_unrelated, rows[i : i + channels])) for i in range(0, len(rows), channels)]


def is_absolute(result: Result) -> bool:
    return all(row.scale == "absolute" for row in result.frames)
