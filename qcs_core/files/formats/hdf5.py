"""MATLAB v7.3, which is HDF5 with every array transposed, and plain HDF5 files."""

import io
import math
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from qcs_core.errors import InputError
from qcs_core.files.limits import check_expansion, check_shape
from qcs_core.files.table import (
    Request,
    Shape,
    Table,
    choose_variable,
    from_array,
    from_sparse,
    quote,
)

_NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_MISSING = ("_FillValue", "missing_value")
_PACKING = ("scale_factor", "add_offset", "_Unsigned", *_MISSING)


def read(data: bytes, request: Request) -> Table:
    with h5py.File(io.BytesIO(data), "r") as file:
        nodes = dict(_walk(file, "", {file.id}))
        shapes = {
            name: shape for name, node in nodes.items() if (shape := _shape(node)) is not None
        }
        name = choose_variable(shapes, request, others=nodes)
        node = nodes[name]
        request.check_size(shapes[name], is_sparse=isinstance(node, h5py.Group))
        if 0 in shapes[name]:
            raise InputError(f"The variable {quote(name)} is empty.")
        if isinstance(node, h5py.Group):
            return from_sparse(_load_sparse(node, shapes[name], request), request)
        array = _unpacked(_load(node, request), node.attrs)
        return from_array(array.T if _matlab_class(node) else array, request)


def _walk(group: Any, prefix: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Every dataset and sparse matrix by its dotted name, or None for a link."""
    for name in group:
        if name.startswith("#"):  # MATLAB's store for the contents of cells and objects
            continue
        node = _child(group, name)
        if not isinstance(node, h5py.Group) or "MATLAB_sparse" in node.attrs:
            yield prefix + name, node
        elif node.id not in seen:
            seen.add(node.id)
            yield from _walk(node, f"{prefix}{name}.", seen)


def _child(group: Any, name: str) -> Any:
    """A member stored in this file. A link, even a soft one, could lead to another file."""
    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def _matlab_class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _shape(node: Any) -> Shape | None:
    """The shape as its author saw it, or None if the node is no array of numbers."""
    if node is None or _matlab_class(node) not in {"", *_NUMERIC_CLASSES}:
        return None
    if isinstance(node, h5py.Group):
        return int(node.attrs["MATLAB_sparse"]), len(_child(node, "jc")) - 1
    if not isinstance(node, h5py.Dataset) or node.shape is None:
        return None
    if node.dtype.kind not in "biufc" and node.dtype.names != ("real", "imag"):
        return None
    if node.attrs.get("MATLAB_empty"):
        return 0, 0
    return tuple(node.shape[::-1] if _matlab_class(node) else node.shape)


def _load(dataset: Any, request: Request) -> NDArray[Any]:
    if dataset.external or dataset.is_virtual:
        raise InputError("The array's values are stored in another file, which is never opened.")
    check_shape(dataset.shape, request.max_bytes)
    if dataset.chunks:  # a chunk is unpacked whole, and may be larger than its array
        check_expansion(math.prod(dataset.chunks) * dataset.dtype.itemsize, request.max_bytes)
    array: NDArray[Any] = dataset[...]
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


def _unpacked(stored: NDArray[Any], attributes: Any) -> NDArray[Any]:
    """The values that the stored numbers stand for, by netCDF's conventions. Missing is NaN."""
    if not any(name in attributes for name in _PACKING):
        return stored
    marks = [mark for name in _MISSING for mark in np.ravel(attributes.get(name, []))]
    # A mark that was saved as a double equals the stored one only in the array's own precision.
    is_missing = np.isin(
        stored, np.array(marks, stored.dtype if stored.dtype.kind == "f" else float)
    )
    if stored.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", b"true"):
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    scale, offset = (
        np.asarray(attributes.get(name, default), float).item()
        for name, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return np.where(is_missing, np.nan, stored * np.float64(scale) + offset)


def _load_sparse(group: Any, shape: Any, request: Request) -> Any:
    from scipy.sparse import csc_array

    if _child(group, "data") is None:  # all zeros
        return csc_array(shape)
    values, rows, starts = (_load(_child(group, name), request) for name in ("data", "ir", "jc"))
    return csc_array((values, rows.astype("int64"), starts.astype("int64")), shape=shape)
