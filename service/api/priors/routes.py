from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response

from qcs_core import InputError
from qcs_core.files import read_recording
from qcs_core.files.detection import is_json_document
from service.api.priors import sources
from service.api.priors.schemas import PriorPage, PriorRequest, PriorSource, StoredPrior
from service.http.bodies import BINARY, compute_on_file, json_body, parse_json, read_bytes
from service.http.caller import Caller
from service.http.errors import error_responses
from service.http.files import Column, FileOptions, Layout, Transpose, reading
from service.http.idempotency import IdempotencyKey, creation_headers, idempotency_for
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.scopes import allows
from workers.errors import ConflictError
from workers.store.catalogue.blobs import BlobRecord
from workers.store.connection.idempotency import Idempotency

router = APIRouter(prefix="/v1/priors", tags=["priors"], responses=error_responses(503))

PriorId = Annotated[str, Path(description="The prior's id.")]

_BODY = json_body(PriorRequest)
_BODY["requestBody"]["content"] |= BINARY
# JSON is told from a recording by its first character, since curl labels every body as a form.


@router.post(
    "", status_code=201, responses=error_responses(400, 409, 410, 413, 422), openapi_extra=_BODY
)
async def create_prior(
    request: Request,
    response: Response,
    caller: Caller,
    options: FileOptions,
    n: Annotated[
        int | None, Query(ge=2, description="Samples in a frame of the sensor; 512 if not given.")
    ] = None,
    column: Column = None,
    layout: Layout = None,
    transpose: Transpose = False,
    kind: Annotated[
        Literal["prior"] | None,
        Query(description="Refuse a body that is not a prior's file, and learn nothing from it."),
    ] = None,
    key: IdempotencyKey = None,
) -> StoredPrior:
    """Learn a prior for later jobs and sensors to name. It is kept until it is deleted.

    The body is a short full-precision recording at the sensor's sampling rate, in any format
    that qcs reads; the query parameters describe that file. Or it is JSON that names a finished
    job or a learning sensor. Or it is a prior's file, from `GET /v1/priors/{id}/file` or the
    library's `Prior.to_bytes`, which is stored as it is and keeps its id.
    """
    body = await read_bytes(request)
    idempotency = await idempotency_for(request, key, body)
    if kind == "prior" or sources.is_prior_file(body):
        with reading(request, body):
            return _created(
                response, await sources.store_file(caller, body, idempotency), idempotency
            )
    read = partial(
        read_recording,
        body,
        max_bytes=caller.settings.max_matrix_bytes,
        n=n,
        column=column,
        layout=layout,
        transpose=transpose,
        **options,
    )
    source: PriorSource
    try:
        if not is_json_document(body):
            source = "recording"
            with reading(request, body):
                prior = await compute_on_file(request, lambda: sources.from_recording(read(), n))
        elif (named := await parse_json(request, body, PriorRequest)).job_id:
            source, prior = (
                "job",
                await sources.from_job(request, caller, named.job_id, named.channel),
            )
        else:
            source, prior = (
                "sensor",
                await sources.from_sensor(caller, named.sensor_id or "", named.channel),
            )
    except (InputError, ConflictError):
        blob = await idempotency.recall(caller.backend.store, caller.name, caller.priors.get)
        if blob is None:
            raise
    else:
        blob = await sources.store(caller, prior, source, idempotency)
    return _created(response, blob, idempotency)


def _created(response: Response, blob: BlobRecord, idempotency: Idempotency) -> StoredPrior:
    response.headers.update(creation_headers(f"/v1/priors/{blob.id}", idempotency))
    return StoredPrior.of(blob)


@router.get("")
@allows("read")
async def list_priors(
    caller: Caller, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT
) -> PriorPage:
    """List stored priors, newest first."""
    blobs, following = await caller.priors.page(cursor=cursor, limit=limit)
    return PriorPage(items=[StoredPrior.of(blob) for blob in blobs], next_cursor=following)


@router.get("/{id}", responses=error_responses(404))
@allows("read")
async def get_prior(id: PriorId, caller: Caller) -> StoredPrior:
    """Read where a stored prior came from."""
    return StoredPrior.of(await caller.priors.get(id))


@router.get(
    "/{id}/file",
    response_class=Response,
    responses={200: {"description": "A NumPy .npz archive.", "content": BINARY}}
    | error_responses(404),
)
@allows("read")
async def download_prior(id: PriorId, caller: Caller) -> Response:
    """Download a prior, to post it to another service or to open it with `Prior.from_bytes`.

    It holds stretches of the signal that it was learned from.
    """
    blob = await caller.priors.get(id)
    caller.reserve(blob.bytes)
    headers = {"Content-Disposition": f'attachment; filename="{blob.id}.npz"'}
    data = await caller.priors.data(id)
    return Response(data, media_type="application/octet-stream", headers=headers)


@router.delete("/{id}", status_code=204, responses=error_responses(404, 409))
async def delete_prior(id: PriorId, caller: Caller) -> None:
    """Remove a prior. This is refused while an unfinished job or a sensor needs it."""
    await caller.priors.delete(id)
