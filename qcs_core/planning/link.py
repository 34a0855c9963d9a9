"""What a frame costs on the link, and how much of it may fail to arrive."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.frames.framing import header_bytes
from qcs_core.frames.packet_layout import ADDRESS_BYTES, PacketLayout

_WORD_BYTES = 4


@dataclass(frozen=True)
class Link:
    """A frame's `size` is what one channel takes: packets if there are any, else bytes of codes."""

    header: tuple[str, ...]
    channels: int
    packet_bytes: int | None
    loss: float
    """The chance that a packet is lost, or without packets a frame."""

    def frame_bytes(self, size: int) -> int:
        if self.packet_bytes:
            return self.channels * size * self.packet_bytes
        return self.counter_bytes + self.channels * (self._scale_bytes + size)

    @property
    def counter_bytes(self) -> int:
        return header_bytes({"counter"}.intersection(self.header))

    @property
    def smallest(self) -> int:
        """The least size that holds a code of any depth."""
        for size in (1, 3):
            if self.measurements(size, 8):
                return size
        least = ADDRESS_BYTES + min(self._scale_bytes, _WORD_BYTES)
        raise InputError(
            f"packet_bytes={self.packet_bytes} leaves no room after a header of {least} bytes."
        )

    def size_within(self, frame_bytes: int) -> int:
        """The largest size that takes at most so many bytes. It may be below `smallest`."""
        overhead = self.frame_bytes(0)
        return (frame_bytes - overhead) // (self.frame_bytes(1) - overhead)

    def size_for(self, budget: float, n: int) -> int:
        """The size that comes nearest to `budget` bits of codes for each of n samples."""
        room = self.measurements(3, 8) / 3
        return max(self.smallest, round(budget * n / 8 / room))

    def measurements(self, size: int, bits: int) -> int:
        """The most codes that fit."""
        if not self.packet_bytes:
            return 8 * size // bits
        # From three packets on, each has a share of the mean and the norm, and not both in full.
        scale = min(self._scale_bytes, _WORD_BYTES) if size >= 3 else self._scale_bytes
        return size * max(0, 8 * (self.packet_bytes - ADDRESS_BYTES - scale) // bits)

    def packets(self, size: int) -> int:
        """How many parts of a channel's frame are lost or not, each by itself."""
        return size if self.packet_bytes else 1

    def packets_needed(self, m: int, bits: int) -> int:
        """How many of them it takes to decode anything."""
        if not self.packet_bytes:
            return 1
        layout = PacketLayout.of(
            self.packet_bytes, m=m, bits=bits, header=self.header, channels=self.channels
        )
        return 2 if layout.shared else 1

    def chance_of_at_most(self, packets: int) -> Floats:
        """For each count from 0 to `packets`, the chance that no more than that many arrive."""
        chances: Floats = bdtr(np.arange(packets + 1), packets, 1 - self.loss)
        return chances

    @property
    def _scale_bytes(self) -> int:
        return header_bytes(self.header) - self.counter_bytes
