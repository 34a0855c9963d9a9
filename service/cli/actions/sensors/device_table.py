"""Read a CSV with a row for each device, as a spreadsheet or an editor saves it."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from qcs_core import InputError
from qcs_core.files.charsets import decode
from service.api.sensors.schemas import SensorRequest
from service.cli.actions.sensors.fields import (
    SCALES,
    SENSING,
    Change,
    FieldPath,
    field_path,
    value_of,
)

_SEPARATORS = ",;\t"
_FIELDS = {name.replace("_", ""): name for name in (*SensorRequest.model_fields, *SENSING, *SCALES)}


class Row(NamedTuple):
    line: int
    changes: list[Change]


def read_devices(data: bytes) -> list[Row]:
    """An empty cell leaves its field as the definition has it."""
    text = decode(data)
    if stated := re.match(r'"?sep=(.)"?\n', text):  # a line that Excel reads
        separator, text = stated[1], text[stated.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=text.lstrip("\n ").partition("\n")[0].count)
    if len(lines := list(_lines(text, separator))) < 2:
        raise InputError("Expected a row with the columns' names, and then one for each device.")
    paths = _columns(lines[0][1])
    rows = []
    for line, cells in lines[1:]:
        own = dict(enumerate(cells))
        for place, cell in own.items():
            if cell and place not in paths:
                raise InputError(f"Line {line}: {cell[:40]!r} is in a column that has no name.")
        changes = [
            (path, _value(path, own[place], separator))
            for place, path in paths.items()
            if own.get(place)
        ]
        rows.append(Row(line, changes))
    return rows


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each after the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            # ="007" is how a spreadsheet is told to keep the zeros.
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} is not valid CSV: {error}.") from None


def _columns(names: list[str]) -> dict[int, FieldPath]:
    paths: dict[int, FieldPath] = {}
    for place, name in enumerate(names):
        if not name:
            continue
        first, dot, rest = name.partition(".")
        if (field := _FIELDS.get(re.sub("[-_ ]", "", first.lower()))) is None:
            raise InputError(
                f"The column {name[:40]!r} is no field of a sensor, such as id, name, dev_eui, "
                f"seed or gain. To keep it as a tag, call it tags.{name[:40]}."
            )
        if (path := field_path(field + dot + rest)) in paths.values():
            raise InputError(f"Two columns give {'.'.join(path)}.")
        paths[place] = path
    return paths


def _value(path: FieldPath, cell: str, separator: str) -> object:
    """Where cells are not separated by commas, a number may have a decimal comma."""
    if separator != "," and cell.count(",") == 1:
        number = value_of(path, cell.replace(",", "."))
        if isinstance(number, float):
            return number
    return value_of(path, cell)
