"""Runs: ranges of a sensor's frames that were taken one after another, at a steady pace."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database.history.newest import KEY, for_each_segment, read_each
from workers.database.history.state import Segment
from workers.database.tables import runs


@dataclass(slots=True)
class Run:
    """The frames numbered `first` to `last`, of which any may be missing."""

    first: int
    last: int
    start: float  # when the first sample of `first` was taken
    period: float  # from one frame to the next; n / sample_rate, unless the clock has drifted
    timed: int | None  # the last frame that came with a time; None if arrivals alone place it
    arrived: float  # when its first frame came
    first_doubtful: int | None = None  # around the frames whose bits did not fit the matrix
    last_doubtful: int | None = None
    opened_at: float = field(default_factory=time.time)  # these two are for retention
    written_at: float = field(default_factory=time.time)
    cleared: bool = False  # its samples have expired, and its uplinks or its features have not

    def time_of(self, number: int) -> float:
        return self.start + (number - self.first) * self.period

    @property
    def end(self) -> float:
        return self.time_of(self.last + 1)


_OWN = runs.c.segment == sa.bindparam("own")
_NUMBER = sa.bindparam("number", type_=sa.BigInteger)
_FROM, _TO = (sa.bindparam(name, type_=sa.Double[float]()) for name in ("from", "to"))
_NAMES = [column.name for column in fields(Run)]
ALL_RUNS = sa.select(*(runs.c[name] for name in _NAMES)).where(_OWN)
_BEFORE = ALL_RUNS.where(runs.c.first <= _NUMBER).order_by(runs.c.first.desc()).limit(1)
_AFTER = ALL_RUNS.where(runs.c.first > _NUMBER).order_by(runs.c.first).limit(1)
_STARTING = ALL_RUNS.where(runs.c.start >= _FROM, runs.c.start < _TO).order_by(runs.c.start)
_INSERT = runs.insert()
_UPDATE = runs.update().where(_OWN, runs.c.first == _NUMBER)
_DELETE = runs.delete().where(_OWN, runs.c.first == _NUMBER)
_HIGHEST = 2**62
_LOWEST_AND_NEWEST = for_each_segment(
    sa.select(runs.c.first).where(runs.c.segment == KEY).order_by(runs.c.first),
    *(
        sa.select(runs.c[name]).where(runs.c.segment == KEY).order_by(runs.c.first.desc())
        for name in _NAMES
    ),
)


class Runs:
    """One segment's runs. No two share a number.

    A run that has been read is kept, and its changes are written by `flush`. So a batch of frames
    costs a few statements, and not a few for each frame.
    """

    def __init__(self, connection: Connection, segment: Segment) -> None:
        self.connection, self.segment = connection, segment
        self.disturbed = (math.inf, -math.inf)
        """The time within which frames may have come to overlap."""
        self._known: dict[int, Run] = {}
        self._before: dict[int, Run | None] = {}
        self._changes: dict[int, dict[str, Any]] = {}
        self.has_only_one = False  # it is only ever true if that is known

    @staticmethod
    def read_newest(connection: Connection, some: Sequence["Runs"]) -> None:
        """What each of these new ones would otherwise read by itself for its next frame."""
        found = read_each(connection, _LOWEST_AND_NEWEST, [own.segment for own in some])
        for own in some:
            lowest, *values = found[own.segment.key]
            if lowest is not None:
                own._before[_HIGHEST] = own._known[values[0]] = Run(*values)
                own.has_only_one = lowest == values[0]

    @staticmethod
    def flush_together(connection: Connection, some: Sequence["Runs"]) -> None:
        alike = defaultdict(list)
        for own in some:
            for first, values in own._changes.items():
                alike[frozenset(values)].append(values | {"own": own.segment.key, "number": first})
            own._changes.clear()
        for rows in alike.values():
            connection.execute(_UPDATE, rows)

    def before(self, number: int) -> Run | None:
        """The run that holds this number, or else the nearest below it."""
        if number < _HIGHEST and (newest := self.before(_HIGHEST)) and number >= newest.first:
            return newest
        if number < _HIGHEST and self.has_only_one:
            return None
        if number not in self._before:
            self._before[number] = next(iter(self._read(_BEFORE, {"number": number})), None)
        return self._before[number]

    def newest(self) -> Run | None:
        return self.before(_HIGHEST)

    def after(self, number: int) -> Run | None:
        return next(iter(self._read(_AFTER, {"number": number})), None)

    def between(self, start: float, end: float) -> list[Run]:
        """Those that reach into this time, in the order in which they start."""
        self.flush()
        found = self._read(_STARTING, {"from": start - self.segment.longest_run, "to": end})
        return [run for run in found if run.end > start]

    def add(self, run: Run) -> Run:
        values = {name: getattr(run, name) for name in _NAMES}
        newest = self.newest()
        self.connection.execute(_INSERT, values | {"segment": self.segment.key})
        self._before = {_HIGHEST: newest if newest and newest.first > run.first else run}
        self._known[run.first], self.has_only_one = run, False
        self._note_length(run)
        self.segment.note_change(run.start, run.end, 0)
        return run

    def change(self, run: Run, **values: Any) -> None:
        """Only these columns are written, which spares the indexes of the others."""
        first = run.first
        is_moved = "start" in values or "period" in values
        if is_moved or values.get("last", run.last) < run.last:
            self._note_change(run)
        self._changes.setdefault(first, {}).update(values)
        for name, value in values.items():
            setattr(run, name, value)
        self._note_length(run)
        if is_moved:
            self.disturb(run.start, run.end)
            self.segment.note_change(run.start, run.end, 0)
        if run.first != first:
            self.flush()
            self._known[run.first] = self._known.pop(first)
            self._before.clear()

    def remove(self, run: Run) -> None:
        self.connection.execute(_DELETE, {"own": self.segment.key, "number": run.first})
        self._note_change(run)
        self._changes.pop(run.first, None)
        self._known.pop(run.first, None)
        self._before.clear()

    def disturb(self, start: float, end: float) -> None:
        self.disturbed = min(start, self.disturbed[0]), max(end, self.disturbed[1])

    def flush(self) -> None:
        self.flush_together(self.connection, [self])

    def _note_change(self, run: Run) -> None:
        self.segment.note_change(run.start, run.end, max(run.last - run.first + 1, 0))

    def _note_length(self, run: Run) -> None:
        segment, end = self.segment, run.end
        if end - run.start > segment.longest_run:
            segment.longest_run = end - run.start
        if end > segment.until:
            segment.until = end

    def _read(self, query: sa.Executable, values: dict[str, Any]) -> list[Run]:
        rows = self.connection.execute(query, values | {"own": self.segment.key})
        return [self._known.setdefault(row[0], Run(*row)) for row in rows]
