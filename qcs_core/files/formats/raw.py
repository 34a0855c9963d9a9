"""Samples with no header, as a software radio saves them. The caller names their type."""

import re

import numpy as np

from qcs_core.errors import InputError
from qcs_core.files.table import Request, Table, from_array, quote

# SigMF's names: real or complex, the kind of number, its bits, and the order of its bytes.
_NAME = re.compile(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")


def read(data: bytes, request: Request) -> Table:
    return samples(data, request.sample_type or "", request)


def samples(data: bytes, name: str, request: Request, channels: int = 1) -> Table:
    """A column for each channel. Whole numbers stay the counts that they are."""
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(
            f"The sample type is {quote(name)}; expected a name of SigMF's, such as cf32_le, "
            "ci16_le, cu8 or rf32_le."
        )
    field, number, order = parts.groups()
    dtype = np.dtype(f"{'>' if order == 'b' else '<'}{number[0]}{int(number[1:]) // 8}")
    size = dtype.itemsize * (2 if field == "c" else 1) * channels
    if len(data) < size:
        raise InputError(f"The file has {len(data)} bytes, and one sample of {name} takes {size}.")
    request.check_size([len(data) // dtype.itemsize])
    values = np.frombuffer(data, dtype, len(data) // size * size // dtype.itemsize)
    with np.errstate(invalid="ignore"):
        numbers = values.astype(float).view(complex if field == "c" else float)
    table = from_array(numbers.reshape(-1, channels), request)
    if rest := len(data) % size:
        table.notes.append(f"Left out the last {rest} bytes, which are no whole sample of {name}.")
    return table
