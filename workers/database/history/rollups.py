"""Features merged over bins of time, at several scales, so that a trend reads few rows.

A bin of level 0 lasts `Segment.bin_seconds`, and each level's bins are four times as long as those
below. A row holds the `Summaries` of `_BLOCK` bins, as little-endian float64.

Rollups are only a copy. Whatever changes a frame or its time notes that in `Segment.stale`, which
costs no statement. `roll_up` makes those bins again later, and until then readers pass them by.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import orjson
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.history import features
from workers.database.history.state import Segment, read_history, write_histories
from workers.database.history.summaries import Summaries
from workers.database.tables import histories, rollups

LEVELS = 6  # the longest bin has over 4,000 frames, so a year at one a second is under 8,000 bins
_FACTOR, _BLOCK = 4, 64
# One transaction takes at most so many frames, and so many samples in case it must read them.
_MOST_FRAMES, _MOST_SAMPLES = 2048, 2**20

_BLOCKS = (
    (rollups.c.segment == sa.bindparam("own"))
    & (rollups.c.level == sa.bindparam("own_level"))
    & rollups.c.block.between(sa.bindparam("low"), sa.bindparam("high"))
)
_READ = sa.select(rollups.c.columns, rollups.c.data).where(_BLOCKS).execution_options(binary=True)
_DELETE = rollups.delete().where(_BLOCKS)
_INSERT = rollups.insert()


def due(connection: Connection) -> list[str]:
    """The sensors of which enough has changed."""
    return list(connection.scalars(sa.select(histories.c.sensor).where(histories.c.rollups_due)))


def roll_up(connection: Connection, sensor: str, start: float = -math.inf) -> float | None:
    """Make some stale bins from this time on. Returns where to go on, or None if none is left."""
    if (history := read_history(connection, sensor, lock=True)) is None:
        return None
    if first := _first_stale(history.segments, start):
        segment, begin, end = first
        count = min(max(_MOST_SAMPLES // (segment.n * segment.channels), 1), _MOST_FRAMES)
        end = features.part_end(connection, segment, begin, end, count)
        rows = features.read(connection, segment, begin, end, completes=True)
        for level in range(LEVELS):
            rows = _replace(connection, segment, level, rows, begin, end)
        segment.note_rolled_up(begin, end)
    write_histories(connection, [history])
    return following[1] if (following := _first_stale(history.segments, start)) else None


def bin_seconds(segment: Segment, level: int) -> float:
    return segment.bin_seconds * int(_FACTOR**level)


def read(
    connection: Connection, segment: Segment, level: int, start: float, end: float
) -> Iterator[Summaries]:
    """The bins of this level, and shorter ones at the ends. Both ends are edges of level 0."""
    if start < end:
        width = bin_seconds(segment, level)
        low, high = min(end, -(-start // width) * width), max(start, end // width * width)
        if low < high:
            rows = _blocks(connection, _around(segment, level, low, high))
            yield rows.take(_is_within(rows, low, high))
        yield from read(connection, segment, level - 1, start, low)
        yield from read(connection, segment, level - 1, max(low, high), end)


def remove(connection: Connection, segments: Sequence[Segment]) -> None:
    connection.execute(rollups.delete().where(rollups.c.segment.in_([s.key for s in segments])))


def _first_stale(segments: Sequence[Segment], start: float) -> tuple[Segment, float, float] | None:
    found = [
        (segment, low if low >= start else start - start % segment.bin_seconds, high)
        for segment in segments
        for low, high in segment.stale
        if high > start
    ]
    return min(found, key=lambda each: each[1], default=None)


def _replace(
    connection: Connection, segment: Segment, level: int, finer: Summaries, start: float, end: float
) -> Summaries:
    """Make the bins that reach into this time. Returns all of their blocks, for the next level."""
    width, asked = bin_seconds(segment, level), _around(segment, level, start, end)
    start, end = start // width * width, -(-end // width) * width
    old, new = _blocks(connection, asked), finer.take(_is_within(finer, start, end)).merged(width)
    kept = old.take(~_is_within(old, start, end))
    rows = Summaries.joined([kept, new] if len(kept) else [new]).ordered()
    blocks, firsts = np.unique(rows.column("time") // (_BLOCK * width), return_index=True)
    shared = {
        "segment": segment.key,
        "level": level,
        "columns": orjson.dumps(rows.columns).decode(),
    }
    stored = [
        shared | {"block": int(block), "data": values.astype("<f8").tobytes()}
        for block, values in zip(blocks, np.hsplit(rows.values, firsts[1:]), strict=False)
    ]
    connection.execute(_DELETE, asked)
    if stored:
        connection.execute(_INSERT, stored)
    return rows


def _around(segment: Segment, level: int, start: float, end: float) -> dict[str, object]:
    length = _BLOCK * bin_seconds(segment, level)
    low, high = math.floor(start / length), math.ceil(end / length) - 1
    return {"own": segment.key, "own_level": level, "low": low, "high": high}


def _blocks(connection: Connection, asked: dict[str, object]) -> Summaries:
    rows = connection.execute(_READ, asked).all()
    layouts = {text: tuple(map(tuple, orjson.loads(text))) for text in {row[0] for row in rows}}
    return Summaries.joined(
        [
            Summaries(layouts[text], np.frombuffer(data, "<f8").reshape(len(layouts[text]), -1))
            for text, data in rows
        ]
    )


def _is_within(rows: Summaries, start: float, end: float) -> NDArray[np.bool_]:
    return (start <= rows.column("time")) & (rows.column("time") < end)
