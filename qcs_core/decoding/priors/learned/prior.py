"""A learned prior as a value that can be stored and used again."""

import io
import math
import zipfile
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from qcs_core.arrays import Floats, Mask, unit_rows
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.decoding.priors.learned.windows import Grid
from qcs_core.errors import InputError
from qcs_core.operators.seeds import Stream, gaussians

_VERSION = 1
# It keeps this many samples of its latest frames, and so forgets a signal that has changed.
_MEMORY = 2**15
# Fitting is dear, and gains less and less. The mixtures are refined, by some more EM, once this
# share of the frames that they have met is new; but at least once in this share of a full memory.
_RENEWAL, _LONGEST_WAIT = 1 / 3, 1 / 2
# They are built anew, to a new size, after this many full memories, since a signal that has changed
# may need other windows; and sooner, by the cube of how full the memory was when they were built.
_LIFETIME = 4
# Frames are unlike those in the memory if they come out this many times noisier than nine in ten.
_SURPRISE = 1.5
# The most that a file may ask of a decoder. `layouts` gives up to 3 mixtures, of 32 components and
# windows of 256 samples. The number of blends to try grows as the fourth power of the first.
_MOST_MIXTURES, _MOST_COMPONENTS, _MOST_WINDOW_SAMPLES = 4, 64, 512


@dataclass(frozen=True, eq=False)
class Prior:
    """What a kind of signal looks like, from `calibrate` or from `Result.prior`.

    It describes frames of mean 0 and mean square 1, so it serves at any offset and amplitude, and
    for any matrix and quantizer. Its fields are internal.
    """

    mixtures: tuple[Mixture, ...]
    local: bool
    """Whether an estimate from each stretch alone is blended with the mixtures'."""
    examples: Floats
    """The latest frames that it was learned from, (count, height, width), to go on learning."""
    example_noise: Floats
    unlearned: int
    """How many of those came after the mixtures were fitted."""
    built_on: int
    """How many frames the mixtures were built on, and sized for."""
    age: int
    """How many frames have come since."""

    @staticmethod
    def capacity(grid: tuple[int, ...]) -> int:
        """How many frames of this height and width a prior remembers."""
        return max(1, _MEMORY // math.prod(grid))

    @property
    def nbytes(self) -> int:
        return self.examples.nbytes + sum(
            m.subspace.nbytes + m.vectors.nbytes for m in self.mixtures
        )

    @property
    def fitted_samples(self) -> int:
        """How many samples the mixtures were last fitted to."""
        frames = min(self.built_on + self.age - self.unlearned, len(self.examples))
        return max(frames, 1) * math.prod(self.examples.shape[1:])

    def is_outgrown(self, grid: Grid, count: int) -> bool:
        """Whether `count` more frames call for new mixtures."""
        capacity = self.capacity(grid)
        lifetime = _LIFETIME * capacity * (self.built_on / capacity) ** 3
        return self.examples.shape[1:] != grid or self.age + count > lifetime or count >= capacity

    def is_due(self, grid: Grid, count: int) -> bool:
        """Whether `count` more frames make it worth fitting the mixtures again, or new ones."""
        met = self.built_on + self.age + count
        wait = min(_RENEWAL * met, _LONGEST_WAIT * self.capacity(grid))
        return self.unlearned + count >= wait or self.is_outgrown(grid, count)

    def is_surprised(self, noise: Floats) -> bool:
        """Whether frames that it left this noisy are unlike those that it remembers."""
        return not _quantile(noise, 0.5) < _SURPRISE * _quantile(self.example_noise, 0.9)

    def remembering(self, frames: Floats, noise: Floats) -> Self:
        """The same mixtures, with these frames added to the examples."""
        latest = slice(-self.capacity(frames.shape[1:]), None)
        return replace(
            self,
            examples=np.concatenate([self.examples, as_stored(frames)])[latest],
            example_noise=np.concatenate([self.example_noise, noise])[latest],
            unlearned=self.unlearned + len(frames),
            age=self.age + len(frames),
        )

    def amended(self, frames: Floats, better: Mask) -> Self:
        """The same, with its latest examples replaced by these frames where they are `better`."""
        shapes = unit_rows(frames - frames.mean(axis=1, keepdims=True)) * frames.shape[1] ** 0.5
        examples, noise = self.examples.copy(), self.example_noise.copy()
        # Learning takes each example's noise out of its covariance, so it must have that noise.
        noise[-len(frames) :][better] = least = noise.min()
        shapes += least**0.5 * gaussians(self.age, Stream.GAUSSIAN, *shapes.shape)
        latest = examples[-len(frames) :]
        latest[better] = as_stored(shapes.reshape(latest.shape)[better])
        return replace(self, examples=examples, example_noise=noise)

    def seen_since(self, earlier: "Prior") -> tuple[Floats, Floats] | None:
        """What `earlier` must remember to become this prior. None if more than that has changed."""
        count = self.age - earlier.age
        if self.mixtures is not earlier.mixtures or count > len(self.examples):
            return None
        first = len(self.examples) - count
        return self.examples[first:], self.example_noise[first:]

    def check_fits(self, grid: Grid) -> None:
        """Raise an `InputError` unless it can describe frames of this height and width."""
        if (grid[0] > 1) != (self.examples.shape[1] > 1):
            kind = "images; expected a basis.shape" if grid[0] == 1 else "signals, not images"
            raise InputError(f"the prior was learned from {kind}", pointer="/prior_id")
        if not self.mixtures_for(grid):
            height, width = self.mixtures[0].size
            raise InputError(
                f"the prior needs frames of at least {height} x {width} samples, but these are "
                f"{grid[0]} x {grid[1]}; calibrate with this frame length",
                pointer="/prior_id",
            )

    def mixtures_for(self, grid: Grid) -> tuple[Mixture, ...]:
        return tuple(m for m in self.mixtures if m.size[0] <= grid[0] and m.size[1] <= grid[1])

    def to_bytes(self) -> bytes:
        """A NumPy .npz archive with a format version. It holds no pickled objects."""
        arrays: dict[str, Any] = {
            f"{index}.{field.name}": getattr(mixture, field.name)
            for index, mixture in enumerate(self.mixtures)
            for field in fields(mixture)
        }
        file = io.BytesIO()
        np.savez(
            file,
            version=_VERSION,
            mixtures=len(self.mixtures),
            local=self.local,
            examples=self.examples.astype(np.float16),
            example_noise=self.example_noise,
            unlearned=self.unlearned,
            built_on=self.built_on,
            age=self.age,
            **arrays,
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            with np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as archive:
                if any(
                    member.compress_type for member in zipfile.ZipFile(io.BytesIO(data)).infolist()
                ):
                    raise ValueError("its arrays are compressed, and could be of any size")
                version = int(archive["version"])
                if version == _VERSION:
                    examples, unlearned = archive["examples"], int(archive["unlearned"])
                    if not 1 <= (count := int(archive["mixtures"])) <= _MOST_MIXTURES:
                        raise ValueError(f"it has {count} mixtures")
                    prior = cls(
                        tuple(_mixture(archive, i) for i in range(count)),
                        bool(archive["local"]),
                        examples.astype(np.float32),
                        archive["example_noise"].astype(np.float32),
                        unlearned,
                        # Release 0.1 stored neither: it built new mixtures at every fit.
                        built_on=int(archive.get("built_on", max(len(examples) - unlearned, 1))),
                        age=int(archive.get("age", unlearned)),
                    )
                    _check_examples(prior)
                    return prior
        except Exception as error:  # zipfile and NumPy raise almost anything on a damaged file
            reason = str(error).strip("'\"")[:200] or type(error).__name__
            raise InputError(
                f"these bytes are not a stored prior, or it is damaged or cut short: {reason}"
            ) from error
        raise InputError(f"the prior has format {version}; this release reads {_VERSION}")


def check_numbers(prior: Prior) -> None:
    """For a prior from outside: raise an `InputError` if it holds what learning never gives."""
    signed, unsigned = [prior.examples], [prior.example_noise]
    for own in prior.mixtures:
        signed += [own.subspace, own.vectors, own.log_weights]
        unsigned += [own.variances, np.array([own.sharpness, own.optimism, own.floor], "f4")]
    if not all(np.isfinite(values).all() for values in signed + unsigned):
        raise InputError("the prior is damaged: it holds numbers that are not finite")
    if any((values < 0).any() for values in unsigned):
        raise InputError("the prior is damaged: it holds a negative variance or weight")


def as_stored(frames: Floats) -> Floats:
    """Examples as `to_bytes` rounds them, so that a prior goes on alike whether stored or not."""
    return frames.astype(np.float16).astype(np.float32)


def _quantile(values: Floats, share: float) -> float:
    """As `np.quantile`, in a tenth of its time."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _mixture(archive: Any, index: int) -> Mixture:
    values = {field.name: archive[f"{index}.{field.name}"] for field in fields(Mixture)}
    values = {name: value if value.ndim else value.item() for name, value in values.items()}
    values["size"] = tuple(values["size"].tolist())
    mixture = Mixture(**values)
    # The kernels do not check their indices, so the shapes must be known to agree.
    rows, bounds = len(mixture.variances), mixture.bounds
    floats = mixture.subspace, mixture.vectors, mixture.variances, mixture.log_weights
    if not (
        all(own.dtype == np.float32 for own in floats)
        and bounds.dtype == np.int64
        and [own.ndim for own in (*floats, bounds)] == [2, 2, 1, 1, 1]
        and [type(number) for number in (*mixture.size, mixture.stride)] == [int] * 3
        and {type(mixture.sharpness), type(mixture.optimism), type(mixture.floor)} <= {int, float}
        and mixture.subspace.shape[1] == mixture.size[0] * mixture.size[1]
        and 1 <= len(mixture.subspace) <= mixture.subspace.shape[1] <= _MOST_WINDOW_SAMPLES
        and 1 <= len(mixture.log_weights) <= _MOST_COMPONENTS
        and min(*mixture.size, mixture.stride) >= 1
        and mixture.vectors.shape == (rows, len(mixture.subspace))
        and len(bounds) == len(mixture.log_weights) + 1
        and (bounds[0], bounds[-1]) == (0, rows)
        and all(1 <= own <= len(mixture.subspace) + 1 for own in np.diff(bounds).tolist())
    ):
        raise ValueError("its arrays do not fit together")
    return mixture


def _check_examples(prior: Prior) -> None:
    """Learning goes on by cutting the mixtures' windows from them."""
    count, *grid = prior.examples.shape
    if not (
        len(grid) == 2
        and prior.example_noise.shape == (count,)
        and prior.mixtures_for((grid[0], grid[1])) == prior.mixtures
        and min(count - 1, prior.built_on - 1, prior.unlearned, prior.age) >= 0
    ):
        raise ValueError("its examples do not fit its mixtures")
