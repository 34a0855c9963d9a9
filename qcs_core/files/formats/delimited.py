"""Delimited text: find the comments and the separator, and split the lines into cells."""

import csv
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import compress, pairwise

from qcs_core.errors import InputError
from qcs_core.files.charsets import decode
from qcs_core.files.limits import TooLargeError
from qcs_core.files.sheets import cell_text, log_lines, printed
from qcs_core.files.sheets.numbers import read_sheet
from qcs_core.files.sheets.prose import refuse_prose
from qcs_core.files.sheets.sheet import Row, Sheet, spread
from qcs_core.files.table import DecimalMark, Request, Table, quote

_SPACES = " "
_NO_SEPARATOR = "\n"
_BYTES_PER_LINE = 64  # what Python needs to hold a short line
_LINES_ALWAYS_ALLOWED = 100_000
_SAMPLE_CHARACTERS = 2000
_FEW_LINES = 100
_BLANK = " \t\f\v\xa0,;"
_COMMENT = re.compile(r"""[ \t]*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)""")
_CLOSING_COMMENT = re.compile(r"""(?m)[ \t](?<=[\d;][ \t]) {0,80}[#%] [^\n",;\t]*$""")
_EXCEL_HINT = re.compile(r'(?i)"?sep=(.)"?[,;\t]*')
_QUOTED = re.compile(r'"[^"]*"')
_SINGLE_QUOTED = re.compile(r"""\s*'[^'"]*'(?:\s+'[^'"]*')*""")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')
_SEPARATOR = re.compile(r"[,;|\t]")
_ONE_COMMA = re.compile(r"([-+\u2212]?[0-9.\xa0\u202f]+)(?:,([0-9]+)([eE][-+]?[0-9]+)?)?")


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
    hint = _EXCEL_HINT.fullmatch(lines[0].rstrip(" "))
    if hint:
        lines[0] = ""
    _join_quoted_lines(lines)
    kept = [i for i, line in enumerate(lines) if line.strip(_BLANK) and not _COMMENT.match(line)]
    body = [lines[i] for i in kept]
    stamps, rests = _without_stamps(body, kept, request)
    if request.wants == "recording":
        refuse_prose(body)
        rests = log_lines.with_tags_as_names(rests)
    if log_lines.has_names(sample := _lower_half(rests)):
        if not _names_are_cells(sample, body, kept, request):
            sheet = log_lines.named_sheet(rests, stamps, kept, request, ends_in_mid_line)
            return read_sheet(sheet, request)
        stamps, rests = [], body
    if stamps:  # a microcontroller prints decimal points
        request = replace(request, decimal=request.decimal or "point")
        kept, stamps = list(compress(kept, rests)), list(compress(stamps, rests))
        body = list(filter(None, rests))
    separator = hint[1] if hint else _find_separator(body, kept, request)
    split = _splitter(separator)
    if not stamps and any(
        '""' in line for line in body
    ):  # blank rows of a file that quotes every cell
        kept = [i for i in kept if lines[i].strip(_BLANK + '"') or len(split(lines[i])) == 1]
        body = [lines[i] for i in kept]

    def place(row: int, column: int | None) -> str:
        return f"Line {kept[row] + 1}" + ("" if column is None else f", column {column + 1}")

    def follows_blank(row: int) -> bool:
        return not lines[kept[row] - 1].strip(_BLANK)

    comments = [line for line in lines[: kept[0] if kept else 0] if _COMMENT.match(line)]
    likely_decimal: DecimalMark | None = "comma" if separator == ";" else None
    if not any(('"' if separator == "," else ",") in line for line in body):
        likely_decimal = "point"
    sheet = Sheet(
        len(body),
        lambda row: split(body[row]),
        place,
        follows_blank,
        comments=[split(line.lstrip("#%/ \t")) for line in comments[-_FEW_LINES:]],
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
    sample = _lower_half(rests)
    if log_lines.has_names(sample):
        return stamps, rests
    middle = lines[len(lines) // 2]
    is_spaced = _usual(sample, lambda line: re.search(r"\d +[-+.\d]", line))
    if is_marked:
        # Where spaces alone part the cells, a time of day is one of them, and is counted.
        is_a_cell = re.search(r"\d:\d\d", middle) and not _usual(sample, _SEPARATOR.search)
        is_apart = not is_a_cell or not (is_spaced or request.picks_by_number)
    elif is_spaced or not _usual(
        sample, lambda line: "\t" not in line and _SEPARATOR.search(line[1:-1])
    ):
        is_apart = False
    elif _usual(sample, _is_number_with_a_comma):
        # 10:00:00.250 516,599 has a decimal point in its time, so its comma is in doubt.
        is_apart = bool(re.search(r":\d\d\.\d+ ", middle)) and not _is_one_column(
            rests, numbers, request
        )
    else:
        is_apart = True
    return (stamps, rests) if is_apart else ([], lines)


def _is_number_with_a_comma(line: str) -> bool:
    return line.count(",") <= 1 and cell_text.is_number(line)


def _usual(sample: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(line)) for line in sample) >= max(len(sample), 1)


def _lower_half(lines: list[str]) -> list[str]:
    """A sample of the lines that are past any title."""
    return [lines[i] for i in spread(len(lines) // 2, len(lines))]


def _names_are_cells(
    sample: list[str], lines: list[str], numbers: list[int], request: Request
) -> bool:
    """Whether lines such as "x: 1 y: 2" are better read as rows of cells, some of them text.

    So they are for a caller who counts the cells, and where one label only opens every row.
    """
    if sample[0].endswith("}"):
        return False
    if request.wants != "recording" or request.picks_by_number:
        split = _splitter(_find_separator(lines, numbers, request))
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
    return not is_in_doubt or _is_one_column(values, numbers, request)


def _join_quoted_lines(lines: list[str]) -> None:
    """Put a cell with a line break in it, as Excel allows, back on one line. Numbering stays."""
    odd = [i for i, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        opens = re.search(r'(?:^|[,;\t])"(?:[^"]|"")*$', lines[first][-_SAMPLE_CHARACTERS:])
        closes = re.match(r'(?:[^"]|"")*"(?:$|[,;\t])', lines[last][:_SAMPLE_CHARACTERS])
        if opens and closes and last - first < 10:
            joined = " ".join(lines[first : last + 1])
            lines[first : last + 1] = [joined] + [""] * (last - first)


def _splitter(separator: str) -> Callable[[str], Row]:
    def split_at_spaces(line: str) -> Row:
        line = line.rstrip(_BLANK)
        if _SINGLE_QUOTED.fullmatch(line):
            line = line.replace("'", '"')
        if '"' not in line and line.isascii():
            return line.split()
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]

    def split(line: str) -> Row:
        if separator != ";":
            line = line.removesuffix(";")  # MATLAB ends a row with one
        if '"' not in line:
            return line.split(separator)
        if separator == _NO_SEPARATOR:
            return [line.strip().strip('"')]
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))

    return split_at_spaces if separator == _SPACES else split


def _find_separator(lines: list[str], numbers: list[int], request: Request) -> str:
    """The separator of the lower half of the file, which is past any title."""
    sample = [lines[i][:_SAMPLE_CHARACTERS] for i in spread(len(lines) // 2, len(lines))]
    sample = [line for line in sample if re.search(r"\d|(?i:true|false)", line)] or sample
    sample = [_QUOTED.sub("0", line).strip(" ") for line in sample]
    usual = partial(_usual, sample)

    if usual(lambda line: ";" in line.rstrip(_BLANK)):
        return ";"
    if usual(lambda line: "|" in line):
        return "|"
    if usual(lambda line: "\t" in line.strip() and ",\t" not in line):
        # Tabs that only line up columns come in runs, or mixed with spaces between numbers.
        aligned = usual(lambda line: re.search(r"\d\t\t+ *[-+.\d]|\d +[-+]?\d+\.\d+\t", line))
        lengths = {line.count("\t") for line in sample}
        return _SPACES if aligned and (len(lengths) > 1 or usual(_has_only_tab_runs)) else "\t"
    if usual(_has_spaced_decimal_commas):
        return _SPACES
    if any("," in line for line in sample) or any(map(_has_one_comma, lines[:_FEW_LINES])):
        if usual(lambda line: line.endswith(";") and cell_text.is_number(line.rstrip(";"))):
            return ";"
        return _NO_SEPARATOR if _is_one_column(lines, numbers, request) else ","
    if usual(lambda line: line.endswith(";") and " " not in line):
        return ";"
    if usual(lambda line: len(line.split(" ")) > 1):
        return _SPACES
    return _NO_SEPARATOR


def _has_one_comma(line: str) -> bool:
    return "," in line and _ONE_COMMA.fullmatch(line.strip()) is not None


def _has_only_tab_runs(line: str) -> bool:
    return re.search(r"[^\t]\t[^\t]", line) is None


def _has_spaced_decimal_commas(line: str) -> bool:
    words = [word for word in line.split(" ") if word][:20]
    return (
        len(words) > 1
        and not any(word.endswith(",") or word.startswith(",") for word in words)
        and all(cell_text.is_value(word) or cell_text.is_time(word) for word in words[1:])
        and any(cell_text.is_number(word) for word in words[1:])
    )


def _is_one_column(lines: list[str], numbers: list[int], request: Request) -> bool:
    """Whether lines such as 1,5 are one number with a decimal comma, rather than two."""
    if request.decimal == "point":
        return False
    start = next((i for i, line in enumerate(lines) if _ONE_COMMA.fullmatch(line.strip())), None)
    if start is None:
        return False
    wholes, example, is_decimal = [], None, request.decimal == "comma"
    for position in range(start, len(lines)):
        line = lines[position].strip()
        parts = _ONE_COMMA.fullmatch(line)
        if parts is None or not cell_text.is_number(line):
            if "," in line:
                return False
            continue  # a bad cell, reported later
        whole, fraction, exponent = parts.groups()
        wholes.append(whole)
        if fraction is not None:
            example = position if example is None else example
            # Nobody writes a whole number as 05, -0 or 5e-3.
            is_decimal |= bool(exponent) or whole == "-0" or (fraction[0] == "0" != fraction)
            is_decimal |= len(fraction) > 9
    if example is None or any(
        re.search(r"\d,[-+]?\d", line) for line in lines[max(0, start - 1) : start]
    ):
        return False
    if is_decimal or request.wants == "matrix":  # no sensing matrix has one column
        return is_decimal
    if start:
        header = _QUOTED.sub("", lines[start - 1])
        if "," in header:
            return False
        if start == 1 and len(header.split()) <= 2:
            return True  # one name, so one column
    if len(wholes) > 3 and all(whole.isdigit() for whole in wholes):
        steps = {int(after) - int(before) for before, after in pairwise(wholes)}
        if min(steps) > 0:
            return False  # an index or a time, then a reading
    if sum("," not in line for line in lines[start:]) > max(2, len(wholes) // 5):
        return True  # whole numbers among the others: too many to be ragged rows
    raise InputError(
        f"Line {numbers[example] + 1} is {quote(lines[example].strip())}. Set `decimal` to comma "
        "if that is one number, or to point if it is two."
    )
