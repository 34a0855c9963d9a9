"""The limits on a sensor's bytes, checked before the memory is spent on splitting them."""

from qcs_core import InputError
from qcs_core.frames.packets import Packets, PartialFrame
from qcs_core.frames.wire import Wire
from service.api.jobs.limits import check_solve
from workers.settings import Settings

# Python's objects for one packet while its frame is put together, whatever the packet's size.
PACKET_BYTES = 700


def count_packets(wire: Wire, size: int, settings: Settings) -> int:
    """How many there are in so many bytes: none if the sensor sends whole frames."""
    count = size // wire.packets.packet_bytes if wire.packets else 0
    if count > settings.max_packets:
        raise InputError(
            f"Got {count} packets, and the limit is {settings.max_packets} (max_packets). "
            "Send them in several requests."
        )
    return count


def gather_packets(
    layout: Packets, channels: int, data: bytes, settings: Settings
) -> list[PartialFrame]:
    """Their frames. These count as whole, because the missing packets may still join their job."""
    most, setting = min(
        (settings.max_frames // channels, "max_frames"),
        (settings.max_packets // layout.per_frame, "max_packets"),
    )
    frames = layout.gather(layout.split(data), most)
    if len(frames) > most:
        raise InputError(
            f"Got packets of more than {most} frames, which is the limit for a job of this sensor "
            f"({setting}). Send them in several requests."
        )
    return frames


def count_frames(wire: Wire, data: bytes, settings: Settings) -> int:
    """Raises `InputError` unless the bytes can be read, and are few enough for one job."""
    channels = wire.sensor.channel_count
    if wire.packets is None:
        count = wire.framing.count(data)
        check_solve(wire.sensor, count * channels, settings)
        wire.framing.check(data)
        return count
    count_packets(wire, len(data), settings)
    frames = gather_packets(wire.packets, channels, data, settings)
    check_solve(wire.sensor, len(frames) * channels, settings)
    wire.packets.check(frames)
    return len(frames)
