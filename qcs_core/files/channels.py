"""Give each channel its own column, in a table whose rows take turns: time, channel, value."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats, Ints
from qcs_core.files.clock import find_clock
from qcs_core.files.columns import signal_columns, unquoted
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Table, check_spelling

_CHANNEL_NAME = re.compile(
    r"(?i)[\W_]*(axis|ch|chan|channel|device|field|key|lead|measurement|metric|name|node|"
    r"param(eter)?|quantity|sensor|series|signal|source|tag|topic|variable)[ _]?(id|name|type|no)?"
)
_WIDEST = 32  # columns; a wider table has its channels side by side already
_MOST_CHANNELS = 256
_MOST_UNNAMED = 6  # where only taking turns shows them; a longer cycle may be days or months
_FEWEST_ROWS = 3  # of a channel; a rarer label is a damaged one
_NEARLY_ALL = 0.9


class _Key(NamedTuple):
    """Columns that may say which channel each row belongs to."""

    columns: list[int]
    names: list[str]
    codes: Ints  # each row's place in `names`, or -1
    is_text: bool
    is_named: bool


def split_channels(table: Table, index: bool | None, max_bytes: int) -> Table:
    """The table with a column for each channel, or as it is if it has no column of channels."""
    width = table.values.shape[1]
    if index is False or not 1 < width <= _WIDEST or table.kind in ("sound", "image"):
        return table
    signals = [c for c in signal_columns(table, index) if c not in table.text_columns]
    clock = find_clock(table, signals[-1:], index)
    ticks = clock.ticks if clock else None
    if clock is None and not table.headers and not table.labels:
        return table
    keys = [key for key in _keys(table, signals) if set(signals) - set(key.columns)]
    keys.sort(key=lambda key: not key.is_named)
    if ticks is not None and len(signals) == 1:
        keys += _key_by_turn(table.values[:, signals[0]], ticks)
    if key := next((key for key in keys if ticks is not None and _parts_times(key, ticks)), None):
        assert ticks is not None
        rows = _rows_by_time(ticks)
    elif key := next(filter(_takes_turns, keys), None):
        rows = _rows_by_turn(key.codes)
    else:
        return table

    signals = [column for column in signals if column not in key.columns]
    known = np.flatnonzero(key.codes >= 0)
    shape = int(rows[known].max()) + 1, len(key.names), len(signals)
    check_shape(shape, max_bytes)
    values = np.full(shape, np.nan, table.values.dtype)
    values[rows[known], key.codes[known]] = table.values[:, signals][known]
    values = values.reshape(shape[0], -1)
    quantities = [" ".join(table.names(column)) or str(column + 1) for column in signals]
    names = [f"{a} {b}" if len(signals) > 1 else a for a in key.names for b in quantities]
    check_spelling(table, signals)
    wide = Table(values, headers=[names], notes=table.notes, lengths=[len(values)] * len(names))
    wide = replace(wide, restarts=[int(rows[row]) for row in table.restarts if row < len(rows)])
    if clock is None:
        return wide
    times = np.full(len(values), np.nan)
    times[rows[known][::-1]] = clock.ticks[known][::-1]
    return replace(wide, times=times * (clock.unit or 1), times_are_seconds=bool(clock.unit))


def _keys(table: Table, signals: list[int]) -> Iterator[_Key]:
    texts = []
    for column, cells in table.labels:
        if key := _key(table, [column], cells, is_text=True):
            texts.append((column, cells))
            yield key
    if len(texts) > 1:  # such as a device and an axis
        joined = list(map(" ".join, zip(*(cells for _, cells in texts), strict=True)))
        if key := _key(table, [column for column, _ in texts], joined, is_text=True):
            yield key
    for column in sorted(set(range(table.values.shape[1])) - set(table.text_columns)):
        values = table.values[:, column].real
        start = values[:1000][np.isfinite(values[:1000])]
        is_few = 2 * len(np.unique(start)) < len(start) and not (start % 1).any()
        if is_few and (column in signals or _is_named(table, [column])):
            cells = [f"{value:.0f}" if value == value else "" for value in values.tolist()]
            if key := _key(table, [column], cells, is_text=False):
                yield key


def _key(table: Table, columns: list[int], cells: Sequence[str], *, is_text: bool) -> _Key | None:
    counts = Counter(cells)
    names = [name for name, count in counts.items() if name and count >= _FEWEST_ROWS]
    covered = sum(counts[name] for name in names)
    if not 1 < len(names) <= _MOST_CHANNELS or covered < _NEARLY_ALL * len(cells):
        return None
    places = {name: place for place, name in enumerate(names)}
    codes = np.array([places.get(cell, -1) for cell in cells])
    shown = [unquoted(name).rstrip(":=") for name in names]
    return _Key(columns, shown, codes, is_text, _is_named(table, columns))


def _key_by_turn(values: NDArray[Any], ticks: Floats) -> list[_Key]:
    """For channels that have no label: each time comes as often, and the values show the turns.

    One signal under a coarse clock repeats its times too, but is closest to its next sample.
    """
    _, firsts, moments, counts = np.unique(ticks, True, True, True)
    count = int(np.median(counts))
    if not 1 < count <= _MOST_UNNAMED or np.mean(counts == count) < _NEARLY_ALL:
        return []
    turns = np.arange(len(ticks)) - firsts[moments]
    if len(firsts) < 2 * _MOST_UNNAMED or np.mean(turns < count) < _NEARLY_ALL:
        return []
    values = np.nan_to_num(values, posinf=0, neginf=0)
    if 2 * np.abs(values[count:] - values[:-count]).mean() >= np.abs(np.diff(values)).mean():
        return []
    # Where a time lacks a row, nothing says whose it was.
    codes = np.where((counts[moments] == count) & (turns < count), turns, -1)
    return [_Key([], [f"channel {turn + 1}" for turn in range(count)], codes, True, False)]


def _is_named(table: Table, columns: list[int]) -> bool:
    return any(_CHANNEL_NAME.fullmatch(name[:100]) for c in columns for name in table.names(c))


def _parts_times(key: _Key, ticks: Floats) -> bool:
    """Whether rows share their times, and the key tells those rows apart."""
    _, moments = np.unique(ticks, return_inverse=True)
    times = moments.max() + 1
    pairs = len(np.unique((moments * len(key.names) + key.codes)[key.codes >= 0]))
    if not key.is_text and not key.is_named:  # readings that are small whole numbers differ too
        is_full = pairs >= _NEARLY_ALL * times * len(key.names)
        if not is_full or len(key.names) > _MOST_UNNAMED:
            return False
    return bool(times < _NEARLY_ALL * len(ticks) and pairs >= 0.98 * np.sum(key.codes >= 0))


def _takes_turns(key: _Key) -> bool:
    """Whether it is a channel though the times do not show it. A status changes now and then."""
    count = len(key.names)
    is_cycle = np.mean(key.codes[count:] == key.codes[:-count]) >= _NEARLY_ALL
    is_cycle &= np.mean(key.codes[1:] != key.codes[:-1]) >= _NEARLY_ALL
    if key.is_text:
        return key.is_named or (bool(is_cycle) and count <= _MOST_UNNAMED)
    return key.is_named and bool(is_cycle)


def _rows_by_time(ticks: Floats) -> Ints:
    """One row for each time, in the order in which the times first come."""
    _, firsts, moments = np.unique(ticks, return_index=True, return_inverse=True)
    rows: Ints = firsts.argsort().argsort()[moments]
    return rows


def _rows_by_turn(codes: Ints) -> Ints:
    """A new row each time that the channels start over."""
    known = codes >= 0
    starts = np.zeros(len(codes), int)
    starts[np.flatnonzero(known)[1:]] = np.diff(codes[known]) <= 0
    return np.cumsum(starts)
