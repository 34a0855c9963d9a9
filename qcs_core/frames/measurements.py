"""The checked measurements of a job's frames, and their stored form."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_core.arrays import Codes, Floats, Ints, Mask, real_array
from qcs_core.errors import InputError
from qcs_core.frames.code_reader import CodeReader, frame_fault
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import pack, packed_length, unpack
from qcs_core.model import LARGEST
from qcs_core.problem import Problem

# Magic, format version, bits per code, whether a mask of lost measurements follows, frames, m, and
# the length of a reference or 0. Then: means, norms, packed codes, packed mask, references.
_HEADER = struct.Struct("<4sBB?xIII4x")
_MAGIC = b"QCSM"
# Format 1 packs unsigned codes of up to 8 bits. Format 2 holds any other as a plain array, and has
# the place of its type in this list where format 1 has the bits per code.
_PACKED, _PLAIN = 1, 2
_PLAIN_TYPES = ("|i1", "<i2", "<i4", "<u2", "<u4", "<f8")


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row per frame. NaN stands for a mean, norm or reference that a frame does not have."""

    codes: Codes
    mean: Floats
    norm: Floats
    lost: Mask | None = None
    reference: Floats | None = None
    places: Ints | None = None
    """With these, frames whose places follow each other are decoded as one signal."""

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: Ints | slice) -> Self:
        return type(self)(*cast(Any, (v if v is None else v[rows] for v in vars(self).values())))

    @classmethod
    def from_frames(cls, problem: Problem, frames: Sequence[Frame]) -> Self:
        """Check frames against their problem. An `InputError` points at the first fault."""
        if not frames:
            raise InputError("frames is empty; expected at least one frame", pointer="/frames")
        reader = CodeReader(problem)
        losses = [_lost(frame, index, problem) for index, frame in enumerate(frames)]
        codes = np.stack([reader.codes(frame, i, losses[i]) for i, frame in enumerate(frames)])
        lost = reference = None
        if any(losses):
            lost = np.zeros(codes.shape, bool)
            for row, places in zip(lost, losses, strict=True):
                row[places] = True
        if any(frame.reference is not None or frame.reference_imag is not None for frame in frames):
            reference = np.stack([_reference(frame, i, problem) for i, frame in enumerate(frames)])
        mean = np.array([frame.mean for frame in frames], float)
        norm = np.array([frame.norm for frame in frames], float)
        return cls(codes, mean, norm, lost, reference)

    @classmethod
    def from_codes(
        cls,
        problem: Problem,
        codes: ArrayLike,
        *,
        mean: ArrayLike | None = None,
        norm: ArrayLike | None = None,
    ) -> Self:
        """Check a (frames, m) array of codes, with one mean and norm per frame if sent."""
        rows = np.atleast_2d(real_array(codes, "array of codes"))
        if rows.ndim != 2:
            raise InputError(f"codes have shape {rows.shape}; expected frames x m")
        reader = CodeReader(problem)
        cells = np.stack([reader.from_codes(row, index, []) for index, row in enumerate(rows)])
        return cls.from_valid_codes(cells, mean=mean, norm=norm)

    @classmethod
    def from_valid_codes(
        cls, codes: Codes, *, mean: ArrayLike | None, norm: ArrayLike | None
    ) -> Self:
        means = _per_frame(mean, "mean", len(codes), -LARGEST)
        return cls(codes, means, _per_frame(norm, "norm", len(codes), 0))

    def to_bytes(self) -> bytes:
        if self.codes.dtype == np.uint8:
            version, bits = _PACKED, max(1, int(self.codes.max()).bit_length())
            codes = pack(self.codes, bits)
        else:
            codes = self.codes.astype(self.codes.dtype.newbyteorder("<"), copy=False)
            version, bits = _PLAIN, _PLAIN_TYPES.index(codes.dtype.str)
        n = 0 if self.reference is None else self.reference.shape[1]
        parts = [
            _HEADER.pack(_MAGIC, version, bits, self.lost is not None, *self.codes.shape, n),
            np.array([self.mean, self.norm], "<f8").tobytes(),
            codes.tobytes(),
        ]
        if self.lost is not None:
            parts.append(np.packbits(self.lost, axis=1).tobytes())
        if self.reference is not None:
            parts.append(self.reference.astype("<f8").tobytes())
        return b"".join(parts)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        if len(data) < _HEADER.size or not data.startswith(_MAGIC):
            raise InputError("these bytes are not stored measurements")
        _, version, bits, has_lost, frames, m, n = _HEADER.unpack_from(data)
        if version not in (_PACKED, _PLAIN):
            raise InputError(f"the measurements have format {version}; this release reads 1 and 2")
        offset = _HEADER.size

        def read(dtype: str, rows: int, columns: int) -> NDArray[Any]:
            nonlocal offset
            start, offset = offset, offset + rows * columns * np.dtype(dtype).itemsize
            if offset > len(data):
                raise InputError("the stored measurements are cut short")
            return np.frombuffer(data, dtype, rows * columns, start).reshape(rows, columns)

        mean, norm = read("<f8", 2, frames)
        if version == _PACKED:
            codes = unpack(read("u1", frames, packed_length(m, bits)), m, bits)
        else:
            codes = read(_PLAIN_TYPES[bits], frames, m)
        lost = unpack(read("u1", frames, packed_length(m, 1)), m, 1) > 0 if has_lost else None
        return cls(codes, mean, norm, lost, read("<f8", frames, n) if n else None)


def _lost(frame: Frame, index: int, problem: Problem) -> list[int]:
    places, m = frame.lost or [], problem.code_count
    name = "2m" if m > problem.shape[0] else "m"
    if places and max(places) >= m:
        raise frame_fault(
            index, "lost", f"holds {max(places)}; expected indices below {name} = {m}"
        )
    if len(set(places)) == m:
        raise frame_fault(
            index, "lost", f"lists all {m} measurements; expected one or more to be left"
        )
    return places


def _reference(frame: Frame, index: int, problem: Problem) -> Floats:
    """The samples; in a complex job, the real and the imaginary part of each in turn."""
    n = problem.shape[1]
    if frame.reference_imag is not None and (frame.reference is None or not problem.complex):
        raise frame_fault(index, "reference_imag", "goes with `reference`, in a complex job")
    samples = np.full((n, problem.parts), np.nan if frame.reference is None else 0.0)
    for part, field in enumerate(("reference", "reference_imag")):
        if (values := getattr(frame, field)) is not None:
            if len(values) != n:
                raise frame_fault(index, field, f"has {len(values)} values; expected n = {n}")
            samples[:, part] = values
    return samples.ravel()


def _per_frame(values: ArrayLike | None, field: str, frames: int, least: float) -> Floats:
    if values is None:
        return np.full(frames, np.nan)
    with np.errstate(invalid="ignore"):
        numbers = np.array(values, float).ravel()
    if len(numbers) != frames:
        raise InputError(f"{field} has {len(numbers)} values; expected one per frame, {frames}")
    for index in np.flatnonzero(~((numbers >= least) & (numbers <= LARGEST))).tolist():
        raise frame_fault(index, field, f"is {numbers[index]}; expected {least:g} to {LARGEST:g}")
    return numbers
