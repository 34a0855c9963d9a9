"""Rows of cells, before anything is known about what they hold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from qcs_core.files.table import DecimalMark

Row = list[str]

# These bound the work on a large file. Neither is fitted to data.
_SAMPLE_ROWS = 40
_SAMPLE_COLUMNS = 24


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, split into cells on demand."""

    length: int
    row: Callable[[int], Row]
    place: Callable[[int, int | None], str]  # a row, or a cell of it, as its author would name it
    follows_blank: Callable[[int], bool]
    comments: Sequence[Row] = ()  # those above the rows; the last may name the columns
    likely_decimal: DecimalMark | None = None  # what 1,234 means if no other cell tells
    names: Row | None = None  # if these are known, every row is data
    stamps: Sequence[str] = ()  # the time that a terminal put before each row
    ends_in_mid_line: bool = False


def spread(start: int, stop: int) -> range:
    """A few evenly spaced positions, for telling what is usual in a long file."""
    return range(start, stop, max(1, (stop - start) // _SAMPLE_ROWS))


def filled_length(row: Row) -> int:
    """The row's length without the empty cells at its end."""
    length = len(row)
    while length and not row[length - 1].strip():
        length -= 1
    return length


def ends(length: int) -> Iterator[int]:
    """The columns at both ends of a row, where any labels are."""
    return chain(
        range(min(length, _SAMPLE_COLUMNS)),
        range(max(_SAMPLE_COLUMNS, length - _SAMPLE_COLUMNS), length),
    )


def counts_up(row: Sequence[str]) -> bool:
    numbers = [cell.strip() for cell in row]
    return any(numbers == [str(first + i) for i in range(len(row))] for first in (0, 1))
