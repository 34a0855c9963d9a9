"""Cut a recording into blocks, and deal them out for calibrating, searching and scoring.

A block is as long as the longest frame that is tried, and every shorter frame divides it. So all
sensors are compared on the same samples.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Floats, Ints, real_array
from qcs_core.errors import InputError
from qcs_core.files import Recording
from qcs_core.frames.cutting import Framed, cut, cut_recording, usable_rate
from qcs_core.reporting.scoring import EXACT_SNR_DB

AnyRecording = ArrayLike | Recording | Mapping[str, ArrayLike | Recording]

# The most samples that each excerpt takes, over all channels. They bound a plan's time.
_SEARCH_SAMPLES, _SCORE_SAMPLES, _CALIBRATION_SAMPLES = 2**14, 2**16, 2**15
_FEWEST_BLOCKS = 2  # however many samples that is
_SPARING = 12  # blocks
_MARGINS = 8  # in a block's length


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Some of a recording's blocks, and how an error in them is weighed."""

    widened: Floats
    """Blocks x channels x samples, less each channel's `level`. On either side, a block has
    `margin` samples of its neighbours, for a transform that overlaps them."""
    margin: int
    level: Floats
    """Each channel's mean over the whole recording."""

    def __len__(self) -> int:
        return len(self.widened)

    def __add__(self, other: Self) -> Self:
        return replace(self, widened=np.concatenate([self.widened, other.widened]))

    @property
    def length(self) -> int:
        return int(self.widened.shape[2]) - 2 * self.margin

    @property
    def blocks(self) -> Floats:
        return self.widened[..., self.margin : self.margin + self.length]

    def frames(self, n: int) -> Floats:
        """Channels x frames x n, as they were recorded."""
        return self.pieces(self.length // n) + self.level[:, None, None]

    def pieces(self, count: int, margin: int = 0) -> Floats:
        """Each block cut in `count`, as channels x pieces x samples, with a margin on either side.

        Where `count` does not divide a block, some pieces overlap by a sample.
        """
        length = -(-self.length // count)
        starts = np.linspace(0, self.length - length, count).round().astype(int)
        places = self.margin + starts[:, None] + np.arange(-margin, length + margin)
        pieces: Floats = self.widened.swapaxes(0, 1)[..., places]
        return pieces.reshape(len(self.level), -1, places.shape[1])

    def relative(self, mean_squares: Floats) -> float:
        """An error's power over the signal's, from its mean square in each channel's frames.

        Channels count alike, whatever their units.
        """
        varying = self._power > 0
        return float(np.mean(mean_squares.mean(axis=1)[varying] / self._power[varying]))

    def gap_error(self, count: int) -> float:
        """The relative error if all `pieces` were lost, with the better of two ways to fill in.

        A receiver can put the signal's mean in a gap, or a straight line across it.
        """
        pieces = self.pieces(count)
        line = np.linspace(pieces[..., 0], pieces[..., -1], pieces.shape[2], axis=-1)
        return min(1.0, self.relative(np.square(pieces - line).mean(axis=2)))

    @cached_property
    def _power(self) -> Floats:
        power: Floats = np.square(self.blocks).mean(axis=(0, 2))
        return np.where(np.ptp(self.blocks, axis=(0, 2)) > 0, power, 0)


def decibels(relative_error: float) -> float:
    return float(-10 * np.log10(max(relative_error, 10 ** (-EXACT_SNR_DB / 10))))


@dataclass(frozen=True)
class Excerpts:
    calibration: Excerpt
    """It is empty if the recording has fewer than three blocks."""
    search: Excerpt
    score: Excerpt
    """It is `search` itself if the recording has only one block."""

    @classmethod
    def of(cls, blocks: Floats, most_blocks: int | None) -> Self:
        """Deal the blocks out from the loudest down, so that each excerpt is like the whole."""
        blocks = blocks[np.ptp(blocks, axis=2).any(axis=1)]  # silence would flatter any sensor
        if not len(blocks):
            raise InputError(
                "Every frame of the recording is constant, so there is nothing to plan."
            )
        level = blocks.mean(axis=(0, 2))
        variance = blocks.var(axis=2)
        loudness = (variance / np.maximum(variance.mean(axis=0), np.finfo(float).tiny)).sum(axis=1)
        ranked = np.argsort(-loudness, kind="stable")
        # The outermost blocks lack a neighbour, so if they can be spared they only calibrate.
        spared = np.isin(ranked, (0, len(ranked) - 1)) & (len(ranked) >= _SPARING)
        turns = np.where(spared, 2, (np.cumsum(~spared) - 1) % 4)
        margin = blocks.shape[2] // _MARGINS

        def excerpt(own: Sequence[int], samples: int, most: int | None) -> Excerpt:
            count = most or max(_FEWEST_BLOCKS, samples // blocks[0].size)
            chosen = np.sort(_spread(ranked[np.isin(turns, own)], count))
            widened = [_widened(blocks, index, margin) for index in chosen]
            shape = len(chosen), len(level), blocks.shape[2] + 2 * margin
            return Excerpt(np.reshape(widened, shape) - level[:, None], margin, level)

        score = excerpt((0, 3), _SCORE_SAMPLES, most_blocks)
        search = excerpt((1,), _SEARCH_SAMPLES, most_blocks) if len(blocks) > 1 else score
        return cls(excerpt((2,), _CALIBRATION_SAMPLES, None), search, score)


def _widened(blocks: Floats, index: int, margin: int) -> Floats:
    length = blocks.shape[2]
    before = blocks[index - 1] if index else blocks[index, :, ::-1]
    after = blocks[index + 1] if index + 1 < len(blocks) else blocks[index, :, ::-1]
    return np.hstack([before[:, length - margin :], blocks[index], after[:, :margin]])


def _spread(items: Ints, count: int) -> Ints:
    count = min(count, len(items))
    return items[(2 * np.arange(count) + 1) * len(items) // max(2 * count, 1)]


@dataclass(frozen=True)
class Source:
    """A recording as it was given: one `Recording` for each channel."""

    channels: tuple[Recording, ...]
    names: tuple[str, ...] | None

    @classmethod
    def of(
        cls, recording: AnyRecording, names: Sequence[str] | None, shape: tuple[int, ...] | None
    ) -> Self:
        """`names` and `shape` are a sensor's channels and its `basis.shape`."""
        if not isinstance(recording, Mapping):
            if names is None or len(names) == 1:
                return cls((_signal(recording, shape),), None)
            table = _as_recording(recording)
            if table.values.shape[1:] != (len(names),):
                raise InputError(
                    f"The recording has shape {table.values.shape}; expected samples x "
                    f"{len(names)} channels."
                )
            columns = (table._replace(values=column) for column in table.values.T)
            recording = dict(zip(names, columns, strict=True))
        if not recording or (names is not None and list(recording) != list(names)):
            expected = "one or more" if names is None else list(names)
            raise InputError(f"The recording has channels {list(recording)}; expected {expected}.")
        channels = tuple(_signal(channel, shape) for channel in recording.values())
        if len({(channel.values.shape, channel.gaps) for channel in channels}) > 1:
            raise InputError("The channels differ in length or in their gaps; expected them alike.")
        return cls(channels, tuple(recording))

    @property
    def is_framed(self) -> bool:
        """Whether it comes as an image or as frames, whose length is then not ours to choose."""
        return self.channels[0].values.ndim > 1

    @property
    def image_shape(self) -> tuple[int, ...] | None:
        return self.channels[0].values.shape if self.channels[0].is_image else None

    @property
    def sample_rate(self) -> float | None:
        return usable_rate(self.channels[0])

    @property
    def runs(self) -> Ints:
        """How many samples there are between one gap and the next."""
        first = self.channels[0]
        return np.diff([0, *(gap.before for gap in first.gaps), first.values.size])

    def cut(self, length: int | None) -> Framed:
        """Its `frames` are blocks x channels x samples."""
        framed = [cut_recording(channel, n=length) for channel in self.channels]
        notes = tuple(dict.fromkeys(note for one in framed for note in one.notes))
        return replace(framed[0], frames=np.stack([one.frames for one in framed], 1), notes=notes)


def _as_recording(recording: ArrayLike | Recording) -> Recording:
    if not isinstance(recording, Recording):
        recording = Recording(real_array(recording, "recording"))
    return recording._replace(values=real_array(recording.values, "recording").astype(float))


def _signal(given: ArrayLike | Recording, shape: tuple[int, ...] | None) -> Recording:
    recording = _as_recording(given)
    values = recording.values
    if values.ndim > 2 or (values.shape == shape and not recording.is_image):
        values = cut(values, shape=shape)
    elif values.shape[1:] == (1,) and not recording.is_image:  # a column is one signal
        values = values.ravel()
    return recording._replace(values=values)
