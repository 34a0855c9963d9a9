from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Request, Response

from qcs_core.frames.measurements import Measurements
from service.api.jobs.request import JobRequest
from service.api.jobs.row_lists import stored_apart
from service.api.jobs.schemas import (
    EXAMPLES,
    Deletion,
    Job,
    JobPage,
    job_json,
    job_summary,
)
from service.api.jobs.submission import SUBMIT_RESPONSES, checked_problem, submit
from service.api.jobs.webhook import check_webhook_url
from service.http.bodies import compute, json_body, parse_json, read_bytes
from service.http.caller import Caller, Tenant
from service.http.errors import RefusalError, error_responses
from service.http.idempotency import IdempotencyKey, idempotency_for
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.prefer import Prefer, wait_seconds
from service.http.scopes import allows
from service.http.times import Time
from workers.store.jobs.record import JobStatus, Submission
from workers.store.jobs.tenant_jobs import StoredJob

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=error_responses(503))

JobId = Annotated[str, Path(description="The job's id.")]
InState = Annotated[JobStatus | None, Query(description="Only jobs in this state.")]
OfSensor = Annotated[str | None, Query(description="Only this sensor's jobs.")]
Since = Annotated[
    Time | None, Query(description="Only jobs created at this time or later (RFC 3339).")
]
Until = Annotated[Time | None, Query(description="Only jobs created before this time (RFC 3339).")]


@router.post(
    "", status_code=202, responses=SUBMIT_RESPONSES, openapi_extra=json_body(JobRequest, EXAMPLES)
)
@allows("submit")
async def submit_job(
    request: Request, caller: Caller, prefer: Prefer = None, key: IdempotencyKey = None
) -> Response:
    """Recover one or more frames.

    Once this has answered 200 or 202, the job survives any crash and the sender may delete
    its bits.
    """
    body = await read_bytes(request)
    job = await parse_json(request, body, JobRequest)
    idempotency = await idempotency_for(request, key, body)
    wait = wait_seconds(prefer, caller.settings)

    async def store() -> StoredJob:
        submission = await _submission(caller, job, len(body))
        return await caller.jobs.submit(submission, wait=wait, idempotency=idempotency)

    return await submit(caller, store(), wait=wait, idempotency=idempotency)


@router.get("/{id}", response_model=Job, responses=error_responses(404))
@allows("read")
async def get_job(id: JobId, caller: Caller, prefer: Prefer = None) -> Response:
    """Read a job, with its result once it has succeeded. `Prefer: wait=N` waits for it to end."""
    record, result = await caller.jobs.get(id, wait=wait_seconds(prefer, caller.settings))
    return Response(job_json(record, result), media_type="application/json")


@router.get("", response_model=JobPage)
@allows("read")
async def list_jobs(
    caller: Caller,
    status: InState = None,
    sensor_id: OfSensor = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
    since: Since = None,
    until: Until = None,
) -> Response:
    """List jobs, newest first, without their results."""
    records, following = await caller.jobs.page(
        status=status, sensor_id=sensor_id, since=since, until=until, cursor=cursor, limit=limit
    )
    page = {"items": [job_summary(record) for record in records], "next_cursor": following}
    return Response(orjson.dumps(page), media_type="application/json")


@router.post("/{id}/cancel", response_model=Job, responses=error_responses(404, 409))
async def cancel_job(id: JobId, caller: Caller) -> Response:
    """Stop a queued or running job. Canceling it again changes nothing."""
    record = await caller.jobs.cancel(id)
    return Response(job_json(record, None), media_type="application/json")


@router.delete("/{id}", status_code=204, responses=error_responses(404))
async def delete_job(id: JobId, caller: Caller) -> None:
    """Remove a job with its measurements and result, and stop it if it has not ended."""
    await caller.jobs.delete(id)


@router.delete("")
async def delete_jobs(
    request: Request,
    caller: Caller,
    status: InState = None,
    sensor_id: OfSensor = None,
    until: Until = None,
) -> Deletion:
    """Remove every job that matches, even when the store is full.

    It needs `status` or `until`. Without `status`, only jobs that have ended are removed.
    """
    # A filter that was silently ignored would remove more than was meant.
    for name, value in request.query_params.items():
        if name not in ("status", "sensor_id", "until") or not value:
            raise RefusalError(
                422, f"{name[:40]}: Expected status, sensor_id or until, with a value."
            )
    if status is None and until is None:
        raise RefusalError(422, "status, until: Give at least one, to say which jobs to remove.")
    deleted = await caller.jobs.delete_many(status=status, sensor_id=sensor_id, until=until)
    return Deletion(deleted=deleted)


async def _submission(caller: Tenant, job: JobRequest, body_bytes: int) -> Submission:
    check_webhook_url(job.webhook_url, caller.settings)
    count = len(job.frames)
    problem = await checked_problem(
        caller, job, frame_count=count, prior_id=job.prior_id, include_signal=job.include_signal
    )
    # `compute` counts work in bytes of JSON. Eight packed codes cost about one such byte.
    measurements = await compute(
        max(body_bytes, count * sum(problem.shape) // 8),
        lambda: Measurements.from_frames(problem, job.frames).to_bytes(),
    )
    return Submission(
        problem=await stored_apart(caller, problem),
        measurements=measurements,
        frame_count=count // (len(job.channels) if job.channels else 1),
        name=job.name or None,
        frame_starts=job.frame_starts,
        channels=job.channels,
        include_signal=job.include_signal,
        prior_id=job.prior_id,
        webhook_url=job.webhook_url,
        deadline_seconds=job.deadline_seconds,
    )
