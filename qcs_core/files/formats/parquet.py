"""Parquet tables, with their timestamps and their columns of labels."""

import io
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.limits import check_expansion, check_shape
from qcs_core.files.sheets.time_text import with_text
from qcs_core.files.table import Fault, Request, Table, quote

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_NUMBERS = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal)
_TIMES = (pa.types.is_timestamp, pa.types.is_duration, pa.types.is_time, pa.types.is_date)
_PANDAS_INDEX = "__index_level_0__"


def read(data: bytes, request: Request) -> Table:
    file = ParquetFile(io.BytesIO(data))
    about = file.metadata
    check_shape((about.num_rows, about.num_columns), request.max_bytes)
    groups = map(about.row_group, range(about.num_row_groups))
    check_expansion(sum(group.total_byte_size for group in groups), request.max_bytes)
    stored = file.read(use_threads=False).flatten()
    if not stored.num_rows:
        raise InputError("The Parquet table has no rows.")

    values = np.full((stored.num_rows, stored.num_columns), np.nan)
    faults, texts, clocks = [], {}, []
    for place, (name, column) in enumerate(zip(stored.column_names, stored.columns, strict=True)):
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if name != _PANDAS_INDEX and any(test(column.type) for test in _NUMBERS):
            values[:, place] = column.cast(pa.float64(), safe=False).to_numpy()
            continue
        message = f"The column {quote(name)} holds {column.type} values; expected numbers."
        faults.append(Fault(0, place, message))
        if any(test(column.type) for test in _TIMES):
            clocks.append(_seconds(column))
        elif pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            texts[place] = column.fill_null("").to_pylist()
    text_columns = [fault.column for fault in faults]
    table = Table(values, headers=[stored.column_names], text_columns=text_columns, faults=faults)
    table = with_text(table, texts)
    if table.times is not None:
        clocks.append(table.times)
    return replace(table, times=max(clocks, key=lambda own: len(np.unique(own)), default=None))


def _seconds(column: pa.ChunkedArray) -> Floats:
    """A column of any type of time. A time of day runs on past midnight."""
    is_time_of_day = pa.types.is_time(column.type)
    if is_time_of_day or pa.types.is_date(column.type):
        column = column.cast(pa.time64("ns") if is_time_of_day else pa.timestamp("ms"))
    ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy()
    seconds: Floats = ticks / _TICKS_PER_SECOND[column.type.unit]
    if is_time_of_day:
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=86400)
    return seconds
