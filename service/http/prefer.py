"""`Prefer: wait=N` (RFC 7240): hold the request for up to N seconds, until the job ends."""

import re
from typing import Annotated

from fastapi import Header

from workers.settings import Settings

Prefer = Annotated[
    str | None,
    Header(
        description="`wait=N` holds the request until the job ends, for up to N seconds "
        "(60 at most, unless the operator changed that).",
        examples=["wait=10"],
    ),
]

_WAIT = re.compile(r'(?:^|,)\s*wait\s*(?:=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*)?(?:$|[,;])', re.I)


def wait_seconds(prefer: str | None, settings: Settings) -> float:
    """A preference that cannot be understood is ignored, as the RFC asks."""
    match = _WAIT.search(prefer) if prefer else None
    if match is None:
        return 0.0
    return min(float(match[1] or "inf"), settings.max_wait_seconds)
