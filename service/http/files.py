"""What the routes that take a user's file share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, Query, Request

from qcs_core import InputError
from qcs_core.files import DecimalMark, RecordingLayout, TableOptions, TooLargeError

CURL_HINT = "The body has no line ends. `curl -d` strips them from a file: use `--data-binary`."


async def _table_options(
    variable: Annotated[
        str | None, Query(description="Which variable or sheet, if the file has several.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, Query(description="The decimal mark of a text file.")
    ] = None,
    header: Annotated[
        bool | None, Query(description="Whether the first row of numbers labels the columns.")
    ] = None,
    index: Annotated[
        bool | None, Query(description="Whether the first column is an index or a time.")
    ] = None,
    sample_type: Annotated[
        str | None,
        Query(description="The file is bare samples of this SigMF type, such as `cf32_le`."),
    ] = None,
) -> TableOptions:
    return TableOptions(
        variable=variable, decimal=decimal, header=header, index=index, sample_type=sample_type
    )


FileOptions = Annotated[TableOptions, Depends(_table_options)]
Column = Annotated[
    str | None, Query(description="Which column or channel: its name, or its number from 1.")
]
Layout = Annotated[
    RecordingLayout | None,
    Query(description="A table holds a frame in each row or column, or is an image."),
]
Transpose = Annotated[bool, Query(description="Swap the file's rows and columns.")]


def may_be_stripped(request: Request, file: bytes) -> bool:
    """Whether the body looks as `curl -d @FILE` leaves it."""
    is_form = request.headers.get("content-type") == "application/x-www-form-urlencoded"
    return is_form and b"\n" not in file and b"\r" not in file


@contextmanager
def reading(request: Request, file: bytes) -> Iterator[None]:
    """Add the likely cause to a reader's error."""
    try:
        yield
    except InputError as error:
        if isinstance(error, TooLargeError) or not may_be_stripped(request, file):
            raise
        raise InputError(f"{str(error).removesuffix('.')}. {CURL_HINT}") from None
