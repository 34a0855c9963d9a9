"""The European Data Format and its 24-bit form, BDF, in physical units."""

import re
import warnings
from dataclasses import replace

import numpy as np
from edfio import read_bdf, read_edf

from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Series, Table, from_series

_RECORD_START = re.compile(rb"([-+]\d{1,12}(?:\.\d{1,12})?)\x14\x14")


def read(data: bytes, request: Request) -> Table:
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")  # of a last record that is cut short, for one
        reader = read_bdf if data.startswith(b"\xff") else read_edf
        file = reader(data, header_encoding="latin-1")
        longest = max((len(signal.digital) for signal in file.signals), default=0)
        check_shape((longest, len(file.signals)), request.max_bytes)
        channels = [Series(s.label, s.data, s.sampling_frequency) for s in file.signals]
    notes = list(dict.fromkeys(str(complaint.message) for complaint in complaints))
    table = replace(from_series(channels, request), notes=notes)
    if not file.reserved.endswith("+D") or file.is_continuous:
        return table
    # The library keeps the time at which each record starts to itself.
    starts = _RECORD_START.findall(data, file.bytes_in_header_record)
    if len(starts) != file.num_data_records:
        raise InputError("The EDF+ file has pauses, but not a start time for each of its records.")
    return replace(table, times=np.array(list(map(float, starts))))
