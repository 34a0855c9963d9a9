"""What every format's reader is asked for, and what it gives back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape, describe_shape

DecimalMark = Literal["point", "comma"]
# A refused cell is a sound number that is not taken: complex, binary, unscaled, or with the other
# decimal mark.
FaultKind = Literal["blank", "misspelt", "refused", "other"]
Shape = tuple[int, ...]

EVERY_COLUMN = -1
# A noisy line garbles no more than this many cells of a column, or this share of them.
_MISSPELT_CELLS, _MISSPELT_SHARE = 4, 0.05
_MOST_CHOICES = 20
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Request:
    """The caller's limit and choices. A matrix is never a vector; a recording may be ragged."""

    max_bytes: int
    wants: Literal["matrix", "measurements", "recording"]
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None
    sample_type: str | None = None
    colours: bool = False
    allow_complex: bool = False
    keep_sparse: bool = False
    columns: Sequence[str] = ()  # those that the caller will pick, by name or by number

    @property
    def picks_by_number(self) -> bool:
        return bool(self.columns) and all(column.strip().isdigit() for column in self.columns)

    def check_size(self, shape: Sequence[int], *, is_sparse: bool = False) -> None:
        """Refuse a declared shape. A matrix that stays sparse needs only an index of each side."""
        check_shape([sum(shape)] if is_sparse and self.keep_sparse else shape, self.max_bytes)


class Fault(NamedTuple):
    """A cell that is no finite number, or a row that does not fit."""

    row: int
    column: int
    message: str
    kind: FaultKind = "other"


class Series(NamedTuple):
    """One signal of a format in which each has its own length and rate."""

    name: str
    samples: NDArray[Any]
    rate: float | None = None


@dataclass(frozen=True)
class Table:
    """A file's numbers as rows and columns, before it is settled which columns are wanted.

    A bad cell is an error only if its column is used, so it is kept as NaN or infinity, and
    `faults` holds the first one in each column.
    """

    values: Any  # an array, real unless the request allows complex; sparse if it asks for that
    # A sheet is text or a workbook: laid out by a person, who may have added an index.
    kind: Literal["array", "sheet", "sound", "image"] = "array"
    headers: list[list[str]] = field(default_factory=list)
    text_columns: list[int] = field(default_factory=list)
    blank_columns: list[int] = field(default_factory=list)  # text columns that are empty
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was passed over and may have been data
    sides: list[int] = field(default_factory=list)  # of a stack, which has one row for each picture
    # The rest matters to recordings alone.
    rates: list[float | None] = field(default_factory=list)  # of each column, in Hz, as stated
    lengths: list[int] = field(default_factory=list)  # of each column, if they differ
    times: Floats | None = None  # of each row, or of each of several equal blocks of rows
    times_are_seconds: bool = True
    labels: list[tuple[int, list[str]]] = field(default_factory=list)  # text columns' cells
    restarts: list[int] = field(default_factory=list)  # rows below a header that came again

    def names(self, column: int) -> list[str]:
        """What each header row says above this column."""
        return [row[column] for row in self.headers if row[column]]

    def first_fault(self, columns: Iterable[int]) -> Fault | None:
        wanted = {EVERY_COLUMN, *columns}
        return min((fault for fault in self.faults if fault.column in wanted), default=None)

    def take(self, columns: list[int]) -> NDArray[Any]:
        """The given columns, if every cell in them is a finite number."""
        if fault := self.first_fault(columns):
            raise InputError(fault.message)
        whole = len(columns) == self.values.shape[1]
        values: NDArray[Any] = self.values if whole else self.values[:, columns]
        finite = np.isfinite(values)
        if not finite.all():
            row, column = divmod(int(finite.argmin()), len(columns))
            raise InputError(
                f"Row {row + 1}, column {columns[column] + 1} is {values[row, column]}; "
                "expected a finite number."
            )
        return values


def check_spelling(table: Table, columns: list[int]) -> None:
    """Refuse numbers that are there but cannot be read, such as every negative one as (1.5)."""
    wanted, most = set(columns), max(_MISSPELT_CELLS, _MISSPELT_SHARE * len(table.values))
    for fault in table.faults:
        if fault.column not in wanted or fault.kind not in ("misspelt", "refused"):
            continue
        if fault.kind == "refused" or np.isnan(table.values[:, fault.column]).sum() > most:
            raise InputError(fault.message)


def from_array(array: NDArray[Any], request: Request) -> Table:
    """An array of any numeric type as a table. A vector becomes one column."""
    if array.dtype.kind not in "biufc":
        raise InputError(f"The array holds values of type {array.dtype}; expected real numbers.")
    if array.size == 0:
        raise InputError(f"The array is empty: its shape is {describe_shape(array.shape)}.")
    check_shape(array.shape, request.max_bytes)
    if request.wants == "matrix" and array.squeeze().ndim == 3:
        sides = list(array.squeeze().shape)
        return replace(from_array(array.reshape(sides[0], -1), request), sides=sides)
    if array.ndim > 2:
        if array.squeeze().ndim > 2:
            raise InputError(
                f"The array has the shape {describe_shape(array.shape)}; "
                "expected one or two dimensions."
            )
        array = array.squeeze()
    if array.ndim < 2:
        array = array.reshape(-1, 1)
    if array.dtype.kind == "c":
        if array.imag.any() and request.allow_complex:
            check_shape((*array.shape, 2), request.max_bytes)
            return Table(np.array(array, dtype=np.complex128, order="C"))
        if array.imag.any():
            row, column = divmod(int((array.imag != 0).argmax()), array.shape[1])
            raise complex_error(f"Row {row + 1}, column {column + 1}", str(array[row, column]))
        array = array.real
    with np.errstate(over="ignore", invalid="ignore"):
        return Table(np.array(array, dtype=np.float64, order="C"))


def from_sparse(matrix: Any, request: Request) -> Table:
    """A SciPy sparse matrix as a table."""
    request.check_size(matrix.shape, is_sparse=True)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # `toarray` trusts the indices
    if not request.keep_sparse or matrix.ndim != 2 or 0 in matrix.shape:
        return from_array(matrix.toarray(), request)
    from scipy.sparse import csr_array

    check_shape((matrix.nnz, 2), request.max_bytes)  # a value and its index
    entries = matrix.tocoo()
    is_refused = ~np.isfinite(entries.data)
    if not request.allow_complex:
        is_refused |= entries.data.imag != 0
    if is_refused.any():
        at = is_refused.argmax()
        place, value = f"Row {entries.row[at] + 1}, column {entries.col[at] + 1}", entries.data[at]
        if np.isfinite(value):
            raise complex_error(place, str(value))
        raise InputError(f"{place} is {value}; expected a finite number.")
    data = entries.data.astype(complex) if entries.data.imag.any() else entries.data.real * 1.0
    dtype = np.result_type(data, np.float64)
    return Table(csr_array((data.astype(dtype), entries.coords), shape=entries.shape))


def from_series(channels: Sequence[Series], request: Request) -> Table:
    """Signals side by side. The shorter ones are padded with NaN."""
    if not any(lengths := [len(channel.samples) for channel in channels]):
        raise InputError("The file holds no samples.")
    check_shape((max(lengths), len(channels)), request.max_bytes)
    columns: list[Any] = [
        from_array(c.samples, request).values[:, 0] if len(c.samples) else [] for c in channels
    ]
    is_complex = any(map(np.iscomplexobj, columns))
    values = np.full((max(lengths), len(channels)), np.nan, complex if is_complex else float)
    for position, column in enumerate(columns):
        values[: len(column), position] = column
    names, rates = [c.name.strip() for c in channels], [c.rate for c in channels]
    return Table(values, headers=[names], rates=rates, lengths=lengths)


def complex_error(place: str, value: str) -> InputError:
    return InputError(
        f"{place} is complex, {value}; expected a real number. "
        "Save the real and imaginary parts as separate rows or arrays."
    )


def choose_variable(
    shapes: Mapping[str, Shape],
    request: Request,
    *,
    others: Iterable[str] = (),
    noun: str = "variable",
) -> str:
    """The array that the caller named, or the only one of the kind wanted.

    `shapes` lists the file's numeric arrays, and `others` names whatever else is in it.
    """
    others = list(others)
    if not shapes:
        found = f", only {listing(map(quote, others))}" if others else ""
        raise InputError(f"The file holds no array of numbers{found}.")

    def choices(names: Iterable[str]) -> str:
        return listing(f"{quote(name)} ({describe_shape(shapes[name])})" for name in names)

    if request.variable is not None:
        if request.variable in shapes:
            return request.variable
        problem = "holds no array of numbers" if request.variable in others else "is not there"
        raise InputError(
            f"The {noun} {quote(request.variable)} {problem}. "
            f"Set `variable` to one of: {choices(shapes)}."
        )
    ranks = {
        name: -1 if 0 in shape else sum(length > 1 for length in shape)
        for name, shape in shapes.items()
    }
    least = min(2 if request.wants == "matrix" else 1, max(ranks.values()))
    fitting = [name for name, rank in ranks.items() if rank >= least]
    if len(fitting) > 1:
        raise InputError(
            f"The file holds {len(fitting)} {noun}s that could be meant. "
            f"Set `variable` to one of: {choices(fitting)}."
        )
    return fitting[0]


def quote(text: str) -> str:
    """A file's text as it may stand in a message: short, and with no control characters."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listing(choices: Iterable[str]) -> str:
    items = list(choices)
    more = f" and {len(items) - _MOST_CHOICES} more" if len(items) > _MOST_CHOICES else ""
    return ", ".join(items[:_MOST_CHOICES]) + more
