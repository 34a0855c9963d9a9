"""From the times of samples: their order, the gaps between them, and their rate."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.files.clock import Clock

_FEWEST_STEPS = 7  # with fewer, no step can be called usual
_RUN = 8  # rows in order that show where a clock went on from
_CATCH_UP = 16  # rows within which a late time is followed by early ones, if nothing was lost
# At least this many long steps, more often than every so many rows, are the clock's habit.
_HABIT_COUNT = 5
_HABIT_ROWS = 32
_MOST_COMPARISONS = 2**26  # keeps a long file with many late rows quick


@dataclass
class Timeline:
    order: Ints
    """The rows to keep, in the order of their times."""
    gaps: dict[int, int | None] = field(default_factory=dict)
    """For each place in `order` that follows a gap, how many samples would fill it, if known."""
    rate: float | None = None
    is_fine: bool = False
    """Whether the times are close enough to show that a single sample is missing."""
    notes: list[str] = field(default_factory=list)


def find_timeline(clock: Clock, values: NDArray[Any]) -> Timeline:
    """The timeline of rows whose times and values are all finite."""
    line = Timeline(np.arange(len(values)))
    restarts = _put_in_order(line, clock, values)
    ticks = clock.ticks[line.order]
    steps = np.diff(ticks)
    is_gap = np.zeros(len(steps), bool)
    is_gap[restarts - 1] = True
    if restarts.size:
        line.gaps = dict.fromkeys(restarts.tolist())
        line.notes.append(
            f"The time starts again after sample {restarts[0]}{_in_all(len(restarts), 'times')}. "
            "The runs stay in the file's order, and no frame spans two."
        )
    moves = steps[~is_gap & (steps > 0)]
    if not moves.size:
        return line
    usual = float(np.quantile(moves, 0.5, method="lower"))
    jitter = float(np.quantile(np.abs(moves - usual), 0.75, method="lower"))
    line.is_fine = len(moves) > 0.9 * len(steps) and jitter < 0.2 * usual
    if len(steps) >= _FEWEST_STEPS:
        is_gap |= _find_gaps(line, ticks, is_gap, usual + max(usual / 2, 4 * jitter), usual)
    period = _period(ticks, is_gap)
    places = np.setdiff1d(np.flatnonzero(is_gap), restarts - 1)
    for place in places.tolist():
        line.gaps[place + 1] = round(steps[place] / usual) - 1 if line.is_fine else None
    if places.size:
        length = steps[places[0]] - (period or usual)
        size = f"{length * clock.unit:.4g} s" if clock.unit else f"{length / usual:.0f} steps"
        line.notes.append(
            f"The time has a gap of {size} after sample {places[0] + 1}"
            f"{_in_all(len(places), 'gaps')}. No frame spans a gap."
        )
    if period and clock.unit:
        # One time at each end of a run is uncertain: by the jitter, or by a row if it is coarse.
        error = np.abs(steps[~is_gap] - period).max() if line.is_fine else max(period, 2 * jitter)
        share = error * math.sqrt(is_gap.sum() + 1) / steps[~is_gap].sum()
        line.rate = _roundest(1 / (period * clock.unit), min(float(share), 0.01))
    return line


def _put_in_order(line: Timeline, clock: Clock, values: NDArray[Any]) -> Ints:
    """Sort the timeline's rows within each run of the clock. Gives where the later runs start."""
    steps = np.diff(clock.ticks)
    if np.sum(steps < 0) > 4 * np.sum(steps > 0):
        line.order = line.order[::-1]
        line.notes.append("The file has its newest row first. The samples were put in time order.")
    ticks = clock.ticks[line.order]
    if (np.diff(ticks) > 0).all():
        return np.zeros(0, int)
    _leave_out_copies(line, ticks, values[line.order])
    ticks = clock.ticks[line.order]
    restarts = _find_restarts(ticks, clock.is_calendar)
    runs = np.searchsorted(restarts, np.arange(len(ticks)), side="right")
    order = np.lexsort((ticks, runs))
    if (np.diff(order) < 0).any():
        line.order = line.order[order]
        line.notes.append("The file's rows are not in time order. The samples were sorted by time.")
    return restarts


def _leave_out_copies(line: Timeline, ticks: Floats, values: NDArray[Any]) -> None:
    """Rows that were sent twice. They are told only where no other rows share a time."""
    _, firsts, groups = np.unique(ticks, return_index=True, return_inverse=True)
    copies = len(ticks) - len(firsts)
    is_flat = (values == values[0]).all()
    if 0 < copies < len(ticks) / 2 and (values == values[firsts[groups]]).all() and not is_flat:
        line.order = line.order[np.sort(firsts)]
        rows = "1 row that repeats" if copies == 1 else f"{copies} rows that repeat"
        line.notes.append(f"Left out {rows} the time and value of another.")


def _find_restarts(ticks: Floats, is_calendar: bool) -> Ints:
    """Where the clock was reset, as against where some rows were only written late.

    Late rows fill a hole among the earlier ones. A reset gives times that have been used already
    or, on a clock that counts from power-on, times that join up with none.
    """
    steps = np.diff(ticks)
    backs = np.flatnonzero(steps < 0) + 1
    if not 0 < len(backs) <= max(len(ticks) // _RUN, 1) or not (steps > 0).any():
        return np.zeros(0, int)  # in order, or shuffled
    near, restarts = 2 * np.median(steps[steps > 0]), [0]
    reach = max(_MOST_COMPARISONS // len(backs), _CATCH_UP)
    for start, stop in pairwise([*backs.tolist(), len(ticks)]):
        if ticks[start - 1] - ticks[start] <= near:
            continue
        earlier, run = ticks[max(restarts[-1], start - reach) : start], ticks[start:stop]
        if len(run) < _RUN // 2 and stop < len(ticks):
            continue
        is_used = np.sum((earlier >= run[0]) & (earlier <= run[-1])) > max(
            1, min(len(run), len(earlier)) / 2
        )
        joins = min(np.abs(earlier - end).min() for end in (run[0], run[-1])) <= near
        if is_used or not (joins or is_calendar):
            restarts.append(start)
    return np.array(restarts[1:], int)


def _find_gaps(line: Timeline, ticks: Floats, is_restart: Mask, limit: float, usual: float) -> Mask:
    """The steps past `limit` that stand for lost samples, and not for an unsteady clock."""
    steps = np.diff(ticks)
    is_long = (steps > limit) & ~is_restart
    while (places := np.flatnonzero(is_long)).size >= _HABIT_COUNT:
        spacing, typical = np.diff(places), np.median(steps[places])
        # A period of 1.02 ms, in whole milliseconds, has a double step at even intervals.
        is_rounding = typical < 2.1 * usual and spacing.std() < 0.25 * spacing.mean()
        if not is_rounding and len(steps) > _HABIT_ROWS * len(places):
            break
        is_long &= steps > 2 * typical
        if line.is_fine and not is_rounding:
            line.notes.append(
                f"The times are uneven: {len(places)} of {len(steps)} steps are about "
                f"{typical / usual:.2g} times the usual one. The samples are taken as even."
            )
        line.is_fine = False
    # A computer stamps a line late, never early, so the least lag is the sensor's own time.
    period = steps[~is_long & ~is_restart].mean()
    lag = np.r_[0, np.cumsum(np.where(is_restart, 0, steps - period))]
    run_start = 0
    for place in np.flatnonzero(is_long).tolist():
        before = lag[max(place + 1 - _CATCH_UP, run_start) : place + 1].min()
        after = lag[place + 1 : place + 1 + _CATCH_UP].min()
        is_long[place] = after - before > (steps[place] - period) / 2
        run_start = place + 1 if is_long[place] else run_start
    return is_long


def _period(ticks: Floats, is_gap: Mask) -> float | None:
    """The mean step. Where rows share a time, only the rows at which it changes are on time."""
    steps = np.diff(ticks)
    if not is_gap.all() and (steps[~is_gap] > 0).all():
        return float(steps[~is_gap].mean())
    changes = np.flatnonzero((steps > 0) & ~is_gap) + 1
    is_unbroken = np.diff(np.cumsum(is_gap)[changes - 1]) == 0
    rows = np.diff(changes)[is_unbroken].sum()
    return float(np.diff(ticks[changes])[is_unbroken].sum() / rows) if rows else None


def _roundest(value: float, share: float) -> float | None:
    """The number with the fewest digits that is within this share of the value."""
    if not 0 < value < math.inf:
        return None
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return next(each for each in rounded if abs(each - value) <= max(share, 1e-8) * value)


def _in_all(count: int, noun: str) -> str:
    return f" ({count} {noun} in all)" if count > 1 else ""
