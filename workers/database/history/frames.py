"""The rows of one segment's frames, with the envelopes and marks that must change with them."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database import samples
from workers.database.history import envelope
from workers.database.history.envelope import Bins, Envelopes, extremes
from workers.database.history.runs import Run, Runs
from workers.database.history.state import ROLL_UP_FRAMES, History, Segment
from workers.database.statements import in_parts, upsert
from workers.database.tables import frames, repeats

ROW_BYTES = 128  # what a frame is charged besides its samples: its key, its index and its bins


@dataclass(slots=True)
class Frame:
    """`tables` explains the fields."""

    number: int
    digest: int
    samples: bytes
    uplink: int | None
    doubtful: bool | None
    in_conflict: bool | None = None
    features: str | None = None


_NAMES = [field.name for field in fields(Frame)]
_OWN = frames.c.segment == sa.bindparam("own")
_LISTED = frames.c.number.in_(sa.bindparam("numbers", expanding=True))
_RANGE = frames.c.number.between(sa.bindparam("low"), sa.bindparam("high"))
_ALL = sa.select(*(frames.c[name] for name in _NAMES)).where(_OWN).execution_options(binary=True)
_DIGEST = sa.select(frames.c.digest).where(_OWN, frames.c.number == sa.bindparam("frame"))
_EXTENT = sa.select(sa.func.min(frames.c.number), sa.func.max(frames.c.number)).where(_OWN, _RANGE)


class Frames:
    """What is `put` is written by `flush`."""

    def __init__(self, connection: Connection, history: History, segment: Segment) -> None:
        self.connection, self.history, self.segment = connection, history, segment
        self.runs = Runs(connection, segment)
        self._envelopes = Envelopes(connection, segment)
        self._newest = segment.boots[-1].last if segment.boots else None
        self._pending: dict[int, Frame] = {}

    def digest(self, number: int) -> int | None:
        if number in self._pending:
            return self._pending[number].digest
        digest: int | None = self.connection.scalar(
            _DIGEST, {"own": self.segment.key, "frame": number}
        )
        return digest

    def read(self, numbers: Sequence[int]) -> dict[int, Frame]:
        self.flush()
        return {
            row.number: Frame(*row)
            for part in in_parts(numbers)
            for row in self.connection.execute(
                _ALL.where(_LISTED), {"own": self.segment.key, "numbers": part}
            )
        }

    def between(self, low: int, high: int, limit: int | None = None) -> list[Frame]:
        self.flush()
        query = _ALL.where(_RANGE).order_by(frames.c.number).limit(limit)
        asked = {"own": self.segment.key, "low": low, "high": high}
        return [Frame(*row) for row in self.connection.execute(query, asked)]

    def put(self, frame: Frame, old: Frame | None = None) -> None:
        """A new frame, or one in the place of `old`."""
        self._pending[frame.number] = frame
        self.history.stored_bytes += len(frame.samples) - (len(old.samples) if old else -ROW_BYTES)
        if len(frame.samples) == 8 * self.segment.n * self.segment.channels:
            self.segment.wide = True
        run = self.runs.before(frame.number)
        if run and not (old and old.features and old.features == frame.features):
            self.segment.note_change(run.time_of(frame.number), run.time_of(frame.number), 1)
        if run and run.cleared and frame.samples:
            self.runs.change(run, cleared=False, written_at=time.time())
        if run and frame.doubtful:
            self.runs.change(
                run,
                first_doubtful=min(frame.number, run.first_doubtful or frame.number),
                last_doubtful=max(frame.number, run.last_doubtful or frame.number),
            )

    def note_repeat(self, number: int, uplink: int) -> None:
        row = {"segment": self.segment.key, "number": number, "uplink": uplink}
        upsert(self.connection, repeats, [row])

    def repeats_of(self, numbers: Sequence[int]) -> set[int]:
        query = sa.select(repeats.c.uplink).where(repeats.c.segment == self.segment.key)
        parts = (query.where(repeats.c.number.in_(part)) for part in in_parts(numbers))
        return {uplink for part in parts for uplink in self.connection.scalars(part)}

    def remove(self, some: Sequence[Frame]) -> None:
        """Their runs shrink to the frames that are left."""
        self.flush()
        key, numbers = self.segment.key, sorted(frame.number for frame in some)
        for part in in_parts(numbers):
            for table in (frames, repeats):
                own = (table.c.segment == key) & table.c.number.in_(part)
                self.connection.execute(table.delete().where(own))
        self.history.stored_bytes -= sum(len(frame.samples) + ROW_BYTES for frame in some)
        if numbers:
            nothing = np.full((len(numbers), 2, self.segment.channels), np.nan)
            envelope.write(self.connection, self._rows_with(numbers, nothing))
        for run in self.runs_of(numbers):
            # However few they are, nothing of them may stay in a rollup for long.
            self.segment.note_change(run.start, run.end, ROLL_UP_FRAMES)
            self.shrink(run)

    def shrink(self, run: Run) -> None:
        low, high = self._extent(run)
        if low is None:
            self.runs.remove(run)
        elif (low, high) != (run.first, run.last):
            self.runs.change(run, first=low, last=high, start=run.time_of(low))

    def runs_of(self, numbers: Sequence[int]) -> list[Run]:
        found: list[Run] = []
        for number in sorted(numbers, reverse=True):
            if (not found or number < found[-1].first) and (run := self.runs.before(number)):
                found.append(run)
        return found

    def review_doubts(self, run: Run) -> None:
        """After frames were decoded again. One without a mark of its own keeps its run's."""
        self.flush()
        earlier = frames.c.number.between(run.first_doubtful or 0, run.last_doubtful or 0)
        low, high = self._extent(run, sa.func.coalesce(frames.c.doubtful, earlier))
        self.runs.change(run, first_doubtful=low, last_doubtful=high)

    def flush(self) -> None:
        self.flush_together(self.connection, [self])

    @staticmethod
    def read_newest(connection: Connection, some: Sequence["Frames"]) -> None:
        """With `flush_together`, the next frames of any number of segments take five statements."""
        Runs.read_newest(connection, [own.runs for own in some])
        Envelopes.read_newest(connection, [own._envelopes for own in some])

    @staticmethod
    def flush_together(connection: Connection, some: Sequence["Frames"]) -> None:
        Runs.flush_together(connection, [own.runs for own in some])
        pending = [(own.segment, frame) for own in some for frame in own._pending.values()]
        rows = [
            {"segment": segment.key} | {name: getattr(frame, name) for name in _NAMES}
            for segment, frame in pending
        ]
        upsert(connection, frames, rows)
        bins, blocks = iter(_bins_of(pending)), []
        for own in (own for own in some if own._pending):
            own_bins = np.array([next(bins) for _ in own._pending])
            blocks += own._rows_with(list(own._pending), own_bins)
            own._pending = {}
        envelope.write(connection, blocks)

    def _rows_with(self, numbers: list[int], bins: Bins) -> list[envelope.Row]:
        was_newest, self._newest = self._newest, self.segment.boots[-1].last
        return self._envelopes.rows_with(numbers, bins, newest=self._newest, was_newest=was_newest)

    def _extent(self, run: Run, *terms: sa.ColumnElement[bool]) -> tuple[int, int]:
        asked = {"own": self.segment.key, "low": run.first, "high": run.last}
        low, high = self.connection.execute(_EXTENT.where(*terms), asked).one()
        return low, high


def _bins_of(some: Sequence[tuple[Segment, Frame]]) -> list[Bins]:
    """Each frame's extremes. Those that are stored alike are unpacked together."""
    alike: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for place, (segment, frame) in enumerate(some):
        alike[segment.n, segment.channels, len(frame.samples)].append(place)
    bins: dict[int, Bins] = {}
    for (n, channels, _), places in alike.items():
        values = samples.unpack([some[place][1].samples for place in places], n, channels)
        bins |= zip(places, extremes(values, values, 1), strict=True)
    return [bins[place] for place in range(len(some))]
