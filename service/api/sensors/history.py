"""What the routes that read a sensor's history share."""

from datetime import datetime
from typing import NamedTuple

from qcs_core.frames.sensor import Channel
from service.api.sensors.intake import intake_of
from service.http.caller import Tenant
from service.http.errors import invalid
from service.http.times import seconds
from service.http.validation import FieldError
from workers.database.catalogue.versions import Version
from workers.database.connection import Database, required
from workers.database.history.stretch import Stretch
from workers.errors import ConflictError
from workers.store.sensors.tenant_sensors import SensorRecord

NO_HISTORY = "The sensor keeps no history, because it has no sample_rate. Give it one with PATCH."


class Recorded(NamedTuple):
    record: SensorRecord
    version: Version  # the latest that has a history
    database: Database

    def channels(self, names: list[str]) -> list[Channel]:
        """Those that only older frames have come without their units."""
        present = {channel.name: channel for channel in self.version.wire.sensor.channels or ()}
        return [present.get(name) or Channel(name=name) for name in names]


async def with_history(caller: Tenant, id: str) -> Recorded:
    record = await caller.sensors.get(id)
    version: Version | None = (await intake_of(caller, record)).version
    if version and not version.layout.sample_rate:
        earlier = reversed((await caller.sensors.versions(record)).every)
        version = next((each for each in earlier if each.layout.sample_rate), None)
    if version is None:
        raise ConflictError(NO_HISTORY)
    return Recorded(record, version, required(caller.backend.database))


def stretch(start: datetime | None, end: datetime | None) -> Stretch:
    if start and end and end < start:
        detail = f"Got {end.isoformat()}, which is before start, {start.isoformat()}."
        raise invalid([FieldError(detail=detail, parameter="end")])
    return Stretch(start=seconds(start), end=seconds(end))
