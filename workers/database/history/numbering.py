"""From a frame's 16-bit counter to its number, which never wraps and is never used twice.

A number's low 16 bits are the counter. When the counter starts again, as after a reboot, numbers
go on in a new range, called a boot. A frame that comes twice gets the same number twice.

The limits here are chosen, not fitted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from workers.database.history.runs import Runs
from workers.database.history.state import Boot, Segment

WRAP = 2**16
_BOOT_BITS = 36  # the numbers of one boot, which starts in the middle of them
NEAR = 16  # frames by which a link reorders, as a matter of course
_YOUNG = 64  # frames into a boot, up to which stragglers of the one before are expected
_FAR = 256  # frames by which a counter must outrun the clock before it is disbelieved
_CLOCK_ERROR = 0.001  # of a crystal, with a wide margin
_BOOTS = 16  # that are remembered, to know a backlog of theirs if it is sent again
_LOSS_MEMORY = 1 - 1 / 32  # `recent_loss` is about the latest 32 frames


class Sent(NamedTuple):
    """A frame, as far as its place in time depends on it."""

    counter: int | None
    digest: int
    flat: bool = False  # a constant: the same bytes again need not be the same frame again
    revised: bool = False  # it came before, with fewer of its packets


def same_boot(one: int, other: int) -> bool:
    return one >> _BOOT_BITS == other >> _BOOT_BITS


@dataclass(frozen=True, slots=True)
class Numbering:
    state: Segment
    runs: Runs
    digest_of: Callable[[int], int | None]  # None if no frame has this number

    def number(self, sent: Sent, time: float | None, arrived: float, missed: int) -> int:
        """`missed` is the most frames that the link says were lost since the last one."""
        number = None if time is None else self._by_time(sent, time)
        if number is None and self.state.boots:
            if sent.counter is not None:
                number = self._by_counter(sent, sent.counter, time, arrived)
            elif time is None:
                number = self._by_arrival(arrived, missed)
            else:
                number = self._after_newest(time)
        if number is None or not (sent.revised or self.digest_of(number) in (None, sent.digest)):
            return self._restart(sent.counter or 0)  # no frame takes the number of another
        return number

    def count(self, first: int, last: int, arrived: float, *, gaps_are_losses: bool) -> None:
        """Note that these frames have come, each for the first time."""
        state, skipped = self.state, -1  # as if it fills a gap
        for boot in state.boots:
            if same_boot(boot.last, first) and not boot.first <= first <= boot.last:
                skipped = max(first - boot.last, boot.first - last) - 1
                boot.first, boot.last = min(boot.first, first), max(boot.last, last)
        if not state.boots or first >> _BOOT_BITS > state.boots[-1].last >> _BOOT_BITS:
            state.boots, skipped = [*state.boots[1 - _BOOTS :], Boot(first=first, last=last)], 0
        if last == state.boots[-1].last:
            state.newest_arrived = arrived
        skipped = skipped if gaps_are_losses else min(skipped, 0)
        state.received += last - first + 1
        state.lost = max(0, state.lost + skipped)
        loss = 1 - (1 - state.recent_loss) * _LOSS_MEMORY**skipped
        state.recent_loss = max(0, loss) * _LOSS_MEMORY ** (last - first + 1)

    def _restart(self, counter: int) -> int:
        boot = (self.state.boots[-1].last >> _BOOT_BITS) + 1 if self.state.boots else 0
        return (boot << _BOOT_BITS) + (1 << _BOOT_BITS - 1) + counter

    def _by_time(self, sent: Sent, time: float) -> int | None:
        """The number that a run has for this time already, unless another frame has taken it."""
        half, free = self.state.frame_seconds / 2, None
        if time + half >= self.state.until and not sent.revised:
            return None
        for run in sorted(self.runs.between(time - half, time + half), key=lambda run: -run.first):
            number = run.first + round((time - run.start) / run.period)
            if sent.counter is not None:
                number = _nearest(sent.counter, number)
            error = abs(time - run.time_of(number))
            if not run.first <= number <= run.last or error > half:
                continue
            digest = self.digest_of(number)
            if digest == sent.digest or (sent.revised and digest is not None):
                return number
            if digest is None and (sent.counter is not None or error < half / 4):
                free = free or number
        return free

    def _after_newest(self, time: float) -> int | None:
        """For a frame with a time and no counter. A gap keeps numbers free if whole frames fit."""
        last = self.state.boots[-1].last
        run = self.runs.before(last)
        if run is None or (ahead := (time - run.time_of(last)) / run.period) < 0.5:
            return None
        whole = abs(ahead - round(ahead)) * self.state.n < 0.01 and ahead < WRAP
        return last + (round(ahead) if whole else 1)

    def _by_arrival(self, arrived: float, missed: int) -> int:
        """With no counter, a loss is believed only as far as the clock bears it out.

        A LoRaWAN device also counts uplinks that carry no frame.
        """
        state, last = self.state, self.state.boots[-1].last
        passed = round((arrived - state.newest_arrived) / state.frame_seconds)
        if missed < 0 and -WRAP < passed < 0 and self.digest_of(last + passed) is None:
            return last + passed
        return last + 1 + max(0, min(missed, passed - 1))

    def _by_counter(
        self, sent: Sent, counter: int, time: float | None, arrived: float
    ) -> int | None:
        """Each reading of the counter in turn, the surest first. None if it has started again."""
        state, boot = self.state, self.state.boots[-1]
        nearest = [_nearest(counter, each.last) for each in state.boots[:-3:-1]]
        if sent.revised:
            for number in nearest:
                if self.digest_of(number) is not None:
                    return number
        following = state.latest + 1
        resending = time is None and state.latest != boot.last and following % WRAP == counter
        if resending and self.digest_of(following) == sent.digest:
            return following

        number, passed = nearest[0], self._frames_passed(time, arrived)
        is_live = number == boot.last + 1 and abs(passed - 1) < 0.5
        for older in state.boots[-2::-1] if time is None and not (is_live or sent.flat) else ():
            earlier = older.last - (older.last - counter) % WRAP
            if earlier >= older.first and self.digest_of(earlier) == sent.digest:
                return earlier
        by_clock = _nearest(counter, boot.last + round(passed))
        slack = min(2 + _CLOCK_ERROR * passed, _FAR)
        if by_clock > boot.last and abs(by_clock - boot.last - passed) < slack:
            return by_clock  # however often the counter has wrapped meanwhile
        if number == boot.last + 1:
            return number
        if time is None:
            for each in nearest:
                telling = not sent.flat or abs(each - boot.last) <= NEAR
                if telling and self.digest_of(each) == sent.digest:
                    return each
            if abs(number - boot.last) > NEAR and self._straggles(nearest[-1]):
                return nearest[-1]
        if number > boot.last:
            return number if self._jumped(number, passed, time, arrived) else None
        return number if self._late(number, time, arrived) else None

    def _frames_passed(self, time: float | None, arrived: float) -> float:
        """Since the newest frame, by the best clock there is."""
        last = self.state.boots[-1].last
        if time is not None and (run := self.runs.before(last)) and same_boot(run.first, last):
            return (time - run.time_of(last)) / run.period
        return (arrived - self.state.newest_arrived) / self.state.frame_seconds

    def _straggles(self, number: int) -> bool:
        """Whether this is one of the last frames of the boot before the present one."""
        before, boot = self.state.boots[-2:][0], self.state.boots[-1]
        young = before is not boot and boot.last - boot.first < _YOUNG
        return young and abs(number - before.last) <= NEAR and self.digest_of(number) is None

    def _jumped(self, number: int, passed: float, time: float | None, arrived: float) -> bool:
        """Whether the frames between were lost, and the counter did not start again."""
        last, counter = self.state.boots[-1].last, number % WRAP
        if number - last - counter > _FAR and (counter < _FAR or number - last > passed + _FAR):
            return False  # it is low again, and was nowhere near wrapping
        if time is not None:
            return number - last <= passed + _FAR
        run = self.runs.before(last)
        return run is None or run.time_of(number) <= arrived + 4 * _FAR * run.period

    def _late(self, number: int, time: float | None, arrived: float) -> bool:
        """Whether this frame was overtaken, and the counter did not start again."""
        state, boot, counter = self.state, self.state.boots[-1], number % WRAP
        if self.digest_of(number) is not None:
            return False
        if time is not None:
            run = self.runs.before(number)
            if run and run.first <= number <= run.last:  # whose time for it is another
                overtaken = boot.last - number <= NEAR or arrived < state.latest_arrived
                return overtaken and (run.timed is None or run.timed < number)
            return self._frames_passed(time, arrived) < 0
        near, silence = boot.last - number <= NEAR, arrived - state.latest_arrived
        if silence > (counter + 1 + NEAR * near) * state.frame_seconds:
            return False  # there was time to start again and count this far
        return near or boot.first - number <= min(counter, _FAR)


def _nearest(counter: int, number: int) -> int:
    """The number with this counter that is nearest to `number`."""
    return number + (counter - number + WRAP // 2) % WRAP - WRAP // 2
