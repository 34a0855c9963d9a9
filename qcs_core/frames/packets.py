"""A frame as packets, any of which may be lost, repeated or late.

Packets rearrange the bits of a whole frame, so they work alike for every kind of code.
"""

import itertools
import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from qcs_core.arrays import Mask, Octets
from qcs_core.errors import InputError
from qcs_core.frames.counters import arrange, unwrap
from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packing import packed_length
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.model import LARGEST

# A share is (mean + part * norm) mod PRIME, over the floats' bits: a point on a line, which any
# two points fix (Shamir, "How to Share a Secret"). Only a NaN's bits reach this prime.
PRIME = 2**32 - 5

Words = tuple[int, ...]


class Packet(NamedTuple):
    counter: int
    channel: int
    part: int
    words: Words
    data: bytes


@dataclass(slots=True)
class PartialFrame:
    """The packets that have come of one frame."""

    counter: int
    channels: list[dict[int, Packet]]
    """For each channel, its packets by their part."""
    scales: dict[int, Words] = field(default_factory=dict)
    """The bits of the mean and the norm, for each channel whose packets tell them."""

    @property
    def packets(self) -> Iterator[Packet]:
        return (packet for channel in self.channels for packet in channel.values())

    def __contains__(self, packet: Packet) -> bool:
        return self.channels[packet.channel].get(packet.part) == packet

    def __len__(self) -> int:
        return sum(map(len, self.channels))


class Packets:
    """The packets of a sensor that has `packet_bytes`."""

    def __init__(self, sensor: SensorDefinition) -> None:
        self._framing, self._layout = Framing(sensor), sensor.packet_layout()
        self._m, self._bits = sensor.code_count, sensor.quantizer.code_bits
        self._channels = sensor.channel_count
        self._order: Literal["big", "little"] = "big" if sensor.bit_order == "msb" else "little"
        self._slots = -(-self._m // self._layout.parts)  # codes in the fullest packet
        self._header = struct.Struct(f"<HH{self._layout.words}I")
        self.packet_bytes = sensor.packet_bytes or 0
        self.per_frame = self._channels * self._layout.parts

    def write(self, whole_frames: bytes) -> bytes:
        """Frames as `Framing` writes them, as packets end to end."""
        frames = np.frombuffer(whole_frames, self._framing.layout)
        rows, parts = frames["channels"], self._layout.parts
        words = [rows[name][:, None].view("<u4").astype(np.int64) for name in self._layout.fields]
        if self._layout.shared:
            words = [(words[0] + np.arange(parts)[:, None] * words[1]) % PRIME]

        room = self.packet_bytes - self._header.size
        layout = [("counter", "<u2"), ("index", "<u2"), ("words", "<u4", (len(words),))]
        packets = np.zeros((len(frames), parts, self._channels), [*layout, ("codes", "u1", room)])
        packets["counter"] = frames["counter"][:, None, None]
        packets["index"] = np.arange(self.per_frame).reshape(parts, self._channels)
        for place, word in enumerate(words):
            packets["words"][..., place] = word
        stream = self._unpacked(rows["codes"], self._slots * parts)
        dealt = stream.reshape(*rows.shape, self._slots, parts, self._bits).transpose(0, 3, 1, 2, 4)
        codes = np.packbits(dealt.reshape(*packets.shape, -1), axis=-1, bitorder=self._order)
        packets["codes"][..., : codes.shape[-1]] = codes
        return packets.tobytes()

    def split(self, data: bytes) -> Iterator[Packet]:
        """Packets end to end, one by one. A header that no such sensor writes is an error."""
        size = self.packet_bytes
        if not data or len(data) % size:
            whole = len(data) and len(data) % self._framing.frame_bytes == 0
            raise InputError(
                f"Got {len(data)} bytes; expected a multiple of {size}, the sensor's packet_bytes."
                + (" That length fits whole frames: send them as packets." if whole else "")
            )
        for number, start in enumerate(range(0, len(data), size)):
            counter, index, *words = self._header.unpack_from(data, start)
            if index >= self.per_frame:
                raise InputError(
                    f"packets[{number}] has the index {index}; expected 0 to {self.per_frame - 1}. "
                    "Does the sensor send what its definition says?"
                )
            if not (words[0] < PRIME if self._layout.shared else self._is_scale(tuple(words))):
                raise InputError(f"packets[{number}] has a mean or a norm that is out of range.")
            part, channel = divmod(index, self._channels)
            yield Packet(counter, channel, part, tuple(words), data[start : start + size])

    def gather(self, packets: Iterable[Packet], most: float = math.inf) -> list[PartialFrame]:
        """The frames of packets that are given as they arrived, in the order of their first.

        After a restart, two frames can have one counter. A packet joins the latest that it does
        not contradict. It stops at the first frame past `most`, and reads no further packet.
        """
        frames: list[PartialFrame] = []
        alike: dict[int, list[PartialFrame]] = {}
        packets, copies = itertools.tee(packets)
        for packet, place in zip(packets, unwrap(p.counter for p in copies), strict=True):
            # Few enough that a sensor whose counter is stuck costs no more than another.
            latest = alike.setdefault(place, [])[:-9:-1]
            if any(packet in frame for frame in latest):
                continue
            if not any(self._add(frame, packet) for frame in latest):
                frames.append(PartialFrame(packet.counter, [{} for _ in range(self._channels)]))
                alike[place].append(frames[-1])
                self._add(frames[-1], packet)
                if len(frames) > most:
                    break
        return frames

    def measurements(self, frames: Sequence[PartialFrame]) -> Measurements:
        """As `Framing.read` gives them, with the codes of missing packets marked as lost.

        A channel whose packets do not tell its mean and its norm is lost as a whole.
        """
        shape = (len(frames), self._channels, self._layout.parts)
        used = packed_length(self._slots, self._bits)
        bodies = np.zeros((*shape, used), np.uint8)
        came, whole = np.zeros(shape, bool), np.zeros(len(frames), self._framing.layout)
        rows = whole["channels"]
        for number, frame in enumerate(frames):
            for channel, scale in frame.scales.items():
                for name, word in zip(self._layout.fields, scale, strict=True):
                    rows[name].view("<u4")[number, channel] = word
                came[number, channel, list(frame.channels[channel])] = True
            for packet in frame.packets:
                body = np.frombuffer(packet.data, np.uint8, used, self._header.size)
                bodies[number, packet.channel, packet.part] = body
        dealt = self._unpacked(bodies, self._slots).reshape(*shape, self._slots, self._bits)
        stream = dealt.swapaxes(2, 3).reshape(*rows.shape, -1)[..., : self._m * self._bits]
        rows["codes"] = np.packbits(stream, axis=-1, bitorder=self._order)
        measurements, _ = self._framing.read(whole.tobytes())
        lost: Mask = ~np.tile(came, self._slots)[..., : self._m].reshape(-1, self._m)
        return replace(measurements, lost=lost if lost.any() else None)

    def check(self, frames: Sequence[PartialFrame]) -> None:
        """Raise what `measurements` would. `gather` has checked all but the codes."""
        if not self._framing.any_bits_are_codes:
            self.measurements(frames)

    def decodable(self, frames: Iterable[PartialFrame]) -> list[PartialFrame]:
        """Those frames of which some channel can be decoded, in the order of their counters."""
        usable = [frame for frame in frames if frame.scales]
        order = arrange([frame.counter for frame in usable], lambda first, second: False)
        return [usable[index] for run in order.runs for index in run.values()]

    def _add(self, frame: PartialFrame, packet: Packet) -> bool:
        """Add the packet, unless it cannot be of the same frame as those that are there."""
        others = frame.channels[packet.channel]
        if packet.part in others:
            return False
        scale: Words | None = packet.words
        if self._layout.shared:
            scale = _line_through(next(iter(others.values())), packet) if others else None
        if scale is not None:
            if not self._is_scale(scale) or frame.scales.get(packet.channel, scale) != scale:
                return False
            frame.scales[packet.channel] = scale
        others[packet.part] = packet
        return True

    def _is_scale(self, words: Words) -> bool:
        values = struct.unpack(f"<{len(words)}f", struct.pack(f"<{len(words)}I", *words))
        return all(
            (0 if name == "norm" else -LARGEST) <= value <= LARGEST
            for name, value in zip(self._layout.fields, values, strict=True)
        )

    def _unpacked(self, packed: Octets, codes: int) -> Octets:
        """The bits of so many codes, with zeros past the last byte."""
        return np.unpackbits(packed, axis=-1, count=codes * self._bits, bitorder=self._order)


def _line_through(first: Packet, second: Packet) -> Words:
    rise, run = second.words[0] - first.words[0], second.part - first.part
    norm = rise * pow(run, -1, PRIME) % PRIME
    return (first.words[0] - first.part * norm) % PRIME, norm
