"""Read single cells of a sheet: numbers as people spell them, and what stands in their place."""

import cmath
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.files.table import DecimalMark, FaultKind, complex_error, quote


def _number(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+(?![^{point}])"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+]?[0-9]+)?")


_NUMBER = {"point": _number(".", ", '"), "comma": _number(",", ". '")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9])d(?=[-+][0-9])")
_TRUTH = {"true": 1.0, "false": 0.0}
_MISSING = re.compile(r"(?i)[-+]?(nan|inf|infinity|∞)|na|n/a|null|none|#n/a|#[a-z/0]+[!?]")
_COMPLEX = re.compile(
    r"(?i)\(?(?:[-+]?[\d.,]+(?:e[-+]?\d+)? ?)?"
    r"(?:[-+]{1,2} ?[\d.,]+(?:e[-+]?\d+)?)?(?<=[\d.])(?:im|\*?[ij])\)?"
)
_COMPLEX_PARTS = re.compile(r"(?i)(.*?[\d.](?=[-+]))??(?:\+(?=-))?([-+]?[\d.,]+(?:e[-+]?\d+)?)\D+")
_TIME = re.compile(
    r"\d:\d\d|\d{4}[-/.]\d\d?[-/.]\d|\d[-/.]\d\d?[-/.]\d\d|\d[- ][^\W\d]{3,9}\.?[- ]\d\d|"
    r"^\d{8}[-T_]\d{6}"
)
_NO_WORD = re.compile(r"[-+.,;?\d\s]+")
_NEARLY_A_NUMBER = re.compile(
    r"(?i)(?:[<>~≈$€£(]|about|approx\.?|ca\.)? ?[-+\u2212]?[.,]?\d(?!.*[^\W\d]{4})\S* ?\S*$"
)
# No number is this long, and the bound keeps the patterns above quick on any input.
_LONGEST_CELL = 100


def parse(cell: str, decimal: DecimalMark) -> float:
    """The cell's value, or NaN if it is not a number."""
    cell = cell.strip()
    if not cell or ":" in cell or len(cell) > _LONGEST_CELL:  # blanks and times, told cheaply
        return math.nan
    if not cell.isascii():
        # NFKC would also turn the superscript in 10² into a digit.
        if any(unicodedata.category(character) == "No" for character in cell):
            return math.nan
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    cell = _FORTRAN_EXPONENT.sub("e", cell.lower())
    if _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return _TRUTH.get(cell, math.nan)


def parse_plain(cells: Sequence[str], decimal: DecimalMark) -> Floats | None:
    """Many cells at once, or None if any of them needs `parse`."""
    joined = "\n".join(cells)
    if "_" in joined:  # float("1_0") is 10
        return None
    if decimal == "comma":
        if "." in joined:
            return None
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def parse_complex(cell: str, decimal: DecimalMark) -> complex:
    """The value of a cell such as 1+2i, (1-2j) or 2i, or NaN."""
    bare = cell.replace(" ", "").strip().strip("()")
    parts = _matches(_COMPLEX, bare) and _COMPLEX_PARTS.fullmatch(bare)
    if not parts:
        return math.nan
    value = complex(parse(parts[1] or "0", decimal), parse(parts[2], decimal))
    return value if cmath.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    """Whether it is a number with either decimal mark."""
    return not (math.isnan(parse(cell, "point")) and math.isnan(parse(cell, "comma")))


def is_value(cell: str) -> bool:
    """Whether it is a number, or stands where one should: NaN, a spreadsheet error, 1+2i."""
    return is_number(cell) or _matches(_MISSING, cell) or _matches(_COMPLEX, cell)


def is_time(cell: str) -> bool:
    return _TIME.search(cell[:_LONGEST_CELL]) is not None


def is_spoiled_number(cell: str) -> bool:
    """Whether it is a number with something wrong about it, such as a unit, and so no label."""
    start = cell.strip()[:_LONGEST_CELL]
    nearly = _NEARLY_A_NUMBER.match(start) or _NO_WORD.fullmatch(start)
    return is_value(cell) or (nearly is not None and not is_time(cell))


def decimal_votes(cells: Iterable[str]) -> Counter[DecimalMark]:
    """How many of the cells are numbers under one decimal mark only."""
    votes: Counter[DecimalMark] = Counter()
    for cell in cells:
        if "," in cell or "." in cell:
            read = parse_complex if _matches(_COMPLEX, cell) else parse
            point, comma = (not cmath.isnan(read(cell, mark)) for mark in ("point", "comma"))
            if point != comma:
                votes["point" if point else "comma"] += 1
    return votes


def describe_fault(place: str, cell: str, decimal: DecimalMark) -> str:
    """Why this cell cannot be used."""
    cell = cell.strip()
    if not cell:
        return f"{place} is empty; expected a number."
    if _matches(_COMPLEX, cell):
        return str(complex_error(place, quote(cell)))
    if is_number(cell) and math.isnan(parse(cell, decimal)):
        return f"{place} is {quote(cell)}, but the file is being read with a decimal {decimal}."
    return f"{place} is {quote(cell)}; expected a finite number."


def fault_kind(cell: str, decimal: DecimalMark) -> FaultKind:
    if _matches(_COMPLEX, cell) or (is_number(cell) and math.isnan(parse(cell, decimal))):
        return "refused"
    if not cell.strip() or _matches(_MISSING, cell):
        return "blank"
    return "misspelt" if is_spoiled_number(cell) and re.search(r"\d", cell) else "other"


def _matches(pattern: re.Pattern[str], cell: str) -> bool:
    return len(cell := cell.strip()) <= _LONGEST_CELL and pattern.fullmatch(cell) is not None
