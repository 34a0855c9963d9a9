"""Excel workbooks."""

import io
import zipfile
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from qcs_core.errors import InputError
from qcs_core.files.limits import check_expansion, check_shape, unzip
from qcs_core.files.sheets import cell_text
from qcs_core.files.sheets.numbers import read_sheet
from qcs_core.files.sheets.sheet import Row, Sheet
from qcs_core.files.table import Request, Shape, Table, choose_variable, quote

_MOST_ROWS = 2**20  # Excel's own limit


def read(data: bytes, request: Request) -> Table:
    book = load_workbook(_unpacked(data, request), read_only=True, data_only=True, keep_links=False)
    try:
        pages = {page.title: page for page in book.worksheets}
        if request.variable in pages:
            pages = {request.variable: pages[request.variable]}
        elif request.variable is None:
            pages = {name: page for name, page in pages.items() if page.sheet_state == "visible"}
        contents = {name: _rows(page, request) for name, page in pages.items()}
    finally:
        book.close()
    shapes = {name: shape for name, rows in contents.items() if (shape := _numeric_shape(rows))}
    name = choose_variable(shapes, request, others=contents, noun="sheet")
    return read_sheet(_sheet(name, contents[name]), request)


def _unpacked(data: bytes, request: Request) -> io.BytesIO:
    """The same archive with no compression, so that openpyxl has nothing left to expand."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(plain, "w") as copy:
        check_expansion(sum(member.file_size for member in archive.infolist()), request.max_bytes)
        for member in archive.infolist():
            copy.writestr(member.filename, unzip(archive, member, request.max_bytes))
    return plain


def _rows(page: Any, request: Request) -> dict[int, Row]:
    """The rows that are not blank or comments, by their numbers."""
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, width = {}, 0
    for number, values in enumerate(page.iter_rows(values_only=True), start=1):
        if number > _MOST_ROWS:
            raise InputError(f"The sheet {quote(page.title)} has more rows than Excel allows.")
        row = [_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        if row and not row[0].startswith("# "):
            rows[number], width = row, max(width, len(row))
            check_shape((len(rows), width), request.max_bytes)
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        # The exponent keeps 1.234 from being read as 1234 in a sheet that has decimal commas.
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.16e}"
    return "" if value is None else str(value).strip()


def _numeric_shape(rows: dict[int, Row]) -> Shape | None:
    """How far the numbers reach, or None for a sheet of notes."""
    numeric = [row for row in rows.values() if any(map(cell_text.is_value, row))]
    return (
        (len(numeric), max(sum(map(cell_text.is_value, row)) for row in numeric[-3:]))
        if numeric
        else None
    )


def _sheet(name: str, rows: dict[int, Row]) -> Sheet:
    numbers, width = list(rows), max(map(len, rows.values()))

    def row(position: int) -> Row:
        found = rows[numbers[position]]
        return found + [""] * (width - len(found))

    def place(position: int, column: int | None) -> str:
        where = "Row " if column is None else f"Cell {get_column_letter(column + 1)}"
        return f"{where}{numbers[position]} of sheet {quote(name)}"

    return Sheet(len(numbers), row, place, lambda position: numbers[position] - 1 not in rows)
