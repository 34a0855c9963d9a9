"""Find where a sheet's data starts and stops, between its titles, headers and closing remarks."""

import re
from collections import Counter
from dataclasses import dataclass

from qcs_core.errors import InputError
from qcs_core.files.sheets import cell_text
from qcs_core.files.sheets.sheet import Row, Sheet, counts_up, ends, filled_length, spread
from qcs_core.files.table import Request, quote

_MOST_PREAMBLE_ROWS = 2000
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|mean|average):?")


@dataclass(frozen=True)
class _Pattern:
    """What most rows of numbers look like."""

    width: int
    text: frozenset[int]  # columns that hold no values
    times: frozenset[int]


def find_extent(sheet: Sheet, request: Request) -> tuple[range, int]:
    """The rows of data, and how many columns they have."""
    if sheet.names is not None:
        return range(sheet.length), len(sheet.names)
    pattern = _find_pattern(sheet)
    start = _find_start(sheet, pattern, request)
    stop = _find_stop(sheet, pattern, start)
    return range(start, stop), _find_width(sheet, pattern, start, stop)


def _find_pattern(sheet: Sheet) -> _Pattern:
    # Judge by the lower half of the rows, since the upper may hold a long preamble.
    for positions in (
        spread(sheet.length // 2 - (sheet.length == 2), sheet.length),
        spread(0, sheet.length),
    ):
        sample = [sheet.row(i) for i in positions]
        if rows := [
            row for row in sample if any(cell_text.is_value(row[c]) for c in ends(len(row)))
        ]:
            break
    else:
        raise _no_numbers(sheet)
    widths = Counter(map(filled_length, rows))
    overall = Counter(filled_length(sheet.row(i)) for i in spread(0, sheet.length))
    width = max(widths, key=lambda length: (widths[length], overall[length], length))
    rows = [row for row in rows if filled_length(row) == width]
    text = {c for c in ends(width) if not any(cell_text.is_value(row[c]) for row in rows)}
    times = {c for c in text if all(cell_text.is_time(row[c]) for row in rows[:1])}
    return _Pattern(width, frozenset(text), frozenset(times))


def _no_numbers(sheet: Sheet) -> InputError:
    if not sheet.length:
        return InputError("The file holds no numbers.")
    last = sheet.length - 1
    row = sheet.row(last)
    column = max(filled_length(row) - 1, 0)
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
        # A log's first row is the likeliest to end in a remark.
        has_remark = request.wants == "recording" and values > 1 and len(row) == pattern.width + 1
        if has_remark and _count_cells(row[:-1], pattern) == (values, 0):
            words = 0
        if not words and (values or is_labelled):
            start = position if start is None else start
            break
        if not values and words > 1 and filled_length(row) == pattern.width:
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
    return start > 0 and filled_length(sheet.row(start - 1)) == pattern.width > 1


def _count_cells(row: Row, pattern: _Pattern) -> tuple[int, int]:
    """How many cells hold values, and how many hold words where the pattern has none."""
    values = words = 0
    for column in ends(len(row)):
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
    if not filled or filled_length(row) != pattern.width:
        return values > 2 * words
    if pattern.width - len(pattern.text) == 1 and not values:
        column = min(set(range(pattern.width)) - pattern.text)
        return cell_text.is_spoiled_number(row[column])
    if cell_text.is_spoiled_number(filled[0]) or cell_text.is_time(filled[0]):
        return values >= words
    is_setting = len(filled) == 2  # such as "Sample rate, 360"
    return values >= words and not is_setting and not counts_up(filled[1:])


def _find_stop(sheet: Sheet, pattern: _Pattern, start: int) -> int:
    """Past the last row of data: a closing remark or a row of totals is none."""
    stop = sheet.length
    while stop > max(start + 1, sheet.length - _MOST_PREAMBLE_ROWS) and pattern.width > 1:
        filled = [cell.strip() for cell in sheet.row(stop - 1) if cell.strip()] or [""]
        is_remark = (
            not pattern.text - pattern.times
            and filled_length(sheet.row(stop - 1)) != pattern.width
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
    named = filled_length(sheet.row(start - 1)) if start else 0
    if named > pattern.width and len(sheet.row(stop - 1)) >= named:
        return named
    return pattern.width
