"""A job's channels, taken apart to be decoded, and their results put together again."""

import cmath
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from qcs_core.errors import SolverError
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import Channel
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.result import ChannelMethod, FrameResult, Metrics, Result, Tone

M = TypeVar("M", bound=BaseModel)

NEVER_CAME = FrameResult(
    scale="absolute",
    support=np.empty(0, np.int64),
    coefficients=np.empty(0),
    metrics=Metrics(hamming_error=0, iterations=0, converged=False, solve_seconds=0),
    warnings=[TEXTS["never_came"]],
    warning_codes=["never_came"],
)


class Channels:
    """One job's measurements, which have a row for each channel of each frame."""

    def __init__(self, measurements: Measurements, channels: Sequence[Channel] | None) -> None:
        self._measurements, self._channels = measurements, channels
        count, lost = len(channels) if channels else 1, measurements.lost
        came = np.full(len(measurements), True if lost is None else ~lost.all(axis=1))
        rows = {channel: np.flatnonzero(came[channel::count]) for channel in range(count)}
        # The rows to decode, for each channel of which anything arrived.
        self.rows = {channel: channel + count * own for channel, own in rows.items() if len(own)}

    def take(self, channel: int) -> Measurements:
        rows, whole = self.rows[channel], self._measurements
        return whole if len(rows) == len(whole) else whole.take(rows)

    def join(self, results: dict[int, Result | SolverError]) -> Result | SolverError:
        """One result with the rows in their order and their units, from each channel's own."""
        frames, methods = [NEVER_CAME] * len(self._measurements), []
        whole: Result | SolverError = SolverError("None of the job's measurements arrived.")
        for channel, result in sorted(results.items(), reverse=True):
            name = self._channels and self._channels[channel].name
            if isinstance(result, SolverError):
                return SolverError(f"channel {name!r}: {result}") if name else result
            for row, frame in zip(self.rows[channel].tolist(), result.frames, strict=True):
                frames[row] = frame
            if name:
                methods.append(ChannelMethod(name=name, basis=result.basis, chosen=result.chosen))
            whole = result
        if isinstance(whole, SolverError):
            return whole
        if not (named := self._channels):
            return whole if len(whole.frames) == len(frames) else _with(whole, frames=frames)
        frames = [_of(named[row % len(named)], frame) for row, frame in enumerate(frames)]
        return _with(whole, frames=frames, channels=methods[::-1])


def in_units(measurements: Measurements, channels: Sequence[Channel] | None) -> Measurements:
    """With the means and the references in their channels' units, as results are."""
    if not channels or measurements.reference is None:
        return measurements
    scales = [(channel.gain, channel.offset) for channel in channels]
    gain, offset = np.tile(scales, (len(measurements) // len(channels), 1)).T
    return replace(
        measurements,
        mean=gain * np.nan_to_num(measurements.mean) + offset,
        reference=gain[:, None] * measurements.reference + offset[:, None],
    )


def _of(channel: Channel, frame: FrameResult) -> FrameResult:
    gain, offset = channel.gain, channel.offset
    if (gain == 1 and offset == 0) or not len(frame.signal):
        return _with(frame, channel=channel.name)
    scaled: dict[str, Any] = {"signal": gain * frame.signal.astype(float) + offset}
    # As in a report, float32 must not round a faint signal away under a large mean.
    size = abs(gain) * float(frame.signal.std())
    is_narrow = 1e-20 < size < 1e20 and abs(scaled["signal"].mean()) < 1e3 * size
    for name in ("signal_imag", "coefficients", "coefficients_imag"):
        if (values := getattr(frame, name)) is not None:
            scaled[name] = gain * values.astype(float)
    if is_narrow and frame.signal.dtype == np.float32:
        scaled = {name: values.astype(np.float32) for name, values in scaled.items()}
    for name in ("tones", "new_tones"):
        if tones := getattr(frame, name):
            scaled[name] = [_amplified(tone, gain) for tone in tones]
    return _with(frame, channel=channel.name, **scaled)


def _amplified(tone: Tone, gain: float) -> Tone:
    turned = gain * cmath.rect(tone.amplitude, tone.phase)
    return _with(tone, amplitude=abs(turned), phase=cmath.phase(turned))


def _with(model: M, **fields: Any) -> M:
    return model.model_copy(update=fields)
