"""The order of frames, from 16-bit counters that wrap, repeat and start again."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

PERIOD = 2**16

# Frames that come last, count from below this, and end this far before all others, follow a
# restart. Late frames would lie close to their neighbours.
_RESTART_MARGIN = 64

Run = dict[int, int]


@dataclass(frozen=True, slots=True)
class Order:
    runs: list[Run]
    """A run lasts until the counter starts again. It maps rising, unwrapped counters to indices."""
    repeats: list[int]
    """For each frame that was left out as a repeat, the index of its original."""


def steps_between(first: int, second: int) -> int:
    """The shorter way round from one counter to the other; negative if that is backwards."""
    return (second - first + PERIOD // 2) % PERIOD - PERIOD // 2


def unwrap(counters: Iterable[int]) -> Iterator[int]:
    """Each counter, plus the whole periods that bring it nearest to the one before."""
    return itertools.accumulate(counters, lambda last, counter: last + steps_between(last, counter))


def arrange(counters: Sequence[int], same: Callable[[int, int], bool]) -> Order:
    """Sort frames that are given as they arrived. `same` compares two by their indices.

    A counter that comes again is a repeat if its frame is the same, and otherwise a restart.
    """
    runs: list[Run] = [{}]
    repeats = []
    for index, place in enumerate(unwrap(counters)):
        earlier = (run[place] for run in runs[-2:] if place in run)
        if (original := next((other for other in earlier if same(other, index)), None)) is not None:
            repeats.append(original)
            continue
        if place in runs[-1]:
            runs.append(_take_lead_up(runs[-1], place))
        runs[-1][place] = index
    parts = (part for run in runs for part in _split_at_restarts(run))
    return Order([dict(sorted(part.items())) for part in parts if part], repeats)


def _take_lead_up(run: Run, place: int) -> Run:
    """Remove the last arrivals below `place`: they passed for late, but began the next run."""
    lead_up = list(itertools.takewhile(lambda other: other < place, reversed(run)))
    return {other: run.pop(other) for other in reversed(lead_up)}


def _split_at_restarts(run: Run) -> Iterator[Run]:
    """Find the restarts after which no counter came twice."""
    places = list(run)
    highest_from = list(itertools.accumulate(reversed(places), max))[::-1]
    part: Run = {}
    lowest = 0
    for place, highest in zip(places, highest_from, strict=True):
        if part and place % PERIOD < _RESTART_MARGIN and highest < lowest - _RESTART_MARGIN:
            yield part
            part = {}
        lowest = min(lowest, place) if part else place
        part[place] = run[place]
    yield part
