from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from qcs_core import InputError
from qcs_core.bases import AutoBasis, Learned
from qcs_core.frames.packets import Packets
from service.api.jobs.row_lists import stored_apart, with_lists
from service.api.jobs.submission import (
    SUBMIT_RESPONSES,
    checked_problem,
    job_response,
    named_blobs,
    submit,
)
from service.api.jobs.webhook import check_webhook_url
from service.api.priors import sources
from service.api.sensors.assembly import accept_packets, packet_intake
from service.api.sensors.health import Health
from service.api.sensors.intake import Intake, submission_for
from service.api.sensors.schemas import EXAMPLES, Sensor, SensorPage, SensorRequest
from service.http.bodies import binary_body, json_body, parse_json, read_bytes
from service.http.caller import Caller
from service.http.errors import error_responses
from service.http.idempotency import IdempotencyKey, creation_headers, idempotency_for
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.prefer import Prefer, wait_seconds
from service.http.scopes import allows
from service.http.times import Time
from workers.history.database import NO_DATABASE
from workers.store.sensors import HealthState, SensorRecord

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(503))

SensorId = Annotated[str, Path(description="The sensor's id.")]


@router.post(
    "/{id}/frames",
    status_code=202,
    responses=SUBMIT_RESPONSES | error_responses(404),
    openapi_extra=binary_body("Frames or packets, end to end, as the sensor packed them."),
)
@allows("submit", sensor="id")
async def submit_frames(
    id: SensorId,
    request: Request,
    caller: Caller,
    time: Annotated[
        Time | None,
        Query(description="RFC 3339: when the first sample of the first frame was taken."),
    ] = None,
    prefer: Prefer = None,
    key: IdempotencyKey = None,
) -> Response:
    """Recover a sensor's frames, as one job.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bytes. A packet joins the job that is collecting its frame, which stays `queued` until
    its frames are whole or the sensor's `packet_wait_seconds` have passed.
    """
    data = await read_bytes(request)
    idempotency = await idempotency_for(request, key, data)
    wait = wait_seconds(prefer, caller.settings)
    if intake := await packet_intake(caller, id):
        job_id = await accept_packets(caller, intake, data, idempotency=idempotency, time=time)
        return job_response(await caller.jobs.get(job_id, wait=wait), idempotency)
    return await submit(
        caller, submission_for(caller, id, data, time=time), wait=wait, idempotency=idempotency
    )


@router.post(
    "",
    status_code=201,
    responses=error_responses(400, 409, 410, 413, 422),
    openapi_extra=json_body(SensorRequest, EXAMPLES),
)
async def create_sensor(
    request: Request, response: Response, caller: Caller, key: IdempotencyKey = None
) -> Sensor:
    """Store how a sensor measures, so that its frames need no description."""
    body = await read_bytes(request)
    sensor = await parse_json(request, body, SensorRequest)
    problem = await checked_problem(
        caller, sensor, frame_count=sensor.channel_count, prior_id=sensor.prior_id
    )
    check_webhook_url(sensor.webhook_url, caller.settings)
    _check_learning(sensor)
    if sensor.sample_rate and sensor.complex:
        raise InputError(
            "sample_rate turns the history on, which holds real samples only, but complex is "
            "true; leave sample_rate out, and read the signal from the sensor's jobs",
            pointer="/sample_rate",
        )
    if sensor.sample_rate and caller.backend.database is None:
        raise InputError(
            f"sample_rate turns the history on, but {NO_DATABASE}", pointer="/sample_rate"
        )
    idempotency = await idempotency_for(request, key, body)
    prior_id = sensor.prior_id
    if sensor.calibration is not None:
        prior = await sources.from_calibration(request, sensor.calibration, problem)
        prior_id = (await sources.store(caller, prior, "recording")).id
    problem = await stored_apart(caller, problem)
    with named_blobs():
        record = await caller.sensors.put(
            problem.model_copy(update={"prior_id": prior_id}).model_dump_json(),
            matrix_id=problem.matrix_id,
            dictionary_id=sensor.dictionary_id,
            prior_id=prior_id,
            dev_eui=sensor.dev_eui,
            silent_after_seconds=sensor.silent_after_seconds,
            idempotency=idempotency,
        )
    response.headers.update(creation_headers(f"/v1/sensors/{record.id}", idempotency))
    return await with_lists(caller, _sensor(record))


@router.get("")
@allows("read")
async def list_sensors(
    caller: Caller,
    state: Annotated[
        list[HealthState] | None,
        Query(
            max_length=16,
            description="Only sensors in this state of health. Repeat it for several.",
        ),
    ] = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> SensorPage:
    """List sensors, newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one."""
    records, following = await caller.sensors.page(cursor=cursor, limit=limit, states=state or ())
    return SensorPage(items=[_sensor(record) for record in records], next_cursor=following)


@router.get("/{id}", responses=error_responses(404))
@allows("read")
async def get_sensor(id: SensorId, caller: Caller) -> Sensor:
    """Read a sensor's definition, its health, and how many frames it has learned from."""
    return await with_lists(caller, _sensor(await caller.sensors.get(id)))


@router.post("/{id}/reset", responses=error_responses(404))
async def reset_sensor(id: SensorId, caller: Caller) -> Sensor:
    """Forget what a sensor has learned. It starts again from its `prior_id`, or from nothing."""
    return _sensor(await caller.sensors.reset(id))


@router.delete("/{id}", status_code=204, responses=error_responses(404))
async def delete_sensor(id: SensorId, caller: Caller) -> None:
    """Remove a sensor, its history and its priors. Its jobs stay, and are still decoded."""
    await caller.sensors.delete(id)


def _check_learning(sensor: SensorRequest) -> None:
    if not sensor.learn:
        return
    sensor.check_takes_prior(pointer="/learn")
    if not sensor.solver.about.bayesian:
        raise InputError(
            f"learn needs a solver that uses a prior, but solver.name is {sensor.solver.name!r}; "
            "expected 'auto', 'gamp' or 'vamp'",
            pointer="/learn",
        )
    if not isinstance(sensor.basis, AutoBasis | Learned):
        raise InputError(
            f"learn puts a prior in the place of a basis, but basis.kind is {sensor.basis.kind!r}; "
            "expected 'auto' or 'learned'",
            pointer="/learn",
        )


def _sensor(record: SensorRecord) -> Sensor:
    intake = Intake.of(record)
    per_frame = intake.sensor.packet_bytes and Packets(intake.sensor).per_frame
    return Sensor(
        **dict(intake.sensor),
        id=record.id,
        frame_bytes=intake.framing.frame_bytes,
        packets_per_frame=per_frame,
        frames_learned=record.frames_learned,
        created_at=record.created_at,
        health=Health.of(record, per_frame),
        history_bytes=record.history_bytes,
    )
