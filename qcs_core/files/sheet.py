"""Find the numbers in rows of cells that a person laid out, with titles, headers and labels."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files import cell_text
from qcs_core.files.columns import counts_like_labels
from qcs_core.files.limits import check_shape
from qcs_core.files.table import DecimalMark, Request, Table, quote

Row = list[str]

# These bound the work on a large or odd file. None is fitted to data.
_SAMPLE_ROWS = 40
_SAMPLE_COLUMNS = 24
_BLOCK_CELLS = 2**16
_STRETCH_CELLS = 64
_MOST_BAD_COLUMNS = 1000
_MOST_HEADER_ROWS = 3
_MOST_PREAMBLE_ROWS = 2000
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|mean|average):?")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, split into cells on demand."""

    length: int
    row: Callable[[int], Row]
    place: Callable[[int, int | None], str]  # a row, or a cell of it, as its author would name it
    follows_blank: Callable[[int], bool]
    comment: Row | None = None  # the last comment above the rows, which may name the columns
    likely_decimal: DecimalMark | None = None  # what 1,234 means if no other cell tells


@dataclass(frozen=True)
class _Pattern:
    """What most rows of numbers look like."""

    width: int
    text: frozenset[int]  # columns that hold no values
    times: frozenset[int]


def spread(start: int, stop: int) -> range:
    """A few evenly spaced positions, for telling what is usual in a long file."""
    return range(start, stop, max(1, (stop - start) // _SAMPLE_ROWS))


def read_sheet(sheet: Sheet, request: Request) -> Table:
    pattern = _find_pattern(sheet)
    start = _find_start(sheet, pattern, request)
    stop = _find_stop(sheet, pattern, start)
    check_shape((stop - start, pattern.width), request.max_bytes)
    decimal = request.decimal or _find_decimal(sheet, start, stop)
    above = [sheet.row(i) for i in range(max(0, start - _MOST_HEADER_ROWS), start)]
    width = _find_width(sheet, pattern, start, stop)
    check_shape((stop - start, width), request.max_bytes)
    values = np.empty((stop - start, width))
    step = max(1, _BLOCK_CELLS // width)
    for first in range(start, stop, step):
        rows = [_fit(sheet, i, width) for i in range(first, min(first + step, stop))]
        values[first - start : first - start + step] = _parse_block(rows, decimal)

    if request.header is None and _is_numbered_header(sheet, start, values, above):
        above, start, values = [*above, sheet.row(start)], start + 1, values[1:]
    headers = _align_headers(above or [sheet.comment or []], values)
    finite, cells_of = np.isfinite(values), functools.cache(sheet.row)
    text_columns, blank_columns, faults = [], [], []
    for column in map(int, np.flatnonzero(~finite.all(axis=0))):
        row = int(finite[:, column].argmin())
        cell = cells_of(start + row)[column]
        message = cell_text.describe_fault(sheet.place(start + row, column), cell, decimal)
        faults.append((row, column, message))
        if len(faults) > _MOST_BAD_COLUMNS:
            raise InputError(min(faults)[2])
        if not finite[:, column].any() and _is_label(cell, column, len(values), headers):
            text_columns.append(column)
            if not cell.strip():
                blank_columns.append(column)
    notes = _note_gaps(sheet, start, stop) if width == 1 else []
    return Table(values, "sheet", headers, text_columns, blank_columns, faults, notes)


def _note_gaps(sheet: Sheet, start: int, stop: int) -> list[str]:
    """In a single column, a blank row and a missing number look the same."""
    gaps = list(filter(sheet.follows_blank, range(start + 1, stop)))
    if not gaps or len(gaps) == stop - start - 1 > 1:  # the file is only double-spaced
        return []
    others = f" (the first of {len(gaps)})" if len(gaps) > 1 else ""
    return [
        f"{sheet.place(gaps[0], None)} follows a blank{others}. Blanks were skipped: if they are "
        "missing samples, fill them in, or every later sample comes too early."
    ]


def _filled(row: Row) -> int:
    """The row's length without the empty cells at its end."""
    length = len(row)
    while length and not row[length - 1].strip():
        length -= 1
    return length


def _ends(length: int) -> Iterator[int]:
    """The columns at both ends of a row, where any labels are."""
    return chain(
        range(min(length, _SAMPLE_COLUMNS)),
        range(max(_SAMPLE_COLUMNS, length - _SAMPLE_COLUMNS), length),
    )


def _find_pattern(sheet: Sheet) -> _Pattern:
    # Judge by the lower half of the rows, since the upper may hold a long preamble.
    for positions in (
        spread(sheet.length // 2 - (sheet.length == 2), sheet.length),
        spread(0, sheet.length),
    ):
        sample = [sheet.row(i) for i in positions]
        if rows := [
            row for row in sample if any(cell_text.is_value(row[c]) for c in _ends(len(row)))
        ]:
            break
    else:
        raise _no_numbers(sheet)
    widths = Counter(map(_filled, rows))
    overall = Counter(_filled(sheet.row(i)) for i in spread(0, sheet.length))
    width = max(widths, key=lambda length: (widths[length], overall[length], length))
    rows = [row for row in rows if _filled(row) == width]
    text = {c for c in _ends(width) if not any(cell_text.is_value(row[c]) for row in rows)}
    times = {c for c in text if all(cell_text.is_time(row[c]) for row in rows[:1])}
    return _Pattern(width, frozenset(text), frozenset(times))


def _no_numbers(sheet: Sheet) -> InputError:
    if not sheet.length:
        return InputError("The file holds no numbers.")
    last = sheet.length - 1
    row = sheet.row(last)
    column = max(_filled(row) - 1, 0)
    return InputError(
        f"The file holds no rows of numbers. {sheet.place(last, column)} is {quote(row[column])}."
    )


def _find_start(sheet: Sheet, pattern: _Pattern, request: Request) -> int:
    """The first row of data. A row that might be damaged data counts, so that it is reported."""
    start, header = None, None
    for position in range(min(sheet.length, _MOST_PREAMBLE_ROWS)):
        row = sheet.row(position)
        values, words = _count_cells(row, pattern)
        labels = pattern.text if header == position - 1 else pattern.times
        is_labelled = len(row) >= pattern.width and any(row[c].strip() for c in labels)
        if not words and (values or is_labelled):
            start = position if start is None else start
            break
        if not values and words > 1 and _filled(row) == pattern.width:
            start, header = None, position  # rows above a header are settings, whatever they hold
        elif start is None:
            follows_header = header == position - 1 and values >= max(words, 1)
            start = position if follows_header or _is_damaged(row, pattern, values, words) else None
    if start is None:
        raise _no_numbers(sheet)
    if request.header and not _has_header_above(sheet, start, pattern):
        start += 1
    if start == sheet.length:
        raise InputError("The file holds no numbers below its header.")
    return start


def _has_header_above(sheet: Sheet, start: int, pattern: _Pattern) -> bool:
    return start > 0 and _filled(sheet.row(start - 1)) == pattern.width > 1


def _count_cells(row: Row, pattern: _Pattern) -> tuple[int, int]:
    """How many cells hold values, and how many hold words where the pattern has none."""
    values = words = 0
    for column in _ends(len(row)):
        cell = row[column].strip()
        if not cell:
            continue
        if column in pattern.text:
            words += column in pattern.times and not cell_text.is_time(cell)
        elif cell_text.is_value(cell):
            values += 1
        else:
            words += 1
    return values, words


def _is_damaged(row: Row, pattern: _Pattern, values: int, words: int) -> bool:
    filled = [cell.strip() for cell in row if cell.strip()]
    if not filled or _filled(row) != pattern.width:
        return values > 2 * words
    if pattern.width - len(pattern.text) == 1 and not values:
        column = min(set(range(pattern.width)) - pattern.text)
        return cell_text.is_spoiled_number(row[column])
    if cell_text.is_spoiled_number(filled[0]) or cell_text.is_time(filled[0]):
        return values >= words
    is_setting = len(filled) == 2  # such as "Sample rate, 360"
    return values >= words and not is_setting and not _counts_up(filled[1:])


def _counts_up(row: Sequence[str]) -> bool:
    numbers = [cell.strip() for cell in row]
    return any(numbers == [str(first + i) for i in range(len(row))] for first in (0, 1))


def _find_stop(sheet: Sheet, pattern: _Pattern, start: int) -> int:
    """Past the last row of data: a closing remark or a row of totals is none."""
    stop = sheet.length
    while stop > max(start + 1, sheet.length - _MOST_PREAMBLE_ROWS) and pattern.width > 1:
        filled = [cell.strip() for cell in sheet.row(stop - 1) if cell.strip()] or [""]
        is_remark = (
            not pattern.text - pattern.times
            and _filled(sheet.row(stop - 1)) != pattern.width
            and not any(
                cell_text.is_spoiled_number(cell) or cell_text.is_time(cell) for cell in filled
            )
        )
        if not is_remark and not _SUMMARY.fullmatch(filled[0]):
            break
        stop -= 1
    return stop


def _find_width(sheet: Sheet, pattern: _Pattern, start: int, stop: int) -> int:
    """The pattern's width, or more if the header names further columns that are mostly empty."""
    named = _filled(sheet.row(start - 1)) if start else 0
    if named > pattern.width and len(sheet.row(stop - 1)) >= named:
        return named
    return pattern.width


def _find_decimal(sheet: Sheet, start: int, stop: int) -> DecimalMark:
    sample = [sheet.row(i) for i in spread(start, stop)]
    if votes := cell_text.decimal_votes(row[c] for row in sample for c in _ends(len(row))):
        return votes.most_common(1)[0][0]
    if sheet.likely_decimal == "point":
        return "point"
    doubt = None
    for position in range(start, stop):
        row = sheet.row(position)
        if "," not in "".join(row):
            continue
        if votes := cell_text.decimal_votes(row):
            return votes.most_common(1)[0][0]
        doubts = (
            (position, c) for c, cell in enumerate(row) if "," in cell and cell_text.is_number(cell)
        )
        doubt = doubt or next(doubts, None)
    if doubt is None:
        return "point"
    if sheet.likely_decimal:
        return sheet.likely_decimal
    cell = sheet.row(doubt[0])[doubt[1]].strip()
    fraction, whole = cell_text.parse(cell, "comma"), cell_text.parse(cell, "point")
    raise InputError(
        f"{sheet.place(*doubt)} is {quote(cell)}. Set `decimal` to comma if that means "
        f"{fraction}, or to point if it means {whole:.0f}."
    )


def _fit(sheet: Sheet, position: int, width: int) -> Row:
    row = sheet.row(position)
    if len(row) == width:
        return row
    if len(row) > width >= _filled(row):
        return row[:width]
    found = min(len(row), max(_filled(row), width))
    raise InputError(
        f"{sheet.place(position, None)} has {found} {'cell' if found == 1 else 'cells'}, "
        f"but other rows have {width}."
    )


def _parse_block(rows: list[Row], decimal: DecimalMark) -> Floats:
    flat, width = list(chain.from_iterable(rows)), len(rows[0])
    if (plain := cell_text.parse_plain(flat, decimal)) is not None:
        return plain.reshape(-1, width)
    # Labels spoil only a few columns, or a few stretches of a long row; the rest stays quick.
    if len(rows) >= _STRETCH_CELLS:
        parts = [slice(column, None, width) for column in range(width)]
    else:
        parts = [slice(i, i + _STRETCH_CELLS) for i in range(0, len(flat), _STRETCH_CELLS)]
    block = np.empty(len(flat))
    for part in parts:
        if (plain := cell_text.parse_plain(flat[part], decimal)) is not None:
            block[part] = plain
        else:
            block[part] = [cell_text.parse(cell, decimal) for cell in flat[part]]
    return block.reshape(-1, width)


def _is_numbered_header(sheet: Sheet, start: int, values: Floats, above: list[Row]) -> bool:
    """Whether the first row only numbers the columns, as pandas does when they have no names."""
    row = sheet.row(start)[: values.shape[1]]
    if len(values) < 2 or len(row) < 2:
        return False
    blanks = next(column for column, cell in enumerate([*row, "."]) if cell.strip())
    if not _counts_up(row[blanks:]):
        # Numbers above a column of labels are names, whatever they are: years, frequencies.
        return (
            blanks == 1
            and bool(np.isnan(values[:, 0]).all())
            and all(sheet.row(start + i)[0].strip() for i in spread(1, len(values)))
        )
    if blanks and sheet.row(start + 1)[blanks - 1].strip():
        return True
    if above and _filled(above[-1]) == len(row):
        return False
    verdict = counts_like_labels(values[0, blanks:], values[1:, blanks:])
    if verdict is None:
        raise InputError(
            f"{sheet.place(start, None)} counts {row[blanks].strip()} to {row[-1].strip()}. "
            "Set `header` to true if it numbers the columns, or to false if it is data."
        )
    return verdict


def _align_headers(rows: list[Row], values: Floats) -> list[Row]:
    """Those of the rows that name every column of numbers, or every one but an index."""
    width = values.shape[1]
    numeric = np.flatnonzero(np.isfinite(values).any(axis=0))
    first = values[:, 0]
    # R writes no cell above its row names, which are text or count from 1.
    has_row_names = np.isnan(first).all() or np.array_equal(first, np.arange(len(first)) + 1)
    headers = []
    for row in rows:
        names = [cell.strip() for cell in row[: _filled(row)]]
        if len(names) == width - 1 and has_row_names and all(names) and len(row) < width:
            names.insert(0, "")
        names += [""] * (min(len(row), width) - len(names))
        needed = numeric[1:] if len(numeric) > 1 else numeric
        if len(names) == width and all(names[column] for column in needed):
            headers.append(names)
    return headers


def _is_label(cell: str, column: int, length: int, headers: list[Row]) -> bool:
    """Whether a column with no numbers, which starts with this cell, was meant to have none."""
    if not cell.strip():
        return True
    return not cell_text.is_spoiled_number(cell) and (length > 1 or column == 0 or bool(headers))
