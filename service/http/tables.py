"""A table to download as CSV or Parquet, written a part at a time."""

import csv
import importlib.util
import io
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np
import orjson
from numpy.typing import NDArray

from qcs_core.files.writing import inert
from service.http.errors import invalid
from service.http.validation import FieldError

Kind = Literal["time[us]", "time[ns]", "float32", "float64", "int64", "bool", "text", "words"]
Cells = NDArray[Any] | Sequence[Any]


class Column(NamedTuple):
    """A time is a count of its unit since 1970. NaN and None leave a float or a text empty.

    A cell of `words` is a list of texts that hold no spaces.
    """

    name: str
    kind: Kind
    unit: str | None = None


class Table(Protocol):
    """The file is `head()`, any number of parts, and `tail()`."""

    media_type: ClassVar[str]

    def __init__(self, columns: Sequence[Column], about: Mapping[str, str] | None = None) -> None:
        """`about` describes the whole table, in a format that has a place for that."""

    def head(self) -> bytes: ...

    def part(self, cells: Sequence[Cells]) -> bytes:
        """Further rows, given as the cells of each column."""

    def tail(self) -> bytes: ...


class CsvTable:
    """A unit follows its column's name in brackets. True is 1, and no text starts a formula."""

    media_type: ClassVar[str] = "text/csv; charset=utf-8"

    def __init__(self, columns: Sequence[Column], about: Mapping[str, str] | None = None) -> None:
        self._columns = columns

    def head(self) -> bytes:
        names = (f"{name} ({unit})" if unit else name for name, _, unit in self._columns)
        return b",".join(map(_csv_text, names)) + b"\n"

    def part(self, cells: Sequence[Cells]) -> bytes:
        if not len(cells[0]):
            return b""
        pieces: list[list[bytes]] = []
        pairs = zip(self._columns, cells, strict=True)
        for kind, group in groupby(pairs, lambda pair: pair[0].kind):
            pieces += _csv_pieces(kind, [own for _, own in group])
        return b"\n".join(map(b",".join, zip(*pieces, strict=True))) + b"\n"

    def tail(self) -> bytes:
        return b""


def _csv_pieces(kind: Kind, columns: list[Cells]) -> list[list[bytes]]:
    """Columns of one kind as text. Those of numbers come joined into one."""
    if kind.startswith("time"):
        times = (np.asarray(own, np.int64).view(f"M8{kind[4:]}") for own in columns)
        return [np.strings.add(own.astype("S"), b"Z").tolist() for own in times]
    if kind in ("text", "words"):
        texts = (map(" ".join, own) if kind == "words" else own for own in columns)
        return [list(map(_csv_text, own)) for own in texts]
    numbers = [np.asarray(own, "uint8" if kind == "bool" else kind) for own in columns]
    # orjson writes the fewest digits that give each number back, far faster than NumPy does.
    text = orjson.dumps(np.column_stack(numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    return [text[2:-2].replace(b"null", b"").split(b"],[")]


@lru_cache(maxsize=1024)
def _csv_text(text: str | None) -> bytes:
    cell = io.StringIO()
    csv.writer(cell, lineterminator="").writerow([inert(text)] if text else [])
    return cell.getvalue().encode()


class ParquetTable:
    """Times are in UTC, and a unit is in its column's metadata. Each part is a row group."""

    media_type: ClassVar[str] = "application/vnd.apache.parquet"

    def __init__(self, columns: Sequence[Column], about: Mapping[str, str] | None = None) -> None:
        if importlib.util.find_spec("pyarrow") is None:
            detail = (
                "This service cannot write Parquet. Ask for csv, or have its operator run: "
                "pip install 'qcs[formats]'"
            )
            raise invalid([FieldError(detail=detail, parameter="format")])
        import pyarrow as pa
        from pyarrow.parquet import ParquetWriter

        types = {
            "time[us]": pa.timestamp("us", "UTC"),
            "time[ns]": pa.timestamp("ns", "UTC"),
            "text": pa.string(),
            "words": pa.list_(pa.string()),
        }
        fields = [
            pa.field(name, types.get(kind, kind), metadata={"unit": unit} if unit else None)
            for name, kind, unit in columns
        ]
        self._schema, self._written = pa.schema(fields, about), io.BytesIO()
        self._writer = ParquetWriter(
            self._written,
            self._schema,
            use_dictionary=[name for name, kind, _ in columns if kind == "text"],
            column_encoding={c.name: "DELTA_BINARY_PACKED" for c in columns if "time" in c.kind},
        )

    def head(self) -> bytes:
        return self._take()

    def part(self, cells: Sequence[Cells]) -> bytes:
        import pyarrow as pa

        if len(cells[0]):
            pairs = zip(cells, self._schema.types, strict=True)
            arrays = [pa.array(own, kind, from_pandas=True) for own, kind in pairs]  # NaN is null
            self._writer.write_batch(pa.record_batch(arrays, schema=self._schema))
        return self._take()

    def tail(self) -> bytes:
        self._writer.close()
        return self._take()

    def _take(self) -> bytes:
        """What has been written since the last time. The writer counts its own position."""
        data = self._written.getvalue()
        self._written.seek(0)
        self._written.truncate()
        return data


TABLES: Mapping[str, type[Table]] = {"csv": CsvTable, "parquet": ParquetTable}
