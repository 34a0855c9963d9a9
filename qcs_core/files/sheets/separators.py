"""Decide what parts a text's cells, and split its lines there."""

import csv
import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise, takewhile
from statistics import mode

from qcs_core.errors import InputError
from qcs_core.files.sheets import cell_text
from qcs_core.files.sheets.sheet import Row, spread
from qcs_core.files.table import Request, quote

BLANK = " \t\f\v\xa0,;"
SEPARATOR = re.compile(r"[,;|\t]")
_SPACES = " "
_NO_SEPARATOR = "\n"
# These bound the work on a large file. Neither is fitted to data.
SAMPLE_CHARACTERS = 2000
FEW_LINES = 100
_QUOTED = re.compile(r'"[^"]*"')
_SINGLE_QUOTED = re.compile(r"""\s*'[^'"]*'(?:\s+'[^'"]*')*""")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')
_ONE_COMMA = re.compile(r"([-+\u2212]?[0-9.\xa0\u202f]+)(?:,([0-9]+)([eE][-+]?[0-9]+)?)?")


def is_usual(sample: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(line)) for line in sample) >= max(len(sample), 1)


def lower_half(lines: list[str]) -> list[str]:
    """A sample of the lines that are past any title."""
    return [lines[i] for i in spread(len(lines) // 2, len(lines))]


def splitter(separator: str) -> Callable[[str], Row]:
    def split_at_spaces(line: str) -> Row:
        line = line.rstrip(BLANK)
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


def find_separator(lines: list[str], numbers: list[int], request: Request) -> str:
    """The separator of the file's rows. `numbers` has each line's place in the file, from 0."""
    sample = [line[:SAMPLE_CHARACTERS] for line in lower_half(lines)]
    sample = [line for line in sample if re.search(r"\d|(?i:true|false)", line)] or sample
    sample = list(map(_without_quoted_text, sample))
    usual = partial(is_usual, sample)

    present = {
        ";": lambda line: ";" in line.rstrip(BLANK),
        "|": lambda line: "|" in line,
        "\t": lambda line: "\t" in line.strip() and ",\t" not in line,
        _SPACES: _has_spaced_numbers,
        ",": lambda line: "," in line,
    }
    found = [separator for separator, test in present.items() if usual(test)]
    if "\t" in found and _SPACES in found:  # spaces part the cells at tabs too
        found.remove(_SPACES)
    separator = _choose(found, sample, lines, numbers, request) if found[1:] else "".join(found)
    if separator == "\t":
        # Tabs that only line up columns come in runs, or mixed with spaces between numbers.
        aligned = usual(lambda line: re.search(r"\d\t\t+ *[-+.\d]|\d +[-+]?\d+\.\d+\t", line))
        lengths = {line.count("\t") for line in sample}
        return _SPACES if aligned and (len(lengths) > 1 or usual(_has_only_tab_runs)) else "\t"
    if found not in ([], [","]):
        return separator
    if any("," in line for line in sample) or any(map(_has_one_comma, lines[:FEW_LINES])):
        if usual(lambda line: line.endswith(";") and cell_text.is_number(line.rstrip(";"))):
            return ";"
        return _NO_SEPARATOR if is_one_column(lines, numbers, request) else ","
    if usual(lambda line: line.endswith(";") and " " not in line):
        return ";"
    if usual(lambda line: len(line.split(" ")) > 1):
        return _SPACES
    return _NO_SEPARATOR


def _choose(
    found: list[str], sample: list[str], lines: list[str], numbers: list[int], request: Request
) -> str:
    """Of several marks that most rows have, the one that parts them. The others are in cells."""
    headed = [own for own in found if _has_header(own, found, sample, lines)]
    if headed and _SPACES in found and " " not in lines[0].strip():
        found = [own for own in found if own != _SPACES or own in headed]
    found = _clearest(found, sample)
    found = [own for own in found if own in headed] or found
    if len(found) > 1:
        rows = [_without_quoted_text(line[:SAMPLE_CHARACTERS]) for line in lines[1:-1]]
        found = _clearest(found, rows)
    if len(found) == 1:
        return found[0]
    middle = len(lines) // 2
    example = f"Line {numbers[middle] + 1} is {quote(lines[middle].strip())}"
    if found == [_SPACES, ","]:  # as in "Run 1,5"
        last_words = [line.strip().rpartition(" ")[2] for line in lines]
        if request.decimal == "point" or is_usual(lower_half(last_words), _has_one_comma):
            return _SPACES if is_one_column(last_words, numbers, request) else ","
    raise InputError(
        f"{example}, whose cells could be parted by {' or by '.join(map(repr, found))}. Add a "
        f"header row, or a first line that names the separator, such as: sep={found[-1]}"
    )


def _clearest(separators: list[str], lines: list[str]) -> list[str]:
    """Those that give a cell of numbers, and leave the fewest numbers joined to other text."""

    def muddle(separator: str) -> tuple[bool, int]:
        cells = [cell for line in lines for cell in splitter(separator)(line)]
        texts = [cell for cell in cells if not cell_text.is_value(cell)]
        return len(texts) == len(cells), sum(map(_count_joined_numbers, texts))

    muddles = {separator: muddle(separator) for separator in separators}
    least = min(muddles.values())
    clearest = [separator for separator in separators if muddles[separator] == least]
    return clearest[:1] if lines and least[0] else clearest  # with no numbers, the sheet says so


def _count_joined_numbers(cell: str) -> int:
    """Two in "0.1,0.4,Run" and in "5 1", and none in a label such as "Run 1"."""
    pieces = SEPARATOR.split(cell)
    return sum(cell_text.is_number(piece) or _count_spaced_numbers(piece) for piece in pieces)


def _count_spaced_numbers(text: str) -> int:
    """The numbers among the words that open the text, if several of those are numbers or times."""
    words = list(takewhile(_is_value_or_time, text.split()))
    return sum(map(cell_text.is_number, words)) if len(words) > 1 else 0


def _has_header(separator: str, marks: list[str], sample: list[str], lines: list[str]) -> bool:
    """Whether plain names stand right above a row of numbers, one for each cell."""
    split, others = splitter(separator), set(marks) - {separator, _SPACES}
    width = mode(len(split(line)) for line in sample)
    rows = (split(line[:SAMPLE_CHARACTERS]) for line in lines[:FEW_LINES])
    return any(
        len(names) == len(row) == width
        and any(map(cell_text.is_value, row))
        and not any(cell_text.is_value(name) or others.intersection(name) for name in names)
        for names, row in pairwise(rows)
    )


def _without_quoted_text(line: str) -> str:
    return _QUOTED.sub("0", line).strip(" ")


def _has_one_comma(line: str) -> bool:
    return "," in line and _ONE_COMMA.fullmatch(line.strip()) is not None


def _has_only_tab_runs(line: str) -> bool:
    return re.search(r"[^\t]\t[^\t]", line) is None


def _has_spaced_numbers(line: str) -> bool:
    """Whether spaces alone part numbers: all after the first word, or those that open the line."""
    words = [word for word in line.split(" ") if word][:20]
    if any(word.strip(",;|") != word for word in words[:-1]) or line.endswith(","):
        return False
    values = list(takewhile(_is_value_or_time, words[1:]))
    is_row = len(values) == len(words) - 1 or any(map(cell_text.is_number, words[:1]))
    return is_row and any(map(cell_text.is_number, values))


def _is_value_or_time(word: str) -> bool:
    return cell_text.is_value(word) or cell_text.is_time(word)


def is_one_column(lines: list[str], numbers: list[int], request: Request) -> bool:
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
