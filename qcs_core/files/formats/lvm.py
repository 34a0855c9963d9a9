"""LabVIEW's text measurement files, with their segments end to end."""

import re
from typing import Any

import numpy as np
from lvm_read import read_str

from qcs_core.errors import InputError
from qcs_core.files.charsets import decode
from qcs_core.files.limits import check_shape
from qcs_core.files.table import Request, Table

_TIME = "X_Value"


def read(data: bytes, request: Request) -> Table:
    text = decode(data).lstrip()
    separator = "," if re.search(r"(?m)^Separator,", text) else "\t"
    # The library takes every blank line for the start of a segment, and nothing else.
    lines = [line.rstrip(" ") for line in text.split("\n") if line.strip(separator + " ")]
    check_shape((len(lines), max(line.count(separator) for line in lines)), request.max_bytes)
    marked = ("\n" * line.startswith(f"Channels{separator}") + line for line in lines)
    file = read_str("\n".join(marked) + "\n", separator)
    segments = [file[number] for number in range(file["Segments"])]
    names = _names(segments[0])
    if any(_names(segment) != names for segment in segments):
        raise InputError("The LabVIEW file's segments have different channels; expected one set.")
    blocks = [_values(segment, len(names)) for segment in segments if len(segment["data"])]
    if not blocks:
        raise InputError("The LabVIEW file holds no samples.")

    is_time = segments[0].get("X_Dimension", ["Time"])[0] == "Time"
    steps = [step for step in segments[0].get("Delta_X", []) if step > 0]
    rates: list[float | None] = []
    if is_time and len(steps) == len(names) - names.count(_TIME):
        rates = [None if name == _TIME else 1 / steps.pop(0) for name in names]
    units = [("seconds" if is_time else "index") if name == _TIME else "" for name in names]
    return Table(np.concatenate(blocks), headers=[names, units], rates=rates)


def _names(segment: dict[str, Any]) -> list[str]:
    names = [name.strip() for name in segment["Channel names"]]
    return names[: names.index("Comment")] if "Comment" in names else names


def _values(segment: dict[str, Any], width: int) -> Any:
    values = segment["data"][:, :width]
    return np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=np.nan)
