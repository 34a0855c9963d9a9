"""What its results say of a sensor's health. `lua/shared/health.lua` blends them in."""

from collections.abc import Sequence

import numpy as np
import orjson

from qcs_core.result import FrameResult
from workers.store.sensors.findings import Findings

_RECENT_FRAMES = 8
_MEMORY = 0.7  # the weight that the past keeps at each frame: two bad frames outweigh it
_MOST_WARNINGS = 5


def is_flat(frame: FrameResult) -> bool:
    # Bits that fit nothing may be decoded as the mean alone, though the signal was not constant.
    constant = len(frame.signal) > 1 and not np.ptp(frame.samples) and not is_unrelated(frame)
    return "one_code" in frame.warning_codes or constant


def is_unrelated(frame: FrameResult) -> bool:
    return "unrelated" in frame.warning_codes


def warnings_of(rows: Sequence[FrameResult], first: str | None = None) -> list[str]:
    """The first few that differ, each with its channel."""
    warnings = (
        f"{row.channel}: {warning}" if row.channel else warning
        for row in rows
        for warning in row.warnings
    )
    return [*dict.fromkeys(filter(None, (first, *warnings)))][:_MOST_WARNINGS]


def findings_of(rows: Sequence[FrameResult], channels: int, mistimed: int = 0) -> Findings:
    """Each share is that of the worst channel, so that one dead axis of three shows.

    `mistimed` of the frames came with a time that they could not be given.
    """
    mistimed_share = min(mistimed * channels / len(rows), 1)
    count, rows = len(rows) // channels, rows[-_RECENT_FRAMES * channels :]
    frames = len(rows) // channels
    flat = [is_flat(row) for row in rows]
    marks = {
        "flat": flat,
        "unrelated": [is_unrelated(row) for row in rows],
        "warned": [bool(row.warnings) for row in rows],
    }
    # Later frames count more, as they would have if each had been decoded alone.
    weights = _MEMORY ** np.arange(frames)[::-1]
    means = {
        name: float(np.max(weights @ np.reshape(marked, (frames, channels))) / weights.sum())
        for name, marked in marks.items()
    }
    means["warned"] = max(means["warned"], mistimed_share)
    estimates = [
        snr
        for row, constant in zip(rows, flat, strict=True)
        if (snr := row.metrics.estimated_snr_db) is not None and not constant
    ]
    if estimates:
        means["snr_db"] = sum(estimates) / len(estimates)
    return _findings(frames, means | {"failed": 0}, warnings_of(rows[::-1])) | {"frames": count}


def findings_of_failure(frames: int, detail: str) -> Findings:
    return _findings(frames, {"flat": 0, "unrelated": 0, "warned": 1, "failed": 1}, [detail])


def _findings(frames: int, means: dict[str, float], warnings: list[str]) -> Findings:
    findings: Findings = {"frames": frames, "weight": 1 - _MEMORY**frames, "means": means}
    if warnings:
        findings["warnings"] = orjson.dumps(warnings).decode()
    return findings
