"""A stretch of a sensor's signal, as evenly spaced samples with NaN where there are none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.history.runs import Run, Runs
from workers.history.state import SensorState, read_state
from workers.history.tables import frames

Samples = NDArray[np.floating[Any]]

_PART_VALUES = 2**18  # a megabyte of float32
_ROUNDING_SECONDS = 1.5e-6  # times are written to the microsecond

_FRAMES = (
    sa.select(frames.c.number, frames.c.samples)
    .where(
        frames.c.sensor_id == sa.bindparam("sensor"),
        frames.c.number.between(sa.bindparam("low"), sa.bindparam("high")),
    )
    .execution_options(binary=True)
)


@dataclass(frozen=True, slots=True)
class Span:
    """Where a run lies in a window. Frame k of the run fills `edge(k)` up to `edge(k + 1)`."""

    run: Run
    offset: float  # in samples
    step: float  # n, unless the sensor's clock has drifted

    def edge(self, k: int) -> int:
        return math.floor(self.offset + k * self.step + 0.5)

    def edges(self, frames: range) -> NDArray[np.int64]:
        """Of these frames, and of the one after them."""
        k = np.arange(frames.start, frames.stop + 1)
        return np.floor(self.offset + k * self.step + 0.5).astype(np.int64)

    def frames_in(self, begin: int, end: int) -> range:
        """The k of the frames that reach into these samples."""
        low = math.ceil((begin + 0.5 - self.offset) / self.step) - 1
        high = math.ceil((end - 0.5 - self.offset) / self.step)
        return range(max(low, 0), min(high, self.run.last - self.run.first + 1))


@dataclass(frozen=True)
class Window:
    """Sample i is at `start + i / sample_rate`, in step with the first run in the window."""

    sensor_id: str
    state: SensorState
    start: float
    count: int
    spans: list[Span]  # in the order of their numbers, so that the later frame wins an overlap

    @classmethod
    def open(
        cls,
        connection: Connection,
        sensor_id: str,
        blank: SensorState,
        start: float | None,
        end: float | None,
    ) -> Self:
        """A limit that is None is the history's own. `blank` serves a sensor that has no frames."""
        state = read_state(connection, sensor_id) or blank
        rate, rounding = state.sample_rate, min(_ROUNDING_SECONDS, 0.25 / state.sample_rate)
        found = Runs(connection, sensor_id, state).between(
            -math.inf if start is None else start + rounding, math.inf if end is None else end
        )
        if not found:
            count = 0 if start is None or end is None else (end - start - rounding) * rate
            return cls(sensor_id, state, start or end or 0, max(0, math.ceil(count)), [])
        origin = found[0].start
        first = 0 if start is None else math.ceil((start - origin - rounding) * rate)
        spans = [_span(run, (run.start - origin) * rate - first, state) for run in found]
        if end is None:
            count = max(span.edge(span.run.last - span.run.first + 1) for span in spans)
        else:
            count = math.ceil((end - origin - rounding) * rate) - first
        spans.sort(key=lambda span: span.run.first)
        return cls(sensor_id, state, origin + first / rate, max(0, count), spans)

    @property
    def dtype(self) -> Literal["<f4", "<f8"]:
        return "<f8" if self.state.wide else "<f4"

    @property
    def part_samples(self) -> int:
        return max(_PART_VALUES // self.state.channels, self.state.n)

    def parts(self) -> Iterator[tuple[int, int]]:
        """Ranges of samples that are small enough to read at once."""
        size = self.part_samples
        return ((begin, min(begin + size, self.count)) for begin in range(0, self.count, size))

    def read(self, connection: Connection, begin: int, end: int) -> Samples:
        """Samples x channels. Where a clock has drifted, a sample is left out or repeated."""
        samples = np.full((end - begin, self.state.channels), np.nan, self.dtype)
        starts, ends = self._extents
        for index in np.flatnonzero((starts < end) & (ends > begin)).tolist():
            self._fill(connection, self.spans[index], samples, begin)
        return samples

    def _fill(self, connection: Connection, span: Span, samples: Samples, begin: int) -> None:
        n, channels, count = self.state.n, self.state.channels, len(samples)
        wanted = span.frames_in(begin, begin + count)
        lowest = span.run.first + wanted.start
        edges = (span.edges(wanted) - begin).tolist()
        target, row_bytes = samples.data.cast("B"), samples.strides[0]
        asked = {"sensor": self.sensor_id, "low": lowest, "high": lowest + len(wanted) - 1}
        for number, data in connection.execute(_FRAMES, asked).all():
            left, right = edges[number - lowest], edges[number - lowest + 1]
            if right - left == n and len(data) == n * row_bytes and left >= 0 and right <= count:
                target[left * row_bytes : right * row_bytes] = data  # nearly all go this quick way
                continue
            frame = np.ndarray((n, channels), f"<f{len(data) // (n * channels)}", data)
            low, high = max(left, 0), min(right, count)
            if low < high:
                places = np.arange(low - left, high - left)
                samples[low:high] = frame[(2 * places + 1) * n // (2 * (right - left))]

    def doubtful(self) -> list[tuple[float, float]]:
        """Times that hold frames whose bits did not fit the matrix."""
        end, times = self.start + self.count / self.state.sample_rate, []
        for run in (span.run for span in self.spans):
            if run.first_doubtful is not None and run.last_doubtful is not None:
                since = max(self.start, run.start, run.time_of(run.first_doubtful))
                until = min(end, run.end, run.time_of(run.last_doubtful + 1))
                times += [(since, until)] * (until - since > _ROUNDING_SECONDS)
        return sorted(times)

    @cached_property
    def _extents(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        starts = [span.edge(0) for span in self.spans]
        ends = [span.edge(span.run.last - span.run.first + 1) for span in self.spans]
        return np.array(starts, float), np.array(ends, float)


def _span(run: Run, offset: float, state: SensorState) -> Span:
    if run.period == state.frame_seconds:  # whole numbers, so that rounding never drops a sample
        return Span(run, math.floor(offset + 0.5), state.n)
    return Span(run, offset, run.period * state.sample_rate)
