"""The features of a stretch of a history: those of each frame, or merged into few points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database.catalogue.versions import Layout
from workers.database.history import features, rollups
from workers.database.history.runs import Runs
from workers.database.history.state import Segment, read_history
from workers.database.history.summaries import Summaries
from workers.database.history.window import columns_of
from workers.database.tables import runs

PART_ROWS = 2**14  # frames times channels that are read at once
_ROUNDING_SECONDS = 1e-6  # times are written to the microsecond

_OWN = runs.c.segment == sa.bindparam("own")
_STARTS = sa.select(
    *(sa.select(f(runs.c.start)).where(_OWN).scalar_subquery() for f in (sa.func.min, sa.func.max))
)


class NotRolledUpError(Exception):
    """Too many of its frames have changed since they were rolled up."""


@dataclass(frozen=True)
class Trend:
    """It has the frames whose first sample is from `start` up to `end`."""

    sensor: str
    start: float | None  # None only if there are no frames
    end: float | None
    names: list[str]  # the sensor's channels, and then those that only older frames have
    segments: list[tuple[Segment, list[int]]]  # each with the place in `names` of each channel
    chosen: list[int] | None = None  # places in `names`. Rows count their channel by this list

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
        history, names = read_history(connection, sensor), list(layout.names)
        segments, starts, ends = [], list[float](), list[float]()
        for segment in history.segments if history else ():
            first, latest = connection.execute(_STARTS, {"own": segment.key}).one()
            if first is None or (end is not None and first >= end):
                continue
            last = max(run.end for run in Runs(connection, segment).between(latest, math.inf))
            if start is None or last > start:
                segments.append((segment, columns_of(segment, names, len(layout.names))))
                starts.append(first)
                ends.append(last)
        start = min(starts, default=end) if start is None else start
        end = max(ends, default=start) if end is None else end
        return cls(sensor, start, end, names, segments)

    def of_channels(self, chosen: list[int]) -> Self:
        return replace(self, chosen=chosen)

    @property
    def limits(self) -> tuple[float, float]:
        return (self.start or 0) - _ROUNDING_SECONDS, (self.end or 0) - _ROUNDING_SECONDS

    @property
    def scale(self) -> Literal["absolute", "unit_norm"]:
        is_known = all(segment.scale == "absolute" for segment, _ in self.segments)
        return "absolute" if is_known else "unit_norm"

    def step_seconds(self, points: int | None) -> float:
        """The usual time from one row of a channel to the next."""
        share = ((self.end or 0) - (self.start or 0)) / (points or math.inf)
        return max([share, *(segment.frame_seconds for segment, _ in self.segments)])

    def part(self, connection: Connection, start: float) -> tuple[Summaries, float]:
        """A row for each channel of some frames from this time on, and where the next begin."""
        end = self.limits[1]
        for segment, _ in self.segments:
            end = features.part_end(connection, segment, start, end, _part_frames(segment))
        parts = [
            self._as_chosen(features.read(connection, segment, start, end), places)
            for segment, places in self.segments
        ]
        return Summaries.joined(parts).ordered(), end

    def in_points(self, connection: Connection, points: int, most_stale: int) -> Summaries:
        """At most so many rows for each channel: one for each frame, or else for each equal share.

        A rollup counts in the share of its first frame, so it may reach into the next one.
        `most_stale` is how many frames in a row may be read for want of rollups.
        """
        (start, end), parts = self.limits, []
        share = math.nextafter((end - start) / points, math.inf)  # so that none is behind the last
        history = read_history(connection, self.sensor)  # for what is stale by now
        for known, places in self.segments:
            if history and (segment := history.segment(known.index)):
                for own in _rolled_up(connection, segment, start, end, share, most_stale):
                    parts.append(self._as_chosen(own, places))
        rows = Summaries.joined(parts)
        counts = np.bincount(rows.column("channel").astype(int), rows.column("frames"))
        if counts.max(initial=0) > points:
            return rows.merged(share, start).ordered()
        if counts.sum() == len(rows):
            return rows.ordered()
        parts = []
        while start < end:
            part, start = self.part(connection, start)
            parts.append(part)
        return Summaries.joined(parts)

    def _as_chosen(self, rows: Summaries, places: list[int]) -> Summaries:
        chosen = self.chosen or list(range(len(self.names)))
        new = np.array([chosen.index(place) if place in chosen else -1 for place in places])
        channels = rows.column("channel")
        channels[:] = new[channels.astype(int)]
        return rows.take(channels >= 0) if -1 in new else rows


def _part_frames(segment: Segment) -> int:
    return PART_ROWS // segment.channels


def _rolled_up(
    connection: Connection, segment: Segment, start: float, end: float, share: float, most: int
) -> Iterator[Summaries]:
    """The longest bins that are no longer than a share, and frames where there are none."""
    level = sum(rollups.bin_seconds(segment, each) <= share for each in range(rollups.LEVELS)) - 1
    width, done = segment.bin_seconds, start
    whole = -(-start // width) * width, end // width * width
    fresh = segment.fresh_within(*whole) if level >= 0 else []
    for low, high in (*fresh, (end, end)):
        is_stale = level >= 0 and low - done > 2 * width  # and not just the window's end
        if is_stale and features.part_end(connection, segment, done, low, most) < low:
            raise NotRolledUpError
        while done < low:
            stop = features.part_end(connection, segment, done, low, _part_frames(segment))
            rows = features.read(connection, segment, done, stop)
            yield rows.merged(share, start) if stop < low else rows  # to bound the memory
            done = stop
        yield from rollups.read(connection, segment, level, low, high)
        done = high
