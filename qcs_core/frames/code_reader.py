"""From each form that a frame's measurements may have to checked codes."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Codes, Floats, Mask
from qcs_core.errors import InputError
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import from_bytes, packed_length
from qcs_core.lloyd_max import midpoints
from qcs_core.model import LARGEST
from qcs_core.problem import Problem
from qcs_core.sensing import Uploaded

_URL_SAFE, _IGNORED = bytes.maketrans(b"-_", b"+/"), b" \t\r\n="
_IF_UNQUANTIZED = 'For unquantized measurements, set the quantizer to {"kind": "none"}'
# The share of the gap between levels that is allowed for printing them with few digits.
_MISPRINT = 0.1


def frame_fault(index: int, field: str, message: str, place: int | None = None) -> InputError:
    name, pointer = f"frames[{index}].{field}", f"/frames/{index}/{field}"
    if place is not None:
        name, pointer = f"{name}[{place}]", f"{pointer}/{place}"
    return InputError(f"{name} {message}", pointer=pointer)


class CodeReader:
    """Each method takes a frame's `index`, for its errors, and passes over the `lost` places."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._quantizer = problem, problem.quantizer
        self._m, self._n = problem.code_count, problem.parts * problem.shape[1]
        self._count = f"{'2m' if self._m > problem.shape[0] else 'm'} = {self._m}"
        self._cells, self._bits = problem.quantizer.cell_count, problem.quantizer.code_bits
        self._lowest = problem.quantizer.lowest_code

    def codes(self, frame: Frame, index: int, lost: list[int]) -> Codes:
        if frame.packed is not None:
            return self._from_packed(frame.packed, index, lost)
        if frame.levels is not None:
            return self._from_levels(np.array(frame.levels), index, lost)
        if frame.values is not None and self._quantizer.has_cells:
            kind = self._quantizer.kind
            message = f"does not go with quantizer {kind!r}, which takes codes, packed or levels"
            raise frame_fault(index, "values", f"{message}. {_IF_UNQUANTIZED}")
        if frame.values is None and not self._quantizer.has_cells:
            raise frame_fault(index, "codes", "does not go with quantizer 'none'; send `values`")
        return self.from_codes(np.array(frame.codes or frame.values or []), index, lost)

    def from_codes(self, values: NDArray[Any], index: int, lost: list[int]) -> Codes:
        if not self._quantizer.has_cells:
            return self._from_values(values, index, lost, "values")
        self._check_length(len(values), index, "codes")
        if self._cells > 2 or self._lowest:
            return self._whole(values, index, lost, "codes")
        # A zero among -1 and +1 could be either cell, so the two spellings may not be mixed.
        low = -1 if (np.delete(values, lost) == -1).any() else 0
        expected = "-1 or +1, as elsewhere in this frame" if low else "0 or 1, or -1 or +1"
        _check_each((values == low) | (values == 1), values, lost, index, "codes", expected)
        signs: Codes = (values == 1).view(np.uint8)
        return signs

    def _whole(self, values: NDArray[Any], index: int, lost: list[int], field: str) -> Codes:
        lowest, highest = self._lowest, self._lowest + self._cells - 1
        # float32 would round the highest of 32 bits up, and let the next number in.
        values = values.astype(np.float64)
        good = (values >= lowest) & (values <= highest) & (values % 1 == 0)
        expected = f"{lowest} to {highest}"
        if not lowest and self._quantizer.kind == "uniform" and values.min() < 0:
            expected += ". If the codes are signed, set the quantizer's `signed` to true"
        _check_each(good, values, lost, index, field, expected)
        return np.where(good, values, 0).astype(self._quantizer.code_type)

    def _from_values(self, values: Floats, index: int, lost: list[int], field: str) -> Codes:
        self._check_length(len(values), index, field)
        good = np.abs(values) <= LARGEST
        _check_each(good, values, lost, index, field, f"a finite number within ±{LARGEST:g}")
        return np.where(good, values, 0).astype(np.float64)

    def _from_packed(self, text: str, index: int, lost: list[int]) -> Codes:
        try:
            plain = text.encode().translate(_URL_SAFE, _IGNORED)
            data = base64.b64decode(plain + b"=" * (-len(plain) % 4), validate=True)
        except ValueError as error:
            raise frame_fault(index, "packed", f"is not base64: {error}") from error
        expected = packed_length(self._m, self._bits)
        if len(data) != expected:
            hint = self._hint(len(data), lambda count: packed_length(count, self._bits))
            wanted = f"{expected}, for {self._count} codes of {self._bits} bit(s)"
            raise frame_fault(index, "packed", f"holds {len(data)} bytes; expected {wanted}{hint}")
        codes: Codes = from_bytes(self._quantizer, np.frombuffer(data, np.uint8)[None], self._m)[0]
        if not self._quantizer.has_cells:
            return self._from_values(codes, index, lost, "packed")
        return codes if self._cells == 2**self._bits else self._whole(codes, index, lost, "packed")

    def _from_levels(self, values: Floats, index: int, lost: list[int]) -> Codes:
        quantizer = self._quantizer
        if not quantizer.has_cells:
            return self._from_values(values, index, lost, "levels")
        self._check_length(len(values), index, "levels")
        if quantizer.fine:
            codes = quantizer.codes_of(values)
            levels = quantizer.levels_of(self._lowest + np.array([0, 1, self._cells - 1]))
            nearest, gaps = quantizer.levels_of(codes), levels[1] - levels[0]
            shown = f"from {levels[0]:.12g} to {levels[2]:.12g} in steps of {gaps:g}"
        else:
            levels = quantizer.cell_levels()
            if not quantizer.has_levels:
                levels = levels * (np.median(np.abs(np.delete(values, lost))) or 1)
            cells = np.searchsorted(midpoints(levels), values)
            codes = (cells + self._lowest).astype(quantizer.code_type)
            nearest, gaps = levels[cells], np.gradient(levels)[cells]
            shown = np.array2string(levels, precision=4, threshold=8, separator=", ")
        expected = f"an output of the quantizer, {shown}. {_IF_UNQUANTIZED}"
        good = np.abs(values - nearest) <= _MISPRINT * gaps
        _check_each(good, values, lost, index, "levels", expected)
        return codes

    def _check_length(self, length: int, index: int, field: str) -> None:
        if length != self._m:
            hint = self._hint(length, lambda count: count)
            raise frame_fault(index, field, f"has {length} values; expected {self._count}{hint}")

    def _hint(self, length: int, length_of: Callable[[int], int]) -> str:
        """What a frame of this length may have been meant as, given that of so many codes."""
        if self._problem.complex and length == length_of(self._m // 2):
            return ". A complex measurement has two codes: its real, then its imaginary part"
        if length != length_of(self._n):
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
        raise frame_fault(index, field, f"is {values[place]:.12g}; expected {expected}", int(place))
