"""Delimited text: set its comments and time stamps aside, and make a sheet of its lines."""

import re
from dataclasses import replace
from itertools import compress

from qcs_core.errors import InputError
from qcs_core.files.charsets import decode
from qcs_core.files.limits import TooLargeError, check_shape
from qcs_core.files.sheets import bit_text, cell_text, log_lines, printed
from qcs_core.files.sheets.numbers import read_sheet
from qcs_core.files.sheets.prose import refuse_prose
from qcs_core.files.sheets.separators import (
    BLANK,
    FEW_LINES,
    SAMPLE_CHARACTERS,
    SEPARATOR,
    find_separator,
    is_one_column,
    is_usual,
    lower_half,
    splitter,
)
from qcs_core.files.sheets.sheet import Sheet
from qcs_core.files.table import DecimalMark, Request, Table

_BYTES_PER_LINE = 64  # what Python needs to hold a short line
_LINES_ALWAYS_ALLOWED = 100_000
_COMMENT = re.compile(r"""[ \t]*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)""")
_CLOSING_COMMENT = re.compile(r"""(?m)[ \t](?<=[\d;][ \t]) {0,80}[#%] [^\n",;\t]*$""")
_EXCEL_HINT = re.compile(r'(?i)"?sep=(.)"?[,;\t ]*')


def read(data: bytes, request: Request) -> Table:
    text = decode(data)
    ends_in_mid_line = not text.endswith(("\n", "]", ")"))
    text = printed.as_plain_rows(log_lines.as_lines(text))
    most_lines = max(request.max_bytes // _BYTES_PER_LINE, _LINES_ALWAYS_ALLOWED)
    if text.count("\n") > most_lines:
        raise TooLargeError(f"The file has more than {most_lines:,} lines, which is the limit.")
    if "#" in text or "%" in text:
        text = _CLOSING_COMMENT.sub("", text)
    lines = text.split("\n")
    del text
    hint = _EXCEL_HINT.fullmatch(lines[0])
    if hint:
        lines[0] = ""
    _join_quoted_lines(lines)
    kept = [i for i, line in enumerate(lines) if line.strip(BLANK) and not _COMMENT.match(line)]
    body = [lines[i] for i in kept]
    stamps, rests = _without_stamps(body, kept, request)
    if request.wants == "recording":
        refuse_prose(body)
        rests = log_lines.with_tags_as_names(rests)
    if log_lines.has_names(sample := lower_half(rests)):
        if not _names_are_cells(sample, body, kept, request):
            sheet = log_lines.named_sheet(rests, stamps, kept, request, ends_in_mid_line)
            return read_sheet(sheet, request)
        stamps, rests = [], body
    if stamps:  # a microcontroller prints decimal points
        request = replace(request, decimal=request.decimal or "point")
        kept, stamps = list(compress(kept, rests)), list(compress(stamps, rests))
        body = list(filter(None, rests))
    if bit_text.are_rows_of_bits(body):
        if request.wants == "recording":
            raise InputError(bit_text.describe(f"Line {kept[0] + 1}", body[0]))
        check_shape((len(body), len(body[0].strip())), request.max_bytes)
        body = [" ".join(line.strip()) for line in body]
    separator = hint[1] if hint else find_separator(body, kept, request)
    split = splitter(separator)
    if not stamps and any(
        '""' in line for line in body
    ):  # blank rows of a file that quotes every cell
        kept = [i for i in kept if lines[i].strip(BLANK + '"') or len(split(lines[i])) == 1]
        body = [lines[i] for i in kept]

    def place(row: int, column: int | None) -> str:
        return f"Line {kept[row] + 1}" + ("" if column is None else f", column {column + 1}")

    def follows_blank(row: int) -> bool:
        return not lines[kept[row] - 1].strip(BLANK)

    comments = [line for line in lines[: kept[0] if kept else 0] if _COMMENT.match(line)]
    likely_decimal: DecimalMark | None = "comma" if separator == ";" else None
    if not any(('"' if separator == "," else ",") in line for line in body):
        likely_decimal = "point"
    sheet = Sheet(
        len(body),
        lambda row: split(body[row]),
        place,
        follows_blank,
        comments=[split(line.lstrip("#%/ \t")) for line in comments[-FEW_LINES:]],
        likely_decimal=likely_decimal,
        stamps=stamps,
        ends_in_mid_line=ends_in_mid_line,
    )
    return read_sheet(sheet, request)


def _without_stamps(
    lines: list[str], numbers: list[int], request: Request
) -> tuple[list[str], list[str]]:
    """The times that a terminal put before the lines, if it did, and the rest of each line."""
    stamps, rests, is_marked = log_lines.split_stamps(lines)
    if not stamps:
        return [], lines
    sample = lower_half(rests)
    if log_lines.has_names(sample):
        return stamps, rests
    middle = lines[len(lines) // 2]
    is_spaced = is_usual(sample, lambda line: re.search(r"\d +[-+.\d]", line))
    if is_marked:
        # Where spaces alone part the cells, a time of day is one of them, and is counted.
        is_a_cell = re.search(r"\d:\d\d", middle) and not is_usual(sample, SEPARATOR.search)
        is_apart = not is_a_cell or not (is_spaced or request.picks_by_number)
    elif is_spaced or not is_usual(
        sample, lambda line: "\t" not in line and SEPARATOR.search(line[1:-1])
    ):
        is_apart = False
    elif is_usual(sample, _is_number_with_a_comma):
        # 10:00:00.250 516,599 has a decimal point in its time, so its comma is in doubt.
        is_apart = bool(re.search(r":\d\d\.\d+ ", middle)) and not is_one_column(
            rests, numbers, request
        )
    else:
        is_apart = True
    return (stamps, rests) if is_apart else ([], lines)


def _is_number_with_a_comma(line: str) -> bool:
    return line.count(",") <= 1 and cell_text.is_number(line)


def _names_are_cells(
    sample: list[str], lines: list[str], numbers: list[int], request: Request
) -> bool:
    """Whether lines such as "x: 1 y: 2" are better read as rows of cells, some of them text.

    So they are for a caller who counts the cells, and where one label only opens every row.
    """
    if sample[0].endswith("}"):
        return False
    if request.wants != "recording" or request.picks_by_number:
        split = splitter(find_separator(lines, numbers, request))
        return any(map(cell_text.is_number, split(lines[len(lines) // 2])))
    parts = [re.split(r"[:=][ \t]", line, maxsplit=1) for line in sample]
    labels = {part[0].strip().lower() for part in parts}
    words = [word for part in parts for word in part[-1].split()]
    wanted = {word for name in request.columns for word in name.lower().split()}
    if len(labels) > 1 or wanted.intersection(labels.pop().split()):
        return False
    if not words or not all(map(_is_number_with_a_comma, words)):
        return False
    is_in_doubt = "\t" not in sample[0] and len(words) == len(sample) and "," in "".join(words)
    values = [line.rpartition(" ")[2] for line in lines] if is_in_doubt else []
    return not is_in_doubt or is_one_column(values, numbers, request)


def _join_quoted_lines(lines: list[str]) -> None:
    """Put a cell with a line break in it, as Excel allows, back on one line. Numbering stays."""
    odd = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        opens = re.search(r'(?:^|[,;\t])"(?:[^"]|"")*$', lines[first][-SAMPLE_CHARACTERS:])
        closes = re.match(r'(?:[^"]|"")*"(?:$|[,;\t])', lines[last][:SAMPLE_CHARACTERS])
        if opens and closes and last - first < 10:
            joined = " ".join(lines[first : last + 1])
            lines[first : last + 1] = [joined] + [""] * (last - first)
