"""The format of a download: from the query, or else from `Accept`."""

from collections.abc import Mapping
from typing import TypeVar

from fastapi import Request

Format = TypeVar("Format", bound=str)


def negotiated(request: Request, format: Format, media_types: Mapping[Format, str]) -> Format:
    """A list of types, such as a browser sends, leaves the default."""
    if "format" in request.query_params:
        return format
    wanted = request.headers.get("accept", "").partition(";")[0].strip().lower()
    return next(
        (name for name, kind in media_types.items() if kind.partition(";")[0] == wanted), format
    )
