"""The versions of a sensor's definition, and which of them explains an uplink."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import orjson
import sqlalchemy as sa
from pydantic import BaseModel
from sqlalchemy import Connection

from qcs_core.frames.sensor import SensorDefinition
from qcs_core.frames.wire import Wire
from qcs_core.reporting.features import Band
from workers.database.statements import upsert
from workers.database.tables import versions

_OWN = sa.select(versions.c.record).where(versions.c.sensor == sa.bindparam("sensor"))
_ONE = _OWN.where(versions.c.number == sa.bindparam("number"))


class Layout(NamedTuple):
    """What the frames of one segment of a history have in common."""

    n: int
    sample_rate: float
    names: list[str]


class Version(BaseModel, frozen=True):
    """It never changes. A new field needs a default."""

    number: int
    stamp: str  # random, so that a copy is never taken for another's
    definition: str  # JSON
    created_at: float
    since: int | None = None  # a correction holds from this arrival on, in microseconds
    replaces: list[int] = []  # the versions that it corrects
    firmware: int = 1  # the version with which the device began to send as it does
    decodes_as: int = 1  # the first version that differs from it at most in labels
    group: str  # uplinks of one group share a batch
    frame_work: int
    job: dict[str, str]  # the fields that the records of all its jobs have in common

    def model_post_init(self, _: object, /) -> None:
        if "sensor_name" not in self.job:  # an earlier release has stored it
            self.job["sensor_name"] = orjson.loads(self.definition).get("name") or ""

    @cached_property
    def wire(self) -> Wire:
        return Wire(SensorDefinition.of(orjson.loads(self.definition)))

    @cached_property
    def layout(self) -> Layout:
        sensor = self.wire.sensor
        names = [channel.name for channel in sensor.channels] if sensor.channels else ["signal"]
        return Layout(sensor.shape[1], sensor.sample_rate or 0, names)

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        named = orjson.loads(self.definition).get("bands") or ()
        return tuple(Band(band["name"], band["low"], band["high"]) for band in named)

    def places_frames_as(self, other: Self) -> bool:
        """Whether the same bytes are the same frames under both, with the same times."""
        return self._framing == other._framing and self.is_of_one_signal(other)

    def is_of_one_signal(self, other: Self) -> bool:
        """Whether both have frames of one length and rate, with the same channels."""
        own, others = self.layout, other.layout
        return own[:2] == others[:2] and in_one_order(own.names, others.names)

    def reads_as(self, other: Self) -> bool:
        """Whether all bytes that are frames under one are so under both."""
        sensor, others = self.wire.sensor, other.wire.sensor
        is_alike = (sensor.quantizer, sensor.bit_order) == (others.quantizer, others.bit_order)
        return is_alike and self._framing == other._framing

    @property
    def _framing(self) -> tuple[object, ...]:
        sensor = self.wire.sensor
        return (
            self.wire.framing.frame_bytes,
            sensor.channel_count,
            sensor.header,
            sensor.packet_bytes,
        )


def in_one_order(names: list[str], others: list[str]) -> bool:
    """Whether two lists of channels differ at most in how some are called."""
    moved = (name in others and name != other for name, other in zip(names, others, strict=False))
    return len(names) == len(others) and not any(moved)


@dataclass(frozen=True, slots=True)
class Versions:
    """All of one sensor's, the oldest first."""

    every: list[Version]

    @classmethod
    def parse(cls, records: Iterable[str | bytes]) -> Self:
        parsed = map(Version.model_validate_json, records)
        return cls(sorted(parsed, key=lambda version: version.number))

    @property
    def current(self) -> Version:
        return self.every[-1]

    def explaining(self, number: int, received: int) -> Version:
        """The version of an uplink that came under `number`, after all corrections."""
        found = self.every[number - 1]
        for later in self.every[number:]:
            if found.number in later.replaces and received >= (later.since or 0):
                found = later
        return found


def put(connection: Connection, sensor: str, some: Iterable[Version]) -> None:
    rows = [{"sensor": sensor, "number": v.number, "record": v.model_dump_json()} for v in some]
    upsert(connection, versions, rows)


def records(connection: Connection, sensor: str) -> list[str]:
    return list(connection.scalars(_OWN, {"sensor": sensor}))


def count(connection: Connection, sensor: str) -> int:
    query = sa.select(sa.func.count()).where(versions.c.sensor == sensor)
    return connection.scalar(query) or 0


def read(connection: Connection, sensor: str, number: int) -> Version:
    stored = connection.scalar(_ONE, {"sensor": sensor, "number": number})
    return Version.model_validate_json(stored)


def remove(connection: Connection, sensor: str) -> None:
    connection.execute(versions.delete().where(versions.c.sensor == sensor))
