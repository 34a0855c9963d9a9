"""What a log has that a table has not: lines cut short at its ends, and headers that come again."""

import re
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, Ints
from qcs_core.files.sheets import cell_text
from qcs_core.files.sheets.headers import align_headers
from qcs_core.files.sheets.sheet import Row, Sheet, filled_length
from qcs_core.files.table import Table, quote

_NEIGHBOURS = 200  # rows that show what a whole cell looks like
_FEWEST_NEIGHBOURS = 16
_JUMP = 3  # times the largest step between the neighbours


def cut_ends(sheet: Sheet, rows: range, values: Floats, *, has_header: bool) -> dict[int, str]:
    """The first and last rows, if the capture began or ended in the middle of a number."""
    if len(rows) <= _FEWEST_NEIGHBOURS:
        return {}
    ends = [(rows[:_NEIGHBOURS], 0)] * (not has_header and not sheet.stamps)
    ends += [(rows[::-1][:_NEIGHBOURS], values.shape[1] - 1)] * sheet.ends_in_mid_line
    cut = {}
    for near, column in ends:
        numbers = values[np.subtract(near, rows.start), column]
        finite = np.isfinite(numbers)
        if not finite[0] or finite.sum() <= _FEWEST_NEIGHBOURS:
            continue
        cell, *others = (sheet.row(i)[column].strip() for i in np.array(near)[finite])
        if _is_piece(cell, others, numbers[finite]):
            cut[near[0]] = f"{sheet.place(near[0], column)} is {quote(cell)}, which looks cut."
    return cut


def _is_piece(cell: str, others: list[str], numbers: Floats) -> bool:
    """Whether the cell has lost the form that all others share, or is short and far from them."""
    if cell == "0":  # how many programs print a zero, whatever their format
        return False
    if cell[0] == "." and all(other[0] != "." for other in others):
        return True
    forms = {_form(other) for other in others}
    if len(forms) == 1 and forms != {""} and _form(cell) not in forms:
        return len(cell) < max(map(len, others))
    if cell == "0.0":
        return False
    steps = np.abs(np.diff(numbers))
    is_odd = len(cell) < min(map(len, others)) or re.fullmatch(r"0\d+", cell) is not None
    return is_odd and bool(steps[0] > _JUMP * steps[1:].max())


def _form(cell: str) -> str:
    """What follows the whole part, such as .0000 or .00e+00."""
    return re.sub(r"\d", "0", cell.lstrip("+-0123456789")).replace("-", "+")


def without_repeated_headers(
    sheet: Sheet, positions: Ints, table: Table, preamble: list[Row]
) -> tuple[Table, Ints]:
    """The table and its rows' positions, without the headers that a logger wrote again."""
    if sheet.names:
        return table, positions
    known = {_key(row) for row in preamble}
    headers, width = table.headers, table.values.shape[1]
    numeric = np.isfinite(table.values).any(axis=0)
    is_header = np.zeros(len(positions), bool)
    empty = ~np.isfinite(table.values[:, numeric])
    # A header may have numbers among its names, but then it is like one above.
    for row in np.flatnonzero(empty.any(axis=1) if known else empty.all(axis=1)):
        cells = sheet.row(positions[row])
        if not headers and _could_be_header(cells, width):  # the capture began before a restart
            headers = align_headers([cells], table.values)
            known.add(_key(cells))
        is_header[row] = _key(cells) in known
    if not is_header.any() or is_header.all():
        return table, positions
    firsts = np.flatnonzero(is_header & ~np.r_[False, is_header[:-1]])
    restarts = firsts - np.cumsum(is_header)[firsts] + 1
    times = f" ({len(firsts)} times in all)" if len(firsts) > 1 else ""
    note = f"{sheet.place(positions[firsts[0]], None)} repeats the header{times}."
    # A header at the top of every page is no sign that the logger stopped.
    is_paged = len(restarts) > 2 and not np.ptp(np.diff(restarts))
    table = replace(
        table,
        values=table.values[~is_header],
        headers=headers,
        restarts=[] if is_paged else restarts.tolist(),
        notes=[*table.notes, note],
    )
    return table, positions[~is_header]


def _key(row: Row) -> tuple[str, ...]:
    return tuple(cell.strip() for cell in row[: filled_length(row)])


def _could_be_header(row: Row, width: int) -> bool:
    names = _key(row)
    return len(set(names)) == len(names) == width > 1 and not any(
        cell_text.is_spoiled_number(name) or cell_text.is_time(name) for name in names
    )
