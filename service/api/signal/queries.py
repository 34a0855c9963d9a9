"""The parameters that choose a part of a sensor's history."""

from typing import Annotated

from fastapi import Query

from qcs_core.frames.sensor import Channel
from service.http.errors import RefusalError, invalid
from service.http.times import Time
from service.http.validation import FieldError

Start = Annotated[Time | None, Query(description="RFC 3339. By default, the first sample.")]
End = Annotated[
    Time | None, Query(description="RFC 3339, and not included. By default, after the last sample.")
]
Channels = Annotated[
    list[str] | None,
    Query(description="Only these channels, in this order. Repeat it, or use commas."),
]


def chosen_columns(channels: list[Channel], asked: list[str] | None) -> list[int]:
    """A channel is given by its name, or by its place from 0."""
    if not asked:
        return list(range(len(channels)))
    names = {channel.name: place for place, channel in enumerate(channels)}
    places = {str(place): place for place in names.values()} | names
    wanted = [name.strip() for each in asked for name in each.split(",")]
    for name in wanted:
        if name not in places:
            raise wrong("channel", f"Got {name[:80]!r}, expected one of {list(names)}.")
    return list(dict.fromkeys(places[name] for name in wanted))


def wrong(parameter: str, detail: str) -> RefusalError:
    return invalid([FieldError(detail=detail, parameter=parameter)])
