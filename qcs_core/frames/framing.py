"""A sensor's bytes: frames end to end.

A frame is the counter, and then each channel's mean, norm and codes, padded to a whole byte.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

import numpy as np

from qcs_core.arrays import Codes, Octets
from qcs_core.errors import InputError
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packing import from_bytes, packed_length, to_bytes
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.model import LARGEST
from qcs_core.problem import Problem

_HEADER_TYPES = {"counter": "<u2", "mean": "<f4", "norm": "<f4"}
_TEXT = re.compile(rb"[\s -~]{8,}")


def header_bytes(header: Iterable[str]) -> int:
    return sum(np.dtype(_HEADER_TYPES[name]).itemsize for name in header)


def frame_bytes(problem: Problem, header: Collection[str], channels: int = 1) -> int:
    """What a sensor sends for one frame."""
    counter = header_bytes({"counter"}.intersection(header))
    codes = packed_length(problem.code_count, problem.quantizer.code_bits)
    return counter + channels * (header_bytes(header) - counter + codes)


class Framing:
    """Measurements have a row for each channel of each frame: row = frame * channels + channel."""

    def __init__(self, sensor: SensorDefinition) -> None:
        self._sensor = sensor
        self._m, self._bits = sensor.code_count, sensor.quantizer.code_bits
        self._code_bytes = packed_length(self._m, self._bits)
        self._channels = sensor.channel_count
        fields = [(name, _HEADER_TYPES[name]) for name in sensor.header]
        counter = [field for field in fields if field[0] == "counter"]
        channel = [*fields[len(counter) :], ("codes", "u1", (self._code_bytes,))]
        self.layout = np.dtype([*counter, ("channels", channel, (self._channels,))])
        self.frame_bytes = self.layout.itemsize
        quantizer = sensor.quantizer
        spread = quantizer.has_cells and quantizer.highest_code - quantizer.lowest_code
        self.any_bits_are_codes = spread == 2**self._bits - 1

    def count(self, data: bytes) -> int:
        """How many frames there are in these bytes."""
        length = len(data)
        frames, rest = divmod(length, self.frame_bytes)
        if frames and not rest:
            return frames
        fewer = max(frames, 1)
        fits = " or ".join(
            f"{count * self.frame_bytes} ({count} frame{'s' * (count > 1)})"
            for count in (fewer, fewer + 1)
        )
        name = "2m" if self._sensor.complex else "m"
        parts = f"{name} = {self._m} codes of {self._bits} bit(s) take {self._code_bytes}"
        if self._channels > 1:
            parts += f" in each of {self._channels} channels"
        if header := self.frame_bytes - self._channels * self._code_bytes:
            parts += f", and the header takes {header}"
        raise InputError(
            f"Got {length} bytes; expected a multiple of {self.frame_bytes}, such as {fits}: "
            f"{parts}.{self._hint(data)}"
        )

    def read(self, data: bytes) -> tuple[Measurements, list[int] | None]:
        """The frames' measurements, and their counters if the header has one."""
        frames = np.frombuffer(data, self.layout, self.count(data))
        rows, header = frames["channels"].ravel(), self._sensor.header
        checked: Callable[..., Measurements] = partial(Measurements.from_codes, self._sensor)
        if self.any_bits_are_codes:
            checked = Measurements.from_valid_codes
        measurements = checked(
            self._unpack(rows["codes"]),
            mean=rows["mean"] if "mean" in header else None,
            norm=rows["norm"] if "norm" in header else None,
        )
        return measurements, frames["counter"].tolist() if "counter" in header else None

    def check(self, data: bytes) -> list[int] | None:
        """The counters or the error that `read` would give, mostly without unpacking any code."""
        frames, header = np.frombuffer(data, self.layout, self.count(data)), self._sensor.header
        is_valid = self.any_bits_are_codes and all(
            least <= value <= LARGEST
            for name, least in (("mean", -LARGEST), ("norm", 0))
            if name in header
            for value in frames["channels"][name].ravel().tolist()
        )
        if not is_valid:
            return self.read(data)[1]
        return frames["counter"].tolist() if "counter" in header else None

    def write(self, measurements: Measurements, counters: Sequence[int] | None) -> bytes:
        """The inverse of `read`. It refuses what the bytes could not hold."""
        if measurements.lost is not None:
            raise InputError("a frame lists `lost` measurements, which its bytes cannot mark")
        count, rest = divmod(len(measurements), self._channels)
        if rest:
            raise InputError(
                f"got {len(measurements)} frames; expected a multiple of {self._channels}, "
                "with one for each channel in turn"
            )
        frames, header = np.zeros(count, self.layout), self._sensor.header
        channels = frames["channels"]
        for name, values in (("mean", measurements.mean), ("norm", measurements.norm)):
            sent = name in header
            for index in np.flatnonzero(np.isnan(values) == sent):
                fault = (
                    f"no {name}, but the sensor's header does"
                    if sent
                    else f"a {name}, but the sensor's header has none"
                )
                raise InputError(f"frames[{index}] has {fault}", pointer=f"/frames/{index}/{name}")
            if sent:
                channels[name] = values.reshape(channels.shape)
        if "counter" in header:
            numbers = np.arange(count) if counters is None else np.asarray(counters)
            if numbers.shape != (count,) or numbers.dtype.kind not in "iu":
                raise InputError(
                    f"counters must hold a whole number for each of the {count} frames"
                )
            frames["counter"] = numbers.astype(np.uint16)  # which wraps
        elif counters is not None:
            raise InputError("counters were given, but the sensor's header has no counter")
        channels["codes"] = self._pack(measurements.codes).reshape(*channels.shape, -1)
        return frames.tobytes()

    def _pack(self, codes: Codes) -> Octets:
        return to_bytes(self._sensor.quantizer, codes, self._sensor.bit_order)

    def _unpack(self, packed: Octets) -> Codes:
        return from_bytes(self._sensor.quantizer, packed, self._m, self._sensor.bit_order)

    def _hint(self, data: bytes) -> str:
        if not (length := len(data)):
            return ""
        if _TEXT.fullmatch(data[:256]):
            return " The body looks like text: send the bytes themselves, not hex, base64 or JSON."
        if data.endswith(b"\n") and length % self.frame_bytes == 1:
            return " Was a line end added?"
        if self._channels > 1 and length % frame_bytes(self._sensor, self._sensor.header) == 0:
            return " That length fits frames of one channel."
        if length % self._code_bytes == 0:
            return " That length fits frames without a header."
        if not self._sensor.header and length - self._code_bytes in (2, 4, 6, 8, 10):
            return " Does the sensor send a header? Declare it in `header`."
        return ""
