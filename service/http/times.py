"""Times in a query."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator

_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)([Zz]|[-+ ]\d\d:?\d\d)"
)
_YEARS = range(1970, 2200)
_EPOCH = datetime.fromtimestamp(0, UTC)


def _parsed(value: object) -> datetime:
    if not (parts := _RFC_3339.fullmatch(text := str(value))):
        raise ValueError(
            f"got {text[:60]!r}; expected an RFC 3339 time with its zone, such as "
            "2026-03-01T12:00:00Z"
        )
    # A + that was not escaped in the URL arrives as a space.
    time = datetime.fromisoformat(f"{parts[1]}T{parts[2]}{parts[3].upper().replace(' ', '+')}")
    if time.year not in _YEARS:
        raise ValueError(f"got the year {time.year}; expected {_YEARS[0]} to {_YEARS[-1]}")
    return time


Time = Annotated[datetime, BeforeValidator(_parsed)]


def seconds(time: datetime | None) -> float | None:
    return time.timestamp() if time else None


def microseconds(time: datetime | None) -> int | None:
    if time is None:
        return None
    return (time.replace(tzinfo=time.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def from_microseconds(count: int) -> datetime:
    return _EPOCH + timedelta(microseconds=count)


def time_text(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
