import csv
import io
from datetime import UTC, datetime

import numpy as np
import pyarrow.parquet as pq

from service.http.tables import Column, CsvTable, ParquetTable

COLUMNS = [
    Column("time", "time[us]"),
    Column("=name", "text"),
    Column("a", "float32", "m/s, rms"),
    Column("b", "float64"),
    Column("frames", "int64"),
    Column("bad", "bool"),
    Column("codes", "words"),
]
PARTS = [
    [[1], ['@x,"y"'], np.float32([0.1]), [None], [2**60], [True], [["flat", "poor"]]],
    [[]] * 7,
    [np.array([10**6], "M8[us]"), [""], np.float32([np.nan]), [0.1], [0], [False], [[]]],
]


def written(kind, parts=PARTS):
    table = kind(COLUMNS, {"sensor_id": "pump"})
    return table.head() + b"".join(map(table.part, parts)) + table.tail()


def test_a_csv_table_keeps_text_from_being_a_formula():
    assert list(csv.reader(io.StringIO(written(CsvTable).decode()))) == [
        ["time", "'=name", "a (m/s, rms)", "b", "frames", "bad", "codes"],
        ["1970-01-01T00:00:00.000001Z", "'@x,'\"y\"", "0.1", "", str(2**60), "1", "flat poor"],
        ["1970-01-01T00:00:01.000000Z", "", "", "0.1", "0", "0", ""],
    ]


def test_a_parquet_table_has_types_units_and_nulls():
    table = pq.read_table(io.BytesIO(written(ParquetTable)))
    assert table.to_pydict() == {
        "time": [datetime(1970, 1, 1, 0, 0, *rest, UTC) for rest in [(0, 1), (1, 0)]],
        "=name": ['@x,"y"', ""],
        "a": [np.float32(0.1), None],
        "b": [None, 0.1],
        "frames": [2**60, 0],
        "bad": [True, False],
        "codes": [["flat", "poor"], []],
    }
    assert table.schema.field("a").metadata == {b"unit": b"m/s, rms"}
    assert table.schema.metadata == {b"sensor_id": b"pump"}
    assert pq.read_table(io.BytesIO(written(ParquetTable, []))).shape == (0, 7)
