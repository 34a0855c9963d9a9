"""Read and write the bytes that a sensor sends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from numpy.typing import ArrayLike

from qcs_core.arrays import Floats, real_array
from qcs_core.errors import InputError
from qcs_core.frames.cutting import cut
from qcs_core.frames.encoder import measure, packed_frames
from qcs_core.frames.frame import Frame
from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import AnySensor, SensorDefinition
from qcs_core.matrix import Matrix
from qcs_core.problem import Problem


@dataclass(frozen=True, kw_only=True)
class SensorFrames:
    """What a sensor's bytes hold. Decode it with `recover(read.problem, read.frames)`."""

    problem: Problem
    frames: list[Frame]
    """In the order of the bytes, each with the mean and the norm that its header had. With
    several channels, there is one for each channel in turn."""
    counters: list[int] | None
    """Each frame's counter, if the header has one. A frame's channels share it."""
    channels: dict[str, list[Frame]]
    """The same frames by channel, if the sensor names its channels. Decode each channel apart, so
    that each learns a prior of its own."""


def read_frames(sensor: AnySensor, data: bytes, *, matrix: Matrix | None = None) -> SensorFrames:
    """Read the body that `POST /v1/sensors/{id}/frames` takes: whole frames, end to end.

    `sensor` is its definition, as the API takes or returns it. `matrix` is needed only for
    uploaded sensing whose definition does not state m and n.
    """
    definition = _definition(sensor, matrix)
    measurements, counters = Framing(definition).read(bytes(memoryview(data)))
    frames = packed_frames(
        definition,
        measurements.codes,
        mean=measurements.mean if "mean" in definition.header else None,
        norm=measurements.norm if "norm" in definition.header else None,
    )
    channels = {
        channel.name: frames[index :: definition.channel_count]
        for index, channel in enumerate(definition.channels or ())
    }
    return SensorFrames(
        problem=definition.problem, frames=frames, counters=counters, channels=channels
    )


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
    """
    definition = _definition(sensor, matrix)
    if isinstance(frames, Frame):
        frames = [frames]
    items = frames if isinstance(frames, Sequence) else ()
    measured = [frame for frame in items if isinstance(frame, Frame)]
    if not measured or len(measured) < len(items):
        samples = _rows(real_array(cast(ArrayLike, frames), "signal"), definition)
        measured = measure(definition, samples, definition.header, matrix=matrix)
    return Framing(definition).write(Measurements.from_frames(definition, measured), counters)


def _rows(samples: Floats, sensor: SensorDefinition) -> Floats:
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
    return cut(samples, n=n) if samples.ndim == 1 and len(samples) % n == 0 else samples


def _definition(sensor: AnySensor, matrix: Matrix | None) -> SensorDefinition:
    definition = SensorDefinition.of(sensor)
    return definition if matrix is None else definition.sized(*matrix.shape)
