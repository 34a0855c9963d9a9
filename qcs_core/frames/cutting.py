"""Cut a recording into frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.errors import InputError
from qcs_core.files import Recording
from qcs_core.problem import HIGHEST_RATE, LOWEST_RATE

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
    sample_rate: float | None = None
    """In Hz, if the file tells it and a `Problem` can hold it."""
    starts: list[int] | None = None
    """With gaps: the number of each frame's first sample, counting the missing samples too."""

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

    No frame spans a gap. Past `max_samples` a signal is cut short and an image is shrunk.
    """
    values = recording.values
    if values.size < 2:
        raise InputError("The recording has one sample; expected at least 2.")
    if (peak := np.abs(values).max()) > _LARGEST_SAMPLE:
        raise InputError(
            f"The recording holds a value of size {peak:.3g}; expected at most "
            f"{_LARGEST_SAMPLE:g}. Is it a marker for missing data?"
        )
    if recording.is_image:
        image = _image(values, n, max_samples)
        return replace(image, notes=recording.notes + image.notes)
    if values.ndim == 2:
        if n not in (None, values.shape[1]):
            raise InputError(f"The file's frames have {values.shape[1]} samples, but n is {n}.")
        n = values.shape[1]
    edges = [0, *(gap.before for gap in recording.gaps), values.size]
    lengths = np.diff(edges)
    n = n or _default_length(lengths)
    if values.size < n:
        raise InputError(f"The recording has {values.size} samples; expected at least n = {n}.")
    if lengths.max() < max(n, 2):
        raise InputError(
            f"The longest run of samples without a gap has {lengths.max()}; expected at least "
            f"n = {max(n, 2)}. {' '.join(recording.notes)} Use shorter frames. To ignore a "
            "file's times, name the `column` and set `index` to false."
        )
    if max_samples is not None and n > max_samples:
        raise InputError(f"A frame has {n} samples, and the limit is {max_samples} (max_samples).")

    runs: list[Floats] = []
    starts: list[int] = []
    for start, run in _runs(recording, edges, n):
        if len(run) >= n:
            runs.append(cut(run, n=n))
            starts += range(start, start + runs[-1].size, n)
    whole = runs[0] if len(runs) == 1 else np.concatenate(runs)
    frames = whole[: max_samples and max_samples // n]
    notes, rest = recording.notes, values.size - frames.size
    if len(frames) < len(whole):
        notes += (f"Took the first {frames.size} of {values.size} samples.",)
    elif rest and recording.gaps:
        notes += (f"Left out {rest} samples beside the gaps or at the end, which fill no frame.",)
    elif rest:
        notes += (f"Left out the last {rest} samples, which fill no frame.",)
    starts = starts[: len(frames)]
    # Past 2^53 the times are damaged, and JSON cannot hold the numbers.
    is_placed = n * (len(frames) - 1) < starts[-1] < 2**53
    return Framed(frames, None, notes, usable_rate(recording), starts if is_placed else None)


def usable_rate(recording: Recording) -> float | None:
    """Its sample rate, if a `Problem` can hold it."""
    rate = recording.sample_rate
    return rate if rate is not None and LOWEST_RATE <= rate <= HIGHEST_RATE else None


def _default_length(lengths: Ints) -> int:
    """512, or for a short or much broken signal the length of a run: the one that wastes least."""
    longest = int(lengths.max())
    if lengths.sum() >= 2 * DEFAULT_FRAME_LENGTH <= 2 * longest:
        return DEFAULT_FRAME_LENGTH
    choices = np.unique(lengths[2 * lengths > longest]).tolist()
    return int(min(choices, key=lambda n: (lengths % n).sum()))


def _runs(recording: Recording, edges: list[int], n: int) -> Iterator[tuple[int, Floats]]:
    """The samples between the gaps, each run from where its first frame starts, with that place.

    After a few missing samples the frames stay where they would have been, unless that loses one.
    """
    samples, phase = recording.values.ravel(), 0
    missing = [0, *(gap.missing for gap in recording.gaps)]
    delays = accumulate(recording.gap_lengths, initial=0)
    for (start, stop), lost, delay in zip(pairwise(edges), missing, delays, strict=True):
        skip = 0 if lost is None or lost >= n else -(phase + lost) % n
        if skip > (stop - start) % n and stop - start >= n:
            skip = 0
        yield int(delay + start + skip), samples[start + skip : stop]
        phase = stop - start - skip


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
    note = f"Shrank the image from {width} x {height} to {columns} x {rows} pixels."
    return Framed(blocks.mean(axis=(1, 3)).reshape(1, -1), (rows, columns), (note,))
