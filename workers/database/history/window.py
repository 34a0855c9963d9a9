"""A stretch of a sensor's signal, as evenly spaced samples with NaN where there are none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.catalogue.versions import Layout, in_one_order
from workers.database.history.runs import Run, Runs
from workers.database.history.state import Segment, read_history
from workers.database.samples import Samples, unpack
from workers.database.tables import frames

_PART_VALUES = 2**18  # a megabyte of float32
_ROUNDING_SECONDS = 1.5e-6  # times are written to the microsecond

_FRAMES = (
    sa.select(frames.c.number, frames.c.samples, frames.c.in_conflict)
    .where(
        frames.c.segment == sa.bindparam("own"),
        frames.c.number.between(sa.bindparam("low"), sa.bindparam("high")),
    )
    .order_by(frames.c.number)
    .execution_options(binary=True)
)


@dataclass(frozen=True, slots=True)
class Span:
    """Where a run lies in a window. Frame k of the run fills `edge(k)` up to `edge(k + 1)`."""

    segment: Segment
    run: Run
    offset: float  # in samples
    step: float  # n, unless the sensor's clock has drifted or the window has a higher rate

    def edge(self, k: int) -> int:
        return math.floor(self.offset + k * self.step + 0.5)

    def frames_in(self, begin: int, end: int) -> range:
        """The k of the frames that reach into these samples."""
        low = math.ceil((begin + 0.5 - self.offset) / self.step) - 1
        high = math.ceil((end - 0.5 - self.offset) / self.step)
        return range(max(low, 0), min(high, self.run.last - self.run.first + 1))


@dataclass(frozen=True)
class Window:
    """Sample i is at `start + i / sample_rate`, in step with the first run in the window.

    That is the highest rate of the frames in it.
    """

    start: float
    count: int
    sample_rate: float
    names: list[str]  # the sensor's channels, and then those that only older frames have
    segments: list[tuple[Segment, list[int]]]  # each with the column of each of its channels
    spans: list[Span]  # in the order of their numbers

    @classmethod
    def open(
        cls,
        connection: Connection,
        sensor: str,
        layout: Layout,
        start: float | None,
        end: float | None,
    ) -> Self:
        """A limit that is None is the history's own. `layout` is the sensor's present one."""
        history = read_history(connection, sensor)
        every = history.segments if history else []
        highest = max([layout.sample_rate, *(segment.sample_rate for segment in every)]) or 1
        rounding = min(_ROUNDING_SECONDS, 0.25 / highest)
        limits = -math.inf if start is None else start + rounding, math.inf if end is None else end
        found = [
            (segment, run)
            for segment in every
            for run in Runs(connection, segment).between(*limits)
            if not run.cleared
        ]
        names, rate = list(layout.names), layout.sample_rate or highest
        if not found:
            count = 0 if start is None or end is None else (end - start - rounding) * rate
            return cls(start or end or 0, max(0, math.ceil(count)), rate, names, [], [])
        present = {segment.index: segment for segment, _ in found}.values()
        segments = [(segment, columns_of(segment, names, len(layout.names))) for segment in present]
        rate = max(segment.sample_rate for segment in present)
        origin = min(run.start for _, run in found)
        first = 0 if start is None else math.ceil((start - origin - rounding) * rate)
        spans = [_span(*each, (each[1].start - origin) * rate - first, rate) for each in found]
        if end is None:
            count = max(span.edge(span.run.last - span.run.first + 1) for span in spans)
        else:
            count = math.ceil((end - origin - rounding) * rate) - first
        spans.sort(key=lambda span: (span.segment.index, span.run.first))
        return cls(origin + first / rate, max(0, count), rate, names, segments, spans)

    @property
    def dtype(self) -> Literal["<f4", "<f8"]:
        return "<f8" if any(segment.wide for segment, _ in self.segments) else "<f4"

    @property
    def scale(self) -> Literal["absolute", "unit_norm"]:
        is_known = all(segment.scale == "absolute" for segment, _ in self.segments)
        return "absolute" if is_known else "unit_norm"

    @property
    def frame_samples(self) -> int:
        """Those of the longest frame."""
        lengths = (each.n * self.sample_rate / each.sample_rate for each, _ in self.segments)
        return math.ceil(max(lengths, default=1))

    @property
    def part_samples(self) -> int:
        longest = max((segment.n for segment, _ in self.segments), default=1)
        return max(_PART_VALUES // len(self.names), longest)

    def parts(self) -> Iterator[tuple[int, int]]:
        """Ranges of samples that are small enough to read at once."""
        size = self.part_samples
        return ((begin, min(begin + size, self.count)) for begin in range(0, self.count, size))

    def read(self, connection: Connection, begin: int, end: int) -> Samples:
        """Samples x channels. A frame that is in conflict shows only where no other does."""
        samples = np.full((end - begin, len(self.names)), np.nan, self.dtype)
        starts, ends = self.extents
        columns = {segment.index: own for segment, own in self.segments}
        hidden = []
        for index in np.flatnonzero((starts < end) & (ends > begin)).tolist():
            span = self.spans[index]
            own = columns[span.segment.index]
            where = slice(None) if own == list(range(len(self.names))) else own
            for rows, values, in_conflict in self._pieces(connection, span, begin, end):
                if in_conflict:
                    hidden.append((rows, where, values))
                else:
                    samples[rows, where] = values
        for rows, where, values in hidden:
            shown = samples[rows, where]
            samples[rows, where] = np.where(np.isnan(shown), values, shown)
        return samples

    def _pieces(
        self, connection: Connection, span: Span, begin: int, end: int
    ) -> Iterator[tuple[slice, Samples, bool]]:
        """The span's samples, each with their rows counted from `begin`."""
        segment, first, wanted = span.segment, span.run.first, span.frames_in(begin, end)
        asked = {"own": segment.key, "low": first + wanted.start, "high": first + wanted.stop - 1}
        rows = [row for row in connection.execute(_FRAMES, asked) if row[1]]
        # Neighbours that are stored alike are unpacked together.
        for (_, _, in_conflict), group in groupby(
            enumerate(rows), lambda pair: (pair[1][0] - pair[0], len(pair[1][1]), bool(pair[1][2]))
        ):
            numbers, stored, _ = zip(*(row for _, row in group), strict=True)
            values = unpack(list(stored), segment.n, segment.channels).reshape(-1, segment.channels)
            left, right = span.edge(numbers[0] - first), span.edge(numbers[-1] - first + 1)
            if (low := max(left, begin)) >= (high := min(right, end)):
                continue
            if right - left == len(values):
                values = values[low - left : high - left]
            else:
                zero = span.offset + (numbers[0] - first) * span.step
                places = (np.arange(low, high) - zero) * (segment.n / span.step)
                values = _at(values, places, smoothly=segment.sample_rate != self.sample_rate)
            yield slice(low - begin, high - begin), values, in_conflict

    def doubtful(self) -> list[tuple[float, float]]:
        """Times that hold frames whose bits did not fit the matrix."""
        end, times = self.start + self.count / self.sample_rate, []
        for run in (span.run for span in self.spans):
            if run.first_doubtful is not None and run.last_doubtful is not None:
                since = max(self.start, run.start, run.time_of(run.first_doubtful))
                until = min(end, run.end, run.time_of(run.last_doubtful + 1))
                times += [(since, until)] * (until - since > _ROUNDING_SECONDS)
        return sorted(times)

    @cached_property
    def extents(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The samples at which the spans start, and those before which they end."""
        starts = [span.edge(0) for span in self.spans]
        ends = [span.edge(span.run.last - span.run.first + 1) for span in self.spans]
        return np.array(starts, float), np.array(ends, float)


def _at(values: Samples, places: Samples, *, smoothly: bool) -> Samples:
    """Under a clock's drift a sample is left out or repeated. A lower rate is interpolated."""
    if not smoothly:
        return values.take(np.rint(places).astype(np.int64), axis=0, mode="clip")
    return np.column_stack([np.interp(places, np.arange(len(values)), own) for own in values.T])


def columns_of(segment: Segment, names: list[str], present: int) -> list[int]:
    """The place in `names` of each of its channels. One that is not there is added."""
    own = segment.names or names[: segment.channels]
    own = own + [str(place) for place in range(len(own), segment.channels)]
    if in_one_order(own, names[:present]):
        return list(range(present))
    names += [name for name in own if name not in names]
    return [names.index(name) for name in own]


def _span(segment: Segment, run: Run, offset: float, rate: float) -> Span:
    # Whole numbers where they can be, so that rounding never drops a sample.
    if run.period == segment.frame_seconds and rate == segment.sample_rate:
        return Span(segment, run, math.floor(offset + 0.5), segment.n)
    return Span(segment, run, offset, run.period * rate)
