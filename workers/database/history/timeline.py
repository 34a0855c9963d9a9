"""When each frame was taken: from a given time, else from its counter, else from its arrival.

Arrivals only bound a frame's time, since none arrives before it is whole. So a frame that comes
much later than its counter says starts a new run, as if the sensor had slept. If it was a backlog
instead, the frames behind it come too fast and push that run back, until it meets the one before.

The limits here are chosen, not fitted.
"""

import time as clock
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from qcs_core.frames.counters import steps_between
from workers.database.history.numbering import NEAR, WRAP, Numbering, Sent, same_boot
from workers.database.history.pace import note_time
from workers.database.history.runs import Run, Runs

_TIME_JITTER = 0.05  # seconds by which a given time may be off without moving any sample
_TIME_REACH = 0.25  # and without making a gap or an overlap
_ARRIVAL_JITTER = 0.25  # the same two for arrivals
_ARRIVAL_REACH = 2.0
_DRIFT = 0.01  # of a sensor's clock, as of one with no crystal
_DELAYS = 16  # arrivals that must all be late to show that the sensor's clock is slow
_RUN_FRAMES = 1024  # drift changes with temperature, so each run has a pace of its own
_MOST_PUSHED = 64  # runs that one early frame may move
_DAY = 86_400.0
_ROUNDING = 1e-6


class Arrival(NamedTuple):
    """Frames that came together."""

    frames: Sequence[Sent]
    arrived: float
    time: float | None = None  # of the first one's first sample
    uplink_count: int | None = None


class Place(NamedTuple):
    number: int
    kind: Literal["new", "repeat", "replacement"]


class Timeline:
    """`run_seconds` is how long a run takes new frames. Retention removes whole runs."""

    def __init__(
        self, runs: Runs, stored_digest: Callable[[int], int | None], run_seconds: float
    ) -> None:
        self._runs, self._state, self._run_seconds = runs, runs.segment, run_seconds
        self._stored_digest = stored_digest
        self._placed: dict[int, int] = {}
        self._numbering = Numbering(self._state, runs, self._digest_of)
        self._period = self._state.frame_seconds
        self._patience = max(_ARRIVAL_REACH, self._period / 2)

    def place(self, arrival: Arrival) -> list[Place]:
        """Number the frames, and see that a run gives each number its time."""
        frames, state, time = arrival.frames, self._state, arrival.time
        missed, followers, steps = self._missed(arrival), _followers(frames), _steps(frames)
        places: list[Place] = []
        while (index := len(places)) < len(frames):
            sent, behind = frames[index], followers[index]
            arrived = arrival.arrived - behind * self._period  # at the latest, had it come alone
            is_beside = index and steps and self._is_free(places[0], steps[index], sent, arrival)
            number = places[0].number + steps[index] if is_beside else None
            number = number or self._numbering.number(sent, time, arrived, missed)
            if (known := self._digest_of(number)) is None:
                is_newest = not state.boots or number > state.boots[-1].last
                # Within the time of other frames, any of its followers may have come before.
                is_clear = time is None or time + self._period / 2 >= state.until
                last = number + behind * (is_newest and is_clear)
                if arrival.time is not None and not index:
                    note_time(state, state.received if sent.counter is None else number, time)
                self._add(number, last, time, arrived, arrival, counted=sent.counter is not None)
                places += [Place(each, "new") for each in range(number, last + 1)]
            else:
                state.repeated += not sent.revised
                same = known == sent.digest and not sent.revised
                places.append(Place(number, "repeat" if same else "replacement"))
            for place, frame in zip(places[index:], frames[index : len(places)], strict=True):
                self._placed[place.number] = frame.digest
            state.latest, missed = places[-1].number, min(missed, 0)
            state.latest_arrived = max(state.latest_arrived, arrival.arrived)
            if time is not None:
                run = self._runs.before(number) if followers[len(places) - 1] else None
                time = run.time_of(number + 1) if run else None
        return places

    def _is_free(self, first: Place, steps: int, sent: Sent, arrival: Arrival) -> bool:
        """Whether a frame can have the number so many steps from that of its body's first."""
        number = first.number + steps
        if first.kind != "new" or self._digest_of(number) not in (None, sent.digest):
            return False
        run = self._runs.before(number)
        if arrival.time is None or run is None or not number <= (run.timed or 0) <= run.last:
            return True
        # It would stand in a gap between frames that have times of their own.
        return abs(run.time_of(number) - arrival.time - steps * run.period) <= run.period / 2

    def _add(
        self,
        first: int,
        last: int,
        time: float | None,
        arrived: float,
        arrival: Arrival,
        *,
        counted: bool,
    ) -> None:
        until = self._state.until
        self._cover(first, last, time, arrived, counted=counted)
        self._numbering.count(first, last, arrival.arrived, gaps_are_losses=counted or time is None)
        run = self._runs.before(first)
        if run and run.time_of(first) < until - _ROUNDING:
            self._runs.disturb(run.time_of(first), run.time_of(last + 1))

    def _digest_of(self, number: int) -> int | None:
        boots = self._state.boots
        if not boots or number > boots[-1].last:
            return None
        return self._placed[number] if number in self._placed else self._stored_digest(number)

    def _missed(self, arrival: Arrival) -> int:
        """The most frames that were lost since the last uplink; negative if this one is older."""
        count, before = arrival.uplink_count, self._state.uplink_count
        if count is None:
            return 0
        if before is not None and count < before and arrival.arrived < self._state.newest_arrived:
            return -1
        self._state.uplink_count = count
        return 0 if before is None else max(0, count - before - 1) * len(arrival.frames)

    def _cover(
        self, first: int, last: int, time: float | None, arrived: float, *, counted: bool
    ) -> None:
        before = self._runs.before(first)
        own = before if before and same_boot(before.first, first) else None
        newest = not self._state.boots or first > self._state.boots[-1].last
        after = None if newest else self._runs.after(first)
        after = after if after and same_boot(after.first, first) else None
        outside = own is None or first > own.last
        jitter = min(_TIME_JITTER, self._period / 4)
        if time is not None and after and outside and abs(time - after.time_of(first)) <= jitter:
            self._prepend(after, first, timed=after.timed or first)
        elif time is not None:
            self._cover_at(time, first, last, own, arrived, counted=counted)
            recently = arrived - self._patience - NEAR * self._period
            if after and counted and after.timed is None and after.arrived > recently:
                # They overtook the frame that had the time, and were placed without it.
                start = time + (after.first - first) * self._period
                self._runs.change(after, start=start, period=self._period, timed=first)
        elif own and not outside:
            self._runs.change(own, written_at=clock.time())
        elif after and not (own and after.timed is not None):  # a time comes with a burst's first
            self._prepend(after, first, timed=after.timed)
        elif own and (not newest or (counted and own.timed is not None)):
            self._extend(own, first, last, arrived)
        else:
            self._cover_by_arrival(first, last, own, before, arrived)

    def _cover_at(
        self, time: float, first: int, last: int, run: Run | None, arrived: float, *, counted: bool
    ) -> None:
        if run and counted and run.timed is None and run.time_of(first) - time > _DAY:
            # Arrivals placed it, and its frames were taken long before they came.
            self._runs.change(run, start=time - (first - run.first) * run.period)
        if run:
            error, sample = abs(time - run.time_of(first)), 1 / self._state.sample_rate
            untimed = first - (run.first if run.timed is None else run.timed)
            reach = max(_TIME_REACH, 2 * sample) + _DRIFT * abs(untimed) * self._period
            if not counted:  # nothing but the time says that the frames are neighbours
                reach = min(reach, self._period / 4)
            if error <= reach or (first <= run.last and error <= self._period / 2):
                if error > max(_TIME_JITTER, sample) and first > run.last:
                    self._adjust_pace(run, first, time)
                self._extend(run, first, last, arrived, timed=max(first, run.timed or first))
                return
            if first <= run.last:  # the frames that overtook it were placed without its time
                last = run.last
                self._runs.change(run, last=first - 1)
                if run.first == first:
                    self._runs.remove(run)
        self._runs.add(Run(first, last, time, self._period, first, arrived))

    def _cover_by_arrival(
        self, first: int, last: int, own: Run | None, before: Run | None, arrived: float
    ) -> None:
        latest = arrived - self._period
        if own and latest - own.time_of(first) <= self._patience:
            run = self._extend(own, first, last, arrived)
        else:
            floor = before.end if before else self._state.not_before or latest
            start = floor if 0 < floor - latest < _DAY else latest
            run = self._runs.add(Run(first, last, start, self._period, None, arrived))
            self._state.delays = 0
        if run.timed is not None:
            return
        delay, state = latest - run.time_of(first), self._state
        state.least_delay = min(delay, state.least_delay) if state.delays else delay
        state.delays = (state.delays + 1) % _DELAYS
        if delay < -_ARRIVAL_JITTER:
            live = arrived - run.arrived >= (1 - 2 * _DRIFT) * (first - run.first) * self._period
            if not (live and self._adjust_pace(run, first, latest)):
                self._push_back(run, -delay)
        elif not state.delays and state.least_delay > _ARRIVAL_JITTER:
            self._adjust_pace(run, first, run.time_of(first) + state.least_delay)

    def _extend(
        self, run: Run, first: int, last: int, arrived: float, timed: int | None = None
    ) -> Run:
        """Put frames on a run's line: in that run, or if it is full in one that continues it."""
        now, timed = clock.time(), timed or run.timed
        full = first - run.first >= _RUN_FRAMES or now - run.opened_at > self._run_seconds
        if full and first > run.last:
            return self._runs.add(Run(first, last, run.time_of(first), run.period, timed, arrived))
        self._runs.change(run, last=max(last, run.last), timed=timed, written_at=now)
        return run

    def _prepend(self, run: Run, first: int, timed: int | None) -> None:
        start = run.time_of(first)
        self._runs.change(run, first=first, start=start, timed=timed, written_at=clock.time())

    def _adjust_pace(self, run: Run, number: int, time: float) -> bool:
        """Stretch the run so that this frame has this time, if a clock could drift so far."""
        period = (time - run.start) / (number - run.first) if number > run.first else 0
        if possible := abs(period / self._period - 1) <= 2 * _DRIFT:
            self._runs.change(run, period=period)
        return possible

    def _push_back(self, run: Run, seconds: float) -> None:
        """Move a run earlier, and with it those in its way that only arrivals have placed."""
        moves: list[tuple[Run, float]] = []
        while True:
            before = self._runs.before(run.first - 1)
            continues = before is not None and same_boot(before.first, run.first)
            room = _DAY + seconds
            if before is None and self._state.not_before is not None:
                room = max(0, run.start - self._state.not_before)
            if before and before.start <= run.start:
                room = max(0, run.start - (before.time_of(run.first) if continues else before.end))
            if continues and room - seconds <= self._patience:
                seconds = max(seconds, room)  # too short for a sleep, so close it
            moves.append((run, seconds))
            excess = seconds - room
            # Jitter alone must not move all that went before.
            enough = excess <= (self._patience if len(moves) == 1 else 0)
            if enough or before is None or before.timed is not None or len(moves) == _MOST_PUSHED:
                break
            run, seconds = before, excess
        for run, seconds in moves:
            if (seconds := seconds - max(0, excess)) > 0:
                self._runs.change(run, start=run.start - seconds)


def _followers(frames: Sequence[Sent]) -> list[int]:
    """For each frame, how many come directly after it in the sensor's own order."""
    followers = [0] * len(frames)
    for index in reversed(range(len(frames) - 1)):
        this, following = frames[index], frames[index + 1]
        in_turn = this.counter is None or following.counter == (this.counter + 1) % WRAP
        if in_turn and not following.revised:
            followers[index] = followers[index + 1] + 1
    return followers


def _steps(frames: Sequence[Sent]) -> list[int]:
    """How far each counter is from the first, if they are those of one stretch in any order."""
    counters = [frame.counter for frame in frames if frame.counter is not None]
    steps = [steps_between(counters[0], counter) for counter in counters]
    is_close = all(after - before <= NEAR for before, after in pairwise(sorted(steps)))
    return steps if is_close else []
