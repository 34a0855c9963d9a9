"""A stretch of a history, read as its uplinks a piece at a time, and given new samples."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy import Connection

from workers.database import jobs, uplinks
from workers.database.history.frames import Frame, Frames
from workers.database.history.runs import ALL_RUNS, Run, Runs
from workers.database.history.state import History, Segment
from workers.database.tables import runs
from workers.database.uplinks import CLOCK_SLACK, Uplink

_ROUNDING = 1e-4  # of a frame: one that only touches the stretch is not in it
_GAP = 0.02  # of a frame: with more than this between two frames, they are no neighbours
_RUNS_AT_ONCE = 512


class Stretch(BaseModel, frozen=True):
    """The frames that have a sample from `start` up to `end`, and were received from `since` on."""

    start: float | None = None
    end: float | None = None
    since: int | None = None

    def numbers_in(self, run: Run) -> range:
        start = run.start if self.start is None else max(self.start, run.start)
        end = run.end if self.end is None else min(self.end, run.end)
        low = math.floor((start - run.start) / run.period + _ROUNDING)
        high = math.ceil((end - run.start) / run.period - _ROUNDING)
        return range(run.first + low, run.first + high)

    def terms(self) -> list[sa.ColumnElement[bool]]:
        ends = runs.c.start + (runs.c.last - runs.c.first + 1) * runs.c.period
        terms = [] if self.start is None else [ends > self.start]
        terms += [] if self.end is None else [runs.c.start < self.end]
        earliest = ((self.since or 0) - CLOCK_SLACK) / 1e6
        return [*terms, runs.c.written_at >= earliest]


class Piece(NamedTuple):
    segment: Segment
    frames: list[tuple[Frame, Uplink]]
    places: dict[int, int]  # by number; they follow each other where the frames do in time
    without_uplinks: int
    passed: int  # frames, counting those that are not in the stretch after all
    last: int


def count_frames(connection: Connection, history: History, stretch: Stretch) -> int:
    """At most so many."""
    return sum(
        len(stretch.numbers_in(run))
        for segment in history.segments
        for run in _runs(connection, segment, stretch, 0)
    )


def next_piece(
    connection: Connection,
    history: History,
    stretch: Stretch,
    after: tuple[int, int],
    until: int,
    samples: int,
) -> Piece | None:
    """The frames after this segment and number, with about so many samples in each channel.

    Those of uplinks after `until` are left out. The last piece is longer rather than short,
    since each is learned from by itself.
    """
    for segment in (each for each in history.segments if each.index >= after[0]):
        own, size = Frames(connection, history, segment), max(1, samples // segment.n)
        number, most = after[1] if segment.index == after[0] else 0, size + size // 2
        found: list[tuple[Frame, Run]] = []
        for run in _runs(connection, segment, stretch, number):
            wanted = stretch.numbers_in(run)
            some = own.between(
                max(wanted.start, number + 1), wanted.stop - 1, most + 1 - len(found)
            )
            found += [(frame, run) for frame in some]
            if len(found) > most:
                found = found[:size]
                break
        if all((frame.uplink or 0) > until for frame, _ in found) and len(found) != size:
            continue
        sent = uplinks.read(connection, history.sensor, (f.uplink or 0 for f, _ in found))
        since = stretch.since or 0
        pairs = [(f, sent[f.uplink]) for f, _ in found if f.uplink in sent]
        bare = sum(f.uplink not in sent and run.written_at * 1e6 >= since for f, run in found)
        pairs = [
            (frame, uplink)
            for frame, uplink in pairs
            if uplink.received >= since and uplink.number <= until
        ]
        return Piece(segment, pairs, _places(found), bare, len(found), found[-1][0].number)
    return None


def replace(
    connection: Connection, history: History, piece: Piece, new: list[Frame], *, is_absolute: bool
) -> None:
    """For a locked history. A frame that has since been deleted, moved or revised is left alone."""
    if (segment := history.segment(piece.segment.index)) is None:
        return
    own = Frames(connection, history, segment)
    stored = own.read([frame.number for frame in new])
    new = [f for f in new if f.number in stored and stored[f.number].uplink == f.uplink]
    jobs.detach(connection, [uplink for _, uplink in piece.frames])
    for frame in new:
        frame.in_conflict = stored[frame.number].in_conflict
        own.put(frame, stored[frame.number])
    for run in own.runs_of([frame.number for frame in new]):
        own.review_doubts(run)
    own.flush()
    if not is_absolute:
        segment.scale = "unit_norm"
    elif len(new) >= segment.received:
        segment.scale = "absolute"


def _places(found: list[tuple[Frame, Run]]) -> dict[int, int]:
    places, place, end = {}, 0, math.nan
    for frame, run in found:
        place += 1 if abs(run.time_of(frame.number) - end) < _GAP * run.period else 2
        places[frame.number], end = place, run.time_of(frame.number + 1)
    return places


def _runs(connection: Connection, segment: Segment, stretch: Stretch, after: int) -> Iterator[Run]:
    """In the order of their numbers, from the one that has a number above `after`."""
    query = ALL_RUNS.where(*stretch.terms()).order_by(runs.c.first).limit(_RUNS_AT_ONCE)
    holder = Runs(connection, segment).before(after)
    low = holder.first if holder and holder.last > after else after + 1
    while rows := connection.execute(query.where(runs.c.first >= low), {"own": segment.key}).all():
        yield from (Run(*row) for row in rows)
        low = rows[-1].last + 1
