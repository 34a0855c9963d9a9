"""A sensor's bytes: frames end to end, each a header and then codes, padded to a whole byte."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from qcs_core.arrays import Octets
from qcs_core.errors import InputError
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packing import pack, packed_length, unpack
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.problem import Problem

_HEADER_TYPES = {"counter": "<u2", "mean": "<f4", "norm": "<f4"}
_TEXT = re.compile(rb"[\s -~]{8,}")


def header_bytes(header: Iterable[str]) -> int:
    return sum(np.dtype(_HEADER_TYPES[name]).itemsize for name in header)


def frame_bytes(problem: Problem, header: Iterable[str]) -> int:
    """What a sensor sends for one frame."""
    return header_bytes(header) + packed_length(problem.shape[0], problem.quantizer.code_bits)


class Framing:
    def __init__(self, sensor: SensorDefinition) -> None:
        self._sensor = sensor
        self._m, self._bits = sensor.shape[0], sensor.quantizer.code_bits
        self._code_bytes = packed_length(self._m, self._bits)
        self._header = np.dtype([(name, _HEADER_TYPES[name]) for name in sensor.header])
        self.frame_bytes = frame_bytes(sensor, sensor.header)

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
        parts = f"m = {self._m} codes of {self._bits} bit(s) take {self._code_bytes}"
        if self._header.itemsize:
            parts += f", and the header takes {self._header.itemsize}"
        raise InputError(
            f"Got {length} bytes; expected a multiple of {self.frame_bytes}, such as {fits}: "
            f"{parts}.{self._hint(data)}"
        )

    def read(self, data: bytes) -> tuple[Measurements, list[int] | None]:
        """The frames' measurements, and their counters if the header has one."""
        rows = np.frombuffer(data, np.uint8).reshape(self.count(data), self.frame_bytes)
        size = self._header.itemsize
        fields = {}
        if size:
            headers = np.frombuffer(rows[:, :size].tobytes(), self._header)
            fields = {name: headers[name] for name in self._sensor.header}
        measurements = Measurements.from_codes(
            self._sensor,
            self._unpack(rows[:, size:]),
            mean=fields.get("mean"),
            norm=fields.get("norm"),
        )
        return measurements, fields["counter"].tolist() if "counter" in fields else None

    def write(self, measurements: Measurements, counters: Sequence[int] | None) -> bytes:
        """The inverse of `read`. It refuses what the bytes could not hold."""
        if measurements.lost is not None:
            raise InputError("a frame lists `lost` measurements, which its bytes cannot mark")
        count, header = len(measurements), self._sensor.header
        headers = np.zeros(count, self._header)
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
                headers[name] = values
        if "counter" in header:
            numbers = np.arange(count) if counters is None else np.asarray(counters)
            if numbers.shape != (count,) or numbers.dtype.kind not in "iu":
                raise InputError(
                    f"counters must hold a whole number for each of the {count} frames"
                )
            headers["counter"] = numbers.astype(np.uint16)  # which wraps
        elif counters is not None:
            raise InputError("counters were given, but the sensor's header has no counter")
        prefix = np.frombuffer(headers.tobytes(), np.uint8).reshape(count, self._header.itemsize)
        return np.hstack([prefix, self._pack(measurements.codes)]).tobytes()

    def _pack(self, codes: Octets) -> Octets:
        if self._sensor.bit_order == "msb":
            return pack(codes, self._bits)
        stream = np.unpackbits(codes[..., None], -1, count=self._bits, bitorder="little")
        return np.packbits(stream.reshape(len(codes), -1), axis=1, bitorder="little")

    def _unpack(self, packed: Octets) -> Octets:
        if self._sensor.bit_order == "msb":
            return unpack(packed, self._m, self._bits)
        stream = np.unpackbits(packed, axis=1, count=self._m * self._bits, bitorder="little")
        return np.packbits(stream.reshape(-1, self._m, self._bits), -1, bitorder="little")[..., 0]

    def _hint(self, data: bytes) -> str:
        if not (length := len(data)):
            return ""
        if _TEXT.fullmatch(data[:256]):
            return " The body looks like text: send the bytes themselves, not hex, base64 or JSON."
        if data.endswith(b"\n") and length % self.frame_bytes == 1:
            return " Was a line end added?"
        if length % self._code_bytes == 0:
            return " That length fits frames without a header."
        if not self._header.itemsize and length - self._code_bytes in (2, 4, 6, 8, 10):
            return " Does the sensor send a header? Declare it in `header`."
        return ""
