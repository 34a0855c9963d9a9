"""From an uplink, whichever network server reported it, to a job of its sensor.

The Things Stack counts any answer but 2xx against a webhook, and may then disable it for every
device. So whatever is wrong with one device's uplink is answered as `ignored`, and not as an error.
"""

import base64
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from hashlib import blake2b

import orjson
import structlog

from qcs_core import InputError
from service.api.jobs.submission import named_blobs
from service.api.lorawan.schemas import Acknowledgement
from service.api.sensors.accepting import accept_bytes
from service.api.sensors.intake import Intake, Origin, intake_of
from service.api.sensors.schemas import plain_dev_eui
from service.http.caller import Tenant
from service.http.times import microseconds
from workers.errors import NotFoundError, UnavailableError
from workers.store.connection.idempotency import GoneError, Idempotency
from workers.store.monitoring.metrics import IgnoredCause, count_ignored_uplink

_TEST_PORT = 224  # LoRaWAN reserves it for certification tests
_CLOCK_PORT = 202  # of the Application Layer Clock Synchronization package

log = structlog.get_logger()


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    dev_eui: str | None
    f_port: int
    f_cnt: int
    payload: str  # base64
    encrypted: bool
    received_at: datetime | None
    identity: str  # the same in every copy of one uplink


class _IgnoredError(Exception):
    def __init__(self, cause: IgnoredCause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause


def ignored(reason: str) -> Acknowledgement:
    return Acknowledgement(outcome="ignored", reason=reason)


async def accept(caller: Tenant, arrival: Arrival) -> Acknowledgement:
    if not arrival.payload or arrival.f_port == _TEST_PORT:
        return ignored("The uplink has no application payload.")
    dev_eui = plain_dev_eui(arrival.dev_eui or "")
    cause: IgnoredCause
    try:
        intake = await _intake(caller, dev_eui, arrival.f_port)
        return await _submit(caller, intake, dev_eui, arrival)
    except _IgnoredError as error:
        cause, reason = error.cause, str(error)
    except NotFoundError as error:  # the sensor was deleted just now
        cause, reason = "unknown_device", str(error)
    except InputError as error:
        cause, reason = "bad_payload", str(error)
    log.warning(
        "uplink ignored", cause=cause, reason=reason, dev_eui=dev_eui, f_port=arrival.f_port
    )
    with suppress(UnavailableError):
        await count_ignored_uplink(caller.backend.store, cause)
    return ignored(reason)


async def _intake(caller: Tenant, dev_eui: str, port: int) -> Intake:
    if not dev_eui:
        raise _IgnoredError("unknown_device", "The device has no dev_eui. Give it one.")
    intakes = [await intake_of(caller, each) for each in await caller.sensors.of_device(dev_eui)]
    by_port = {intake.sensor.f_port: intake for intake in intakes}
    if not by_port:
        reason = f"No sensor has the dev_eui {dev_eui}. Create one that names it."
        raise _IgnoredError("unknown_device", reason)
    if port == _CLOCK_PORT and port not in by_port:
        raise _IgnoredError("other_port", f"Port {port} is for clock synchronization.")
    if (intake := by_port.get(port) or by_port.get(None)) is None:
        raise _IgnoredError("other_port", f"No sensor of the dev_eui {dev_eui} takes port {port}.")
    if not caller.may_submit_to(intake.sensor_id):
        reason = f"This API key may not submit to the sensor of the dev_eui {dev_eui}."
        raise _IgnoredError("not_allowed", reason)
    return intake


async def _submit(
    caller: Tenant, intake: Intake, dev_eui: str, arrival: Arrival
) -> Acknowledgement:
    data = _payload(arrival)
    uplink = {"dev_eui": dev_eui, "f_cnt": arrival.f_cnt, "received_at": arrival.received_at}
    origin = Origin(
        received=microseconds(arrival.received_at), uplink=orjson.dumps(uplink).decode()
    )
    # With the payload in the key, a device that restarts its counter loses no new frame.
    idempotency = Idempotency.of(
        f"uplink {intake.sensor_id} {arrival.identity} {blake2b(data).hexdigest()}"
    )
    try:
        with named_blobs():
            job = await accept_bytes(caller, intake.sensor_id, data, origin, idempotency)
    except GoneError as error:
        return Acknowledgement(outcome="duplicate", job_id=error.id)
    return Acknowledgement(
        outcome="duplicate" if idempotency.replayed else "accepted", job_id=job.record.id
    )


def _payload(arrival: Arrival) -> bytes:
    if arrival.encrypted:
        raise InputError(
            "The payload is still encrypted. Let the network server decrypt this device's payloads."
        )
    try:
        return base64.b64decode(arrival.payload, validate=True)
    except ValueError as error:
        raise InputError(f"The payload is not base64: {error}") from None
