"""What LoRaWAN lets a device send, by region and data rate: how large, and how often.

The figures are those of the Regional Parameters RP002-1.0.3, for LoRa uplinks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from qcs_core.errors import InputError

_OVERHEAD_BYTES = 13  # LoRaWAN's header, port and integrity code
_PREAMBLE_SYMBOLS = 12.25
_LISTENING_SECONDS = 2  # after an uplink, a device is silent until its second receive window
_PAYLOAD_OF_EVERY_VERSION = 222  # older versions, and repeaters, stop short of 242


class _Rate(NamedTuple):
    spreading_factor: int
    kilohertz: int
    payload_bytes: int


def _rates(first: int, slowest: int, payloads: list[int]) -> dict[int, _Rate]:
    return {first + k: _Rate(slowest - k, 125, size) for k, size in enumerate(payloads)}


_USUAL = _rates(0, 12, [51, 51, 51, 115, 242, 242])
_UNDER_400_MS = [11, 53, 125, 242]
# Each region's duty cycle and data rates.
_REGIONS: dict[str, tuple[float, dict[int, _Rate]]] = {
    "EU868": (0.01, _USUAL | {6: _Rate(7, 250, 242)}),
    "US915": (1, _rates(0, 10, _UNDER_400_MS) | {4: _Rate(8, 500, 242)}),
    "AU915": (1, _USUAL | {6: _Rate(8, 500, 242)}),
    "AS923": (0.01, _rates(2, 10, _UNDER_400_MS) | {6: _Rate(7, 250, 242)}),
    "IN865": (1, _USUAL),
    "KR920": (1, _USUAL),
}


@dataclass(frozen=True, kw_only=True)
class Radio:
    region: str
    data_rate: int
    duty_cycle: float
    """The share of the time for which a device may transmit."""

    @classmethod
    def of(cls, region: str, data_rate: int | None, duty_cycle: float | None = None) -> Self:
        if (name := region.upper()) not in _REGIONS:
            raise InputError(f"`region` is {region!r}; expected one of {', '.join(_REGIONS)}.")
        allowed, rates = _REGIONS[name]
        if data_rate is None or data_rate not in rates:
            raise InputError(f"{name} needs a `data_rate` from {min(rates)} to {max(rates)}.")
        return cls(region=name, data_rate=data_rate, duty_cycle=duty_cycle or allowed)

    def __str__(self) -> str:
        return f"{self.region} at DR{self.data_rate}"

    @property
    def default_packet_bytes(self) -> int:
        return min(self._rate.payload_bytes, _PAYLOAD_OF_EVERY_VERSION)

    def check_payload(self, size: int, name: str) -> None:
        if size > (most := self._rate.payload_bytes):
            raise InputError(f"{name}={size} is more than the {most} bytes that {self} carries.")

    def airtime(self, payload_bytes: int) -> float:
        """Seconds, by Semtech's formula, with a header, a CRC and the coding rate 4/5."""
        factor, kilohertz, _ = self._rate
        symbol_seconds = (1 << factor) / (1000 * kilohertz)
        bits_per_symbol = factor - 2 * (symbol_seconds > 0.016)  # long symbols carry two fewer
        bits = 8 * (payload_bytes + _OVERHEAD_BYTES) - 4 * factor + 44
        symbols = 8 + 5 * math.ceil(bits / (4 * bits_per_symbol))
        return (_PREAMBLE_SYMBOLS + symbols) * symbol_seconds

    def spacing(self, payload_bytes: int) -> float:
        """The least seconds from the start of one such uplink to the start of the next."""
        airtime = self.airtime(payload_bytes)
        return max(airtime / self.duty_cycle, airtime + _LISTENING_SECONDS)

    def send_seconds(self, frame_bytes: int, packet_bytes: int | None) -> float:
        """The least seconds from one frame to the next."""
        uplink = packet_bytes or frame_bytes
        return frame_bytes // uplink * self.spacing(uplink)

    @property
    def _rate(self) -> _Rate:
        return _REGIONS[self.region][1][self.data_rate]
