"""Frames whose times overlap. Both are kept, the one that came first is shown, and health tells."""

from collections.abc import Sequence
from itertools import product
from math import ceil, floor
from typing import NamedTuple

import sqlalchemy as sa

from workers.database.history.frames import Frames
from workers.database.history.runs import Run
from workers.database.tables import frames

# Given times are not exact, so two frames may overlap by this share, or by this many samples.
_HARMLESS_SHARE, _HARMLESS_SAMPLES = 0.02, 1.5

_OWN = frames.c.segment == sa.bindparam("own")
_MARKS = sa.select(frames.c.number, frames.c.uplink, frames.c.in_conflict).where(
    _OWN, frames.c.number.between(sa.bindparam("low"), sa.bindparam("high"))
)
_MARK = frames.update().where(_OWN, frames.c.number == sa.bindparam("frame"))


class _Placed(NamedTuple):
    start: float
    end: float
    arrival: tuple[int, int]  # its uplink and its number
    is_marked: bool
    owner: Frames


def mark_conflicts(segments: Sequence[Frames]) -> int:
    """Look wherever frames have been placed or moved. Returns how many are newly in conflict."""
    start = min(own.runs.disturbed[0] for own in segments)
    end = max(own.runs.disturbed[1] for own in segments)
    if start >= end or (len(segments) == 1 and segments[0].runs.has_only_one):
        return 0
    found = [(own, run) for own in segments for run in own.runs.between(start, end)]
    found.sort(key=lambda pair: pair[1].start)
    hidden: dict[tuple[str, int], _Placed] = {}
    reaching: list[tuple[Frames, Run]] = []
    for own, run in found:
        segment = own.segment
        slack = max(_HARMLESS_SHARE * run.period, _HARMLESS_SAMPLES / segment.sample_rate)
        reaching = [
            (other, earlier) for other, earlier in reaching if earlier.end > run.start + slack
        ]
        for other, earlier in reaching:
            limits = max(start, run.start), min(end, run.end, earlier.end)
            for frame in _overlapped(
                _placed(own, run, *limits), _placed(other, earlier, *limits), slack
            ):
                hidden[frame.owner.segment.key, frame.arrival[1]] = frame
        reaching.append((own, run))
    for (key, number), (time, *_, own) in hidden.items():
        own.connection.execute(_MARK, {"own": key, "frame": number, "in_conflict": True})
        own.segment.conflicts += 1
        own.segment.note_change(time, time, 1)
    return len(hidden)


def _placed(own: Frames, run: Run, start: float, end: float) -> list[_Placed]:
    low = run.first + max(0, floor((start - run.start) / run.period))
    high = min(run.last, run.first + ceil((end - run.start) / run.period) - 1)
    rows = own.connection.execute(_MARKS, {"own": own.segment.key, "low": low, "high": high})
    return [
        _Placed(run.time_of(number), run.time_of(number + 1), (uplink or 0, number), marked, own)
        for number, uplink, marked in sorted(rows)
    ]


def _overlapped(some: list[_Placed], others: list[_Placed], slack: float) -> list[_Placed]:
    """Of each two that overlap, the one that came later, unless it is marked already."""
    later, at = [], 0
    for frame in some:
        while at < len(others) and others[at].end <= frame.start + slack:
            at += 1
        stop = at
        while stop < len(others) and others[stop].start < frame.end - slack:
            stop += 1
        pairs = product([frame], others[at:stop])
        later += [max(pair, key=lambda each: each.arrival) for pair in pairs]
    return [frame for frame in later if not frame.is_marked]
