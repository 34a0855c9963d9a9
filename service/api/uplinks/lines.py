"""Write and read uplinks as JSON lines."""

import base64
from collections.abc import Iterator
from itertools import groupby

import orjson
from pydantic import ValidationError

from qcs_core import InputError
from qcs_core.files.charsets import json_as_utf8
from service.api.uplinks.schemas import UplinkLine
from service.http.json_size import parsed_size
from service.http.times import from_microseconds, time_text
from workers.database.catalogue.versions import Version
from workers.database.uplinks import DELETED, Uplink
from workers.settings import Settings


def lines_of(uplink: Uplink, version: Version) -> Iterator[bytes]:
    """One, unless some of its frames have been deleted: then one for each stretch that is left."""
    parts, numbers = [(0, uplink.data)], uplink.numbers
    if DELETED in numbers and not version.wire.packets:
        size = len(uplink.data) // len(numbers)
        runs = groupby(range(len(numbers)), lambda index: numbers[index] != DELETED)
        spans = [list(indices) for is_left, indices in runs if is_left]
        parts = [(own[0], uplink.data[size * own[0] : size * (own[-1] + 1)]) for own in spans]
    n, rate, _ = version.layout
    for first, data in parts:
        line = {
            "data": base64.b64encode(data).decode(),
            "received_at": from_microseconds(uplink.received).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "time": None if uplink.time is None else time_text(uplink.time + first * n / rate),
            "version": version.number,
        }
        yield orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE)


def read_lines(body: bytes, settings: Settings) -> list[tuple[int, UplinkLine]]:
    """Each after the number of its line."""
    try:
        body = json_as_utf8(body)
    except UnicodeError as error:
        raise InputError(f"The body is not text: {error}.") from None
    most = settings.max_frames
    if (count := body.rstrip().count(b"\n") + 1) > most:
        raise InputError(f"Got {count} lines, and the limit is {most} (max_frames).")
    parsed_size(body, settings)  # for its limits: a line may have any further fields
    found = []
    for number, line in enumerate(body.split(b"\n", most), 1):
        try:
            found += [(number, UplinkLine.model_validate_json(line))] if line.strip() else []
        except ValidationError as error:
            fault = error.errors()[0]
            where = ", ".join([f"Line {number}", *map(str, fault["loc"])])
            raise InputError(f"{where}: {fault['msg'].removeprefix('Value error, ')}") from None
    return found
