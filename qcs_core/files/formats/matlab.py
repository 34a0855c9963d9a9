"""MATLAB's .mat, versions 4 to 7. Version 7.3 is HDF5."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from qcs_core.errors import InputError
from qcs_core.files.limits import inflate
from qcs_core.files.table import Request, Shape, Table, choose_variable, from_array, from_sparse

_HEADER_BYTES = 128
_COMPRESSED = 15  # miCOMPRESSED, in MathWorks' "MAT-File Format"
_VARIABLE_HEADER_BYTES = 1024
_NOT_NUMBERS = {"char", "cell", "struct", "object", "function", "opaque", "unknown"}


def read(data: bytes, request: Request) -> Table:
    is_version_4 = 0 in data[:4]
    value = _read_version_4(data, request) if is_version_4 else _read_version_5(data, request)
    return from_sparse(value, request) if issparse(value) else from_array(value, request)


def _read_version_4(data: bytes, request: Request) -> Any:
    variables = whosmat(_file(data))
    shapes = {name: shape for name, shape, kind in variables if kind not in _NOT_NUMBERS}
    name = choose_variable(shapes, request, others=[name for name, _, _ in variables])
    is_sparse = (name, shapes[name], "sparse") in variables
    request.check_size(shapes[name], is_sparse=is_sparse)
    return loadmat(_file(data), variable_names=[name])[name]


def _read_version_5(data: bytes, request: Request) -> Any:
    """SciPy unpacks without a limit, so it gets one variable at a time, already unpacked."""
    header = data[:_HEADER_BYTES]

    def load(name: str, content: memoryview, is_compressed: bool) -> Any:
        # A sparse matrix stores an index beside each value.
        limit = request.max_bytes * (2 if name in sparse else 1)
        return loadmat(_file(header + (inflate(content, limit) if is_compressed else content)))[
            name
        ]

    shapes: dict[str, Shape] = {}
    stored, fields, others, sparse = {}, {}, [], set()
    for content, is_compressed in _elements(data):
        if is_compressed:
            start = zlib.decompressobj().decompress(content[: 2**16], _VARIABLE_HEADER_BYTES)
        else:
            start = bytes(content[:_VARIABLE_HEADER_BYTES])
        _, size = _tag(data).unpack_from(start)
        try:
            name, shape, kind = whosmat(_file(header + start[: 8 + size]))[0]
        except TypeError:  # SciPy cannot list a table, a string or a datetime
            others.append("a MATLAB object")
            continue
        if name == "__function_workspace__":
            continue
        if kind not in _NOT_NUMBERS:
            shapes[name], stored[name] = shape, (content, is_compressed)
            if kind in ("sparse", "logical"):
                sparse.add(name)
            continue
        others.append(name)
        is_wanted = request.variable is None or request.variable.startswith(f"{name}.")
        if kind == "struct" and shape == (1, 1) and is_wanted:
            for path, value in _fields(name, load(name, content, is_compressed)):
                shapes[path], fields[path] = value.shape, value
    name = choose_variable(shapes, request, others=others)
    request.check_size(shapes[name], is_sparse=name in sparse or issparse(fields.get(name)))
    return fields[name] if name in fields else load(name, *stored[name])


def _file(content: bytes) -> Any:
    """SciPy takes a file object, though its type stubs allow only a path."""
    return io.BytesIO(content)


def _tag(data: bytes) -> struct.Struct:
    """The type and size that precede each element, in this file's byte order."""
    return struct.Struct("<II" if data[126:128] == b"IM" else ">II")


def _elements(data: bytes) -> Iterator[tuple[memoryview, bool]]:
    """Each variable's bytes, and whether they are compressed."""
    tag, position = _tag(data), _HEADER_BYTES
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        end = position + tag.size + size
        if end > len(data) or not size:
            raise InputError("The MATLAB file is damaged or cut short.")
        is_compressed = kind == _COMPRESSED
        yield memoryview(data)[position + tag.size * is_compressed : end], is_compressed
        position = end


def _fields(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The numeric arrays in a struct, named as MATLAB would: `run.sensor.phi`."""
    if issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "biufc"):
        yield path, value
    elif type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for name in value.dtype.names:
            yield from _fields(f"{path}.{name}", value[name].item())
