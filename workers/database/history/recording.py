"""Place a sensor's uplinks in its history."""

import time as clock
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from hashlib import blake2b
from typing import NamedTuple, Self

import numpy as np
import orjson
from sqlalchemy import Connection

from qcs_core.frames.counters import steps_between
from qcs_core.frames.measurements import Measurements
from workers.database import jobs, uplinks
from workers.database.catalogue.versions import Layout
from workers.database.history.conflicts import mark_conflicts
from workers.database.history.frames import Frame, Frames
from workers.database.history.numbering import NEAR, WRAP, Sent
from workers.database.history.pace import implied_rate
from workers.database.history.state import History, Replay, Segment
from workers.database.history.timeline import Arrival, Timeline
from workers.database.uplinks import DELETED, SET_ASIDE, Uplink

_DAY = 86_400.0
_YEAR = 365 * _DAY
# Clocks that were never set count from 1970, 1980 or 2000. Only the first is always wrong.
_YEAR_2001 = 978_307_200
_LATE_SECONDS = 2 * 3600.0  # longer than packets wait for late ones
_NOTED_FRAMES = 100  # a warning about times stands for this many more frames
_CONFLICT = (
    "Frames claim times that earlier frames have. The signal shows the earlier ones, and the "
    "uplinks of both are kept. Check the device's clock and the sensor's sample_rate."
)


class Content(NamedTuple):
    """What an uplink's frames are."""

    layout: Layout
    sent: list[Sent]
    samples: Sequence[bytes | None]  # packed; empty if it was not decoded, and None if deleted
    doubtful: Sequence[bool | None]  # whether its bits did not fit the matrix
    is_absolute: bool = True
    features: Sequence[str | None] = ()  # packed, if any frame has them


class Outcome(NamedTuple):
    is_whole: bool  # whether the history has each of its frames, and has them from this uplink
    warning: str | None = None
    is_repeat: bool = False  # whether it had all of them before


def sent_frames(
    uplink: Uplink, measurements: Measurements, counters: list[int] | None, channels: int
) -> list[Sent]:
    count = len(measurements) // channels
    # The type of stored codes may depend on the other frames, and a digest must not.
    content = np.column_stack([measurements.mean, measurements.norm, measurements.codes])
    is_flat = (measurements.norm == 0) | (measurements.codes == measurements.codes[:, :1]).all(1)
    numbers: Sequence[int | None] = counters or (None,) * count
    revised = orjson.loads(uplink.revised) if uplink.revised else ()
    return [
        Sent(
            counter,
            int.from_bytes(blake2b(row.data, digest_size=7).digest()),
            flat,
            counter in revised,
        )
        for counter, row, flat in zip(
            numbers,
            content.reshape(count, -1),
            is_flat.reshape(count, -1).all(axis=1).tolist(),
            strict=True,
        )
    ]


class Recorder:
    """For one locked history. `run_seconds` is how long a run takes new frames."""

    def __init__(self, connection: Connection, history: History, run_seconds: float) -> None:
        self.connection, self.history, self._run_seconds = connection, history, run_seconds
        self._frames: dict[int, Frames] = {}

    @classmethod
    def together(
        cls, connection: Connection, some: Iterable[History], run_seconds: float
    ) -> list[Self]:
        """One for each. With `finish_together`, they share the statements that most frames need."""
        recorders = [cls(connection, history, run_seconds) for history in some]
        live = [(each, each.history.segment(each.history.live)) for each in recorders]
        Frames.read_newest(connection, [each.frames(segment) for each, segment in live if segment])
        return recorders

    @staticmethod
    def finish_together(connection: Connection, some: Sequence["Recorder"]) -> list[int]:
        Frames.flush_together(connection, [own for each in some for own in each._frames.values()])
        return [each.finish() for each in some]

    def frames(self, segment: Segment) -> Frames:
        if segment.index not in self._frames:
            self._frames[segment.index] = Frames(self.connection, self.history, segment)
        return self._frames[segment.index]

    def add(
        self,
        uplink: Uplink,
        content: Content,
        replay: Replay | None = None,
        begins: tuple[float, bool] | None = None,
    ) -> Outcome:
        """Set the uplink's places, and store its frames there.

        A `replay` has segments of its own. If its first frame goes on from frames that stay,
        `begins` is where those end, and whether a given time says so.
        """
        history, track, arrived = self.history, replay or self.history, uplink.received / 1e6
        time, warning = uplink.time, None
        if time is not None and not _is_possible(time, arrived, history):
            warning, time = self._note("time", _wrong_time(time)), None
        segment = history.segment(track.live)
        if segment is None or not segment.holds(content.layout):
            begins = self._ending(segment, content.sent[0]) if segment else begins
            segment = self._open(content.layout, begins and begins[0])
            track.live = segment.index
            time = begins[0] if time is None and begins and begins[1] else time
        own = self.frames(segment)
        segment.names = content.layout.names
        if warning and not _may_arrive(own, content.sent[0], arrived):
            segment.conflicts += len(content.sent)
            uplink.place(segment.index, [SET_ASIDE] * len(content.sent))
            return Outcome(False, warning)

        is_recent = clock.time() - history.deleted_at < _LATE_SECONDS and replay is None
        kept = [i for i, sent in enumerate(content.sent) if not (is_recent and _is_gone(own, sent))]
        numbers, is_whole = [DELETED] * len(content.sent), len(kept) == len(content.sent)
        time = time if kept[:1] == [0] else None
        arrival = Arrival([content.sent[i] for i in kept], arrived, time, uplink.link_count)
        places = Timeline(own.runs, own.digest, self._run_seconds).place(arrival) if kept else []
        for index, (number, kind) in zip(kept, places, strict=True):
            data = content.samples[index]
            if data is None:
                continue
            numbers[index], is_whole = number, is_whole and kind != "repeat"
            frame = Frame(
                number, content.sent[index].digest, data, uplink.number, content.doubtful[index]
            )
            frame.features = content.features[index] if content.features else None
            if kind == "new":
                own.put(frame)
            else:
                self._meet(own, frame, replaces=kind == "replacement")
        uplink.place(segment.index, numbers)
        if None in content.samples:  # no run begins or ends with a deleted frame
            own.flush()
            for run in own.runs_of([number for number, _ in places]):
                own.shrink(run)
        if not content.is_absolute:
            segment.scale = "unit_norm"
        return Outcome(is_whole, warning, all(kind == "repeat" for _, kind in places))

    def times_of(self, uplink: Uplink) -> list[float | None]:
        """When the first sample of each of its frames was taken, if the frame has a place."""
        segment, times = self.history.segment(uplink.segment), list[float | None]()
        run = None
        for number in uplink.numbers:
            if not (run and run.first <= number <= run.last):
                run = self.frames(segment).runs.before(number) if segment and number >= 0 else None
            times.append(run.time_of(number) if run and number <= run.last else None)
        return times

    def finish(self) -> int:
        """Write all but the history's own row. Returns how many frames came into conflict."""
        Frames.flush_together(self.connection, list(self._frames.values()))
        history, every = self.history, [self.frames(each) for each in self.history.segments]
        if conflicts := mark_conflicts(every) if every else 0:
            self._note("conflict", _CONFLICT)
        received = history.total("received")
        history.notes = {kind: note for kind, note in history.notes.items() if note[1] > received}
        return conflicts

    def _meet(self, own: Frames, frame: Frame, *, replaces: bool) -> None:
        """Another uplink has brought this frame before. It stays, unless this one has more."""
        old = own.read([frame.number]).get(frame.number)
        if old and (replaces and bool(frame.samples) if old.samples else replaces or frame.samples):
            if old.uplink is not None:
                earlier = uplinks.read(self.connection, self.history.sensor, [old.uplink])
                jobs.detach(self.connection, earlier.values())
                own.note_repeat(frame.number, old.uplink)
            frame.in_conflict = old.in_conflict
            own.put(frame, old)
        else:
            own.note_repeat(frame.number, frame.uplink or 0)

    def _open(self, layout: Layout, not_before: float | None) -> Segment:
        history = self.history
        segment = Segment(
            sensor=history.sensor,
            index=history.next_index if history.segments else 0,
            n=layout.n,
            channels=len(layout.names),
            sample_rate=layout.sample_rate,
            not_before=not_before,
            until=max((each.until for each in history.segments), default=0),
            stale=[],
            stale_frames=0,
        )
        history.segments.append(segment)
        history.next_index = segment.index + 1
        return segment

    def _ending(self, segment: Segment, first: Sent) -> tuple[float, bool] | None:
        """Where a segment ends, and whether its times hold for a frame that counts on from it."""
        if (run := self.frames(segment).runs.newest()) is None:
            return None
        follows = first.counter is not None and (run.last + 1) % WRAP == first.counter
        return run.end, follows and run.timed is not None

    def _note(self, kind: str, text: str) -> str:
        self.history.notes[kind] = text, self.history.total("received") + _NOTED_FRAMES
        return text


def time_warnings(history: History) -> list[str]:
    """What is wrong with the times of its latest frames."""
    warnings = [text for text, _ in history.notes.values()]
    if (segment := history.segment(history.live)) and (rate := implied_rate(segment)):
        warnings.insert(0, _wrong_rate(rate, segment.sample_rate))
    return warnings


def _is_possible(time: float, arrived: float, history: History) -> bool:
    if time < _YEAR_2001 and any(each.until > time + _YEAR for each in history.segments):
        return False
    return _YEAR < time < arrived + _DAY


def _may_arrive(own: Frames, first: Sent, arrived: float) -> bool:
    """Whether a frame without its time would stand near the others, by its counter or arrival."""
    if (run := own.runs.newest()) is None or abs(arrived - run.end) < _DAY:
        return True
    if first.counter is None:
        return False
    steps = steps_between(run.last, first.counter)
    return 0 < steps <= NEAR or own.digest(run.last + steps) == first.digest


def _is_gone(own: Frames, sent: Sent) -> bool:
    """Whether this is a late packet's frame, whose first decoding has been deleted."""
    if not sent.revised or sent.counter is None:
        return False
    numbers = (
        boot.last + steps_between(boot.last, sent.counter) for boot in own.segment.boots[-2:]
    )
    return all(own.digest(number) is None for number in numbers)


def _wrong_time(time: float) -> str:
    return (
        f"A frame was dated {datetime.fromtimestamp(time, UTC):%Y-%m-%d}, which cannot be its "
        "time, so that was set aside. Check the clock of the device or its gateway."
    )


def _wrong_rate(implied: float, stated: float) -> str:
    unless = ", unless the device pauses after each frame" * (implied < stated)
    return (
        f"The frames' times imply a sample rate of {float(f'{implied:.3g}'):g} Hz, but sample_rate "
        f"is {stated:g}. Correct it{unless}."
    )
