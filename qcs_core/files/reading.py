"""Read a file as a sensing matrix, as a recording or as measurements."""

from typing import Literal, NamedTuple, TypedDict, Unpack, get_args

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files import detection
from qcs_core.files.columns import data_columns, describe_columns, find_column, signal_columns
from qcs_core.files.limits import DEFAULT_MAX_BYTES
from qcs_core.files.table import DecimalMark, Request, Table, quote

RecordingLayout = Literal["rows", "columns", "image"]
MeasurementLayout = Literal["rows", "columns", "stream"]


class TableOptions(TypedDict, total=False):
    """Choices that every reader takes. One that is left out, or None, is told from the file."""

    variable: str | None
    """The variable, or the sheet of a workbook, to read."""
    decimal: DecimalMark | None
    """The decimal mark of a text file."""
    header: bool | None
    """Whether the first row of numbers labels the columns."""
    index: bool | None
    """Whether the first column is an index or a time."""


class Recording(NamedTuple):
    """A signal (1-D), a stack of frames (frames x n) or an image (height x width)."""

    values: Floats
    is_image: bool = False
    notes: tuple[str, ...] = ()
    """What the reader skipped, where that may have been data."""


def read_matrix(
    data: bytes,
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    transpose: bool = False,
    **options: Unpack[TableOptions],
) -> Floats:
    """The m x n matrix in a file, whose format is told from its bytes.

    Raises `InputError` if the file is damaged or ambiguous, and `TooLargeError` if its numbers
    would take more than `max_bytes` at 8 bytes each.
    """
    table = _read(data, max_bytes, options, wants_matrix=True)
    if table.kind == "sound":
        raise InputError("The file is a WAV recording; expected a matrix.")
    values = table.take(data_columns(table, options.get("index")))
    return np.ascontiguousarray(values.T if transpose else values)


def read_recording(
    data: bytes,
    *,
    max_bytes: int = DEFAULT_MAX_BYTES,
    n: int | None = None,
    column: str | int | None = None,
    layout: RecordingLayout | None = None,
    transpose: bool = False,
    **options: Unpack[TableOptions],
) -> Recording:
    """The signal, frames or image in a file.

    `column` picks one signal of several, by name or by number from 1. `layout` says instead that
    each row, or each column, is a frame, or that the table is an image. Rows or columns of the
    frame length `n`, if that is given, are taken as frames.
    """
    _check_choice("layout", layout, get_args(RecordingLayout))
    if column is not None and layout is not None:
        raise InputError("Set `column` to read one signal or `layout` to read them all, not both.")
    table, index = _read(data, max_bytes, options), options.get("index")
    notes = tuple(table.notes)
    if transpose:
        values = table.take(data_columns(table, index)).T
        table, index = Table(values, "image" if table.kind == "image" else "array"), None
    if column is not None:
        return Recording(table.take([find_column(table, column)]).ravel(), notes=notes)
    if layout is None and table.kind == "image":
        layout = "image"
    if layout is None:
        signals = signal_columns(table, index)
        if not signals:
            raise InputError("The file has no column of numbers besides its index.")
        length = len(table.values)
        if len(signals) == 1 or (length == 1 and table.kind != "sound"):
            return Recording(table.take(signals).ravel(), notes=notes)
        layout = _layout_of_frames(table, signals, n)
    values = table.take(data_columns(table, index))
    values = np.ascontiguousarray(values.T if layout == "columns" else values)
    return Recording(values, is_image=layout == "image", notes=notes)


def read_measurements(
    data: bytes,
    *,
    m: int,
    n: int | None = None,
    max_bytes: int = DEFAULT_MAX_BYTES,
    column: str | int | None = None,
    layout: MeasurementLayout | None = None,
    **options: Unpack[TableOptions],
) -> Floats:
    """The measurements in a file, as frames x m.

    `layout` says whether a frame is a row, a column, or a stretch of one long stream, where the
    lengths do not tell. Pass `n` with the user's own matrix, so that lengths that fit only its
    transpose are reported as that.
    """
    _check_choice("layout", layout, get_args(MeasurementLayout))
    if m < 1:
        raise InputError(f"m is {m}; expected at least 1.")
    table = _read(data, max_bytes, options)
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


def _read(
    data: bytes, max_bytes: int, options: TableOptions, *, wants_matrix: bool = False
) -> Table:
    _check_choice("decimal", options.get("decimal"), get_args(DecimalMark))
    return detection.read_table(bytes(data), Request(max_bytes, wants_matrix, **options))


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"`{option}` is {quote(value)}; expected one of: {', '.join(choices)}.")


def _layout_of_frames(table: Table, signals: list[int], n: int | None) -> RecordingLayout:
    """How several columns hold frames, if the frame length shows it."""
    length, choices = len(table.values), describe_columns(table, signals)
    if table.kind == "sound":
        raise InputError(
            f"The recording has {len(signals)} channels. Set `column` to one of: {choices}."
        )
    if len(signals) == n != length:
        return "rows"
    # Named columns are different quantities, unless the names only number them.
    stems = {" ".join(table.names(column)).rstrip("0123456789") for column in signals}
    if length == n != len(signals) and stems <= {"", "signal_", "frame_"}:
        return "columns"
    raise InputError(
        f"The file holds {length} rows of {len(signals)} numbers. If each column is a signal, "
        f"set `column` to one of: {choices}. Otherwise set `layout` to rows or columns, "
        "whichever hold one frame each, or to image."
    )
