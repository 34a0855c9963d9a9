"""From an uplink, whichever network server reported it, to a job of its sensor."""

import base64
from dataclasses import dataclass
from datetime import datetime
from hashlib import blake2b

from qcs_core import InputError
from service.api.jobs.submission import named_blobs
from service.api.lorawan.schemas import Acknowledgement
from service.api.sensors.intake import Intake
from service.api.sensors.schemas import plain_dev_eui
from service.http.caller import Tenant
from service.http.errors import RefusalError
from workers.store.idempotency import GoneError, Idempotency

_TEST_PORT = 224  # LoRaWAN reserves it for certification tests


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    dev_eui: str
    f_port: int
    f_cnt: int
    payload: str  # base64
    payload_pointer: str
    encrypted: bool
    received_at: datetime | None
    identity: str  # the same in every copy of one uplink


def ignored(reason: str) -> Acknowledgement:
    return Acknowledgement(outcome="ignored", reason=reason)


async def accept(caller: Tenant, arrival: Arrival) -> Acknowledgement:
    if not arrival.payload or arrival.f_port == _TEST_PORT:
        return ignored("The uplink has no application payload.")
    dev_eui = plain_dev_eui(arrival.dev_eui)
    record = await caller.sensors.find(dev_eui)
    if record is None:
        raise RefusalError(404, f"No sensor has the dev_eui {dev_eui}. Create one that names it.")
    if not caller.may_submit_to(record.id):
        return ignored(f"This API key may not submit to the sensor of the dev_eui {dev_eui}.")
    intake = Intake.of(record)
    if intake.sensor.f_port not in (None, arrival.f_port):
        return ignored(f"The sensor takes port {intake.sensor.f_port}, not {arrival.f_port}.")

    data = _payload(arrival)
    uplink = {"dev_eui": dev_eui, "f_cnt": arrival.f_cnt, "received_at": arrival.received_at}
    submission = await intake.submission(caller, data, uplink=uplink)
    # With the payload in the key, a device that restarts its counter loses no new frame.
    idempotency = Idempotency.of(
        f"uplink {record.id} {arrival.identity} {blake2b(data).hexdigest()}"
    )
    try:
        with named_blobs():
            job, _ = await caller.jobs.submit(submission, idempotency=idempotency)
    except GoneError as error:
        return Acknowledgement(outcome="duplicate", job_id=error.id)
    return Acknowledgement(
        outcome="duplicate" if idempotency.replayed else "accepted", job_id=job.id
    )


def _payload(arrival: Arrival) -> bytes:
    if arrival.encrypted:
        raise InputError(
            "it is still encrypted; let the network server decrypt this device's payloads",
            pointer=arrival.payload_pointer,
        )
    try:
        return base64.b64decode(arrival.payload, validate=True)
    except ValueError as error:
        raise InputError(f"it is not base64: {error}", pointer=arrival.payload_pointer) from None
