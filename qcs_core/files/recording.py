"""A recording, and how a table's columns become one: in time order, with their gaps known."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask
from qcs_core.errors import InputError
from qcs_core.files.clock import Clock, find_clock
from qcs_core.files.table import Table, check_spelling
from qcs_core.files.timeline import Timeline, find_timeline

_FEW_SAMPLES = 4
_LONGEST_GAP = 2**53  # samples: finite, whatever a damaged time says


class Gap(NamedTuple):
    """A place where a signal is broken."""

    before: int
    """The index in `values` of the first sample after it, counting frames end to end."""
    missing: int | None
    """How many samples would fill it, if that is known."""


class _Fields(NamedTuple):
    values: Floats
    is_image: bool = False
    notes: tuple[str, ...] = ()
    """What the reader skipped or moved, where that may have been data."""


class Recording(_Fields):
    """A signal (1-D), a stack of frames (frames x n) or an image (height x width).

    It unpacks as `values, is_image, notes`. The other attributes are read by name.
    """

    sample_rate: float | None = None
    """In Hz, if the file tells it."""
    gaps: tuple[Gap, ...] = ()
    """Where the signal is broken, in order. No frame should span one."""
    gap_lengths: tuple[int, ...] = ()
    """About how many samples long each is, by the file's clock; 1 where nothing tells."""

    def __new__(
        cls,
        values: Floats,
        is_image: bool = False,
        notes: tuple[str, ...] = (),
        *,
        sample_rate: float | None = None,
        gaps: tuple[Gap, ...] = (),
        gap_lengths: tuple[int, ...] = (),
    ) -> Self:
        recording = super().__new__(cls, values, is_image, notes)
        recording.sample_rate, recording.gaps = sample_rate, gaps
        recording.gap_lengths = gap_lengths or tuple(missing or 1 for _, missing in gaps)
        return recording

    def _replace(self, **changes: Any) -> Self:
        outdated = {"gap_lengths": ()} if "gaps" in changes else {}
        fields: dict[str, Any] = self._asdict() | vars(self) | outdated | changes
        return type(self)(**fields)


def signals_of(table: Table, columns: list[int], index: bool | None) -> list[Recording]:
    """A recording of each column. All keep the same rows."""
    table, rate = _at_one_rate(table, columns)
    check_spelling(table, columns)
    values = table.values[:, columns]
    clock = find_clock(table, columns, index)
    is_whole = np.isfinite(values).all(axis=1)
    is_slower = _is_slower_channel(table, columns, is_whole)
    if clock is not None and 2 * np.isfinite(clock.ticks[is_whole]).sum() <= is_whole.sum():
        clock = None
    if clock is not None:
        is_whole &= np.isfinite(clock.ticks)
    elif is_slower:  # its rows are its only clock
        clock, rate = Clock(np.arange(len(values), dtype=float)), None
    rows = np.flatnonzero(is_whole)
    line = Timeline(np.arange(len(rows)))
    if clock is not None:
        line = find_timeline(clock._replace(ticks=clock.ticks[rows]), values[rows])
    rows = rows[line.order]

    gaps = line.gaps
    if not line.is_fine and not is_slower:  # then only the rows show what is missing
        gaps = _gaps_between_rows(rows, is_whole, table.restarts) | gaps
    if rows[0] == rows.min() > 0 and not is_slower:
        gaps = {0: int(rows[0])} | gaps
    notes = [*table.notes, *_note_missing(table, columns, is_whole, is_slower), *line.notes]
    # The rate that a file states is the exact one, unless its times say otherwise.
    if line.rate and (is_slower or not rate or abs(rate / line.rate - 1) > 0.01):
        rate = line.rate
    found = tuple(Gap(*gap) for gap in sorted(gaps.items()))
    rate = rate and float(f"{rate:.12g}")
    lengths = {gap.before: gap.missing or 1 for gap in found}
    if clock is not None and clock.unit and rate:
        for before in line.gaps:
            seconds = clock.unit * (clock.ticks[rows[before]] - clock.ticks[rows[before - 1]])
            lengths[before] = round(np.clip(seconds * rate - 1, 1, _LONGEST_GAP))
    timing: dict[str, Any] = {"gaps": found, "gap_lengths": tuple(lengths.values())}
    return [
        Recording(signal[rows], notes=tuple(notes), sample_rate=rate, **timing)
        for signal in values.T
    ]


def frames_of(table: Table, columns: list[int], *, by_columns: bool) -> Recording:
    """A frame from each row or column. One that misses a sample is left out."""
    values = table.values if len(columns) == table.values.shape[1] else table.values[:, columns]
    frames = values.T if by_columns else values
    is_whole, notes = np.isfinite(frames).all(axis=1), list(table.notes)
    check_spelling(table, columns)
    if not is_whole.all():
        fault = table.first_fault(columns)
        if 2 * is_whole.sum() < len(frames):
            table.take(columns)  # raises the first fault
        notes.append(
            f"Left out {np.sum(~is_whole)} of {len(frames)} frames for missing samples, the first "
            f"being frame {is_whole.argmin() + 1}. {fault.message if fault else ''}".rstrip()
        )
        frames = frames[is_whole]
    n, lost = frames.shape[1], np.diff(np.flatnonzero(is_whole), prepend=-1) - 1
    gaps = tuple(Gap(n * int(row), n * int(lost[row])) for row in np.flatnonzero(lost))
    return Recording(np.ascontiguousarray(frames), notes=tuple(notes), gaps=gaps)


def _at_one_rate(table: Table, columns: list[int]) -> tuple[Table, float | None]:
    """The rows that these columns have, each with its time, and the rate that the file states."""
    rates = {table.rates[column] for column in columns} if table.rates else {None}
    if len(rates) > 1:
        listed = " and ".join(sorted(f"{rate:g} Hz" if rate else "unknown" for rate in rates))
        raise InputError(f"The channels have different sample rates, {listed}; expected one.")
    rate = rates.pop()
    if table.lengths:
        table = replace(table, values=table.values[: max(table.lengths[c] for c in columns)])
    if table.times is not None and rate and len(table.times) < len(table.values):
        within = np.arange(len(table.values) // len(table.times)) / rate
        table = replace(table, times=np.add.outer(table.times, within).ravel())
    return table, rate if rate and 0 < rate < np.inf else None


def _is_slower_channel(table: Table, columns: list[int], is_whole: Mask) -> bool:
    """Whether most rows leave it blank by design. Raises if it has too few samples otherwise."""
    rows = np.flatnonzero(is_whole)
    is_blank = all(fault.kind == "blank" for fault in table.faults if fault.column in columns)
    spacing = np.diff(rows)
    if is_blank and len(rows) > _FEW_SAMPLES and np.mean(spacing > 1) > 0.9:
        return True
    if 2 * len(rows) < len(is_whole) and (len(rows) < 2 or np.median(spacing) > 1):
        table.take(columns)  # raises the first fault
    if not rows.size:
        raise InputError("The channel holds no samples.")
    return False


def _gaps_between_rows(rows: Ints, is_whole: Mask, restarts: list[int]) -> dict[int, int | None]:
    left_out = np.abs(np.diff(np.cumsum(~is_whole)[rows]))
    gaps: dict[int, int | None] = {
        int(place) + 1: int(left_out[place]) for place in np.flatnonzero(left_out)
    }
    runs = np.searchsorted(restarts, rows, side="right")
    return gaps | dict.fromkeys((np.flatnonzero(np.diff(runs)) + 1).tolist())


def _note_missing(table: Table, columns: list[int], is_whole: Mask, is_slower: bool) -> list[str]:
    if is_whole.all():
        return []
    if is_slower:
        return [f"Only {is_whole.sum()} of {len(is_whole)} rows hold a sample of this channel."]
    count, first = int(np.sum(~is_whole)), int(is_whole.argmin())
    fault = table.first_fault(columns)
    has_value = np.isfinite(table.values[first, columns]).all()
    cause = f"Sample {first + 1} has no {'time' if has_value else 'value'}."
    if fault and fault.row == first:
        cause = fault.message
    rows = "that row, and no frame spans it"
    if count > 1:
        rows = f"{count} such rows of {len(is_whole)}, and no frame spans a missing sample"
    return [f"{cause} Left out {rows}."]
