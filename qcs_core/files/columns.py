"""Tell a table's data from its index, time and label columns, and pick a column by name."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.clock import clock_columns, is_count
from qcs_core.files.table import Table, listing, quote

_INDEX_NAME = re.compile(
    r"(?i)(?:.*[\W_])?(?:time|timestamp|datetime|date|epoch|elapsed|zeit|temps|tiempo|seconds?|"
    r"index|idx|id|rows?|frames?|counter|samples?|seq|sequence|unnamed: 0)(?:[\W_].*)?|"
    r"(?:t|i|k|n|nr|no|s|ms|us|sec|millis|micros|#)(?:[\W_]\D*)?"
)
# This many values that count 0, 1, 2, ... or keep rising are unlikely to do so by chance.
_BEYOND_CHANCE = 8
_SETTINGS_ROWS = 32  # some oscilloscopes write this many settings beside their first samples


class ColumnChoiceError(InputError):
    """The file holds several signals. `choices` are the values of `column` that pick one."""

    def __init__(self, message: str, choices: list[str]) -> None:
        super().__init__(message)
        self.choices = choices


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
    table = _real(table)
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
    table = _real(table)
    text = {*table.text_columns, *_settings_columns(table)}
    columns = [column for column in range(table.values.shape[1]) if column not in text]
    if index:
        return [column for column in columns if column != _first_filled(table)]
    if index is False or table.kind == "sound":
        return columns
    clocks = set(clock_columns(table))
    signals = [c for c in columns if c not in clocks and not _is_named_index(table, c)]
    if len(signals) < len(columns):
        # Where the signal's column holds no numbers, the time must not stand in for it.
        return signals or table.text_columns[-1:] or columns[-1:]
    if len(columns) < 2:
        return columns
    first, second = table.values[:, columns[0]], table.values[:, columns[1]]
    rises = len(first) >= _BEYOND_CHANCE and _rises(first) and not _rises(second)
    is_even = _evenly_spaced(first) and not _evenly_spaced(second)
    falls = _rises(-first) and not _rises(-second) and is_count(table, columns[0])
    return columns[1:] if rises or is_even or falls else columns


def find_column(table: Table, wanted: str | int) -> int:
    """The position of the column with this name or, failing that, this number counted from 1."""
    columns = range(table.values.shape[1])
    text = unquoted(str(wanted))
    if isinstance(wanted, str):
        for spell, fold in ((_spellings, str), (_spellings, _fold), (_last_words, _fold)):
            found = [c for c in columns if fold(text) in map(fold, spell(table, c))]
            if len(found) == 1:
                return found[0]
            if found:
                raise ask_for_column(f"Several columns are named {quote(text)}. Set", table, found)
    if re.fullmatch(r"[0-9]{1,9}", text) and int(text) - 1 in columns:
        return int(text) - 1
    numeric = [column for column in columns if column not in table.text_columns]
    raise ask_for_column(f"The file has no column {quote(text)}. Set", table, numeric)


def ask_for_column(
    opening: str, table: Table, columns: list[int], closing: str = ""
) -> ColumnChoiceError:
    """An error that offers each column by its name, or by its number if the name is not its own."""
    names = [" ".join(table.names(column)) for column in columns]
    uses = Counter(names)
    choices, shown = [], []
    for column, name in zip(columns, names, strict=True):
        is_named = bool(name) and uses[name] == 1
        choices.append(name if is_named else str(column + 1))
        shown.append(quote(name) if is_named else str(column + 1))
    if not table.headers and len(columns) > 3 and columns[-1] - columns[0] == len(columns) - 1:
        shown = [f"{columns[0] + 1} to {columns[-1] + 1}"]
    return ColumnChoiceError(f"{opening} `column` to one of: {listing(shown)}.{closing}", choices)


def unquoted(name: str) -> str:
    """A name without the single quotes that PhysioNet and Python put around it."""
    name = name.strip()
    return name[1:-1].strip() if len(name) > 1 and name[0] == name[-1] == "'" else name


def _real(table: Table) -> Table:
    """An index is real, so for finding one the size of a complex number can stand for it."""
    if not np.iscomplexobj(values := table.values):
        return table
    return replace(table, values=np.where(values.imag == 0, values.real, np.abs(values)))


def _settings_columns(table: Table) -> list[int]:
    if table.kind != "sheet" or table.headers or len(table.values) < 2 * _SETTINGS_ROWS:
        return []
    return [
        f.column for f in table.faults if np.isnan(table.values[_SETTINGS_ROWS:, f.column]).all()
    ]


def _last_words(table: Table, column: int) -> list[str]:
    """The x of "accel.x" or of "Acceleration x (m/s^2)"."""
    words = [re.split(r"[ ./]", name)[-1] for name in _spellings(table, column)]
    return [word for word in words if word.isalpha()]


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
