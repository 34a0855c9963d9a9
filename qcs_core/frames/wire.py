"""A sensor's bytes frame by frame, whether it sends whole frames or packets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packets import Packets
from qcs_core.frames.sensor import SensorDefinition


class Wire:
    def __init__(self, sensor: SensorDefinition) -> None:
        self.sensor, self.framing = sensor, Framing(sensor)
        self.packets = Packets(sensor) if sensor.packet_bytes else None

    def split(self, data: bytes) -> list[bytes]:
        """The bytes of each frame that can be decoded. Packets are sorted by their counters."""
        if packets := self.packets:
            frames = packets.decodable(packets.gather(packets.split(data)))
            return [b"".join(packet.data for packet in frame.packets) for frame in frames]
        size = self.framing.frame_bytes
        return [data[size * i : size * (i + 1)] for i in range(self.framing.count(data))]

    def read(self, frames: Sequence[bytes]) -> tuple[Measurements, list[int] | None]:
        """The measurements of frames from `split`, and their counters if they have any."""
        if packets := self.packets:
            partial = [packets.gather(packets.split(data))[0] for data in frames]
            return packets.measurements(partial), [frame.counter for frame in partial]
        return self.framing.read(b"".join(frames))

    def write(self, measurements: Measurements, counters: Sequence[int] | None) -> bytes:
        """The inverse of both. A packet whose codes were lost is left out."""
        if not (packets := self.packets):
            return self.framing.write(measurements, counters)
        data = packets.write(self.framing.write(replace(measurements, lost=None), counters))
        if measurements.lost is None:
            return data
        channels = self.sensor.channel_count
        # A packet's first code has the index of its part.
        lost = measurements.lost.reshape(-1, channels, self.sensor.code_count)
        came = ~lost[..., : packets.per_frame // channels].swapaxes(1, 2).ravel()
        return np.frombuffer(data, np.uint8).reshape(len(came), -1)[came].tobytes()
