"""What every format's reader is asked for, and what it gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape, describe_shape

DecimalMark = Literal["point", "comma"]
Shape = tuple[int, ...]

_MOST_CHOICES = 20
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Request:
    """The caller's limit and choices. With `wants_matrix`, a file's vectors are passed over."""

    max_bytes: int
    wants_matrix: bool = False
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None


@dataclass(frozen=True)
class Table:
    """A file's numbers as rows and columns, before it is settled which columns are wanted.

    A bad cell is an error only if its column is used, so it is kept as NaN or infinity, and
    `faults` holds the row, the column and a message for the first one in each column.
    """

    values: Floats
    # A sheet is text or a workbook: laid out by a person, who may have added an index.
    kind: Literal["array", "sheet", "sound", "image"] = "array"
    headers: list[list[str]] = field(default_factory=list)
    text_columns: list[int] = field(default_factory=list)
    blank_columns: list[int] = field(default_factory=list)  # text columns that are empty
    faults: list[tuple[int, int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was passed over and may have been data

    def names(self, column: int) -> list[str]:
        """What each header row says above this column."""
        return [row[column] for row in self.headers if row[column]]

    def take(self, columns: list[int]) -> Floats:
        """The given columns, if every cell in them is a finite number."""
        wanted = set(columns)
        if faults := [fault for fault in self.faults if fault[1] in wanted]:
            raise InputError(min(faults)[2])
        whole = len(columns) == self.values.shape[1]
        values = self.values if whole else self.values[:, columns]
        finite = np.isfinite(values)
        if not finite.all():
            row, column = divmod(int(finite.argmin()), len(columns))
            raise InputError(
                f"Row {row + 1}, column {columns[column] + 1} is {values[row, column]}; "
                "expected a finite number."
            )
        return values


def from_array(array: NDArray[Any], request: Request) -> Table:
    """An array of any real type as a table. A vector becomes one column."""
    if array.dtype.kind not in "biufc":
        raise InputError(f"The array holds values of type {array.dtype}; expected real numbers.")
    if array.size == 0:
        raise InputError(f"The array is empty: its shape is {describe_shape(array.shape)}.")
    check_shape(array.shape, request.max_bytes)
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
        if array.imag.any():
            row, column = divmod(int((array.imag != 0).argmax()), array.shape[1])
            raise complex_error(f"Row {row + 1}, column {column + 1}", str(array[row, column]))
        array = array.real
    with np.errstate(over="ignore", invalid="ignore"):
        return Table(np.array(array, dtype=np.float64, order="C"))


def from_sparse(matrix: Any, request: Request) -> Table:
    """A SciPy sparse matrix as a table."""
    check_shape(matrix.shape, request.max_bytes)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # `toarray` trusts the indices
    return from_array(matrix.toarray(), request)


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
    least = min(2 if request.wants_matrix else 1, max(ranks.values()))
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
