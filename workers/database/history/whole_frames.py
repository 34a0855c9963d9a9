"""The frames that lie wholly within a stretch, read a few at a time however long it is."""

import math
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy import Connection

from workers.database.catalogue.versions import Layout
from workers.database.connection import Database
from workers.database.history.runs import ALL_RUNS, Run
from workers.database.history.state import Segment, read_history
from workers.database.history.stretch import Stretch
from workers.database.history.window import columns_of
from workers.database.samples import Samples, unpack
from workers.database.statements import in_parts
from workers.database.tables import frames, runs

PART_VALUES = 2**18  # a megabyte of float32

_RUNS_AT_ONCE = 2048
_GOLDEN = (5**0.5 - 1) / 2
_FRAMES = (
    sa.select(frames.c.number, frames.c.samples, frames.c.doubtful, frames.c.in_conflict)
    .where(frames.c.segment == sa.bindparam("own"))
    .execution_options(binary=True)
)
_BETWEEN = _FRAMES.where(frames.c.number.between(sa.bindparam("low"), sa.bindparam("high")))
_LISTED = _FRAMES.where(frames.c.number.in_(sa.bindparam("numbers", expanding=True)))

Numbers = NDArray[np.int64]


class Part(NamedTuple):
    """Numbers of one segment's frames, any of which may be missing."""

    segment: Segment
    numbers: Numbers
    in_doubtful_range: NDArray[np.bool_]  # which decides for a frame without a mark of its own

    def read(self, connection: Connection) -> tuple[list[Samples], int]:
        """Stacks of frames x n x channels, and how many frames were left out as doubtful.

        One that overlaps an earlier frame is left out too, as it is hidden in the signal.
        """
        segment, numbers = self.segment, self.numbers.tolist()
        own = {"own": segment.key}
        if numbers[-1] - numbers[0] < len(numbers):
            queries = [(_BETWEEN, own | {"low": numbers[0], "high": numbers[-1]})]
        else:
            queries = [(_LISTED, own | {"numbers": some}) for some in in_parts(numbers)]
        suspect, usable, doubtful = set(self.numbers[self.in_doubtful_range].tolist()), [], 0
        for query in queries:
            for number, stored, mark, in_conflict in connection.execute(*query).all():
                if stored and (number in suspect if mark is None else mark):
                    doubtful += 1
                elif stored and not in_conflict:
                    usable.append(stored)
        alike = groupby(sorted(usable, key=len), len)
        return [unpack(list(some), segment.n, segment.channels) for _, some in alike], doubtful


@dataclass
class WholeFrames:
    database: Database
    stretch: Stretch
    names: list[str]  # the sensor's channels, and then those that only older frames have
    segments: list[tuple[Segment, list[int]]] = field(default_factory=list)  # as a `Window`'s
    count: int = 0  # of the numbers in its runs, whether or not their frames came
    between_runs: int = 0  # how many more frames would fit between its first and its last

    @classmethod
    async def open(cls, database: Database, sensor: str, layout: Layout, stretch: Stretch) -> Self:
        """`layout` is the sensor's present one."""
        self = cls(database, stretch, list(layout.names))
        history = await database.read(read_history, sensor)
        start, end, seconds = math.inf, -math.inf, 0.0
        for segment in history.segments if history else ():
            before = self.count
            async for page in self._pages(segment):
                for run, inside in page:
                    start = min(start, run.time_of(inside.start))
                    end = max(end, run.time_of(inside.stop))
                    seconds += len(inside) * run.period
                    self.count += len(inside)
            if self.count > before:
                self.segments.append((segment, columns_of(segment, self.names, len(layout.names))))
        if self.count:
            self.between_runs = max(0, round(((end - start) / seconds - 1) * self.count))
        return self

    async def parts(self, most: int) -> AsyncIterator[Part]:
        """All of them, or if there are more, so many that are spread evenly."""
        passed = 0
        for segment, _ in self.segments:
            size = max(1, PART_VALUES // (segment.n * segment.channels))
            async for page in self._pages(segment):
                rows = [
                    (inside.start, len(inside), run.first_doubtful or 0, run.last_doubtful or 0)
                    for run, inside in page
                ]
                firsts, counts, first_doubtful, last_doubtful = np.array(rows).T
                ends = passed + np.cumsum(counts)
                for places in _spread(most, self.count, range(passed, ends[-1]), size):
                    run = np.searchsorted(ends, places, side="right")
                    numbers = firsts[run] + places - (ends - counts)[run]
                    suspect = (first_doubtful[run] <= numbers) & (numbers <= last_doubtful[run])
                    yield Part(segment, numbers, suspect)
                passed = int(ends[-1])

    async def _pages(self, segment: Segment) -> AsyncIterator[list[tuple[Run, range]]]:
        """Its runs that have whole frames in the stretch, each with their numbers."""
        query = ALL_RUNS.where(*self.stretch.terms(), ~runs.c.cleared)
        query = query.order_by(runs.c.first).limit(_RUNS_AT_ONCE)

        def read(connection: Connection, low: int) -> list[Run]:
            rows = connection.execute(query.where(runs.c.first >= low), {"own": segment.key})
            return [Run(*row) for row in rows]

        low = 0
        while found := await self.database.read(read, low):
            if page := [(run, own) for run in found if (own := self._inside(run, segment.n))]:
                yield page
            low = found[-1].last + 1

    def _inside(self, run: Run, n: int) -> range:
        start, end, slack = self.stretch.start, self.stretch.end, 0.5 / n  # half a sample
        low, high = 0, run.last - run.first + 1
        if start is not None:
            low = max(low, math.ceil((start - run.start) / run.period - slack))
        if end is not None:
            high = min(high, math.floor((end - run.start) / run.period + slack))
        return range(run.first + low, run.first + high)


def _spread(most: int, total: int, within: range, size: int) -> Iterator[Numbers]:
    """Of one place in each of `most` equal shares of `total`, those `within`, `size` at a time.

    The place differs from share to share: a plain stride could keep in step with a machine's cycle.
    """
    most = min(most, total)
    stop = min(most, within.stop * most // total + 1)
    for first in range(within.start * most // total, stop, size):
        shares = np.arange(first, min(first + size, stop))
        low, high = shares * total // most, (shares + 1) * total // most
        places = low + (shares * _GOLDEN % 1 * (high - low)).astype(np.int64)
        if len(places := places[(within.start <= places) & (places < within.stop)]):
            yield places
