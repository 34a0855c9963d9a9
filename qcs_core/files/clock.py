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
_TIME_NAME = re.compile(
    r"\b(time|timestamps?|date|datetime|unixtime|uptime|epoch|elapsed|zeit|zeitstempel|temps|"
    r"tiempo|seconds?|millis|milliseconds|micros|microseconds|nanos|ts|stamp)\b|^(ms|us|secs?)$|"
    r"^in [mnuµμ]?s$"
)
_COARSER_WORD = re.compile(r"\b(time\w*|date\w*|ts|unix\w*|epoch|min(ute)?s?|sec(ond)?s?)\b")
_LETTER_NAME = re.compile(r"[ts]( \w+)?")
_COUNTER_NAME = re.compile(r"(sample|seq|sequence|counter)( (index|no|number|nr))?")
# Unix times from 1990 to 2100 do not overlap in seconds, milli-, micro- and nanoseconds.
_UNIX_SECONDS = (6.3e8, 4.1e9)
_SPREADSHEET_DAYS = (36526, 54789)  # the years 2000 to 2050; or seconds since midnight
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
    found, lettered = [], []
    for column in range(table.values.shape[1]):
        names, values = _names(table, column), table.values[:, column].real
        if not names:
            if column == 0 and _unix_unit(values) and _keeps_time(values):
                found.append(column)
        elif names[0][-1:].isdigit():  # one of many, as in "t1" or "time 3"
            continue
        elif any(map(_TIME_NAME.search, names)):
            found += [column] * _keeps_time(values)
        elif _LETTER_NAME.fullmatch(names[0]) and _keeps_time(values):
            # It may as well be a temperature or a distance, unless it comes first or is even.
            steps = np.diff(np.unique(values[np.isfinite(values)]))
            if len(steps) >= _FEWEST_ROWS:
                lettered += [column] * (column == 0 or _is_even(steps))
            elif column == 0 and names[0][0] == "t" and table.values.shape[1] <= 4:
                lettered.append(column)
    return found or (lettered[:1] if table.times is None else [])


def find_clock(table: Table, signals: list[int], index: bool | None) -> Clock | None:
    """The finest clock for these columns. With `index` false, the rows are taken as they come."""
    if index is False or table.kind in ("sound", "image"):
        return None
    columns = clock_columns(table)
    if set(columns[:1]) & set(signals) and table.times is None:
        return None
    columns = [column for column in columns if column not in signals]
    if len(columns) > 1 and len({tuple(table.names(column)) for column in columns}) == 1:
        columns = [column for column in columns if column < min(signals, default=0)][-1:] or columns
    clocks = [_clock_of(table, column) for column in columns]
    if table.times is not None:
        clocks.append(Clock(table.times, 1.0 if table.times_are_seconds else None))
    if not clocks:
        return _unnamed_clock(table, signals)
    finest = max(clocks, key=lambda clock: (_resolution(clock), clock.unit is not None))
    return finest if finest.unit else Clock(finest.ticks, _unit_by_comparison(finest, clocks))


def _clock_of(table: Table, column: int) -> Clock:
    """The column as a count that goes on and on."""
    ticks = table.values[:, column].real.copy()
    known = np.isfinite(ticks)
    values = ticks[known]
    steps = np.diff(values)
    usual = np.median(np.abs(steps[steps != 0]))
    if (days := _from_yyyymmdd(values)) is not None:
        ticks[known] = days
        return Clock(ticks, 86400.0)
    if (seconds := _from_hhmmss(values, usual)) is not None:
        ticks[known] = seconds
        return Clock(_unwrapped(ticks, usual, (86400,)), 1.0)
    if not table.restarts:
        # A count overflows; and beside a coarser time, one of seconds or milliseconds starts over.
        has_coarser = table.times is not None or any(
            _COARSER_WORD.search(name) for c in range(column) for name in _names(table, c)
        )
        ticks = _unwrapped(ticks, usual, (2**16, 2**32, *(60, 1e3, 1e6, 1e9) * has_coarser))
    return Clock(ticks, _unit(table, column))


def _from_yyyymmdd(values: Floats) -> Floats | None:
    """Days since 1970, if the digits spell a date."""
    years, months, days = values // 10**4, values // 100 % 100, values % 100
    limits = ((years, 1900, 2100), (months, 1, 12), (days, 1, 31))
    if not all(least <= part.min() and part.max() <= most for part, least, most in limits):
        return None
    starts = (12 * (years - 1970) + months - 1).astype(int).astype("datetime64[M]")
    counted: Floats = starts.astype("datetime64[D]").astype(int) + days - 1
    return counted


def _from_hhmmss(values: Floats, usual: float) -> Floats | None:
    """Seconds, if the digits spell a time of day, perhaps after a date: 105959, then 110000."""
    seconds, minutes, hours = values % 100, values // 100 % 100, values // 10**4 % 100
    if values.min() < 0 or max(seconds.max(), minutes.max()) >= 60 or hours.max() >= 24:
        return None
    days = np.unique(values // 10**6, return_inverse=True)[1]  # taken as adjacent
    counted: Floats = 86400 * days + 3600 * hours + 60 * minutes + seconds
    turns = np.abs(np.diff(counted))[np.diff(values // 100) != 0]
    return counted if usual < 40 and turns.size and np.median(turns) < 1.5 * usual else None


def _unwrapped(ticks: Floats, usual: float, periods: tuple[float, ...]) -> Floats:
    """The ticks carried on past the first period that joins up with where they start over."""
    known = np.isfinite(ticks)
    steps, result = np.diff(ticks[known]), ticks.copy()
    for period in periods:
        wraps = steps[np.abs(steps) > period / 2]
        if wraps.size and ticks[known].max() < period and period - np.abs(wraps).max() <= 3 * usual:
            result[known] = np.unwrap(ticks[known], period=period)
            break
    return result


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
    first = next((c for c in range(min(signals, default=0)) if _is_filled(table, c)), None)
    if first is None or not is_count(table, first):
        return None
    return Clock(table.values[:, first].real)


def is_count(table: Table, column: int) -> bool:
    """Whether it is unnamed, or named as a counter, and moves one way at a steady pace."""
    names, ticks = _names(table, column), table.values[:, column].real
    if names and not _COUNTER_NAME.fullmatch(names[0]):
        return False
    steps = np.diff(ticks[np.isfinite(ticks)])
    moves = steps[steps != 0]  # channels may share a time
    if len(moves) < max(_FEWEST_ROWS, len(steps) / _FEWEST_ROWS):
        return False
    if moves.min() < 0 < moves.max():
        return False
    # A computer's stamps are even only over several rows.
    strides = np.diff(np.cumsum(np.abs(moves))[::_FEWEST_ROWS])
    return _is_even(np.abs(moves)) or (len(strides) >= _FEWEST_ROWS and _is_even(strides))


def _is_filled(table: Table, column: int) -> bool:
    return bool(np.isfinite(table.values[:, column]).mean() > _MOSTLY)


def _names(table: Table, column: int) -> list[str]:
    """Each name in plain words: "TimeStamp_ms" gives "time stamp ms"."""
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:100]) for name in table.names(column))
    return [" ".join(re.findall(r"[^\W_]+", name.lower())) for name in spaced]


def _keeps_time(values: Floats) -> bool:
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
    return bool(is_once_each) and _is_even(np.diff(distinct), within=0.5)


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
    finite = values[np.isfinite(values)]
    if _SPREADSHEET_DAYS[0] < finite.min() < _SPREADSHEET_DAYS[1]:
        return 86400.0 if is_in_days or 0 < np.median(np.abs(np.diff(finite))) < 1e-3 else None
    return _unix_unit(values) or (1.0 if has_fractions and not is_in_days else None)


def _unix_unit(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    if len(finite) < 2:
        return None
    middle, (earliest, latest) = np.median(finite), _UNIX_SECONDS
    unit = next((u for u in (1, 1e-3, 1e-6, 1e-9) if earliest < middle * u < latest), None)
    # A count of microseconds since power-on passes through the same numbers, in large steps.
    return None if unit == 1 and np.median(np.abs(np.diff(finite))) > 100 else unit
