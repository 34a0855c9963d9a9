"""From a sensor's bytes to a job, whichever route they came by."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import orjson
from cachetools import LRUCache

from qcs_core import InputError
from qcs_core.frames.framing import Framing
from qcs_core.frames.measurements import Measurements
from service.api.jobs.submission import checked_problem
from service.api.sensors.schemas import SensorRequest
from service.http.bodies import compute
from service.http.caller import Tenant
from workers.store.job_record import Submission, Timing
from workers.store.sensors import SensorRecord

_known: LRUCache[tuple[str, str], "Intake"] = LRUCache(4096)


@dataclass(frozen=True, slots=True)
class Intake:
    sensor_id: str
    sensor: SensorRequest
    framing: Framing

    @classmethod
    def of(cls, record: SensorRecord) -> Self:
        sensor = SensorRequest.model_validate_json(record.definition)
        return cls(record.id, sensor, Framing(sensor))

    async def submission(
        self,
        caller: Tenant,
        data: bytes,
        *,
        time: datetime | None = None,
        arrived: datetime | None = None,
        uplink: dict[str, Any] | None = None,
    ) -> Submission:
        """The job for whole frames, end to end. `submission_of` explains the options."""
        count = self.framing.count(data)
        await self.check(caller, count)  # before the memory is spent
        size = count * self.sensor.channel_count * self.sensor.shape[0]
        measurements, counters = await compute(size, lambda: self.framing.read(data))
        return await self._submission(
            measurements, counters, time=time, arrived=arrived, uplink=uplink, revised=None
        )

    async def submission_of(
        self,
        caller: Tenant,
        measurements: Measurements,
        counters: list[int] | None,
        *,
        time: datetime | None = None,
        arrived: datetime | None = None,
        uplink: dict[str, Any] | None = None,
        revised: list[bool] | None = None,
    ) -> Submission:
        """The job for frames that have been read already.

        `time` is when the first sample was taken. `arrived` is when the frames were received, if
        that was before now; by default the uplink says. A `revised` frame came before with fewer
        of its packets, and takes that one's place.
        """
        await self.check(caller, len(measurements) // self.sensor.channel_count)
        return await self._submission(
            measurements, counters, time=time, arrived=arrived, uplink=uplink, revised=revised
        )

    async def check(self, caller: Tenant, frames: int) -> None:
        """Raises `InputError` if a job cannot hold so many frames."""
        await checked_problem(
            caller,
            self.sensor,
            frame_count=frames * self.sensor.channel_count,
            prior_id=self.sensor.prior_id,
            include_signal=self.sensor.include_signal,
        )

    async def _submission(
        self,
        measurements: Measurements,
        counters: list[int] | None,
        *,
        time: datetime | None,
        arrived: datetime | None,
        uplink: dict[str, Any] | None,
        revised: list[bool] | None,
    ) -> Submission:
        sensor = self.sensor
        arrived = arrived or (uplink or {}).get("received_at")
        timing = Timing(
            time=time.timestamp() if time else None,
            arrived=arrived.timestamp() if arrived else None,
            revised=revised if revised and any(revised) else None,
        )
        return Submission(
            problem=sensor,
            measurements=await compute(measurements.codes.size, measurements.to_bytes),
            frame_count=len(measurements) // sensor.channel_count,
            include_signal=sensor.include_signal,
            prior_id=sensor.prior_id,
            sensor_id=self.sensor_id,
            learn=sensor.learn,
            counters=orjson.dumps(counters).decode() if counters else None,
            uplink=orjson.dumps(uplink).decode() if uplink else None,
            channel_names=sensor.channel_names,
            sample_rate=sensor.sample_rate,
            timing=timing if timing.model_dump(exclude_none=True) else None,
            webhook_url=sensor.webhook_url,
        )


async def intake_for(caller: Tenant, sensor_id: str) -> Intake:
    """A definition never changes, and the store checks again that it exists when it takes a job."""
    key = (caller.name, sensor_id)
    if (intake := _known.get(key)) is None:
        intake = _known[key] = Intake.of(await caller.sensors.get(sensor_id))
    return intake


async def submission_for(
    caller: Tenant, sensor_id: str, data: bytes, *, time: datetime | None = None
) -> Submission:
    intake = await intake_for(caller, sensor_id)
    try:
        return await intake.submission(caller, data, time=time)
    except InputError:
        await caller.sensors.get(sensor_id)  # if it has been deleted, that is the fault to report
        raise
