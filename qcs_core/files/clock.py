"""Find the column of a table that tells the time, and the unit that it counts in."""

import re
from typing import NamedTuple

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.files.table import Table

_SECONDS_IN = {
    r"ns|nanos|nanoseconds?|nsec": 1e-9,
    r"[uµμ]s|micros|microseconds?|usec": 1e-6,
    r"ms|millis|milliseconds?|msecs?": 1e-3,
    r"s|secs?|seconds?|sekunden": 1.0,
    r"min|minutes?": 60.0,
    r"h|hours?": 3600.0,
}
_TIME_WORD = re.compile(
    r"time|timestamps?|datetime|unixtime|uptime|epoch|elapsed|zeit|zeitstempel|temps|tiempo|"
    r"seconds?|millis|milliseconds|micros|microseconds|nanos|ts|stamp"
)
_SHORT_TIME_NAME = re.compile(r"(t|s|ms|us|sec|secs)( \w+)?")
_COUNTER_NAME = re.compile(r"(sample|seq|sequence|counter)( (index|no|number|nr))?")
# Unix times from 1990 to 2100 do not overlap in seconds, milli-, micro- and nanoseconds.
_UNIX_SECONDS = (6.3e8, 4.1e9)
_FEWEST_ROWS = 8
_MOSTLY = 0.8
_WIDEST_LOG = 1000  # columns; a wider table holds frames


class Clock(NamedTuple):
    ticks: Floats
    """The time of each row; NaN where it is unreadable."""
    unit: float | None = None
    """Seconds in a tick, if the file says."""

    @property
    def is_calendar(self) -> bool:
        """Whether it tells the date, and so never starts again from zero."""
        return bool(np.nanmax(self.ticks) * (self.unit or 0) > _UNIX_SECONDS[0])


def clock_columns(table: Table) -> list[int]:
    """The columns of numbers that are named as times and behave as such, in any order."""
    if not 1 < table.values.shape[1] <= _WIDEST_LOG or table.kind in ("sound", "image"):
        return []
    found = []
    for column in range(table.values.shape[1]):
        names, values = _names(table, column), table.values[:, column].real
        is_named = any(
            _SHORT_TIME_NAME.fullmatch(name) or any(map(_TIME_WORD.fullmatch, name.split()))
            for name in names
        )
        if is_named and not names[0][-1:].isdigit():
            if _keeps_time(values, may_be_shuffled=len(names[0]) > 1 or column == 0):
                found.append(column)
        elif column == 0 and not names and _unix_unit(values) and _keeps_time(values, False):
            found.append(column)
    return found


def find_clock(table: Table, signals: list[int], index: bool | None) -> Clock | None:
    """The finest clock for these columns. With `index` false, the rows are taken as they come."""
    if index is False or table.kind in ("sound", "image"):
        return None
    columns = clock_columns(table)
    if set(columns) & set(signals):
        return None
    if len(columns) > 1 and len({tuple(table.names(column)) for column in columns}) == 1:
        columns = [column for column in columns if column < min(signals, default=0)][-1:] or columns
    clocks = [Clock(table.values[:, column].real, _unit(table, column)) for column in columns]
    if table.times is not None:
        clocks.append(Clock(table.times, 1.0 if table.times_are_seconds else None))
    if not clocks:
        return _unnamed_clock(table, signals)
    finest = max(clocks, key=lambda clock: (_resolution(clock), clock.unit is not None))
    return finest if finest.unit else Clock(finest.ticks, _unit_by_comparison(finest, clocks))


def _resolution(clock: Clock) -> float:
    """The share of rows at which it moves, coarsely, so that a few bad cells decide nothing."""
    return round(float(np.mean(np.abs(np.diff(clock.ticks)) > 0)), 1) if len(clock.ticks) > 1 else 0


def _unit_by_comparison(clock: Clock, others: list[Clock]) -> float | None:
    """The unit in which it keeps pace with another clock, whose unit is known."""
    for other in others:
        if other.unit:
            span, seconds = (np.nanmax(c.ticks) - np.nanmin(c.ticks) for c in (clock, other))
            for unit in (1, 1e-3, 1e-6, 1e-9):
                if 0.4 * seconds < span * unit / other.unit < 2.5 * seconds:
                    return unit
    return None


def _unnamed_clock(table: Table, signals: list[int]) -> Clock | None:
    """A counter of samples, or an unnamed first column that rises in even steps."""
    first = next((c for c in range(min(signals, default=0)) if _is_filled(table, c)), None)
    if first is None:
        return None
    names, ticks = _names(table, first), table.values[:, first].real
    if names and not _COUNTER_NAME.fullmatch(names[0]):
        return None
    steps = np.diff(ticks[np.isfinite(ticks)])
    return (
        Clock(ticks) if len(steps) >= _FEWEST_ROWS and _is_even(steps) and steps.min() > 0 else None
    )


def _is_filled(table: Table, column: int) -> bool:
    return bool(np.isfinite(table.values[:, column]).mean() > _MOSTLY)


def _names(table: Table, column: int) -> list[str]:
    """Each name in plain words: "TimeStamp_ms" gives "time stamp ms"."""
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:100]) for name in table.names(column))
    return [" ".join(re.findall(r"[^\W_]+", name.lower())) for name in spaced]


def _keeps_time(values: Floats, may_be_shuffled: bool) -> bool:
    """Whether they move one way, restarts aside. A reaction time or a time of flight does not."""
    values = values[np.isfinite(values)]
    # Rows are compared a few apart, since channels that take turns may each have their own delay.
    apart = min(max(len(values) // 32, 1), _FEWEST_ROWS)
    steps = values[apart:] - values[:-apart]
    moves = steps[steps != 0]
    if not len(moves):
        return False
    rising = np.mean(moves > 0)
    if len(steps) < _FEWEST_ROWS:
        return bool(rising in (0, 1))
    if max(rising, 1 - rising) >= _MOSTLY or _unix_unit(values):
        return True
    # In a long table of several channels, each time comes once for each.
    distinct, counts = np.unique(values, return_counts=True)
    is_once_each = np.mean(counts == np.median(counts)) >= _MOSTLY and len(distinct) > _FEWEST_ROWS
    return may_be_shuffled and bool(is_once_each) and _is_even(np.diff(distinct), within=0.5)


def _is_even(steps: Floats, within: float = 0.25) -> bool:
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= within * usual) >= _MOSTLY)


def _unit(table: Table, column: int) -> float | None:
    words = [word for name in _names(table, column) for word in name.split()]
    for word in reversed(words):
        for pattern, seconds in _SECONDS_IN.items():
            if re.fullmatch(pattern, word):
                return seconds
    values = table.values[:, column].real
    # Whole numbers may count anything. With no unit, a time that has fractions is in seconds.
    has_fractions = bool((values[np.isfinite(values)] % 1).any())
    is_in_days = bool({"date", "datetime", "day", "days", "d", "year", "years"} & set(words))
    return _unix_unit(values) or (1.0 if has_fractions and not is_in_days else None)


def _unix_unit(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    if len(finite) < 2:
        return None
    middle, (earliest, latest) = np.median(finite), _UNIX_SECONDS
    unit = next((u for u in (1, 1e-3, 1e-6, 1e-9) if earliest < middle * u < latest), None)
    # A count of microseconds since power-on passes through the same numbers, in large steps.
    return None if unit == 1 and np.median(np.abs(np.diff(finite))) > 100 else unit
