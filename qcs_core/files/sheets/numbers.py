"""Turn a sheet's cells into a table of numbers, with a reason for each cell that is none."""

import functools
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.arrays import Floats, Ints
from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.sheets import bit_text, cell_text, ragged, time_text
from qcs_core.files.sheets.extent import find_extent
from qcs_core.files.sheets.headers import align_headers, is_numbered_header, stated_rate
from qcs_core.files.sheets.sheet import Row, Sheet, ends, filled_length, spread
from qcs_core.files.table import EVERY_COLUMN, DecimalMark, Fault, Request, Table, quote

# These bound the work on a large or odd file. None is fitted to data.
_BLOCK_CELLS = 2**16
_STRETCH_CELLS = 64
_MOST_BAD_COLUMNS = 1000
_MOST_HEADER_ROWS = 3
_MOST_TEXT_COLUMNS = 8
_SETTINGS_ROWS = 4  # of data: some oscilloscopes write their settings beside the first samples


def read_sheet(sheet: Sheet, request: Request) -> Table:
    rows, width = find_extent(sheet, request)
    check_shape((len(rows), width), request.max_bytes)
    decimal = request.decimal or _find_decimal(sheet, rows.start, rows.stop)
    preamble = [sheet.row(i) for i in range(rows.start)]
    above = [sheet.names] if sheet.names else preamble[-_MOST_HEADER_ROWS:]
    values, misfits = _parse_rows(sheet, rows, width, decimal, request, above)
    if (
        request.header is None
        and not sheet.names
        and rows.start not in misfits
        and is_numbered_header(sheet, rows.start, values, above)
    ):
        above, rows, values = [*above, sheet.row(rows.start)], rows[1:], values[1:]
    positions: Ints = np.arange(rows.start, rows.stop)
    if request.allow_complex:
        values = _with_complex_cells(sheet, positions, values, decimal, request)
    table = Table(
        values,
        "sheet",
        align_headers(above or list(sheet.comments[-1:]), values),
        notes=_note_blanks(sheet, rows.start, rows.stop) if width == 1 else [],
    )
    if request.wants != "recording":
        return _with_faults(sheet, positions, table, decimal, misfits)

    misfits |= ragged.cut_ends(sheet, rows, values, has_header=bool(above or sheet.comments))
    values[np.isin(positions, list(misfits))] = np.nan
    table, positions = ragged.without_repeated_headers(sheet, positions, table, preamble)
    table = _with_text(sheet, positions, _with_faults(sheet, positions, table, decimal, misfits))
    first_rows = [sheet.row(i) for i in rows[:_SETTINGS_ROWS]]
    rate = stated_rate([*sheet.comments, *preamble, *first_rows])
    return replace(table, rates=[rate] * width if rate else [])


def _parse_rows(
    sheet: Sheet, rows: range, width: int, decimal: DecimalMark, request: Request, above: list[Row]
) -> tuple[Floats, dict[int, str]]:
    """The numbers, and why each row that does not fit does not. Only a recording may have any."""
    is_recording = request.wants == "recording"
    # A header may name a last column, such as a comment, that few rows have.
    named = max(width, filled_length(above[-1]) if above and is_recording and width > 1 else 0)
    misfits = {}

    def fit(position: int) -> Row:
        row = sheet.row(position)
        if len(row) == width:
            return row
        length = filled_length(row)
        has_more_numbers = any(map(cell_text.is_number, row[width:length]))
        if len(row) > width and length <= named and not has_more_numbers:
            return row[:width]
        found = min(len(row), max(length, width))
        cells = f"{found} {'cell' if found == 1 else 'cells'}"
        problem = f"is {quote(row[0])}" if sheet.names else f"has {cells}"
        misfits[position] = (
            f"{sheet.place(position, None)} {problem}, but other rows have {width}"
            + (" values." if sheet.names else ".")
        )
        if not is_recording:
            raise InputError(misfits[position])
        return ["nan"] * width

    values, step = np.empty((len(rows), width)), max(1, _BLOCK_CELLS // width)
    for first in range(0, len(rows), step):
        block = list(map(fit, rows[first : first + step]))
        values[first : first + step] = _parse_block(block, decimal)
    return values, misfits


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


def _with_complex_cells(
    sheet: Sheet, positions: Ints, values: Floats, decimal: DecimalMark, request: Request
) -> NDArray[Any]:
    check_shape((*values.shape, 2), request.max_bytes)
    found = values.astype(complex)
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        cells = sheet.row(positions[row])
        for column in np.flatnonzero(np.isnan(values[row, : len(cells)])):
            found[row, column] = cell_text.parse_complex(cells[column], decimal)
    return found if found.imag.any() else found.real.copy()


def _with_faults(
    sheet: Sheet, positions: Ints, table: Table, decimal: DecimalMark, misfits: dict[int, str]
) -> Table:
    """The table with the first bad cell of each column, and the columns that are only text."""
    fits = ~np.isin(positions, list(misfits))
    finite, cells_of = np.isfinite(table.values), functools.cache(sheet.row)
    usual_row = int(positions[fits][fits.sum() // 2]) if fits.any() else 0
    text_columns, blank_columns = [], []
    faults = bit_text.find_columns_of_bits(sheet, positions.tolist(), finite.shape[1])
    of_bits = {fault.column for fault in faults}
    if not fits.all():
        row = int(fits.argmin())
        faults.append(Fault(row, EVERY_COLUMN, misfits[positions[row]]))
    bad = ~finite & fits[:, None]
    bad[:, list(of_bits)] = False
    for column in map(int, np.flatnonzero(bad.any(axis=0))):
        row = int(bad[:, column].argmax())
        position = int(positions[row])
        cell = cells_of(position)[column]
        message = cell_text.describe_fault(sheet.place(position, column), cell, decimal)
        faults.append(Fault(row, column, message, cell_text.fault_kind(cell, decimal)))
        if len(faults) > _MOST_BAD_COLUMNS:
            raise InputError(min(faults).message)
        usual = cells_of(usual_row)[column]
        if cell_text.is_time(usual) and not cell_text.is_value(usual):  # even if one is cut short
            text_columns.append(column)
        elif not finite[:, column].any() and _is_label(cell, column, len(finite), table.headers):
            text_columns.append(column)
            if not cell.strip():
                blank_columns.append(column)
    return replace(table, text_columns=text_columns, blank_columns=blank_columns, faults=faults)


def _with_text(sheet: Sheet, positions: Ints, table: Table) -> Table:
    """The table with the times and labels that its columns of text hold."""
    columns = [c for c in table.text_columns if c not in table.blank_columns][:_MOST_TEXT_COLUMNS]
    texts: dict[int, list[str]] = {column: [] for column in columns}
    for row in map(sheet.row, positions.tolist() if columns else ()):
        for column, cells in texts.items():
            cells.append(row[column].strip() if column < len(row) else "")
    stamps = [sheet.stamps[i] for i in positions.tolist()] if sheet.stamps else []
    return time_text.with_text(table, texts, stamps)


def _note_blanks(sheet: Sheet, start: int, stop: int) -> list[str]:
    """In a single column, a blank row and a missing number look the same."""
    gaps = list(filter(sheet.follows_blank, range(start + 1, stop)))
    if not gaps or len(gaps) == stop - start - 1 > 1:  # the file is only double-spaced
        return []
    others = f" (the first of {len(gaps)})" if len(gaps) > 1 else ""
    return [
        f"{sheet.place(gaps[0], None)} follows a blank{others}. Blanks were skipped: if they are "
        "missing samples, fill them in, or every later sample comes too early."
    ]


def _find_decimal(sheet: Sheet, start: int, stop: int) -> DecimalMark:
    sample = [sheet.row(i) for i in spread(start, stop)]
    if votes := cell_text.decimal_votes(row[c] for row in sample for c in ends(len(row))):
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


def _is_label(cell: str, column: int, length: int, headers: list[Row]) -> bool:
    """Whether a column with no numbers, which starts with this cell, was meant to have none."""
    if not cell.strip():
        return True
    return not cell_text.is_spoiled_number(cell) and (length > 1 or column == 0 or bool(headers))
