"""A sensor's signal over time, as NumPy arrays."""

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
    """Whether some frames' bits did not fit the matrix. The JSON format says which."""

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


def time_text(time: Time) -> str:
    if isinstance(time, timedelta):
        time = datetime.now(UTC) + time
    if isinstance(time, datetime) and time.utcoffset() is None:
        raise ValueError(f"the time {time} has no zone; give it one, as with tzinfo=UTC")
    return time if isinstance(time, str) else time.isoformat()


def time_query(**times: Time | None) -> dict[str, Any]:
    return {name: time_text(time) for name, time in times.items() if time is not None}


def signal_query(
    start: Time | None, end: Time | None, channels: str | Sequence[str] | None, points: int | None
) -> dict[str, Any]:
    query = {
        **time_query(start=start, end=end),
        "channel": channels if channels is None or isinstance(channels, str) else list(channels),
        "points": points,
    }
    return {name: value for name, value in query.items() if value is not None}
