"""How many packets a frame takes, and what each holds. docs/packets.md specifies it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from qcs_core.errors import InputError

ADDRESS_BYTES = 4  # the frame's counter and the packet's index, as uint16
MAX_PACKETS = 2**16


@dataclass(frozen=True, slots=True)
class PacketLayout:
    parts: int
    """Packets for each channel of a frame. Part p holds the codes p, p + parts, and so on."""
    fields: tuple[str, ...]
    """Which of the mean and the norm are sent."""
    shared: bool
    """Whether a packet has a share of both, of which any two give them, and not the values."""

    @classmethod
    def of(
        cls, packet_bytes: int, *, m: int, bits: int, header: Collection[str], channels: int
    ) -> Self:
        fields = tuple(name for name in ("mean", "norm") if name in header)

        def parts_beside(words: int) -> int:
            codes = 8 * (packet_bytes - ADDRESS_BYTES - 4 * words) // bits
            return -(-m // codes) if codes > 0 else MAX_PACKETS + 1

        parts = parts_beside(len(fields))
        # It takes three shares for any one to be spared.
        fewest_shared = max(3, parts_beside(1))
        shared = len(fields) == 2 and fewest_shared < parts
        layout = cls(fewest_shared if shared else parts, fields, shared)
        if layout.parts * channels > MAX_PACKETS:
            raise InputError(
                f"packet_bytes is {packet_bytes}, which is too small: {channels} channel(s) of "
                f"{m} codes of {bits} bit(s) must fit in {MAX_PACKETS} packets, each of which "
                f"has a header of {ADDRESS_BYTES + 4 * bool(fields)} bytes",
                pointer="/packet_bytes",
            )
        return layout

    @property
    def words(self) -> int:
        """How many 32-bit words a packet spends on the mean and the norm."""
        return 1 if self.shared else len(self.fields)
