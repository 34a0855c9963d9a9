"""A job's channels, taken apart to be decoded, and their results put together again."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from qcs_core.errors import SolverError
from qcs_core.frames.measurements import Measurements
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.result import ChannelMethod, FrameResult, Metrics, Result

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

    def __init__(self, measurements: Measurements, names: Sequence[str] | None) -> None:
        self._measurements, self._names = measurements, names
        count, lost = len(names) if names else 1, measurements.lost
        came = np.full(len(measurements), True if lost is None else ~lost.all(axis=1))
        rows = {channel: np.flatnonzero(came[channel::count]) for channel in range(count)}
        # The rows to decode, for each channel of which anything arrived.
        self.rows = {channel: channel + count * own for channel, own in rows.items() if len(own)}

    def take(self, channel: int) -> Measurements:
        rows, whole = self.rows[channel], self._measurements
        if len(rows) == len(whole):
            return whole
        arrays = {field.name: getattr(whole, field.name) for field in fields(whole)}
        return replace(whole, **{k: v[rows] for k, v in arrays.items() if v is not None})

    def join(self, results: dict[int, Result | SolverError]) -> Result | SolverError:
        """One result with the rows in their first order, from each channel's own."""
        frames, methods = [NEVER_CAME] * len(self._measurements), []
        whole: Result | SolverError = SolverError("None of the job's measurements arrived.")
        for channel, result in sorted(results.items(), reverse=True):
            name = self._names and self._names[channel]
            if isinstance(result, SolverError):
                return SolverError(f"channel {name!r}: {result}") if name else result
            for row, frame in zip(self.rows[channel].tolist(), result.frames, strict=True):
                frames[row] = frame
            if name:
                methods.append(ChannelMethod(name=name, basis=result.basis, chosen=result.chosen))
            whole = result
        if isinstance(whole, SolverError):
            return whole
        if names := self._names:
            frames = [
                frame.model_copy(update={"channel": names[row % len(names)]})
                for row, frame in enumerate(frames)
            ]
        return whole.model_copy(update={"frames": frames, "channels": methods[::-1] or None})
