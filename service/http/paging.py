"""Cursor paging, the same for every list."""

from typing import Annotated

from fastapi import Query
from pydantic import Field

DEFAULT_LIMIT = 50

Cursor = Annotated[
    str | None, Query(pattern=r"^[0-9]{1,18}$", description="`next_cursor` of the page before.")
]
Limit = Annotated[int, Query(ge=1, le=1000, description="Most items on the page.")]
NextCursor = Annotated[
    str | None, Field(description="Pass it as `cursor` for the next page; null on the last.")
]
