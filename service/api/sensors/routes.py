from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from qcs_core.frames.framing import Framing
from qcs_core.frames.packets import Packets
from service.api.jobs.row_lists import with_lists
from service.api.jobs.submission import named_blobs
from service.api.sensors.definitions import checked_definition
from service.api.sensors.editing import change_sensor
from service.api.sensors.health import Health
from service.api.sensors.schemas import (
    EXAMPLES,
    Sensor,
    SensorPage,
    SensorPatch,
    SensorRequest,
    SensorVersion,
    SensorVersions,
)
from service.http.bodies import json_body, parse_json, read_bytes, read_json
from service.http.caller import Caller
from service.http.errors import error_responses, invalid, refuse_unknown
from service.http.idempotency import IdempotencyKey, creation_headers, idempotency_for
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.scopes import allows
from service.http.times import Time, from_microseconds, microseconds
from service.http.validation import FieldError
from workers.store.sensors.tenant_sensors import HealthState, Order, SensorFilter, SensorRecord

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(503))

SensorId = Annotated[str, Path(description="The sensor's id.")]

_PATCHES = {"seed": {"summary": "Another seed", "value": {"sensing": {"seed": 8}}}}
_CLOCK_ERROR = timedelta(minutes=1)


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
    definition = await checked_definition(request, caller, sensor)
    idempotency = await idempotency_for(request, key, body)
    with named_blobs():
        record = await caller.sensors.create(sensor.id, definition, idempotency)
    response.headers.update(creation_headers(f"/v1/sensors/{record.id}", idempotency))
    return await with_lists(caller, _sensor(record))


@router.get("")
@allows("read")
async def list_sensors(
    request: Request,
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
    tag: Annotated[
        list[str] | None,
        Query(
            max_length=16,
            description="Only sensors with this tag, as `site:north`, or as `site` for any text. "
            "Repeat it for several, all of which they must have.",
        ),
    ] = None,
    q: Annotated[
        str,
        Query(
            max_length=200,
            description="Only sensors that have each of these words in their id, name, DevEUI or "
            "tags, in upper or lower case.",
        ),
    ] = "",
    sort: Annotated[
        Order,
        Query(
            description="`novelty` puts the most novel first, and last those that have none. A "
            "sensor whose novelty changes between two pages can be on both, or on neither."
        ),
    ] = "newest",
) -> SensorPage:
    """List sensors, by default newest first. `GET /v1/jobs?sensor_id=` lists the jobs of one."""
    refuse_unknown(request, "state", "tag", "q", "sort", "cursor", "limit")
    only = SensorFilter(state or (), [t.split(":", 1) for t in tag or ()], q.casefold().split())
    records, following = await caller.sensors.page(
        cursor=cursor, limit=limit, only=only, order=sort
    )
    return SensorPage(items=[_sensor(record) for record in records], next_cursor=following)


@router.get("/{id}", responses=error_responses(404))
@allows("read")
async def get_sensor(id: SensorId, caller: Caller) -> Sensor:
    """Read a sensor's definition, its health, and how many frames it has learned from."""
    return await with_lists(caller, _sensor(await caller.sensors.get(id)))


@router.patch(
    "/{id}",
    responses=error_responses(400, 404, 409, 413, 422),
    openapi_extra=json_body(SensorPatch, _PATCHES),
)
async def update_sensor(
    id: SensorId,
    request: Request,
    caller: Caller,
    since: Annotated[
        Time | None,
        Query(description="RFC 3339. Also correct all that was received from this time on."),
    ] = None,
) -> Sensor:
    """Change a sensor's definition. The change holds from its next uplink on.

    With `since`, the stored uplinks from that time on are corrected too, and the job
    `redecode_job_id` decodes them again. A change that cannot apply to them changes nothing.
    """
    refuse_unknown(request, "since")
    if since and since > datetime.now(UTC) + _CLOCK_ERROR:
        detail = "It is in the future. A change cannot wait: make it when the device changes."
        raise invalid([FieldError(detail=detail, parameter="since")])
    patch = (await read_json(request, SensorPatch)).model_extra or {}
    with named_blobs():
        record = await change_sensor(request, caller, id, patch, microseconds(since))
    return await with_lists(caller, _sensor(record))


@router.get("/{id}/versions", responses=error_responses(404))
@allows("read")
async def list_sensor_versions(id: SensorId, caller: Caller) -> SensorVersions:
    """List every definition that a sensor has had."""
    versions = await caller.sensors.versions(await caller.sensors.get(id))
    items = [
        SensorVersion(
            version=version.number,
            created_at=datetime.fromtimestamp(version.created_at, UTC),
            since=None if version.since is None else from_microseconds(version.since),
            replaces=version.replaces,
            definition=SensorRequest.model_validate_json(version.definition),
        )
        for version in versions.every
    ]
    return SensorVersions(items=items)


@router.post("/{id}/reset", responses=error_responses(404))
async def reset_sensor(id: SensorId, caller: Caller) -> Sensor:
    """Forget what a sensor has learned. It starts again from its `prior_id`, or from nothing."""
    return _sensor(await caller.sensors.reset(id))


@router.delete("/{id}", status_code=204, responses=error_responses(404))
async def delete_sensor(id: SensorId, caller: Caller) -> None:
    """Remove a sensor, its history and its priors. Its jobs stay, and are still decoded."""
    await caller.sensors.delete(id)


def _sensor(record: SensorRecord) -> Sensor:
    sensor = SensorRequest.model_validate_json(record.definition)
    per_frame = sensor.packet_bytes and Packets(sensor).per_frame
    return Sensor(
        **dict(sensor) | {"id": record.id},
        version=record.version,
        frame_bytes=Framing(sensor).frame_bytes,
        packets_per_frame=per_frame,
        frames_learned=record.frames_learned,
        created_at=record.created_at,
        health=Health.of(record, per_frame),
        history_bytes=record.history_bytes,
        redecode_job_id=record.redecode_job_id,
    )
