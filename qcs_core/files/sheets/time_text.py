"""Read dates and times of day, as loggers spell them, as seconds."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.files.sheets import cell_text
from qcs_core.files.table import Table

_CLOCK = re.compile(
    r"(?i)(?<![\d:])(\d{1,4}):(\d\d?)(?::(\d\d?))?(?:([.,:])(\d+)(?:,(\d{3}))?)?"
    r"(?: ?([ap])\.?m\b\.?)?(?: ?(?:z|utc|gmt|[a-z]{1,2}[sde]t)(?![a-z]))?"
    r"(?: ?([-+])(\d\d):?(\d\d)?)?"
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)[-T_ ](\d\d)(\d\d)(\d\d)")
_DAY = 86400.0
_EPOCH = datetime(1970, 1, 1)
_LONGEST_TIME = 100
_MOST_DATES = 50_000  # over a century of days; each takes long to parse


def with_text(table: Table, texts: dict[int, list[str]], stamps: Sequence[str] = ()) -> Table:
    """The table with `times` from its dates and times, and its other text as `labels`."""
    dates, clocks, labels = [], [stamps] if stamps else [], []
    for column, cells in texts.items():
        usual = next(filter(None, cells[len(cells) // 2 :]), "")
        if _COMPACT.match(usual):
            clocks.append([_COMPACT.sub(r"\1-\2-\3 \4:\5:\6", cell) for cell in cells])
        elif usual.upper() in ("AM", "PM") and clocks:
            clocks[-1] = list(map(" ".join, zip(clocks[-1], cells, strict=True)))
        elif not cell_text.is_time(usual):
            labels.append((column, cells))
        elif _CLOCK.search(usual[:_LONGEST_TIME]):
            clocks.append(cells)
        else:
            dates.append(cells)
    if dates and not clocks:
        clocks.append(dates[0])
    candidates = [_seconds(cells, dates[0] if dates else None) for cells in clocks]
    usable = [times for times in candidates if 2 * np.isfinite(times).sum() > len(times)]
    finest = max(usable, key=lambda times: len(np.unique(times)), default=None)
    is_count = len(clocks) == 1 and clocks[0][len(clocks[0]) // 2].isdigit()  # of no known unit
    return replace(table, times=finest, times_are_seconds=not is_count, labels=labels)


def _seconds(cells: Sequence[str], date_cells: Sequence[str] | None) -> Floats:
    """Since 1970 if there are dates, or else since the first midnight. NaN where unreadable."""
    usual = next(filter(None, cells[len(cells) // 2 :]), "")[:_LONGEST_TIME]
    if cell_text.is_number(usual):
        return np.array([cell_text.parse(cell, "point") for cell in cells])
    model = _CLOCK.search(usual)
    # 12:34.5 is minutes and seconds, as a stopwatch and Excel show them.
    is_minutes = bool(model and model[5] and not model[3])
    seconds, dates, milliseconds = np.zeros(len(cells)), [], np.zeros(len(cells))
    for row, cell in enumerate(cells):
        date = cell = cell[:_LONGEST_TIME]
        if model:
            clock = _CLOCK.search(cell)
            if clock is None or (model[3] and not clock[3]):
                seconds[row], date = math.nan, ""
            else:
                seconds[row] = _whole_seconds(clock, is_minutes)
                fraction = float(f"0.{clock[5] or 0}{clock[6] or ''}")
                milliseconds[row] = seconds[row] + int(clock[5] or 0) / 1000
                seconds[row] += fraction
                date = f"{cell[: clock.start()].removesuffix('T')} {cell[clock.end() :]}"
        dates.append(date.strip(" '[]_-,"))
    # A sketch that prints 5 ms as ".5" is in order only if that is read as milliseconds.
    if (np.diff(seconds) < 0).any() and milliseconds.all() and (np.diff(milliseconds) > 0).all():
        seconds = milliseconds
    if not cell_text.is_time(dates[len(dates) // 2]) and date_cells:
        dates = list(date_cells)
    if model is None or any(map(str.isdigit, dates[len(dates) // 2])):
        days = _days(distinct) if len(distinct := set(dates)) <= _MOST_DATES else {}
        seconds += [days.get(date, math.nan) for date in dates]
        return seconds
    known = np.isfinite(seconds)
    period = 3600 if is_minutes else _DAY
    if known.any() and seconds[known].max() < period:
        seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def _whole_seconds(clock: re.Match[str], is_minutes: bool) -> float:
    first, second, third, _, _, _, half, sign, zone_hours, zone_minutes = clock.groups()
    if is_minutes:
        return 60 * int(first) + int(second)
    hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
    zone = 3600 * int(zone_hours) + 60 * int(zone_minutes or 0) if sign else 0
    return 3600 * hours + 60 * int(second) + int(third or 0) - (-zone if sign == "-" else zone)


def _days(dates: Iterable[str]) -> dict[str, float]:
    """When each date began. 01/02 is read in whichever order puts the dates closer together."""
    from dateutil import parser

    def start(date: str, is_day_first: bool) -> float:
        try:
            day = parser.parse(
                date[:_LONGEST_TIME],
                default=_EPOCH.replace(year=2000),
                ignoretz=True,
                dayfirst=is_day_first and not date[:4].isdigit(),
            )
        except (ValueError, ArithmeticError):
            return math.nan
        return float((day - _EPOCH).days * _DAY)

    def span(days: dict[str, float]) -> float:
        known = [day for day in days.values() if not math.isnan(day)]
        return max(known, default=0) - min(known, default=0)

    return min(({date: start(date, order) for date in dates} for order in (False, True)), key=span)
