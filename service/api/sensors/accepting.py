"""The one way in for a sensor's bytes, whichever route they came by."""

from qcs_core import InputError
from service.api.sensors.assembly import accept_packets
from service.api.sensors.intake import Intake, Origin, intake_of, known_intake
from service.http.bodies import compute
from service.http.caller import Tenant
from workers.errors import StaleError
from workers.store.connection.idempotency import Idempotency
from workers.store.jobs.tenant_jobs import StoredJob


async def accept_bytes(
    caller: Tenant,
    sensor_id: str,
    data: bytes,
    origin: Origin,
    idempotency: Idempotency,
    wait: float = 0,
) -> StoredJob:
    """Their job, once they are durable, or once it has ended if that is within `wait` seconds."""
    intake = known_intake(caller, sensor_id)
    intake = intake or await intake_of(caller, await caller.sensors.get(sensor_id))
    while True:
        try:
            return await _accept(caller, intake, data, origin, idempotency, wait)
        except (InputError, StaleError):
            # The sensor may have been changed or deleted since this process last read it.
            tried, intake = intake, await intake_of(caller, await caller.sensors.get(sensor_id))
            if intake is tried:
                raise


async def _accept(
    caller: Tenant,
    intake: Intake,
    data: bytes,
    origin: Origin,
    idempotency: Idempotency,
    wait: float,
) -> StoredJob:
    if intake.sensor.packet_bytes:
        id, is_own = await accept_packets(caller, intake, data, origin, idempotency)
        if idempotency.replayed:
            job = await caller.jobs.replayed(id, idempotency, wait=wait)
        else:
            job = await caller.jobs.get(id, wait=wait)
        # Whoever repeats a packet, or adds one, is answered with a job of other requests' packets.
        return job if caller.may_read or is_own else job.without_result()
    framing = intake.version.wire.framing
    count = framing.count(data)
    await intake.check(caller, count)  # before the memory is spent
    counters = await compute(8 * len(data), lambda: framing.check(data))
    incoming = intake.incoming(data, count, counters, origin)
    return await caller.jobs.submit(incoming, wait=wait, idempotency=idempotency)
