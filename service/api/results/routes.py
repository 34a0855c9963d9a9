from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import orjson
from fastapi import APIRouter, Query, Request, Response

from qcs_core import Problem, Result
from qcs_core.files import MEDIA_TYPES
from qcs_core.frames.measurements import Measurements
from qcs_core.reporting.channels import in_units
from qcs_core.reporting.originals import originals
from qcs_core.reporting.pictures import ResultFormat, any_file
from qcs_core.reporting.timed_table import timed_csv
from service.api.jobs.routes import JobId
from service.api.results.schemas import Original
from service.http.bodies import BINARY, compute_on_file
from service.http.caller import Caller, Tenant
from service.http.errors import RefusalError, error_responses
from service.http.negotiation import negotiated
from service.http.prefer import Prefer, wait_seconds
from service.http.scopes import allows
from workers.errors import ConflictError
from workers.store.jobs.record import JobRecord

PictureFormat = Literal["png", "svg"]

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=error_responses(404, 409, 503))

_PARSED_BYTES = 8  # for each byte of the stored JSON, while it becomes arrays and then a file
_RESULT_TYPES: Mapping[ResultFormat, str] = {
    **dict(MEDIA_TYPES.items()),
    "png": "image/png",
    "tiff": "image/tiff",
}
_PICTURE_TYPES: Mapping[PictureFormat, str] = {"png": "image/png", "svg": "image/svg+xml"}


def _file_response(description: str, *media_types: str) -> dict[int | str, dict[str, Any]]:
    # A generated client reads the first type that it knows, so the one for bytes comes first.
    [schema] = BINARY.values()
    content = BINARY | {name.partition(";")[0]: schema for name in media_types}
    return {200: {"description": description, "content": content}}


@router.get(
    "/{id}/result",
    response_class=Response,
    responses=_file_response("The file.", *_RESULT_TYPES.values()),
)
@allows("read")
async def download_result(
    id: JobId,
    request: Request,
    caller: Caller,
    format: Annotated[ResultFormat, Query(description="The file's format.")] = "npy",
    shaped: Annotated[
        bool, Query(description="For `npy` and `csv`: a picture keeps its height and width.")
    ] = False,
    frame: Annotated[
        int | None, Query(ge=0, description="Of a picture's file: only this frame, from 0.")
    ] = None,
    timed: Annotated[
        bool,
        Query(
            description="For `csv`: a row for each sample. Its time comes first, in seconds from "
            "the start or without a `sample_rate` in samples, and then a column for each channel."
        ),
    ] = False,
    prefer: Prefer = None,
) -> Response:
    """Download the recovered signal.

    `npy` is one array, frames x n. `csv` has one frame in each column. `mat` adds the support,
    the coefficients and the metrics. Without `format`, an `Accept` of one media type picks it.

    A `csv` of frames with counters has them in order and once each, with NaN in gaps. So has
    any file of a job with channels, whose signal is samples x channels.

    `png` and `tiff` (16 bits) are a picture alone. Its frames are its colours or bands.
    """
    format = negotiated(request, format, _RESULT_TYPES)
    if timed and (format != "csv" or shaped or frame is not None):
        raise RefusalError(422, "timed: It goes with `format=csv`, and no `shaped` or `frame`.")
    record, result = await _succeeded(caller, id, prefer)
    if not record.include_signal:
        raise ConflictError("The job has no signal: its request set `include_signal` to false.")
    # The rows of the other files go with the job's `counters`, one for one.
    counters = _counters(record) if format == "csv" or record.channel_names else None
    if frame is not None and frame >= (count := record.frame_count * record.channel_count):
        raise RefusalError(422, f"frame: Got {frame}, expected 0 to {count - 1}.")

    def write() -> bytes:
        whole = Result.model_validate_json(result)
        if timed:
            rate = Problem.model_validate_json(record.problem).sample_rate
            return timed_csv(
                whole, sample_rate=rate, counters=counters, frame_starts=_frame_starts(record)
            )
        return any_file(whole, format, counters, shaped=shaped, frame=frame)

    return Response(
        await compute_on_file(request, write),
        media_type=_RESULT_TYPES[format],
        headers={
            "Content-Disposition": f'attachment; filename="{record.id}.{format}"',
            "Vary": "Accept",
        },
    )


@router.get(
    "/{id}/plot",
    response_class=Response,
    responses=_file_response("The picture.", *_PICTURE_TYPES.values()),
)
@allows("read")
async def plot_result(
    id: JobId,
    request: Request,
    caller: Caller,
    format: Annotated[PictureFormat, Query(description="The picture's format.")] = "png",
    frame: Annotated[
        int | None, Query(ge=0, description="Only this frame, counting from 0.")
    ] = None,
    prefer: Prefer = None,
) -> Response:
    """Plot the recovered signal and its coefficients, with the reference if the job has one."""
    format = negotiated(request, format, _PICTURE_TYPES)
    record, result = await _succeeded(caller, id, prefer)
    if frame is not None and frame >= record.frame_count:
        raise RefusalError(422, f"frame: Got {frame}, expected 0 to {record.frame_count - 1}.")
    _, measurements = await caller.jobs.get(id, "input")

    def draw() -> bytes:
        # Matplotlib takes half a second to import, and most API processes never need it.
        from qcs_core.reporting.figure import result_figure
        from qcs_core.reporting.plots import render

        problem = Problem.model_validate_json(record.problem)
        figure = result_figure(
            Result.model_validate_json(result),
            _measured(record, measurements),
            problem.atom_count,
            frame=frame,
            counters=_counters(record),
            frame_starts=_frame_starts(record),
            sample_rate=problem.sample_rate,
        )
        return render(figure, format)

    return Response(
        await compute_on_file(request, draw),
        media_type=_PICTURE_TYPES[format],
        headers={
            "Content-Disposition": f'inline; filename="{record.id}.{format}"',
            "Vary": "Accept",
        },
    )


@router.get("/{id}/original", response_model=Original)
@allows("read")
async def get_original(id: JobId, request: Request, caller: Caller) -> Response:
    """Read the references that a job's result was scored against, to draw them beside it."""
    record, result = await _succeeded(caller, id, None)
    _, measurements = await caller.jobs.get(id, "input")
    caller.reserve(_PARSED_BYTES * len(measurements or b""))

    def write() -> bytes:
        whole = Result.model_validate_json(result)
        frames: list[dict[str, Any] | None] = [None] * len(whole.frames)
        known = originals(whole, _measured(record, measurements))
        for place, row in enumerate(() if known is None else known):
            if not np.isnan(row).any():
                imaginary = {"signal_imag": row.imag.copy()} if np.iscomplexobj(row) else {}
                frames[place] = {"signal": row.real.copy()} | imaginary
        return orjson.dumps({"frames": frames}, option=orjson.OPT_SERIALIZE_NUMPY)

    return Response(await compute_on_file(request, write), media_type="application/json")


def _measured(record: JobRecord, stored: bytes | None) -> Measurements | None:
    return in_units(Measurements.from_bytes(stored), record.channels) if stored else None


def _frame_starts(record: JobRecord) -> list[int] | None:
    return orjson.loads(record.frame_starts) if record.frame_starts else None


def _counters(record: JobRecord) -> list[int] | None:
    return orjson.loads(record.counters) if record.counters else None


async def _succeeded(caller: Tenant, id: str, prefer: str | None) -> tuple[JobRecord, bytes]:
    record, result = await caller.jobs.get(id, wait=wait_seconds(prefer, caller.settings))
    if record.redecode:
        raise ConflictError("The job decodes a history again. Its result is the sensor's signal.")
    if result is None:
        reason = f" {record.error_detail}" if record.error_detail else ""
        raise ConflictError(f"The job has no result: its status is {record.status}.{reason}")
    caller.reserve(_PARSED_BYTES * len(result))
    return record, result
