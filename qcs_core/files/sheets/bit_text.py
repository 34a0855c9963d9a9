"""Bits written side by side, as in 11110000, which must not pass for a decimal number."""

import re
from collections.abc import Iterable, Sequence

from qcs_core.files.sheets.sheet import Sheet, ends, spread
from qcs_core.files.table import Fault, quote

_BINARY = re.compile(r"[01]*")
# Readings may well be 0, 1000 or 1011. They do not start with a 0, or fill a byte with 0s and 1s.
_NO_DECIMAL = re.compile(r"0[01]{3,}|(?=1.*1)[01]{8,}")


def are_rows_of_bits(lines: list[str]) -> bool:
    return _are_bits(lines) and len({len(line.strip()) for line in lines}) == 1


def find_columns_of_bits(sheet: Sheet, positions: Sequence[int], width: int) -> list[Fault]:
    """A fault for each such column: it may hold a number in binary as well as separate bits."""
    sample = [sheet.row(positions[i]) for i in spread(0, len(positions))]
    faults = []
    for column in ends(width):
        if _are_bits(row[column] for row in sample if column < len(row)):
            cells = ["".join(sheet.row(i)[column : column + 1]).strip() for i in positions]
            if _are_bits(cells):
                row = next(i for i, cell in enumerate(cells) if _NO_DECIMAL.fullmatch(cell))
                message = describe(sheet.place(positions[row], column), cells[row])
                faults.append(Fault(row, column, message, "refused"))
    return faults


def describe(place: str, cell: str) -> str:
    return (
        f"{place} is {quote(cell)}, and its column has only the digits 0 and 1. If those are "
        "bits, put a comma between them. If it is a number, write it in decimal, as in 240.0."
    )


def _are_bits(cells: Iterable[str]) -> bool:
    is_telling = False
    for cell in map(str.strip, cells):
        if not _BINARY.fullmatch(cell):
            return False
        is_telling = is_telling or _NO_DECIMAL.fullmatch(cell) is not None
    return is_telling
