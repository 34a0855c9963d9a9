"""Matrix Market, dense or sparse."""

import io
import re

from scipy.io import mminfo, mmread
from scipy.sparse import issparse
from threadpoolctl import threadpool_limits

from qcs_core.errors import InputError
from qcs_core.files.charsets import decode
from qcs_core.files.table import Request, Table, from_array, from_sparse, quote

_NOT_NUMBERS = r"(?mi)^(?![ \t]*%)(?![-+0-9.e \t]*$)(?!.*(?:nan|inf)).*"


def read(data: bytes, request: Request) -> Table:
    text = decode(data).lstrip()
    # SciPy reads 1,5 or 1.5x as far as it can and says nothing.
    if fault := re.search(_NOT_NUMBERS, text):
        line = text.count("\n", 0, fault.start()) + 1
        raise InputError(f"Line {line} is {quote(fault[0])}; expected numbers with decimal points.")
    content = (text + "\n").encode()
    rows, columns, entries, storage, field, _ = mminfo(io.BytesIO(content))
    request.check_size((rows, columns), is_sparse=storage == "coordinate")
    # A stored entry takes at least two bytes, and a symmetric array stores only half its entries.
    if entries > 2 * len(content):
        raise InputError(f"The Matrix Market file is cut short: it declares {entries:,} entries.")
    if field == "integer":
        content = re.sub(rb"(?i)integer", b"real", content, count=1)  # or 1.5 would become 1
    with threadpool_limits(limits=1):  # each thread's stack would count against the memory limit
        matrix = mmread(io.BytesIO(content))
    return from_sparse(matrix, request) if issparse(matrix) else from_array(matrix, request)
