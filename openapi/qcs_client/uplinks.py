"""What a sensor sent, as the service stores it."""

import base64
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from qcs_client.history import time_text

# Of one request. Each uplink becomes a job, and live frames need room in the queue too.
_MOST_LINES, _MOST_BYTES = 500, 2**22


@dataclass(frozen=True, slots=True)
class StoredUplink:
    """The bytes of one request or message."""

    data: bytes
    received_at: datetime | None = None
    time: datetime | None = None
    """That of the first sample, if one was given."""
    version: int | None = None
    """That of the sensor's definition which explains the bytes."""

    @classmethod
    def from_json(cls, line: str | bytes) -> Self:
        """One line of a download. Raises `ValueError` for anything else."""
        try:
            fields = json.loads(line)
            received_at, time = _time(fields.get("received_at")), _time(fields.get("time"))
            data, version = base64.b64decode(fields["data"], validate=True), fields.get("version")
            return cls(data, received_at, time, None if version is None else int(version))
        except (AttributeError, KeyError, TypeError, json.JSONDecodeError):
            raise ValueError("expected a JSON object with `data` in base64") from None

    def to_json(self) -> bytes:
        times = {"received_at": self.received_at, "time": self.time}
        fields = {name: time and time_text(time) for name, time in times.items()}
        data = base64.b64encode(self.data).decode()
        return json.dumps({"data": data, **fields, "version": self.version}).encode()


def _time(text: str | None) -> datetime | None:
    if text is None:
        return None
    if (time := datetime.fromisoformat(text)).utcoffset() is None:
        raise ValueError(f"the time {text} has no zone; expected one like 2026-03-01T12:00:00Z")
    return time


def request_bodies(uplinks: Iterable[StoredUplink]) -> Iterator[bytes]:
    lines: list[bytes] = []
    size = 0
    for line in map(StoredUplink.to_json, uplinks):
        if lines and (len(lines) == _MOST_LINES or size + len(line) > _MOST_BYTES):
            yield b"\n".join(lines)
            lines, size = [], 0
        lines.append(line)
        size += len(line)
    if lines:
        yield b"\n".join(lines)
