"""What sensors sent, as it came."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database.statements import in_parts
from workers.database.tables import uplinks

SET_ASIDE, DELETED = -1, -2
# A network's clock may be ahead of ours by this many microseconds, and still be believed.
CLOCK_SLACK = 86_400 * 10**6


@dataclass(slots=True, kw_only=True)
class Uplink:
    """Packets are stored twice: each body `as_sent`, and then those that one job put together."""

    sensor: str
    number: int  # when it was accepted, in microseconds
    received: int  # the same, or when a network or another service received it
    time: float | None  # of its first sample, if that was given
    version: int  # under which it came. `Versions.explaining` applies corrections
    as_sent: bool = True
    job_id: str
    link_count: int | None = None  # LoRaWAN's `f_cnt`
    revised: str | None = None  # JSON: the counters of frames that came before, with fewer packets
    segment: int | None = None
    places: bytes | None = None  # `numbers`; None for packets as they were sent
    data: bytes

    @property
    def numbers(self) -> list[int]:
        """Each frame's in its segment, or `SET_ASIDE` or `DELETED`."""
        numbers: list[int] = np.frombuffer(self.places or b"", "<i8").tolist()
        return numbers

    def place(self, segment: int | None, numbers: list[int]) -> None:
        self.segment, self.places = segment, np.array(numbers, "<i8").tobytes()

    @property
    def size(self) -> int:
        return len(self.data) + len(self.places or b"") + 96  # and its other columns


_NAMES = [field.name for field in fields(Uplink)]
_OWN = uplinks.c.sensor == sa.bindparam("own")
_ALL = uplinks.select().where(_OWN).order_by(uplinks.c.number).execution_options(binary=True)
_LISTED = uplinks.c.number.in_(sa.bindparam("numbers", expanding=True))
_INSERT = uplinks.insert()
_UPDATE = uplinks.update().where(_OWN, uplinks.c.number == sa.bindparam("own_number"))
_PAGE_BYTES = 2**23


def put(connection: Connection, some: Sequence[Uplink]) -> None:
    if some:
        connection.execute(_INSERT, [{name: getattr(u, name) for name in _NAMES} for u in some])


def update(connection: Connection, some: Sequence[Uplink]) -> None:
    """Write where their frames are, and their bytes, of which some may have been deleted."""
    rows = [
        {"own": u.sensor, "own_number": u.number}
        | {"segment": u.segment, "places": u.places, "data": u.data}
        for u in some
    ]
    if rows:
        connection.execute(_UPDATE, rows)


def read(connection: Connection, sensor: str, numbers: Iterable[int]) -> dict[int, Uplink]:
    found = (
        Uplink(**row)
        for part in in_parts(sorted(set(numbers)))
        for row in connection.execute(
            _ALL.where(_LISTED), {"own": sensor, "numbers": part}
        ).mappings()
    )
    return {uplink.number: uplink for uplink in found}


def page(
    connection: Connection,
    sensor: str,
    after: int = 0,
    start: int | None = None,
    end: int | None = None,
    limit: int = 1000,
) -> list[Uplink]:
    """The next few by number, of those that were received from `start` up to `end`."""
    wanted = [_OWN, uplinks.c.number > after, *_received(start, end)]
    sizes = sa.select(uplinks.c.number, sa.func.length(uplinks.c.data)).where(*wanted)
    numbers, total = [], 0
    for number, size in connection.execute(
        sizes.order_by(uplinks.c.number).limit(limit), {"own": sensor}
    ).all():
        if total < _PAGE_BYTES:
            numbers.append(number)
        total += size
    return list(read(connection, sensor, numbers).values())


def arrivals_by_version(connection: Connection, sensor: str, since: int) -> list[tuple[int, ...]]:
    """For each version, with the first and the last arrival under it from this time on."""
    received = uplinks.c.received
    query = sa.select(uplinks.c.version, sa.func.min(received), sa.func.max(received))
    query = query.where(_OWN, *_received(since, None)).group_by(uplinks.c.version)
    return [tuple(row) for row in connection.execute(query, {"own": sensor})]


def packets_of(connection: Connection, sensor: str, jobs: Collection[Uplink]) -> list[Uplink]:
    """The bodies that brought these jobs' packets. A job collects them for under a day."""
    numbers = [job.number for job in jobs]
    near = uplinks.c.number.between(min(numbers) - CLOCK_SLACK, max(numbers) + CLOCK_SLACK)
    query = _ALL.where(near, uplinks.c.places.is_(None))
    return [
        Uplink(**row)
        for ids in in_parts([job.job_id for job in jobs])
        for row in connection.execute(
            query.where(uplinks.c.job_id.in_(ids)), {"own": sensor}
        ).mappings()
    ]


def remove(connection: Connection, sensor: str, some: Sequence[Uplink]) -> int:
    """Returns the bytes that this frees."""
    for part in in_parts([uplink.number for uplink in some]):
        connection.execute(uplinks.delete().where(_OWN, _LISTED), {"own": sensor, "numbers": part})
    return sum(uplink.size for uplink in some)


def _received(start: int | None, end: int | None) -> list[sa.ColumnElement[bool]]:
    limits = [] if end is None else [uplinks.c.received < end]
    if start is not None:
        limits += [uplinks.c.received >= start, uplinks.c.number >= start - CLOCK_SLACK]
    return limits
