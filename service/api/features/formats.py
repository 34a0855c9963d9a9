"""Features as JSON, CSV or Parquet, written a part at a time."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.frames.sensor import Channel
from service.http.tables import Cells, Column, Table
from workers.database.history.summaries import Summaries

_NUMBERS = "mean", "rms", "peak", "peak_frequency", "estimated_snr_db", "novelty"


class JsonWriter:
    media_type = "application/json"

    def __init__(self, about: dict[str, Any], channels: list[Channel]) -> None:
        self._about = about | {"channels": [channel.model_dump() for channel in channels]}
        self._names, self._is_empty = [channel.name for channel in channels], True

    def head(self) -> bytes:
        return orjson.dumps(self._about)[:-1] + b',"items":['

    def part(self, rows: Summaries) -> bytes:
        if not len(rows):
            return b""
        bands = rows.names("band_max")
        columns = {
            "time": np.strings.add(_times(rows).astype("U26"), "Z").tolist(),
            "channel": _of_channels(rows, self._names),
            **{name: values.tolist() for name, values in _numbers(rows).items()},
            "bands": _maps(rows, {name: _band(rows, name) for name in bands}),
            "warning_codes": _warning_codes(rows),
        }
        items = [
            dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)
        ]
        is_merged = rows.column("frames") > 1
        merged = rows.take(is_merged)
        for item, frames, least, greatest, bands_max in zip(
            compress(items, is_merged.tolist()),
            *(merged.column(name).tolist() for name in ("frames", "rms_min", "rms_max")),
            _maps(merged, {name: merged.column("band_max", name) for name in bands}),
            strict=True,
        ):
            item.update(frames=int(frames), rms_min=least, rms_max=greatest, bands_max=bands_max)
        comma, self._is_empty = b"," * (not self._is_empty), False
        return comma + orjson.dumps(items)[1:-1]

    def tail(self) -> bytes:
        return b"]}"


class TableWriter:
    """A column for each band. Only `has_points` adds those that tell of several frames."""

    def __init__(
        self,
        kind: type[Table],
        about: dict[str, Any],
        channels: list[Channel],
        bands: Sequence[str],
        *,
        has_points: bool,
    ) -> None:
        self._channels, self._bands, self._has_points = channels, bands, has_points
        texts = {name: str(value) for name, value in about.items() if value is not None}
        self._table = kind(list(self._cells(Summaries.joined([]))), texts)
        self.media_type, self.head, self.tail = kind.media_type, self._table.head, self._table.tail

    def part(self, rows: Summaries) -> bytes:
        return self._table.part(list(self._cells(rows).values()))

    def _cells(self, rows: Summaries) -> dict[Column, Cells]:
        numbers = _numbers(rows) | {f"bands.{name}": _band(rows, name) for name in self._bands}
        cells: dict[Column, Cells] = {
            Column("time", "time[us]"): _times(rows),
            Column("channel", "text"): _of_channels(rows, [own.name for own in self._channels]),
            Column("unit", "text"): _of_channels(rows, [own.unit for own in self._channels]),
            **{Column(name, "float64"): values for name, values in numbers.items()},
            Column("warning_codes", "words"): _warning_codes(rows),
        }
        if self._has_points:
            cells[Column("frames", "int64")] = rows.column("frames").astype(np.int64)
            cells |= {Column(name, "float64"): rows.column(name) for name in ("rms_min", "rms_max")}
            for name in self._bands:
                cells[Column(f"bands_max.{name}", "float64")] = rows.column("band_max", name)
        return cells


def _times(rows: Summaries) -> NDArray[np.datetime64]:
    return np.asarray(np.rint(rows.column("time") * 1e6), np.int64).view("M8[us]")


def _of_channels(rows: Summaries, values: Sequence[str | None]) -> list[str | None]:
    return [values[place] for place in rows.column("channel").astype(int).tolist()]


def _numbers(rows: Summaries) -> dict[str, Floats]:
    frames = rows.column("frames")
    means = {"mean": rows.column("mean_sum") / frames}
    means["rms"] = np.sqrt(rows.column("power_sum") / frames)
    return {name: means[name] if name in means else rows.column(name) for name in _NUMBERS}


def _band(rows: Summaries, name: str) -> Floats:
    frames = rows.column("band_frames", name)
    return np.sqrt(rows.column("band_power_sum", name) / np.where(frames > 0, frames, np.nan))


def _maps(rows: Summaries, columns: dict[str, Floats]) -> list[dict[str, float]]:
    """For each row, the values that it has."""
    maps: list[dict[str, float]] = [{} for _ in range(len(rows))]
    for name, values in columns.items():
        is_known = ~np.isnan(values)
        known = compress(maps, is_known.tolist())
        for own, value in zip(known, values[is_known].tolist(), strict=True):
            own[name] = value
    return maps


def _warning_codes(rows: Summaries) -> list[list[str]]:
    codes: list[list[str]] = [[] for _ in range(len(rows))]
    for code in sorted(rows.names("warning")):
        for own in compress(codes, (rows.column("warning", code) > 0).tolist()):
            own.append(code)
    return codes
