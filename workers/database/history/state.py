"""What the history remembers of a sensor from one uplink to the next."""

import math
from collections.abc import Collection, Iterable
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy import Connection

from workers.database.catalogue.versions import Layout, in_one_order
from workers.database.jobs import segment_key
from workers.database.tables import histories
from workers.database.uplinks import Uplink

_READ = (
    sa.select(histories.c.state, histories.c.sensor, histories.c.tenant, histories.c.oldest_uplink)
    .where(histories.c.sensor.in_(sa.bindparam("sensors", expanding=True)))
    .order_by(histories.c.sensor)  # everybody locks them in this order
)
_LOCK = _READ.with_for_update()
_UPDATE = histories.update().where(histories.c.sensor == sa.bindparam("own"))
_COLUMNS = {"sensor", "tenant", "oldest_uplink"}
_ALL_TIME = (-(2.0**40), 2.0**40)  # both are edges of any bin
# A trend reads up to so many changed frames one by one, which takes less time than its rollups do.
ROLL_UP_FRAMES = 256
_MOST_STALE = 4  # stretches; more are joined, since they are written with every frame


class Boot(BaseModel):
    """The numbers that a sensor's frames have had since its counter last started again."""

    first: int
    last: int


class Segment(BaseModel):
    """A part of a history whose frames have one layout. A new field needs a default."""

    sensor: str
    index: int
    n: int
    channels: int
    names: list[str] | None = None  # of the channels; None if they are those of version 1
    sample_rate: float
    scale: Literal["absolute", "unit_norm"] = "absolute"
    wide: bool = False  # whether some frame needs float64
    longest_run: float = 0  # in seconds, which bounds the search for the runs in a window
    not_before: float | None = None  # where the segment before it ended
    until: float = 0  # no frame of the history has ever ended later

    received: int = 0
    lost: int = 0
    repeated: int = 0
    conflicts: int = 0
    recent_loss: float = 0  # the share that was lost of the latest frames

    boots: list[Boot] = []  # the latest few
    latest: int = 0  # the number of the frame that came last
    latest_arrived: float = 0
    newest_arrived: float = 0  # when the present boot's highest number came
    uplink_count: int | None = None  # the highest `f_cnt` of the present LoRaWAN session
    delays: int = 0  # how many arrivals `least_delay` is the least of
    least_delay: float = 0
    timings: list[tuple[int, float]] = []  # the latest given times, each after its frame's count

    # The times, in order, whose `rollups` are out of date, and about how many frames have changed.
    stale: list[tuple[float, float]] = [_ALL_TIME]
    stale_frames: int = ROLL_UP_FRAMES

    @property
    def key(self) -> str:
        return segment_key(self.sensor, self.index)

    @property
    def frame_seconds(self) -> float:
        return self.n / self.sample_rate

    @property
    def bin_seconds(self) -> float:
        """Of the shortest rollups: 4 to 8 frames. As a power of two, it gives exact edges."""
        return 2.0 ** min(max(math.frexp(self.frame_seconds)[1] + 2, -8), 28)

    def note_change(self, start: float, end: float, frames: int) -> None:
        """Frames with times from `start` to `end` have come, changed or gone."""
        width, stale = self.bin_seconds, list[tuple[float, float]]()
        new = start // width * width, (end // width + 1) * width
        for low, high in sorted([*self.stale, new]):
            if stale and low <= stale[-1][1]:
                stale[-1] = stale[-1][0], max(high, stale[-1][1])
            else:
                stale.append((low, high))
        if len(stale) > _MOST_STALE:
            at = min(range(len(stale) - 1), key=lambda at: stale[at + 1][0] - stale[at][1])
            stale[at : at + 2] = [(stale[at][0], stale[at + 1][1])]
        self.stale, self.stale_frames = stale, self.stale_frames + frames

    def note_rolled_up(self, start: float, end: float) -> None:
        self.stale = [part for own in self.stale for part in _without(own, [(start, end)])]
        if not self.stale:
            self.stale_frames = 0

    def fresh_within(self, start: float, end: float) -> list[tuple[float, float]]:
        return _without((start, end), self.stale)

    def holds(self, layout: Layout) -> bool:
        shape = (self.n, self.sample_rate, self.channels) == (*layout[:2], len(layout.names))
        return shape and in_one_order(self.names or layout.names, layout.names)


def _without(
    whole: tuple[float, float], holes: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """The holes are in order."""
    edges = [-math.inf, *(edge for hole in holes for edge in hole), math.inf]
    parts = zip(edges[::2], edges[1::2], strict=True)
    inside = ((max(low, whole[0]), min(high, whole[1])) for low, high in parts)
    return [(low, high) for low, high in inside if low < high]


class Replay(BaseModel):
    """How far the uplinks have been placed again, after a correction that changes their times."""

    version: int
    after: int  # the number of the last uplink that is done
    live: int | None = None


class History(BaseModel):
    """Stored as JSON, but for the first three fields. A new field needs a default."""

    sensor: str = ""
    tenant: str = ""
    oldest_uplink: int | None = None

    sensor_id: str | None = None  # None if that is its key
    segments: list[Segment] = []
    live: int | None = None  # the index of the segment that new frames go to
    next_index: int = 1
    stored_bytes: int = 0
    newest_uplink: int = 0
    versions: list[int] = []  # those that are known to be in the database
    deleted_at: float = 0  # when frames were last deleted by hand
    retimed: int = 1  # frames have the times that all versions up to this one give them
    replay: Replay | None = None
    notes: dict[str, tuple[str, int]] = {}  # warnings about times, and the frame count they end at

    def segment(self, index: int | None) -> Segment | None:
        return next((each for each in self.segments if each.index == index), None)

    def note(self, uplink: Uplink) -> None:
        """One that is being stored."""
        self.stored_bytes += uplink.size
        self.oldest_uplink = min(self.oldest_uplink or uplink.number, uplink.number)
        self.newest_uplink = max(self.newest_uplink, uplink.number)

    def total(self, count: Literal["received", "lost", "repeated", "conflicts"]) -> int:
        return sum(getattr(segment, count) for segment in self.segments)


def read_histories(
    connection: Connection, sensors: Collection[str], *, lock: bool = False
) -> dict[str, History]:
    """Whoever changes a sensor's history takes its `lock` first."""
    found = {}
    for row in connection.execute(_LOCK if lock else _READ, {"sensors": list(sensors)}):
        history = found[row.sensor] = History.model_validate_json(row.state)
        history.sensor, history.tenant, history.oldest_uplink = row[1:]
    return found


def read_history(connection: Connection, sensor: str, *, lock: bool = False) -> History | None:
    return read_histories(connection, [sensor], lock=lock).get(sensor)


def lock_histories(
    connection: Connection, tenant: str, sensors: Collection[str]
) -> dict[str, History]:
    """Those that do not exist yet are begun."""
    found = read_histories(connection, sensors, lock=True)
    if new := sorted(set(sensors) - set(found)):
        rows = [{"sensor": sensor, "tenant": tenant, "state": "{}"} for sensor in new]
        connection.execute(histories.insert(), rows)
    return found | {sensor: History(sensor=sensor, tenant=tenant) for sensor in new}


def write_histories(connection: Connection, some: Iterable[History]) -> None:
    rows = [
        {"own": each.sensor, "oldest_uplink": each.oldest_uplink}
        | {"rollups_due": any(own.stale_frames >= ROLL_UP_FRAMES for own in each.segments)}
        | {"state": each.model_dump_json(exclude=_COLUMNS, exclude_defaults=True)}
        for each in some
    ]
    if rows:
        connection.execute(_UPDATE, rows)
