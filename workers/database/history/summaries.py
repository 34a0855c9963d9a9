"""The features of many frames as one table of numbers, whose rows can be merged.

A row stands for one channel of one or more frames. Merging rows in steps gives what merging them at
once would. NaN is a value that none of a row's frames has.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats

Column = tuple[str, str]  # its kind, and for some kinds the name of a band or of a warning

_MERGED_BY: dict[str, np.ufunc] = {
    **dict.fromkeys(("time", "channel", "rms_min", "estimated_snr_db"), np.fmin),
    **dict.fromkeys(("frames", "mean_sum", "power_sum", "band_frames", "band_power_sum"), np.add),
    **dict.fromkeys(("rms_max", "peak", "novelty", "band_max", "warning"), np.fmax),
    "peak_frequency": np.fmax,  # it is then set to that of the frame with the greatest RMS
}


@dataclass(frozen=True, slots=True)
class Summaries:
    columns: tuple[Column, ...]
    values: Floats  # columns x rows

    @classmethod
    def of_frames(cls, times: Floats, frames: Sequence[Sequence[Any]]) -> Self:
        """Each frame has for each channel the fields of its `Features`, or None."""
        rows = [own for frame in frames for own in frame if own]
        came = np.array([[own is not None for own in frame] for frame in frames], bool, ndmin=2)
        places, channels = np.nonzero(came)
        *_, bands, _, _, codes = fields = list(zip(*rows, strict=True)) or [()] * 8
        mean, rms, peak, frequency, snr, novelty = np.array([*fields[:4], *fields[5:7]], float)
        plain = {"time": times[places], "channel": channels, "frames": np.ones(len(rows))}
        plain |= {"mean_sum": mean, "power_sum": rms**2, "rms_min": rms, "rms_max": rms}
        plain |= {"peak": peak, "peak_frequency": frequency}
        plain |= {"estimated_snr_db": snr, "novelty": novelty}
        columns = {(kind, ""): values for kind, values in plain.items()}
        for name in dict.fromkeys(name for own in bands for name in own):
            band = np.array([own.get(name) for own in bands], float)
            columns["band_max", name], columns["band_power_sum", name] = band, band**2
            columns["band_frames", name] = ~np.isnan(band)
        for code in sorted(set().union(*codes)):
            columns["warning", code] = np.array([code in own for own in codes])
        return cls(tuple(columns), np.array(list(columns.values()), float))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        parts = parts or [cls.of_frames(np.empty(0), [])]
        layouts = dict.fromkeys(part.columns for part in parts)
        columns = tuple(dict.fromkeys(column for own in layouts for column in own))
        places = {own: np.array([columns.index(column) for column in own]) for own in layouts}
        values, end = np.full((len(columns), sum(map(len, parts))), np.nan), 0
        for part in parts:
            start, end = end, end + len(part)
            values[places[part.columns], start:end] = part.values
        return cls(columns, values)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def column(self, kind: str, name: str = "") -> Floats:
        if (kind, name) not in self.columns:
            return np.full(len(self), np.nan)
        values: Floats = self.values[self.columns.index((kind, name))]
        return values

    def names(self, kind: str) -> list[str]:
        return [name for own, name in self.columns if own == kind]

    def take(self, rows: NDArray[Any]) -> Self:
        return type(self)(self.columns, self.values[:, rows])

    def ordered(self) -> Self:
        """By time, and then by channel."""
        return self.take(np.lexsort((self.column("channel"), self.column("time"))))

    def merged(self, seconds: float, start: float = 0) -> Self:
        """One row for each channel and each such stretch from `start` that a row's time is in."""
        if not len(self):
            return self
        bins, channels = np.floor((self.column("time") - start) / seconds), self.column("channel")
        order = np.lexsort((bins, channels))
        is_first = np.append(True, (np.diff(bins[order]) != 0) | (np.diff(channels[order]) != 0))
        rows, firsts = self.take(order), np.flatnonzero(is_first)
        values = np.empty((len(self.columns), len(firsts)))
        for (kind, _), own, into in zip(self.columns, rows.values, values, strict=True):
            merge = _MERGED_BY[kind]
            merge.reduceat(
                np.where(np.isnan(own), 0, own) if merge is np.add else own, firsts, out=into
            )
        merged = type(self)(self.columns, values)
        is_loudest = rows.column("rms_max") == merged.column("rms_max")[np.cumsum(is_first) - 1]
        frequencies = np.where(is_loudest, rows.column("peak_frequency"), np.nan)
        merged.column("peak_frequency")[:] = np.fmax.reduceat(frequencies, firsts)
        return merged
