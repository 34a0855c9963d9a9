"""The checked measurements of a job's frames, and their stored form."""

import base64
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_core.arrays import Floats, Mask, Octets, real_array
from qcs_core.errors import InputError
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import pack, packed_length, unpack
from qcs_core.lloyd_max import midpoints
from qcs_core.model import LARGEST
from qcs_core.problem import Problem
from qcs_core.sensing import Uploaded

# Magic, format version, bits per code, whether a mask of lost measurements follows, frames, m, and
# the length of a reference or 0. Then: means, norms, packed codes, packed mask, references.
_HEADER = struct.Struct("<4sBB?xIII4x")
_MAGIC, _VERSION = b"QCSM", 1
_URL_SAFE, _IGNORED = bytes.maketrans(b"-_", b"+/"), b" \t\r\n="


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row per frame. NaN stands for a mean, norm or reference that a frame does not have."""

    codes: Octets
    mean: Floats
    norm: Floats
    lost: Mask | None = None
    reference: Floats | None = None

    def __len__(self) -> int:
        return len(self.codes)

    @classmethod
    def from_frames(cls, problem: Problem, frames: Sequence[Frame]) -> Self:
        """Check frames against their problem. An `InputError` points at the first fault."""
        if not frames:
            raise InputError("frames is empty; expected at least one frame", pointer="/frames")
        m, n = problem.shape
        reader = _Reader(problem)
        losses = [_lost(frame, index, m) for index, frame in enumerate(frames)]
        codes = np.stack([reader.codes(frame, i, losses[i]) for i, frame in enumerate(frames)])
        lost = reference = None
        if any(losses):
            lost = np.zeros(codes.shape, bool)
            for row, places in zip(lost, losses, strict=True):
                row[places] = True
        if any(frame.reference is not None for frame in frames):
            reference = np.stack([_reference(frame, i, n) for i, frame in enumerate(frames)])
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
        """Check a (frames, m) array of cell numbers, with one mean and norm per frame if sent."""
        rows = np.atleast_2d(real_array(codes, "array of codes"))
        if rows.ndim != 2:
            raise InputError(f"codes have shape {rows.shape}; expected frames x m")
        reader = _Reader(problem)
        cells = np.stack([reader.from_codes(row, index, []) for index, row in enumerate(rows)])
        means = _per_frame(mean, "mean", len(rows), -LARGEST)
        return cls(cells, means, _per_frame(norm, "norm", len(rows), 0))

    def to_bytes(self) -> bytes:
        bits = max(1, int(self.codes.max()).bit_length())
        n = 0 if self.reference is None else self.reference.shape[1]
        parts = [
            _HEADER.pack(_MAGIC, _VERSION, bits, self.lost is not None, *self.codes.shape, n),
            np.array([self.mean, self.norm], "<f8").tobytes(),
            pack(self.codes, bits).tobytes(),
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
        if version != _VERSION:
            raise InputError(f"the measurements have format {version}; this release reads 1")
        offset = _HEADER.size

        def read(dtype: str, rows: int, columns: int) -> NDArray[Any]:
            nonlocal offset
            start, offset = offset, offset + rows * columns * np.dtype(dtype).itemsize
            if offset > len(data):
                raise InputError("the stored measurements are cut short")
            return np.frombuffer(data, dtype, rows * columns, start).reshape(rows, columns)

        mean, norm = read("<f8", 2, frames)
        codes = unpack(read("u1", frames, packed_length(m, bits)), m, bits)
        lost = unpack(read("u1", frames, packed_length(m, 1)), m, 1) > 0 if has_lost else None
        return cls(codes, mean, norm, lost, read("<f8", frames, n) if n else None)


def _fault(index: int, field: str, message: str, place: int | None = None) -> InputError:
    name, pointer = f"frames[{index}].{field}", f"/frames/{index}/{field}"
    if place is not None:
        name, pointer = f"{name}[{place}]", f"{pointer}/{place}"
    return InputError(f"{name} {message}", pointer=pointer)


def _lost(frame: Frame, index: int, m: int) -> list[int]:
    places = frame.lost or []
    if places and max(places) >= m:
        raise _fault(index, "lost", f"holds {max(places)}; expected indices below m = {m}")
    if len(set(places)) == m:
        raise _fault(index, "lost", f"lists all {m} measurements; expected one or more to be left")
    return places


def _reference(frame: Frame, index: int, n: int) -> Floats:
    if frame.reference is None:
        return np.full(n, np.nan)
    if len(frame.reference) != n:
        raise _fault(index, "reference", f"has {len(frame.reference)} values; expected n = {n}")
    return np.array(frame.reference)


def _per_frame(values: ArrayLike | None, field: str, frames: int, least: float) -> Floats:
    if values is None:
        return np.full(frames, np.nan)
    with np.errstate(invalid="ignore"):
        numbers = np.array(values, float).ravel()
    if len(numbers) != frames:
        raise InputError(f"{field} has {len(numbers)} values; expected one per frame, {frames}")
    for index in np.flatnonzero(~((numbers >= least) & (numbers <= LARGEST))).tolist():
        raise _fault(index, field, f"is {numbers[index]}; expected {least:g} to {LARGEST:g}")
    return numbers


class _Reader:
    """Turns each form of a frame into cell numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._m, self._n = problem.shape
        self._cells, self._bits = problem.quantizer.cell_count, problem.quantizer.code_bits

    def codes(self, frame: Frame, index: int, lost: list[int]) -> Octets:
        if frame.packed is not None:
            return self._from_packed(frame.packed, index, lost)
        if frame.levels is not None:
            return self._from_levels(np.array(frame.levels), index, lost)
        return self.from_codes(np.array(frame.codes), index, lost)

    def from_codes(self, values: NDArray[Any], index: int, lost: list[int]) -> Octets:
        self._check_length(len(values), index, "codes")
        if self._cells > 2:
            good = (values >= 0) & (values < self._cells) & (values % 1 == 0)
            _check_each(good, values, lost, index, "codes", f"0 to {self._cells - 1}")
            return np.where(good, values, 0).astype(np.uint8)
        # A zero among -1 and +1 could be either cell, so the two spellings may not be mixed.
        low = -1 if (np.delete(values, lost) == -1).any() else 0
        expected = "-1 or +1, as elsewhere in this frame" if low else "0 or 1, or -1 or +1"
        _check_each((values == low) | (values == 1), values, lost, index, "codes", expected)
        signs: Octets = (values == 1).view(np.uint8)
        return signs

    def _from_packed(self, text: str, index: int, lost: list[int]) -> Octets:
        try:
            plain = text.encode().translate(_URL_SAFE, _IGNORED)
            data = base64.b64decode(plain + b"=" * (-len(plain) % 4), validate=True)
        except ValueError as error:
            raise _fault(index, "packed", f"is not base64: {error}") from error
        expected = packed_length(self._m, self._bits)
        if len(data) != expected:
            hint = self._hint(len(data) == packed_length(self._n, self._bits))
            wanted = f"{expected}, for m = {self._m} codes of {self._bits} bit(s)"
            raise _fault(index, "packed", f"holds {len(data)} bytes; expected {wanted}{hint}")
        codes: Octets = unpack(np.frombuffer(data, np.uint8)[None], self._m, self._bits)[0]
        if self._cells == 2**self._bits:
            return codes
        good = codes < self._cells
        _check_each(good, codes, lost, index, "packed", f"0 to {self._cells - 1}")
        return codes * good

    def _from_levels(self, values: Floats, index: int, lost: list[int]) -> Octets:
        self._check_length(len(values), index, "levels")
        levels = self._problem.quantizer.cell_levels()
        if not self._problem.quantizer.has_levels:
            levels = levels * (np.median(np.abs(np.delete(values, lost))) or 1)
        codes = np.searchsorted(midpoints(levels), values)
        # Room for levels that were printed with few digits, but not for unquantized values.
        gaps = np.gradient(levels)[codes]
        good = np.abs(values - levels[codes]) <= 0.1 * gaps
        shown = np.array2string(levels, precision=4, threshold=8, separator=", ")
        _check_each(good, values, lost, index, "levels", f"an output of the quantizer, {shown}")
        return codes.astype(np.uint8)

    def _check_length(self, length: int, index: int, field: str) -> None:
        if length != self._m:
            hint = self._hint(length == self._n)
            raise _fault(index, field, f"has {length} values; expected m = {self._m}{hint}")

    def _hint(self, fits_n: bool) -> str:
        if not fits_n:
            return ""
        if isinstance(self._problem.sensing, Uploaded):
            return ". That length fits the transposed matrix: it needs one row per measurement"
        return ". That length fits n: are m and n swapped?"


def _check_each(
    good: Mask, values: NDArray[Any], lost: list[int], index: int, field: str, expected: str
) -> None:
    good = good.copy()
    good[lost] = True
    for place in np.flatnonzero(~good):
        raise _fault(index, field, f"is {values[place]:g}; expected {expected}", int(place))
