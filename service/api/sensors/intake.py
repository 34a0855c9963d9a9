"""From a sensor's bytes to a job, whichever route they came by."""

from dataclasses import dataclass
from typing import Any, Self

import orjson
from cachetools import LRUCache

from qcs_core import InputError
from qcs_core.frames.framing import Framing
from service.api.jobs.submission import checked_problem
from service.api.sensors.schemas import SensorRequest
from service.http.bodies import compute
from service.http.caller import Tenant
from workers.store.job_record import Submission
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
        self, caller: Tenant, data: bytes, *, uplink: dict[str, Any] | None = None
    ) -> Submission:
        sensor, count = self.sensor, self.framing.count(data)
        problem = await checked_problem(
            caller,
            sensor,
            frame_count=count,
            prior_id=sensor.prior_id,
            include_signal=sensor.include_signal,
        )

        def read() -> tuple[bytes, list[int] | None]:
            measurements, counters = self.framing.read(data)
            return measurements.to_bytes(), counters

        measurements, counters = await compute(count * problem.shape[0], read)
        return Submission(
            problem=problem,
            measurements=measurements,
            frame_count=count,
            include_signal=sensor.include_signal,
            prior_id=sensor.prior_id,
            sensor_id=self.sensor_id,
            learn=sensor.learn,
            counters=orjson.dumps(counters).decode() if counters else None,
            uplink=orjson.dumps(uplink).decode() if uplink else None,
            webhook_url=sensor.webhook_url,
        )


async def submission_for(caller: Tenant, sensor_id: str, data: bytes) -> Submission:
    """A definition never changes, and the store checks again that it exists when it takes a job."""
    key = (caller.name, sensor_id)
    if (intake := _known.get(key)) is None:
        intake = _known[key] = Intake.of(await caller.sensors.get(sensor_id))
    try:
        return await intake.submission(caller, data)
    except InputError:
        await caller.sensors.get(sensor_id)  # if it has been deleted, that is the fault to report
        raise
