"""Arrays as JSON, Python or MATLAB prints them, turned into plain rows of numbers."""

import re

from qcs_core.errors import InputError
from qcs_core.files.table import quote

_START_CHARACTERS = 2000
_BRACKETED = re.compile(r"\s*\[[-+0-9.eEij(),;\s\[\]]*\];?\s*")
_NUMPY_REPR = re.compile(r"(?s)\s*array\((\[.*\])(?:,\s*dtype=\w+)?\)\s*")
_DISPLAY_SCALE = re.compile(r"(?m)^ *1\.0e[-+]\d+ \* *$")
_DISPLAY_COLUMNS = re.compile(r"(?m)^ +Columns? \d+(?: (?:through|and) \d+)?:? *$")
_IMAGINARY = re.compile(r"[\d.][ij]\b")
_SPACED_IMAGINARY = re.compile(
    r"(?<=[\d.]) {1,30}([-+]) {0,30}(?=[\d.]+(?:e[-+]?\d+)? {0,9}[ij]\b)"
)


def as_plain_rows(text: str) -> str:
    """The text with one row of the array on each line. Any other text comes back as it is."""
    if scale := _DISPLAY_SCALE.search(text, 0, _START_CHARACTERS):
        raise InputError(
            f"The line {quote(scale[0].strip())} is a scale factor from MATLAB's display, which "
            "also rounds the numbers. Save them with writematrix or save instead."
        )
    if _IMAGINARY.search(text, 0, _START_CHARACTERS):
        text = _SPACED_IMAGINARY.sub(r"\1", text)  # 1 + 2i is one cell
    if _DISPLAY_COLUMNS.search(text, 0, _START_CHARACTERS):
        return _side_by_side(_DISPLAY_COLUMNS.split(text)[1:])
    if call := _NUMPY_REPR.fullmatch(text):
        text = call[1]
    return _without_brackets(text) if _BRACKETED.fullmatch(text) else text


def _side_by_side(blocks: list[str]) -> str:
    """MATLAB prints a wide matrix a few columns at a time."""
    rows = [[line for line in block.split("\n") if line.strip("> ")] for block in blocks]
    if len(set(map(len, rows))) > 1:
        raise InputError("MATLAB's display is cut short: its blocks of columns differ in height.")
    return "".join(" ".join(parts) + "\n" for parts in zip(*rows, strict=True))


def _without_brackets(text: str) -> str:
    if text.count("[") != text.count("]") or re.match(r"\s*\[\s*\[\s*\[", text):
        raise InputError("The brackets do not hold a list of numbers or a list of rows.")
    # Only MATLAB's notation, which has one pair of brackets, ends a row at a line's end.
    # NumPy wraps a long vector, indents the rest by one space, and leaves the last line short.
    lengths = [len(line.strip("[] ").split()) for line in text.strip().split("\n")]
    is_wrapped = len(set(lengths[:-1])) == 1 and 0 < lengths[-1] < lengths[0] and ";" not in text
    is_wrapped = is_wrapped and re.search(r"\n(?! )", text.strip()) is None and len(text) > 70
    if text.count("[") > 1 or re.search(r",\s*\n", text) or is_wrapped:
        text = text.replace("\n", " ")
    return text.translate(str.maketrans("];[,", "\n\n  "))
