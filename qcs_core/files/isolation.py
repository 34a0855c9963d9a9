"""Parse a file in a child process, so that a parser that crashes or hangs takes nothing with it.

SciPy's MATLAB reader and the HDF5 library both do so on files with a few wrong bytes. A message in
either direction is one line of JSON followed by raw bytes: the file, or the answer's arrays.
"""

import io
import json
import os
import subprocess
import sys
from dataclasses import asdict
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from qcs_core.errors import InputError, QcsError
from qcs_core.files.limits import TooLargeError
from qcs_core.files.parsing import parse
from qcs_core.files.table import Fault, Request, Table

_BASE_SECONDS = 30.0
_SECONDS_PER_MEGABYTE = 5.0  # a workbook, by far the slowest format, needs about one
# The child's memory limit is a generous allowance, not a measured need: this much for Python and
# the libraries, and this many copies of the file and its numbers.
_LIBRARY_BYTES = 2**30
_WORKING_COPIES = 6
_CHILD = f"from {__name__} import serve; serve()"


def parse_in_child(name: str, data: bytes, request: Request) -> Table:
    """What `parse` gives for these arguments."""
    question = json.dumps({"format": name, "request": asdict(request)}).encode()
    seconds = _BASE_SECONDS + _SECONDS_PER_MEGABYTE * len(data) / 1e6
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=b"%b\n%b" % (question, data),
            capture_output=True,
            timeout=seconds,
            env=os.environ
            | {
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "OPENBLAS_NUM_THREADS": "1",
                "ARROW_DEFAULT_MEMORY_POOL": "system",  # its own reserves a gigabyte at once
                "HDF5_PLUGIN_PRELOAD": "::",  # a file may not make HDF5 load a filter plugin
            },
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The file is probably damaged: reading it did not end within {seconds:.0f} s."
        ) from None
    if child.returncode < 0:
        raise InputError("The file is damaged: the library that reads its format crashed on it.")
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise QcsError(f"The file reader could not run: {reason}")
    stream = io.BytesIO(child.stdout)
    answer = json.loads(stream.readline())
    if "error" in answer:
        raise (TooLargeError if answer["too_large"] else InputError)(answer["error"])
    arrays = {name: np.load(stream, allow_pickle=False) for name in answer.pop("arrays")}
    if shape := answer.pop("sparse_shape"):
        from scipy.sparse import csr_array

        arrays = {"values": csr_array(tuple(arrays.values()), shape=shape)}
    faults = [Fault(*fault) for fault in answer.pop("faults")]
    return Table(faults=faults, **arrays, **answer)


def serve() -> None:
    """The child's side: answer the one question on standard input."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not end up in the answer
    question = json.loads(sys.stdin.buffer.readline())
    request, data = Request(**question["request"]), sys.stdin.buffer.read()
    _limit_memory(_LIBRARY_BYTES + _WORKING_COPIES * (request.max_bytes + len(data)))
    with output:
        try:
            table = parse(question["format"], data, request)
        except InputError as error:
            refusal = {"error": str(error), "too_large": isinstance(error, TooLargeError)}
            output.write(json.dumps(refusal).encode() + b"\n")
        else:
            _send(table, output)


def _send(table: Table, output: IO[bytes]) -> None:
    answer = dict(vars(table))
    arrays = {name: answer.pop(name) for name in ("values", "times") if answer[name] is not None}
    is_sparse = not isinstance(table.values, np.ndarray)
    if is_sparse:
        arrays = {name: getattr(table.values, name) for name in ("data", "indices", "indptr")}
    answer |= {"arrays": list(arrays), "sparse_shape": is_sparse and table.values.shape}
    output.write(json.dumps(answer).encode() + b"\n")
    for array in map(np.ascontiguousarray, arrays.values()):
        # `np.save` would ask a pipe for its position.
        npy_format.write_array_header_1_0(output, npy_format.header_data_from_array_1_0(array))
        output.write(array.data)


def _limit_memory(size: int) -> None:
    """A backstop for sizes that a file declares where the readers' own checks cannot see them."""
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
            size = min(size, sys.maxsize)
            resource.setrlimit(resource.RLIMIT_DATA, (size, size))
