"""Octave's text format, which its `save` writes by default. No library reads it."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.errors import InputError
from qcs_core.files.charsets import decode
from qcs_core.files.limits import check_shape, describe_shape
from qcs_core.files.table import (
    Request,
    Shape,
    Table,
    choose_variable,
    complex_error,
    from_array,
    quote,
)

_NAME = re.compile(r"(?m)^[#%] name: (.*)\n(?=[#%] type: )")
_KEYWORD = re.compile(r"(?m)^[#%] (\w+): (.*)$")
_COMMENT = re.compile(r"(?m)^[#%].*$")


@dataclass(frozen=True)
class _Variable:
    kind: str
    shape: Shape
    body: str
    by_columns: bool = False
    entries: int = 0  # of a sparse matrix


def read(data: bytes, request: Request) -> Table:
    _, *parts = _NAME.split(decode(data))
    variables: dict[str, _Variable] = {}
    for position, (name, block) in enumerate(zip(parts[::2], parts[1::2], strict=True)):
        if variable := _describe(block):
            # The fields of structs and the elements of cells may share a name.
            name = name.strip()
            variables[f"{name}#{position + 1}" if name in variables else name] = variable
    shapes = {name: variable.shape for name, variable in variables.items()}
    name = choose_variable(shapes, request, others=parts[::2])
    check_shape(shapes[name], request.max_bytes)
    return from_array(_load(name, variables[name], request), request)


def _describe(block: str) -> _Variable | None:
    keywords = dict(_KEYWORD.findall(block))
    kind, body = keywords["type"].strip().removeprefix("global "), _COMMENT.sub("", block).strip()
    if kind.endswith("range"):
        first, limit, step = map(float, body.split()[:3])
        return _Variable("range", (1, max(0, math.floor((limit - first) / step + 1e-10) + 1)), body)
    if kind.endswith(("scalar", "bool")):
        return _Variable(kind, (1, 1), body)
    if not kind.endswith("matrix") or kind == "permutation matrix":
        return None
    if "ndims" in keywords:
        lengths, _, body = body.partition("\n")
        return _Variable(kind, tuple(map(int, lengths.split())), body, by_columns=True)
    shape = int(keywords["rows"]), int(keywords["columns"])
    return _Variable(kind, shape, body, entries=int(keywords.get("nnz", 0)))


def _load(name: str, variable: _Variable, request: Request) -> NDArray[Any]:
    shape, words = variable.shape, variable.body.replace("NA", "NaN").split()
    is_complex = "complex" in variable.kind
    if is_complex and not request.allow_complex:
        example = next((word for word in words if "," in word and not word.endswith(",0)")), "")
        raise complex_error(f"The variable {quote(name)}", f"such as {quote(example)}")
    numbers: NDArray[Any]
    if is_complex:  # written as (1,2)
        numbers = np.array([complex(*map(float, word.strip("()").split(","))) for word in words])
    else:
        numbers = np.fromiter(map(float, words), np.float64, len(words))
    if variable.kind == "range":
        return np.asarray(numbers[0] + numbers[2] * np.arange(shape[1])).reshape(shape)
    is_sparse, is_diagonal = "sparse" in variable.kind, "diagonal" in variable.kind
    expected = (
        3 * variable.entries if is_sparse else min(shape) if is_diagonal else math.prod(shape)
    )
    if len(numbers) != expected:
        raise InputError(
            f"The variable {quote(name)} ({describe_shape(shape)}) should have {expected} "
            f"numbers, but the file has {len(numbers)}."
        )
    if not is_sparse and not is_diagonal:
        return numbers.reshape(shape, order="F" if variable.by_columns else "C")
    matrix = np.zeros(shape, numbers.dtype)
    if is_diagonal:
        matrix[np.diag_indices(len(numbers))] = numbers
    else:
        places = numbers.reshape(-1, 3)[:, :2].real
        if not ((places >= 1) & (places <= shape)).all():
            raise InputError(f"The variable {quote(name)} has an entry outside its shape.")
        rows, columns = places.astype(np.int64).T - 1
        matrix[rows, columns] = numbers[2::3]
    return matrix
