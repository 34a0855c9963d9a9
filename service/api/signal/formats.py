"""A signal as JSON, CSV, Parquet, .npy or WAV, written a part at a time."""

import io
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import orjson
from numpy.lib.format import write_array_header_1_0
from numpy.typing import NDArray

from qcs_core import InputError
from qcs_core.frames.sensor import Channel
from service.api.signal.schemas import SignalFormat
from service.http.tables import Column, CsvTable, Kind, ParquetTable, Table
from service.http.times import time_text
from workers.database.history.window import Window
from workers.database.samples import Samples

_NUMPY = orjson.OPT_SERIALIZE_NUMPY

Marks = NDArray[np.bool_] | None  # for each row, if the writer is `with_doubt`


@dataclass(frozen=True)
class Writer:
    """A part is rows x channels. With `points` there is one, of rows x channels x (min, max)."""

    media_type: ClassVar[str]
    value_bytes: ClassVar[int] = 48  # the most memory that a value takes while it is written

    sensor_id: str
    window: Window
    channels: list[Channel]
    points: int | None
    with_doubt: bool = False

    @property
    def rows(self) -> int:
        return self.window.count if self.points is None else self.points

    @property
    def step_seconds(self) -> float:
        return (self.window.count / self.rows if self.rows else 1) / self.window.sample_rate

    def head(self) -> bytes:
        raise NotImplementedError

    def part(self, first_row: int, values: Samples, doubtful: Marks = None) -> bytes | memoryview:
        raise NotImplementedError

    def tail(self) -> bytes:
        return b""

    def length(self) -> int | None:
        """In bytes, if that is known beforehand."""
        return None


class JsonWriter(Writer):
    media_type = "application/json"

    def head(self) -> bytes:
        window = self.window
        about = {
            "sensor_id": self.sensor_id,
            "start": time_text(window.start),
            "end": time_text(window.start + window.count / window.sample_rate),
            "sample_rate": window.sample_rate,
            "step_seconds": self.step_seconds,
            "channels": [channel.model_dump() for channel in self.channels],
            "scale": window.scale,
            "doubtful": [
                {"start": time_text(a), "end": time_text(b)} for a, b in window.doubtful()
            ],
        }
        return orjson.dumps(about)[:-1] + (b',"signal":[' if self.points is None else b",")

    def part(self, first_row: int, values: Samples, doubtful: Marks = None) -> bytes:
        if self.points is None:
            return b"," * (first_row > 0) + orjson.dumps(values, option=_NUMPY)[1:-1]
        both = {"min": values[..., 0].copy(), "max": values[..., 1].copy()}
        return orjson.dumps(both, option=_NUMPY)[1:-1]

    def tail(self) -> bytes:
        return b"]}" if self.points is None else b"}"


class TableWriter(Writer):
    """A row has its time, a column for each channel or two with `points`, and perhaps its doubt."""

    kind: ClassVar[type[Table]]
    value_bytes = 256

    def head(self) -> bytes:
        return self._table.head()

    def part(self, first_row: int, values: Samples, doubtful: Marks = None) -> bytes:
        if not len(values):
            return b""
        ticks = 10**6 if self._time == "time[us]" else 10**9
        offsets = np.arange(first_row, first_row + len(values)) * (self.step_seconds * ticks)
        times = round(self.window.start * 10**6) * (ticks // 10**6) + offsets.round().astype("i8")
        marks = [] if doubtful is None else [doubtful]
        return self._table.part([times, *values.reshape(len(values), -1).T, *marks])

    def tail(self) -> bytes:
        return self._table.tail()

    @property
    def _time(self) -> Kind:
        return "time[us]" if self.step_seconds >= 1e-5 else "time[ns]"

    @cached_property
    def _table(self) -> Table:
        window, columns = self.window, [Column("time", self._time)]
        kind: Kind = "float32" if window.dtype == "<f4" else "float64"
        for channel in self.channels:
            for ending in [""] if self.points is None else [" min", " max"]:
                name = channel.name + ending
                # No channel's own name has a comma, so this one is free.
                name += ", channel" * (self.with_doubt and name in ("time", "doubtful"))
                columns.append(Column(name, kind, channel.unit))
        columns += [Column("doubtful", "bool")] * self.with_doubt
        rate = repr(window.sample_rate)
        return self.kind(
            columns, {"sensor_id": self.sensor_id, "sample_rate": rate, "scale": window.scale}
        )


class CsvWriter(TableWriter):
    kind = CsvTable
    media_type = CsvTable.media_type


class ParquetWriter(TableWriter):
    kind = ParquetTable
    media_type = ParquetTable.media_type


class NpyWriter(Writer):
    media_type = "application/octet-stream"
    value_bytes = 24

    def head(self) -> bytes:
        file = io.BytesIO()
        about: Any = {"descr": self.window.dtype, "fortran_order": False, "shape": self._shape}
        write_array_header_1_0(file, about)
        return file.getvalue()

    def part(self, first_row: int, values: Samples, doubtful: Marks = None) -> memoryview:
        return values.reshape(-1).view(np.uint8).data

    def length(self) -> int:
        return len(self.head()) + int(np.prod(self._shape)) * np.dtype(self.window.dtype).itemsize

    @property
    def _shape(self) -> tuple[int, ...]:
        return (self.rows, len(self.channels)) + (() if self.points is None else (2,))


class WavWriter(Writer):
    """32-bit floats in the sensor's units. A player can make nothing of NaN, so gaps are silent."""

    media_type = "audio/wav"
    value_bytes = 24

    def head(self) -> bytes:
        rate, row = round(self.window.sample_rate), 4 * len(self.channels)
        if not 0 < rate * row < 2**32:
            raise InputError(
                f"A WAV file cannot have {self.window.sample_rate:g} samples a second. "
                "Use the format npy or csv."
            )
        size = self.rows * row
        chunks = (
            struct.pack(
                "<4sIHHIIHHH", b"fmt ", 18, 3, len(self.channels), rate, rate * row, row, 32, 0
            )
            + struct.pack("<4sII", b"fact", 4, self.rows)
            + struct.pack("<4sI", b"data", size)
        )
        return struct.pack("<4sI4s", b"RIFF", 4 + len(chunks) + size, b"WAVE") + chunks

    def part(self, first_row: int, values: Samples, doubtful: Marks = None) -> bytes:
        with np.errstate(over="ignore"):
            samples = values.astype("<f4")
        np.nan_to_num(samples, copy=False)
        return samples.tobytes()

    def length(self) -> int:
        return len(self.head()) + self.rows * 4 * len(self.channels)


WRITERS: Mapping[SignalFormat, type[Writer]] = {
    "json": JsonWriter,
    "csv": CsvWriter,
    "npy": NpyWriter,
    "wav": WavWriter,
    "parquet": ParquetWriter,
}
