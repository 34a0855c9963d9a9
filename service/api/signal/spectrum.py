"""The spectrum of a stretch of a sensor's signal, added up a part at a time."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

import numpy as np
import orjson

from qcs_core.frames.sensor import Channel
from qcs_core.reporting.spectrum import DENSITY, PowerSum, average
from workers.database.connection import Connection
from workers.database.history.whole_frames import PART_VALUES, Part, WholeFrames

_PART_VALUE_BYTES = 64  # as stored and unpacked, and in float64 at twice the length, in and out
_FREQUENCY_BYTES = 96  # the sums, their transforms, and the answer's text


@dataclass
class Averaging:
    """Of the channels in `columns`, which are places in `source.names`."""

    source: WholeFrames
    columns: list[int]
    most: int  # frames to read
    _sums: dict[tuple[int, float], PowerSum] = field(default_factory=dict)
    _used: int = 0
    _doubtful: int = 0
    _read: int = 0

    @property
    def bytes_needed(self) -> int:
        segments = [segment for segment, _ in self.source.segments]
        part = max([PART_VALUES, *(each.n * each.channels for each in segments)])
        samples = sum(n for n, _ in {(each.n, each.sample_rate) for each in segments})
        values = DENSITY * samples // 2 * (len(self.columns) + 1)
        return _PART_VALUE_BYTES * part + _FREQUENCY_BYTES * values

    async def run(self, is_abandoned: Callable[[], Awaitable[bool]]) -> None:
        """Each part has a transaction of its own, so a long stretch holds up nothing."""
        async for part in self.source.parts(self.most):
            await self.source.database.read(self._add, part)
            if await is_abandoned():
                return

    def _add(self, connection: Connection, part: Part) -> None:
        segment, (stacks, doubtful) = part.segment, part.read(connection)
        if (layout := (segment.n, segment.sample_rate)) not in self._sums:
            self._sums[layout] = PowerSum(*layout, len(self.columns))
        own = next(columns for each, columns in self.source.segments if each is segment)
        for stack in stacks:
            used = np.zeros(len(stack), bool)
            for place, column in enumerate(self.columns):
                if column in own:
                    used |= self._sums[layout].add(stack[:, :, own.index(column)], place)
            self._used += int(used.sum())
        self._read += len(part.numbers)
        self._doubtful += doubtful

    def answer(self, sensor_id: str, channels: list[Channel]) -> bytes:
        """A `SensorSpectrum`."""
        source, spectrum = self.source, average(self._sums.values(), len(channels))
        is_known = all(segment.scale == "absolute" for segment, _ in source.segments)
        rows = zip(channels, spectrum.frames, spectrum.amplitudes, strict=True)
        answer = {
            "sensor_id": sensor_id,
            "scale": "absolute" if is_known else "unit_norm",
            "frames": self._used,
            "frames_left_out": self._read - self._used + source.between_runs,
            "frames_doubtful": self._doubtful,
            "frames_skipped": source.count - self._read,
            "frequencies": spectrum.frequencies,
            "channels": [
                {"name": own.name, "unit": own.unit, "frames": frames, "amplitudes": amplitudes}
                for own, frames, amplitudes in rows
            ],
        }
        return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
