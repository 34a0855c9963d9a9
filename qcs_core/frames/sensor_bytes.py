"""Read and write the bytes that a sensor sends."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Scalars, scalar_array
from qcs_core.errors import InputError
from qcs_core.frames.encoder import measure, packed_frames
from qcs_core.frames.frame import Frame
from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packets import Packets
from qcs_core.frames.sensor import AnySensor, SensorDefinition
from qcs_core.frames.wire import Wire
from qcs_core.matrix import Matrix
from qcs_core.problem import Problem


@dataclass(frozen=True, kw_only=True)
class SensorFrames:
    """What a sensor's bytes hold. Decode it with `recover(read.problem, read.frames)`."""

    problem: Problem
    frames: list[Frame]
    """Each with the mean and the norm that its header had. Whole frames are in the order of the
    bytes, and those that came as packets in the order of their counters. With several channels,
    there is one for each channel in turn, unless one of a frame's channels was lost."""
    counters: list[int] | None
    """Each frame's counter, if the header has one. A frame's channels share it."""
    channels: dict[str, "SensorFrames"] = field(default_factory=dict)
    """The frames of each named channel. Decode them apart, so that each learns its own prior."""


def read_frames(sensor: AnySensor, data: bytes, *, matrix: Matrix | None = None) -> SensorFrames:
    """Read the body that `POST /v1/sensors/{id}/frames` takes: frames or packets, end to end.

    `sensor` is its definition, as the API takes or returns it. `matrix` is needed only for
    uploaded sensing whose definition does not state m and n.

    Packets may be missing, repeated and in any order. A frame lists what is missing as `lost`,
    and is left out if too little has come to tell its mean and its norm.
    """
    definition = _definition(sensor, matrix)
    frames, lost, counters = read_rows(definition, bytes(memoryview(data)))
    count = definition.channel_count

    def of_channels(start: int, stop: int) -> SensorFrames:
        rows = [range(first + start, first + stop) for first in range(0, len(frames), count)]
        kept = [index for index, own in enumerate(rows) if lost.isdisjoint(own)]
        return SensorFrames(
            problem=definition.problem,
            frames=[frames[row] for index in kept for row in rows[index]],
            counters=None if counters is None else [counters[index] for index in kept],
        )

    named = enumerate(definition.channels or ())
    channels = {channel.name: of_channels(index, index + 1) for index, channel in named}
    return replace(of_channels(0, count), channels=channels)


class Rows(NamedTuple):
    frames: list[Frame]
    """Each channel of each frame in turn."""
    lost: set[int]
    """The rows of channels that never came. What stands there only holds their place."""
    counters: list[int] | None


def read_rows(sensor: SensorDefinition, data: bytes) -> Rows:
    wire = Wire(sensor)
    if not (parts := wire.split(data)):
        return Rows([], set(), [])
    measurements, counters = wire.read(parts)
    frames = packed_frames(
        sensor,
        measurements.codes,
        mean=measurements.mean if "mean" in sensor.header else None,
        norm=measurements.norm if "norm" in sensor.header else None,
    )
    never_came = set()
    for row, lost in enumerate(() if measurements.lost is None else measurements.lost):
        if lost.all():
            never_came.add(row)
        elif lost.any():
            frames[row] = frames[row].model_copy(update={"lost": np.flatnonzero(lost).tolist()})
    return Rows(frames, never_came, counters)


def write_frames(
    sensor: AnySensor,
    frames: Sequence[Frame] | ArrayLike,
    *,
    counters: Sequence[int] | None = None,
    matrix: Matrix | None = None,
) -> bytes:
    """The bytes that a sensor sends, which `read_frames` and the API read.

    `sensor` is its definition, as the API takes or returns it. `frames` is either a list of
    `Frame`, or samples to measure first: a frame in each row, or whole frames end to end. With
    several channels, the list has a `Frame` for each channel in turn, and samples are either
    samples x channels or frames x channels x n.

    `counters` has a number for each frame, by default 0, 1, 2 and so on; like the sensor's, they
    wrap at 65,536. `matrix` goes with uploaded sensing.

    For a sensor with `packet_bytes`, the bytes are packets of that size, end to end.
    """
    definition = _definition(sensor, matrix)
    if isinstance(frames, Frame):
        frames = [frames]
    items = frames if isinstance(frames, Sequence) else ()
    measured = [frame for frame in items if isinstance(frame, Frame)]
    if not measured or len(measured) < len(items):
        samples = _rows(scalar_array(cast(ArrayLike, frames), "signal"), definition)
        measured = measure(definition, samples, definition.header, matrix=matrix)
    data = Framing(definition).write(Measurements.from_frames(definition, measured), counters)
    return data if definition.packet_bytes is None else Packets(definition).write(data)


def _rows(samples: Scalars, sensor: SensorDefinition) -> Scalars:
    """A row for each channel of each frame. `measure` checks the shape where there is but one."""
    n, channels, shape = sensor.shape[1], sensor.channel_count, samples.shape
    if shape[1:] == (channels, n) or shape[1:] == (channels, *(sensor.basis.shape or (n,))):
        return samples.reshape(-1, n)
    if sensor.channels and shape[1:] == (channels,) and len(samples) % n == 0:
        return samples.reshape(-1, n, channels).swapaxes(1, 2).reshape(-1, n)
    if channels > 1:
        raise InputError(
            f"the signal has shape {shape}; expected samples x {channels} channels, with whole "
            f"frames of n = {n} samples, or frames x {channels} x {n}"
        )
    return samples.reshape(-1, n) if samples.ndim == 1 and len(samples) % n == 0 else samples


def _definition(sensor: AnySensor, matrix: Matrix | None) -> SensorDefinition:
    return SensorDefinition.of(sensor).with_uploads(matrix)
