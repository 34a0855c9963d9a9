"""A sensor's signal over time and its spectrum, as NumPy arrays."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import httpx
import numpy as np
from numpy.typing import NDArray

# A datetime with its zone, RFC 3339 text, or a timedelta that counts from now, such as -1 hour.
Time = datetime | timedelta | str


@dataclass(frozen=True, slots=True)
class Signal:
    """Evenly spaced rows, with NaN in gaps."""

    values: NDArray[np.floating[Any]]
    """(samples, channels). For `points`: (points, channels, 2), the least and the greatest."""
    start: datetime
    step_seconds: float
    doubtful: bool
    """Whether some frames' bits did not fit the matrix. The JSON and Parquet formats say which."""

    @classmethod
    def of(cls, reply: httpx.Response) -> Self:
        return cls(
            np.load(io.BytesIO(reply.content), allow_pickle=False),
            datetime.fromisoformat(reply.headers["Signal-Start"]),
            float(reply.headers["Signal-Step"]),
            reply.headers["Signal-Doubtful"] != "0",
        )

    @property
    def times(self) -> NDArray[np.datetime64]:
        """Of each row, in UTC."""
        offsets = np.round(np.arange(len(self.values)) * (self.step_seconds * 1e9))
        times: NDArray[np.datetime64] = np.datetime64(
            self.start.replace(tzinfo=None), "ns"
        ) + offsets.astype("timedelta64[ns]")
        return times


@dataclass(frozen=True, slots=True)
class Spectrum:
    """An average over whole frames. A sine of amplitude A reads A."""

    frequencies: NDArray[np.float64]
    """In Hz."""
    amplitudes: NDArray[np.float64]
    """(frequencies, channels), with NaN where a channel has no frame that reaches so high."""
    channels: list[str]
    units: list[str | None]
    scale: str
    """`unit_norm` if the frames' amplitudes are unknown, and otherwise `absolute`."""
    frames: int
    frames_left_out: int
    """Those that are missing or doubtful."""
    frames_skipped: int
    """Those that were not read, because of `max_frames`."""

    @classmethod
    def of(cls, answer: dict[str, Any]) -> Self:
        channels = answer["channels"]
        return cls(
            np.array(answer["frequencies"], float),
            np.array([own["amplitudes"] for own in channels], float).T,
            [own["name"] for own in channels],
            [own["unit"] for own in channels],
            *(answer[name] for name in ("scale", "frames", "frames_left_out", "frames_skipped")),
        )


def time_text(time: Time) -> str:
    if isinstance(time, timedelta):
        time = datetime.now(UTC) + time
    if isinstance(time, datetime) and time.utcoffset() is None:
        raise ValueError(f"the time {time} has no zone; give it one, as with tzinfo=UTC")
    return time if isinstance(time, str) else time.isoformat()


def time_query(**times: Time | None) -> dict[str, Any]:
    return {name: time_text(time) for name, time in times.items() if time is not None}


def signal_query(
    start: Time | None, end: Time | None, channels: str | Sequence[str] | None, **others: object
) -> dict[str, Any]:
    query = {
        **time_query(start=start, end=end),
        "channel": channels if channels is None or isinstance(channels, str) else list(channels),
        **others,
    }
    return {name: value for name, value in query.items() if value is not None}
