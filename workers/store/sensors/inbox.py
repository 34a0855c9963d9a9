"""Uplinks on their way in, and as they wait in Redis. `lua/shared/uplinks.lua` keeps them."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import orjson

from workers.database.catalogue.versions import Version
from workers.database.uplinks import CLOCK_SLACK, Uplink
from workers.settings import Settings
from workers.store.connection.pipeline import Argument
from workers.store.connection.scripts import Script
from workers.store.jobs.record import new_job_id

_YEAR_2000 = 946_684_800 * 10**6


@dataclass(frozen=True, slots=True, kw_only=True)
class Incoming:
    """Checked bytes. The id is drawn here, so a script that runs twice makes one job."""

    script: ClassVar[Script] = Script("uplinks/submit")

    sensor_id: str
    sensor: str  # its key
    version: Version
    current: Version  # the sensor's, as far as the sender knows
    learn: bool
    data: bytes
    frame_count: int
    counters: list[int] | None = None
    time: float | None = None  # of the first sample
    received: int | None = None  # in microseconds, if that was before now
    uplink: str | None = None  # JSON, from a LoRaWAN network
    revised: list[int] | None = None  # the counters of frames that came before, with fewer packets
    assembled: bool = False  # whether it takes the place of a held job
    as_sent: bool = True
    id: str = field(default_factory=new_job_id)

    @property
    def duration_ms(self) -> int | None:
        n, rate, _ = self.version.layout
        return math.ceil(min(1000 * self.frame_count * n / rate, 1e11)) if rate else None

    def header(self, tenant: str, settings: Settings, reply_to: str | None = None) -> bytes:
        version, history = self.version, bool(self.version.layout.sample_rate)
        rows = max(self.frame_count, 1) * len(version.layout.names)
        always = {
            "tenant": tenant,
            "sensor_id": self.sensor_id,
            "sensor": self.sensor,
            "version": version.number,
            "stamp": version.stamp,
            "group": f"{version.group}-{rows.bit_length() // 3}",  # as for jobs, by their size
            "frame_count": self.frame_count,
            "work": self.frame_count * version.frame_work,
            "retention_ms": round(settings.retention_seconds * 1000),
        }
        optional = {
            "history": history,
            "learn": self.learn,
            "ordered": history or self.learn,
            "counters": self.counters and orjson.dumps(self.counters).decode(),
            "revised": self.revised and orjson.dumps(self.revised).decode(),
            "received": self.received,
            "uplink": self.uplink,
            "assembled": self.assembled,
            "hidden": not self.as_sent,
            "reply_to": reply_to,
        }
        time = {} if self.time is None else {"time": self.time}
        return orjson.dumps(always | {k: v for k, v in optional.items() if v} | time)

    def arguments(
        self, tenant: str, settings: Settings, reply_to: str | None
    ) -> tuple[bytes, tuple[Argument, ...]]:
        last = self.id, self.current.stamp, settings.history_limit, self.duration_ms or ""
        return self.header(tenant, settings, reply_to), last


@dataclass(slots=True)
class Waiting:
    id: str
    losses: int
    failure: str | None  # an error's code, if it is only to be stored
    sequence: int
    place: int
    number: int
    created_ms: int
    header: dict[str, Any]
    data: bytes

    @classmethod
    def parse(cls, stored: bytes, large: bytes) -> Self:
        id, losses, sequence, place, number, created_ms, rest = stored.split(b" ", 6)
        header, data = rest.split(b"\n", 1)
        count, failure = (int(losses), None) if losses.isdigit() else (0, losses.decode())
        numbers = int(sequence), int(place), int(number), int(created_ms)
        return cls(id.decode(), count, failure, *numbers, orjson.loads(header), data or large)

    @property
    def frame_count(self) -> int:
        count: int = self.header["frame_count"]
        return count

    def to_store(self) -> Uplink:
        header, link = self.header, self.header.get("uplink")
        received = header.get("received", 0)
        if not _YEAR_2000 < received < self.number + CLOCK_SLACK:  # none, or its clock is not set
            received = 1000 * self.created_ms if header.get("assembled") else self.number
        return Uplink(
            sensor=header["sensor"],
            number=self.number,
            received=received,
            time=header.get("time"),
            version=header["version"],
            as_sent="hidden" not in header,
            job_id=header.get("job_id", self.id),
            link_count=link and orjson.loads(link).get("f_cnt"),
            revised=header.get("revised"),
            data=self.data,
        )
