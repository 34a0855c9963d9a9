"""Write a result's arrays as .npy, CSV or MATLAB files."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcs_core.errors import InputError
from qcs_core.files.table import quote

FileFormat = Literal["npy", "csv", "mat"]

MEDIA_TYPES: Mapping[FileFormat, str] = {
    "npy": "application/octet-stream",
    "csv": "text/csv; charset=utf-8",
    "mat": "application/x-matlab-data",
}
_MATLAB_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
# After a separator or a space, these characters would start a formula, or a quoted cell.
_FORMULA_START = re.compile(r"""(?<![^\s,;|])(?=[-=+@"\uff1d\uff0b\uff0d\uff20])""")


def write_arrays(
    arrays: Mapping[str, ArrayLike],
    format: FileFormat,
    *,
    text: Mapping[str, str] | None = None,
    columns: Sequence[str] | None = None,
) -> bytes:
    """A file of named arrays, of which the first, frames x n, is the main one.

    A .npy file holds the main array alone. A CSV file holds it with one frame in each column,
    below `text` as comments. A MATLAB file holds every array, and `text` as character arrays.
    `columns` heads a CSV file's columns, which are otherwise numbered.
    """
    text = text or {}
    for name in (*arrays, *text):
        if not _MATLAB_NAME.fullmatch(name):
            raise InputError(f"{quote(name)} is not a name that MATLAB allows for a variable.")
    if not arrays or arrays.keys() & text.keys():
        raise InputError("Expected at least one array, and a different name for each entry.")
    name, main = next(iter(arrays.items()))
    file: Any = io.BytesIO()
    match format:
        case "npy":
            np.save(file, np.asarray(main), allow_pickle=False)
        case "csv":
            file.write(_csv(name, np.asarray(main), text, columns).encode(errors="replace"))
        case "mat":
            from scipy.io import savemat

            strings = {key: value.encode(errors="replace").decode() for key, value in text.items()}
            savemat(file, {key: np.asarray(value) for key, value in arrays.items()} | strings)
        case _:
            raise InputError(f"The format is {quote(format)}; expected npy, csv or mat.")
    return bytes(file.getvalue())


def _csv(
    name: str, array: NDArray[Any], text: Mapping[str, str], columns: Sequence[str] | None
) -> str:
    frames = np.atleast_2d(array)
    frames = frames.reshape(len(frames), -1)
    names = [name] if len(frames) == 1 else [f"{name}_{i + 1}" for i in range(len(frames))]
    lines = [f"# {key}: {inert(value)}" for key, value in text.items()]
    lines.append(",".join(map(inert, columns or names)))
    # NumPy prints the fewest digits that give the same number back in the array's own precision.
    # A complex number loses its brackets, which MATLAB does not read.
    lines.extend(",".join(str(value).strip("()") for value in row) for row in frames.T)
    return "\n".join(lines) + "\n"


def inert(value: str) -> str:
    """Text that stays on its line and starts no formula, whichever separator opens the file."""
    one_line = "".join(character if character.isprintable() else " " for character in value)
    return _FORMULA_START.sub("'", one_line)
