"""The European Data Format and its 24-bit form, BDF, in physical units."""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from edfio import read_bdf, read_edf

from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Fault, Request, Series, Table, from_series, quote

_RECORD_START = re.compile(rb"([-+]\d{1,12}(?:\.\d{1,12})?)\x14\x14")
_NO_SCALE = "has limits that are no numbers, so its counts cannot be put into its unit."


def read(data: bytes, request: Request) -> Table:
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")  # of a last record that is cut short, for one
        reader = read_bdf if data.startswith(b"\xff") else read_edf
        file = reader(_with_plain_numbers(data), header_encoding="latin-1")
        longest = max((len(signal.digital) for signal in file.signals), default=0)
        check_shape((longest, len(file.signals)), request.max_bytes)
        channels = [Series(s.label, s.data, s.sampling_frequency) for s in file.signals]
    notes = list(dict.fromkeys(str(complaint.message) for complaint in complaints))
    faults = [
        Fault(0, column, f"The EDF channel {quote(channels[column].name)} {_NO_SCALE}", "refused")
        for column, signal in enumerate(file.signals)
        if not _has_limits(signal)
    ]
    table = replace(from_series(channels, request), notes=notes, faults=faults)
    if not file.reserved.endswith("+D") or file.is_continuous:
        return table
    # The library keeps the time at which each record starts to itself.
    starts = _RECORD_START.findall(data, file.bytes_in_header_record)
    if len(starts) != file.num_data_records:
        raise InputError("The EDF+ file has pauses, but not a start time for each of its records.")
    return replace(table, times=np.array(list(map(float, starts))))


def _with_plain_numbers(data: bytes) -> bytes:
    """The file with its header's numbers as the library reads them: not -327,68 or 32767.0."""
    count = int(data[252:256].strip(b" \0"))
    header = bytearray(data[: 256 * (count + 1)].replace(b"\0", b" "))
    # Fields of 8 bytes: the records' number and duration, and each signal's limits and length.
    limits, lengths = 256 + 104 * count, 256 + 216 * count
    starts = [*range(limits, limits + 32 * count, 8), *range(lengths, lengths + 8 * count, 8)]
    for start in (236, 244, *starts):
        number = header[start : start + 8].strip().replace(b",", b".")
        header[start : start + 8] = re.sub(rb"(?<=\d)\.0*$", b"", number).ljust(8)
    return bytes(header) + data[len(header) :]


def _has_limits(signal: Any) -> bool:
    """Without them the library gives the bare counts, and no warning."""
    try:
        return bool(np.isfinite([*signal.physical_range, *signal.digital_range]).all())
    except ValueError:
        return False
