"""Read a file as a sensing matrix, as a recording or as measurements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, get_args

import numpy as np
from numpy.typing import NDArray

from qcs_core.errors import InputError
from qcs_core.files import detection
from qcs_core.files.channels import split_channels
from qcs_core.files.columns import ask_for_column, data_columns, find_column, signal_columns
from qcs_core.files.limits import DEFAULT_MAX_BYTES
from qcs_core.files.patterns import StackAxis, as_rows
from qcs_core.files.recording import Recording, frames_of, signals_of
from qcs_core.files.table import DecimalMark, Request, Table, quote

RecordingLayout = Literal["rows", "columns", "image"]
MeasurementLayout = Literal["rows", "columns", "stream"]


class TableOptions(TypedDict, total=False):
    """Choices that every reader takes. One that is left out, or None, is told from the file."""

    variable: str | None
    """The variable to read: or the sheet of a workbook, or the file in an archive."""
    decimal: DecimalMark | None
    """The decimal mark of a text file."""
    header: bool | None
    """Whether the first row of numbers labels the columns."""
    index: bool | None
    """Whether the first column is an index or a time."""
    sample_type: str | None
    """The file is bare samples of this type, by SigMF's name for it, such as cf32_le or cu8."""


def read_matrix(
    data: bytes,
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    transpose: bool = False,
    allow_complex: bool = False,
    keep_sparse: bool = False,
    stack: StackAxis | None = None,
    **options: Unpack[TableOptions],
) -> Any:
    """The m x n matrix in a file, whose format is told from its bytes.

    It is an array of float64, or of complex128 if the file's numbers are complex and
    `allow_complex` is set. With `keep_sparse`, a matrix that is stored sparse comes as a SciPy
    `csr_array`, and only its entries count against `max_bytes`. A three-dimensional array is a
    stack of patterns, each of which becomes a row. Unless they are square, `stack` must say which
    axis counts them.

    Raises `InputError` if the file is damaged or ambiguous, and `TooLargeError` if its numbers
    would take more than `max_bytes` at 8 bytes each.
    """
    request = Request(max_bytes, "matrix", allow_complex=allow_complex, keep_sparse=keep_sparse)
    return _matrix(_read(data, request, options), transpose, stack, None, options.get("index"))[0]


def read_patterns(
    data: bytes,
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    transpose: bool = False,
    stack: StackAxis | None = None,
    shape: Sequence[int] | None = None,
    **options: Unpack[TableOptions],
) -> tuple[Any, tuple[int, ...] | None]:
    """Any matrix that `read_matrix` can give and, of a stack, the `shape` of its patterns."""
    request = Request(max_bytes, "matrix", allow_complex=True, keep_sparse=True)
    return _matrix(_read(data, request, options), transpose, stack, shape, options.get("index"))


def _matrix(
    table: Table,
    transpose: bool,
    stack: StackAxis | None,
    shape: Sequence[int] | None,
    index: bool | None,
) -> tuple[Any, tuple[int, ...] | None]:
    _check_choice("stack", stack, get_args(StackAxis))
    if not isinstance(table.values, np.ndarray):
        matrix = table.values[:, 1:] if index else table.values
        return matrix.T.tocsr() if transpose else matrix, None
    if table.kind == "sound":
        raise InputError("The file is a FLAC or a WAV recording; expected a matrix.")
    values, sides = table.take(data_columns(table, False if table.sides else index)), None
    if table.sides:
        values, sides = as_rows(values.reshape(table.sides), stack, shape)
    return np.ascontiguousarray(values.T if transpose else values), sides


def read_colours(
    data: bytes, *, max_bytes: int = DEFAULT_MAX_BYTES, **options: Unpack[TableOptions]
) -> NDArray[Any]:
    """A picture's red, green and blue, or its one grey, as bands x height x width."""
    table = _read(data, Request(max_bytes, "recording", colours=True), options)
    if table.kind != "image":
        raise InputError("The file is no PNG, JPEG or TIFF image, so it has no colours.")
    return np.reshape(table.values, table.sides)


def read_recording(
    data: bytes,
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    n: int | None = None,
    column: str | int | None = None,
    layout: RecordingLayout | None = None,
    transpose: bool = False,
    allow_complex: bool = False,
    **options: Unpack[TableOptions],
) -> Recording:
    """The signal, frames or image in a file.

    `column` picks one signal of several, by name or by number from 1. `layout` says instead that
    each row, or each column, is a frame, or that the table is an image. Rows or columns of the
    frame length `n`, if that is given, are taken as frames. A signal comes in the order of its
    times, without the samples that are missing.
    """
    _check_choice("layout", layout, get_args(RecordingLayout))
    if column is not None and layout is not None:
        raise InputError("Set `column` to read one signal or `layout` to read them all, not both.")
    request = Request(
        max_bytes,
        "recording",
        allow_complex=allow_complex,
        columns=() if column is None else (str(column),),
    )
    table, index = _read(data, request, options), options.get("index")
    if transpose:
        values = table.take(data_columns(table, index)).T
        kind: Literal["image", "array"] = "image" if table.kind == "image" else "array"
        table, index = Table(values, kind, notes=table.notes), None
    if column is not None:
        return _channels(table, [column], index, max_bytes)[0]
    if layout is None and table.kind == "image":
        layout = "image"
    if layout is None:
        signals = signal_columns(table, index)
        if len(signals) != n:
            table = split_channels(table, index, max_bytes)
            signals = signal_columns(table, index)
        if not signals:
            raise InputError("The file has no column of numbers besides its index.")
        if len(table.values) == 1 and table.kind != "sound":
            return Recording(table.take(signals).ravel(), notes=tuple(table.notes))
        if len(signals) == 1:
            return signals_of(table, signals, index)[0]
        layout = _layout_of_frames(table, signals, n)
    columns = data_columns(table, index)
    if layout == "image":
        return Recording(np.ascontiguousarray(table.take(columns)), True, tuple(table.notes))
    return frames_of(table, columns, by_columns=layout == "columns")


def read_channels(
    data: bytes,
    columns: Sequence[str | int],
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    **options: Unpack[TableOptions],
) -> list[Recording]:
    """Several signals of one file, sample for sample: what is missing from one is left out of all.

    Each of `columns` is as `column` is for `read_recording`.
    """
    if not columns:
        raise InputError("`columns` is empty; expected a name or a number for each channel.")
    request = Request(max_bytes, "recording", columns=tuple(map(str, columns)))
    return _channels(_read(data, request, options), columns, options.get("index"), max_bytes)


def read_measurements(
    data: bytes,
    *,
    m: int,
    n: int | None = None,
    max_bytes: int = DEFAULT_MAX_BYTES,
    column: str | int | None = None,
    layout: MeasurementLayout | None = None,
    allow_complex: bool = False,
    **options: Unpack[TableOptions],
) -> NDArray[Any]:
    """The measurements in a file, as frames x m.

    `layout` says whether a frame is a row, a column, or a stretch of one long stream, where the
    lengths do not tell. Pass `n` with the user's own matrix, so that lengths that fit only its
    transpose are reported as that.
    """
    _check_choice("layout", layout, get_args(MeasurementLayout))
    if m < 1:
        raise InputError(f"m is {m}; expected at least 1.")
    table = _read(data, Request(max_bytes, "measurements", allow_complex=allow_complex), options)
    if table.kind in ("sound", "image"):
        raise InputError(f"The file holds {table.kind} data; expected measurements.")
    if column is None:
        values = table.take(data_columns(table, options.get("index")))
    else:
        values = table.take([find_column(table, column)])
    rows, columns = values.shape
    is_vector = 1 in values.shape
    if layout is None and rows == columns == m > 1:
        raise InputError(
            f"The file holds {m} x {m} values, so a frame could be a row or a column. "
            "Set `layout` to rows or columns."
        )
    if columns == m and layout != "columns":
        return np.ascontiguousarray(values)
    if rows == m and (layout in (None, "columns") or is_vector):
        return np.ascontiguousarray(values.T)
    if layout == "stream" and values.size % m == 0:
        return values.reshape(-1, m)

    found = f"{values.size}" if is_vector else f"{rows} x {columns}"
    message = f"The file holds {found} values, but a frame has m = {m} measurements."
    if layout in ("rows", "columns"):
        message += f" `layout` says that the frames are its {layout}."
    if n is not None and n != m and n in values.shape:
        message += (
            f" That length only fits the transposed matrix, {n} x {m}: "
            "set `transpose` where the matrix is read."
        )
    if is_vector and values.size % m == 0 and values.size > m:
        message += f" If these are {values.size // m} frames end to end, set `layout` to stream."
    if table.kind == "sheet" and columns == m + 1:
        message += " If the first column is an index, set `index` to true."
    if table.kind == "sheet" and rows == m + 1:
        message += " If the first row is a header, set `header` to true."
    raise InputError(message)


def _read(data: bytes, request: Request, options: TableOptions) -> Table:
    _check_choice("decimal", options.get("decimal"), get_args(DecimalMark))
    return detection.read_table(bytes(data), replace(request, **options))


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"`{option}` is {quote(value)}; expected one of: {', '.join(choices)}.")


def _channels(
    table: Table, wanted: Sequence[str | int], index: bool | None, max_bytes: int
) -> list[Recording]:
    table = split_channels(table, index, max_bytes)
    return signals_of(table, [find_column(table, column) for column in wanted], index)


def _layout_of_frames(table: Table, signals: list[int], n: int | None) -> RecordingLayout:
    """How several columns hold frames, if the frame length shows it."""
    length = len(table.values)
    if table.kind == "sound" or table.lengths:
        raise ask_for_column(f"The recording has {len(signals)} channels. Set", table, signals)
    if len(signals) == n != length:
        return "rows"
    # Named columns are different quantities, unless the names only number them.
    stems = {" ".join(table.names(column)).rstrip("0123456789") for column in signals}
    if length == n != len(signals) and stems <= {"", "signal_", "frame_"}:
        return "columns"
    raise ask_for_column(
        f"The file holds {length} rows of {len(signals)} numbers. If each column is a signal, set",
        table,
        signals,
        " Otherwise set `layout` to rows or columns, whichever hold one frame each, or to image.",
    )
