"""Tell a table's data from its index, time and label columns, and pick a column by name."""

import re
import unicodedata

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.table import Table, listing, quote

_INDEX_NAME = re.compile(
    r"(?i)(?:.*[\W_])?(?:time|timestamp|datetime|date|epoch|elapsed|zeit|temps|tiempo|seconds?|"
    r"index|idx|id|rows?|frames?|counter|samples?|unnamed: 0)(?:[\W_].*)?|"
    r"(?:t|i|k|n|nr|no|s|ms|us|sec|millis|micros|#)(?:[\W_]\D*)?"
)
# This many values that count 0, 1, 2, ... or keep rising are unlikely to do so by chance.
_BEYOND_CHANCE = 8


def counts_like_labels(line: Floats, rest: Floats) -> bool | None:
    """Whether a first row that counts from 0 or 1 labels the rows in `rest`. None if in doubt."""
    if len(line) < 2 or (len(line) > 2 and _evenly_spaced(rest[0])):
        return False
    finite = rest[:64][np.isfinite(rest[:64])]
    has_fractions = bool((finite % 1).any())
    if len(line) >= _BEYOND_CHANCE or (has_fractions and line[0] == 0 and len(line) > 2):
        return True
    return None if has_fractions or line[-1] > 3 or (line[0] == 0 and len(line) > 2) else False


def data_columns(table: Table, index: bool | None) -> list[int]:
    """The columns of a matrix or a stack of frames: all but the labels at either side."""
    columns = list(range(table.values.shape[1]))
    text = set(table.text_columns)
    if index:
        columns.remove(_first_filled(table))
    labelled = bool(index)
    while len(columns) > 1 and (
        columns[0] in text or (index is None and _is_named_index(table, columns[0]))
    ):
        labelled |= not _is_blank(table, columns.pop(0))
    while len(columns) > 1 and (
        (columns[-1] in text and not (_is_blank(table, columns[-1]) and table.names(columns[-1])))
        or (index is None and table.names(columns[-1]) and _is_named_index(table, columns[-1]))
    ):
        columns.pop()
    if not columns:
        raise InputError("The file has only one column, and `index` says that it is not data.")
    if index is None and not labelled and table.kind == "sheet" and _is_bare_index(table, columns):
        return columns[1:]
    return columns


def signal_columns(table: Table, index: bool | None) -> list[int]:
    """The columns that could each be a signal."""
    text = set(table.text_columns)
    columns = [column for column in range(table.values.shape[1]) if column not in text]
    if index:
        return [column for column in columns if column != _first_filled(table)]
    if index is False or table.kind == "sound":
        return columns
    signals = [column for column in columns if not _is_named_index(table, column)]
    if len(signals) < len(columns):
        # Where the signal's column holds no numbers, the time must not stand in for it.
        return signals or table.text_columns[-1:] or columns[-1:]
    if len(columns) < 2:
        return columns
    first, second = table.values[:, columns[0]], table.values[:, columns[1]]
    rises = len(first) >= _BEYOND_CHANCE and _rises(first) and not _rises(second)
    return (
        columns[1:] if rises or (_evenly_spaced(first) and not _evenly_spaced(second)) else columns
    )


def find_column(table: Table, wanted: str | int) -> int:
    """The position of the column with this name or, failing that, this number counted from 1."""
    columns = range(table.values.shape[1])
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for fold in (str, _fold):
            found = [c for c in columns if fold(text) in map(fold, _spellings(table, c))]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"Several columns are named {quote(text)}. Set `column` to one of the "
                    f"numbers {listing(str(column + 1) for column in found)}."
                )
    if re.fullmatch(r"[0-9]{1,9}", text) and int(text) - 1 in columns:
        return int(text) - 1
    choices = describe_columns(table, [c for c in columns if c not in table.text_columns])
    raise InputError(f"The file has no column {quote(text)}. Set `column` to one of: {choices}.")


def describe_columns(table: Table, columns: list[int]) -> str:
    """The values that `column` may take."""
    if not table.headers and len(columns) > 3 and columns[-1] - columns[0] == len(columns) - 1:
        return f"{columns[0] + 1} to {columns[-1] + 1}"
    return listing(
        quote(" ".join(table.names(column))) if table.names(column) else str(column + 1)
        for column in columns
    )


def _spellings(table: Table, column: int) -> list[str]:
    """A column's name in each header row, joined, and without its unit."""
    names = table.names(column)
    bare = [re.split(r"[(\[\uff08]", name)[0].strip() for name in names]
    return [name for name in (*names, " ".join(names), *bare) if name]


def _fold(name: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())


def _is_blank(table: Table, column: int) -> bool:
    return column in table.blank_columns


def _first_filled(table: Table) -> int:
    return next(c for c in range(table.values.shape[1]) if not _is_blank(table, c))


def _is_named_index(table: Table, column: int) -> bool:
    if not table.headers or table.values.shape[1] == 1:
        return False
    names = table.names(column)
    if not names:
        return column == _first_filled(table)  # pandas and R leave the index's name empty
    if not any(_INDEX_NAME.fullmatch(_fold(name[:100])) for name in names):
        return False
    values = table.values[:, column]
    if len(table.headers[0]) > 4 and all(len(name) == 1 for name in table.headers[0]):
        # Among columns named a, b, c, ..., an i or a t is only the next letter.
        return (len(values) >= _BEYOND_CHANCE and _rises(values)) or _evenly_spaced(values)
    if len(values) == 1:
        return column == 0 and bool(values[0] in (0, 1)) and not names[0][-1].isdigit()
    # "frame_1" or "sample 1" heads data, and two or three such values may well rise.
    is_one_of_many = names[0][-1].isdigit() and not names[0].startswith("Unnamed")
    return not is_one_of_many and (_rises(values) or not np.isfinite(values).any())


def _is_bare_index(table: Table, columns: list[int]) -> bool:
    """Whether the first column is an index although no name says so."""
    if len(columns) < 2:
        return False
    first, rest = table.values[:, columns[0]], table.values[:, columns[1:65]].T
    if first[0] in (0, 1) and np.array_equal(first, first[0] + np.arange(len(first))):
        verdict = counts_like_labels(first, rest)
    else:
        is_even = len(first) > 4 and _evenly_spaced(first)
        keeps_rising = len(first) >= 2 * _BEYOND_CHANCE and (first[1:] > first[:-1]).all()
        verdict = None if (is_even or keeps_rising) and not _rises(rest[0]) else False
    if verdict is None:
        raise InputError(
            f"Column {columns[0] + 1} rises steadily from {first[0]:g} to {first[-1]:g}. "
            "Set `index` to true if it is an index or a time, or to false if it is data."
        )
    return verdict


def _rises(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) > 1 and bool((values[1:] >= values[:-1]).all() and values[-1] > values[0])


def _evenly_spaced(values: Floats) -> bool:
    if len(values) < 3 or not np.isfinite(values).all() or not _rises(values):
        return False
    steps = np.diff(values / np.abs(values).max())
    return bool(np.ptp(steps) <= 0.01 * steps.mean())  # 1% leaves room for rounded times
