"""What the rows above a sheet's numbers say: the columns' names, and the sample rate."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.files.columns import counts_like_labels, unquoted
from qcs_core.files.sheets import cell_text
from qcs_core.files.sheets.sheet import Row, Sheet, counts_up, filled_length, spread

_SETTING = re.compile(
    r"(?i)(?<![a-z])(?:(?P<rate>sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs)|"
    r"(?:sampl(?:e|ing)|time)[ _]?(?:interval|period)|x?increment|tinc|delta[ _][xt])"
    r"(?:[ _]?[(\[]?(?P<unit_before>[a-zµμ/]{1,6})[)\]]?)?[\s:=]+(?:ch\d:)?"
    r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d.,:])\s?(?P<unit>[a-zµμ/]*)"
)
_UNIT = re.compile(r"(?P<prefix>[GMkKmuµμn]?)(?i:hz|sa?/s|sps|s|sec|seconds?|samples/s\w*)|")
_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3, "m": 1e-3, "n": 1e-9} | dict.fromkeys(
    "uµμ", 1e-6
)
_BESIDE_NAMES = re.compile(r"(start|increment|comment|note|remark|event|marker)s?$|\w+ ?=")
_LONGEST_SETTINGS = 1000  # characters of one row


def is_numbered_header(sheet: Sheet, start: int, values: Floats, above: list[Row]) -> bool:
    """Whether the first row only numbers the columns, as pandas does when they have no names."""
    row = sheet.row(start)[: values.shape[1]]
    if len(values) < 2 or len(row) < 2:
        return False
    blanks = next(column for column, cell in enumerate([*row, "."]) if cell.strip())
    if not counts_up(row[blanks:]):
        # Numbers above a column of labels are names, whatever they are: years, frequencies.
        return (
            blanks == 1
            and bool(np.isnan(values[:, 0]).all())
            and all(sheet.row(start + i)[0].strip() for i in spread(1, len(values)))
        )
    if blanks and sheet.row(start + 1)[blanks - 1].strip():
        return True
    if above and filled_length(above[-1]) == len(row):
        return False
    verdict = counts_like_labels(values[0, blanks:], values[1:, blanks:])
    if verdict is None:
        raise InputError(
            f"{sheet.place(start, None)} counts {row[blanks].strip()} to {row[-1].strip()}. "
            "Set `header` to true if it numbers the columns, or to false if it is data."
        )
    return verdict


def align_headers(rows: list[Row], values: Floats) -> list[Row]:
    """Those of the rows that name every column of numbers, or every one but an index."""
    width = values.shape[1]
    numeric = np.flatnonzero(np.isfinite(values).any(axis=0))
    first = values[:, 0]
    # R writes no cell above its row names, which are text or count from 1.
    has_row_names = np.isnan(first).all() or np.array_equal(first, np.arange(len(first)) + 1)
    headers = []
    if any(_has_settings_beside_names(row, width) for row in rows):
        rows = [row[:width] for row in rows]
    for row in rows:
        names = [unquoted(cell) for cell in row[: filled_length(row)]]
        if len(names) == width - 1 and has_row_names and all(names) and len(row) < width:
            names.insert(0, "")
        names += [""] * (min(len(row), width) - len(names))
        needed = numeric[1:] if len(numeric) > 1 else numeric
        if len(names) == width and all(names[column] for column in needed):
            headers.append(names)
    return headers


def stated_rate(rows: Sequence[Row]) -> float | None:
    """The rate in Hz, from a setting such as "Sample rate: 2 kHz" or "Increment, 5e-4"."""
    beside = ["\t".join(row) for row in rows]
    below = [
        f"{unquoted(name)}\t{unquoted(value)}"
        for names, values in pairwise(rows)
        for name, value in zip(names[:32], values, strict=False)
        if unquoted(name).lower() in ("increment", "sample interval")
        and value.strip()
        and not any(map(cell_text.is_number, names[:32]))
    ]
    for text in (*below, *beside):
        setting = _SETTING.search(text[:_LONGEST_SETTINGS])
        if not setting or re.fullmatch(r"[1-9]\d*,\d{3}", setting["number"]):  # 1,000 or 1.000?
            continue
        if unit := _UNIT.fullmatch(setting["unit_before"] or setting["unit"]):
            value = float(setting["number"].replace(",", ".")) * _PREFIXES.get(unit["prefix"], 1)
            # An interval of 10 with no unit is as likely in milliseconds as in seconds.
            if 0 < value < math.inf and (setting["rate"] or unit[0] or value < 1):
                return value if setting["rate"] else 1 / value
    return None


def _has_settings_beside_names(row: Row, width: int) -> bool:
    """Oscilloscopes carry the header on past the data, as in "X,CH1,Start,Increment".

    So do loggers, with a column of remarks that most rows leave out.
    """
    extra = [cell.strip().lower() for cell in row[width : filled_length(row)]]
    return bool(extra) and all(map(_BESIDE_NAMES.match, extra))
