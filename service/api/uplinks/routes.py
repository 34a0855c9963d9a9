from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from qcs_core import InputError
from qcs_core.frames.wire import Wire
from service.api.jobs.submission import SUBMIT_RESPONSES, named_blobs, submit
from service.api.sensors.accepting import accept_bytes
from service.api.sensors.history import stretch, with_history
from service.api.sensors.intake import Origin, intake_of
from service.api.sensors.limits import count_frames, count_packets
from service.api.sensors.routes import SensorId
from service.api.uplinks.lines import lines_of, read_lines
from service.api.uplinks.schemas import UplinkLine, UplinksAccepted
from service.http.bodies import BINARY, binary_body, compute_on_file, read_bytes
from service.http.caller import Caller
from service.http.errors import error_responses, refuse_unknown
from service.http.idempotency import IdempotencyKey, idempotency_for
from service.http.prefer import Prefer, wait_seconds
from service.http.scopes import allows
from service.http.times import Time, microseconds, seconds
from workers.database import uplinks
from workers.errors import LimitError
from workers.settings import Settings

router = APIRouter(prefix="/v1/sensors", tags=["sensors"], responses=error_responses(404, 503))

_LINES = "application/x-ndjson"
_PAGE_BYTES = 2**25  # a page of uplinks, and its lines


@router.post(
    "/{id}/frames",
    status_code=202,
    responses=SUBMIT_RESPONSES,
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
    its frames are whole or the sensor's `packet_wait_seconds` have passed. A `submit` key sees
    the result of packets only if this request brought all of the job's frames whole.
    """
    data = await read_bytes(request)
    idempotency = await idempotency_for(request, key, data)
    wait, origin = wait_seconds(prefer, caller.settings), Origin(seconds(time))
    storing = accept_bytes(caller, id, data, origin, idempotency, wait)
    return await submit(caller, storing, wait=wait, idempotency=idempotency)


@router.get(
    "/{id}/uplinks",
    response_class=Response,
    responses={
        200: {
            "description": "JSON lines.",
            "content": BINARY | {_LINES: {"schema": {"type": "string"}}},
        },
        **error_responses(409),
    },
)
@allows("read")
async def download_uplinks(
    id: SensorId,
    request: Request,
    caller: Caller,
    start: Annotated[Time | None, Query(description="Only those received from then on.")] = None,
    end: Annotated[Time | None, Query(description="Only those received before then.")] = None,
    version: Annotated[
        int | None, Query(ge=1, description="Only those that this version explains.")
    ] = None,
) -> Response:
    """Download what a sensor has sent, as JSON lines in the order of arrival.

    Each has `data` (the bytes, in base64), `received_at`, `time` (if one was given) and `version`.
    An uplink is here once its job has ended.
    """
    refuse_unknown(request, "start", "end", "version")
    stretch(start, end)
    record, _, database = await with_history(caller, id)
    caller.reserve(_PAGE_BYTES)
    limits = microseconds(start), microseconds(end)
    first = await database.read(uplinks.page, record.key, 0, *limits)

    async def pages() -> AsyncIterator[bytes]:
        some = first
        while some:
            versions = await caller.sensors.versions(await caller.sensors.get(id))
            pairs = [(each, versions.explaining(each.version, each.received)) for each in some]
            wanted = (
                pair for pair in pairs if pair[0].as_sent and version in (None, pair[1].number)
            )
            yield b"".join(line for pair in wanted for line in lines_of(*pair))
            some = await database.read(uplinks.page, record.key, some[-1].number, *limits)

    headers = {"Content-Disposition": f'attachment; filename="{id}.jsonl"'}
    return StreamingResponse(pages(), media_type=_LINES, headers=headers)


@router.post(
    "/{id}/uplinks",
    status_code=202,
    responses=error_responses(400, 410, 413, 422),
    openapi_extra=binary_body("JSON lines, as `GET` gives them."),
)
@allows("submit", sensor="id")
async def submit_uplinks(
    id: SensorId, request: Request, caller: Caller, key: IdempotencyKey = None
) -> UplinksAccepted:
    """Take uplinks that were downloaded from another service or sensor, with their arrivals.

    Each becomes a job, under the sensor's present definition. If any does not fit that, none is
    taken. After a 429 or a 503, send the same body again with the same `Idempotency-Key`.
    """
    body, settings = await read_bytes(request), caller.settings
    lines = await compute_on_file(request, lambda: read_lines(body, settings))
    intake = await intake_of(caller, await caller.sensors.get(id))
    wire = intake.version.wire
    count_packets(wire, sum(len(line.data) for _, line in lines), settings)
    most = await compute_on_file(request, lambda: _most_frames(wire, lines, settings))
    await intake.check(caller, most)
    job_id = None
    for done, (number, line) in enumerate(lines):
        idempotency = await idempotency_for(request, key and f"{key} {number}", line.data)
        origin = Origin(seconds(line.time), microseconds(line.received_at))
        try:
            with named_blobs():
                job_id = (await accept_bytes(caller, id, line.data, origin, idempotency)).record.id
        except LimitError as error:
            detail = f"{done} uplinks were accepted, and line {number} was not. {error}"
            raise LimitError(detail, retry_after=error.retry_after) from None
    return UplinksAccepted(accepted=len(lines), last_job_id=job_id)


def _most_frames(wire: Wire, lines: list[tuple[int, UplinkLine]], settings: Settings) -> int:
    """In any one line. Raises `InputError` for the first that the sensor cannot take."""
    most = 1
    for number, line in lines:
        try:
            most = max(most, count_frames(wire, line.data, settings))
        except InputError as error:
            raise InputError(f"Line {number}: {error}") from None
    return most
