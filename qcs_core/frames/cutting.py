"""Cut a recording into frames."""

import math
from dataclasses import dataclass

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files import Recording

DEFAULT_FRAME_LENGTH = 512

_LARGEST_SAMPLE = 1e25  # keeps the norm of any frame within what a `Frame` holds


@dataclass(frozen=True)
class Framed:
    frames: Floats
    """One frame in each row."""
    shape: tuple[int, int] | None = None
    """Height and width, if the frame is an image."""
    notes: tuple[str, ...] = ()
    """What was left out."""

    @property
    def n(self) -> int:
        return int(self.frames.shape[1])


def cut(samples: Floats, *, n: int | None = None, shape: tuple[int, ...] | None = None) -> Floats:
    """One frame in each row: images of `shape`, a table's own rows, or stretches of `n` samples.

    Samples at the end that fill no frame are left out.
    """
    if shape is not None:
        pixels = math.prod(shape)
        if samples.shape[-2:] != tuple(shape) and samples.shape[-1] != pixels:
            raise InputError(f"the recording has shape {samples.shape}; expected images of {shape}")
        return samples.reshape(-1, pixels)
    if samples.ndim > 2:
        raise InputError(f"the recording has shape {samples.shape}; for images, give their shape")
    if samples.ndim == 2 and min(samples.shape) > 1 and n in (None, samples.shape[1]):
        return samples
    n = min(n or DEFAULT_FRAME_LENGTH, samples.size)
    return samples.ravel()[: samples.size // n * n].reshape(-1, n)


def cut_recording(
    recording: Recording, *, n: int | None = None, max_samples: int | None = None
) -> Framed:
    """`cut` for a user's recording, with checks and notes. An image is one frame.

    Past `max_samples` a signal is cut short and an image is shrunk.
    """
    values = recording.values
    if values.size < 2:
        raise InputError("The recording has one sample; expected at least 2.")
    if (peak := max(values.max(), -values.min())) > _LARGEST_SAMPLE:
        raise InputError(
            f"The recording holds a value of size {peak:.3g}; expected at most "
            f"{_LARGEST_SAMPLE:g}. Is it a marker for missing data?"
        )
    if recording.is_image:
        return _image(values, n, max_samples)
    if values.ndim == 2:
        if n not in (None, values.shape[1]):
            raise InputError(f"The file's frames have {values.shape[1]} samples, but n is {n}.")
        n = values.shape[1]
    elif n is None:
        n = DEFAULT_FRAME_LENGTH if values.size >= 2 * DEFAULT_FRAME_LENGTH else values.size
    if values.size < n:
        raise InputError(f"The recording has {values.size} samples; expected at least n = {n}.")
    if max_samples is not None and n > max_samples:
        raise InputError(f"A frame has {n} samples, and the limit is {max_samples} (max_samples).")

    frames = cut(values.ravel()[:max_samples], n=n)
    notes, rest = recording.notes, values.size - frames.size
    if rest >= n:
        notes += (f"Took the first {frames.size} of {values.size} samples.",)
    elif rest:
        notes += (f"Left out the last {rest} samples, which fill no frame.",)
    return Framed(frames, notes=notes)


def _image(pixels: Floats, n: int | None, max_samples: int | None) -> Framed:
    height, width = pixels.shape
    if n not in (None, pixels.size):
        raise InputError(f"An image is one frame: {height} x {width} pixels, but n is {n}.")
    if max_samples is None or pixels.size <= max_samples:
        return Framed(pixels.reshape(1, -1), (height, width))

    step = math.ceil(math.sqrt(pixels.size / max_samples))
    while max(height // step, 1) * max(width // step, 1) > max_samples:  # a side has shrunk to 1
        step *= 2
    down, across = min(step, height), min(step, width)
    rows, columns = height // down, width // across
    blocks = pixels[: rows * down, : columns * across].reshape(rows, down, columns, across)
    note = f"Shrank the image from {height} x {width} to {rows} x {columns} pixels."
    return Framed(blocks.mean(axis=(1, 3)).reshape(1, -1), (rows, columns), (note,))
