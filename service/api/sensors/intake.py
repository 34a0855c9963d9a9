"""A sensor as the routes that take its bytes need it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from cachetools import LRUCache

from service.api.jobs.submission import checked_problem
from service.api.sensors.schemas import SensorRequest
from service.http.caller import Tenant
from workers.database.catalogue.versions import Version
from workers.store.sensors.inbox import Incoming
from workers.store.sensors.tenant_sensors import SensorRecord

_known: LRUCache[tuple[str, str], "Intake"] = LRUCache(20_000)


class Origin(NamedTuple):
    """What is known of an uplink besides its bytes."""

    time: float | None = None  # of its first sample
    received: int | None = None  # in microseconds, if that was before now
    uplink: str | None = None  # JSON, from a LoRaWAN network


@dataclass(slots=True)
class Intake:
    sensor_id: str
    key: str
    version: Version
    current: Version
    sensor: SensorRequest
    _checked: int = 0  # a job of so many frames is known to be allowed

    @classmethod
    def of(cls, record: SensorRecord, version: Version, current: Version) -> Self:
        sensor = SensorRequest.model_validate_json(version.definition)
        return cls(record.id, record.key, version, current, sensor)

    async def check(self, caller: Tenant, frames: int) -> None:
        """Raises `InputError` if a job cannot hold so many frames."""
        if frames == self._checked == 1:
            return
        await checked_problem(
            caller,
            self.sensor,
            frame_count=frames * self.sensor.channel_count,
            prior_id=self.sensor.prior_id,
            include_signal=self.sensor.include_signal,
        )
        self._checked = 1

    def incoming(
        self, data: bytes, frame_count: int, counters: list[int] | None, origin: Origin
    ) -> Incoming:
        return Incoming(
            sensor_id=self.sensor_id,
            sensor=self.key,
            version=self.version,
            current=self.current,
            learn=self.sensor.learn,
            data=data,
            frame_count=frame_count,
            counters=counters,
            time=origin.time,
            received=origin.received,
            uplink=origin.uplink,
        )


def known_intake(caller: Tenant, sensor_id: str) -> Intake | None:
    """It may be out of date. The store checks that when it takes an uplink."""
    return _known.get((caller.name, sensor_id))


async def intake_of(caller: Tenant, record: SensorRecord) -> Intake:
    intake = known_intake(caller, record.id)
    if intake is None or intake.version.stamp != record.stamp:
        version = await caller.sensors.current(record)
        intake = _known[caller.name, record.id] = Intake.of(record, version, version)
    return intake
