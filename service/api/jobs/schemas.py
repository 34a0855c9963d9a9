"""A job on the wire."""

from datetime import datetime
from typing import Any

import orjson
from pydantic import BaseModel, Field

from qcs_core import Problem, Result
from service.api.jobs.webhook import WebhookDelivery, webhook_delivery
from service.http.paging import NextCursor
from workers.store.jobs.record import JobRecord, JobStatus

EXAMPLES = {
    "signs": {
        "summary": "96 signs of a frame with 0.8 at sample 3 and -0.6 at sample 11",
        "value": {
            "sensing": {"kind": "gaussian", "seed": 7, "m": 96, "n": 16},
            "frames": [{"packed": "e2p6CYsXzgNxNlqd"}],
        },
    },
}


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(
        description="`solver_failed`, `deadline_exceeded`, `time_limit`, `worker_lost`, "
        "`out_of_memory`, `result_too_large`, `packets_lost` or `internal_error`.",
        examples=["deadline_exceeded"],
    )
    detail: str = Field(description="The reason in plain words.")


class Uplink(BaseModel):
    """The LoRaWAN uplink that a job came from."""

    dev_eui: str = Field(description="The device.", examples=["70B3D57ED0000001"])
    f_cnt: int = Field(description="The uplink's frame counter.", examples=[42])
    received_at: datetime | None = Field(description="When the network received it.")


class Redecoded(BaseModel):
    """How far a job has come that decodes a sensor's history again."""

    frames_decoded: int = Field(description="Frames that have new samples.")
    frames_without_uplinks: int = Field(
        description="Frames that stay as they were, because their bytes are not stored."
    )
    frames_failed: int = Field(description="Frames that stay as they were for another reason.")


class JobSummary(BaseModel):
    """A job without its result."""

    id: str = Field(description="The job's id.", examples=["job_4f1c9a0b7d2e6c35a8b1d0f2"])
    name: str | None = Field(None, description="Its request's `name`.", examples=["pump-3.csv"])
    status: JobStatus
    progress: float = Field(ge=0, le=1, description="How much of the solve is done, from 0 to 1.")
    error: JobError | None = Field(description="Why it failed; null unless it did.")
    warnings: list[str] = Field(
        [], description="Up to five different warnings of its result's frames, which have them all."
    )
    snr_db: float | None = Field(
        None,
        description="The mean of its frames' `snr_db`, without frames that are constant. Only "
        "a job with references has one.",
        examples=[21.4],
    )
    estimated_snr_db: float | None = Field(
        None, description="The same mean of the solver's own estimate.", examples=[20.9]
    )
    problem: Problem
    frame_count: int = Field(description="How many frames it holds.", examples=[1])
    prior_id: str | None = Field(description="The stored prior that it uses.")
    sensor_id: str | None = Field(description="The sensor that it came from.")
    sensor_name: str | None = Field(None, description="The name that this sensor had then.")
    start_time: datetime | None = Field(
        None,
        description="When a sensor took its first sample: as it was given, or with a history as "
        "that placed it once it was decoded.",
    )
    sample_rate: float | None = Field(None, description="In Hz, if it is known.", examples=[256])
    counters: list[int] | None = Field(description="Each frame's counter, if its header has one.")
    frame_starts: list[int] | None = Field(None, description="Its request's `frame_starts`.")
    uplink: Uplink | None = Field(description="The LoRaWAN uplink that it came from.")
    webhook: WebhookDelivery | None = Field(description="Its webhook, if it has a `webhook_url`.")
    redecode: Redecoded | None = Field(
        None, description="Only if it decodes a history again. Such a job has no `result`."
    )
    attempts: int = Field(description="How often a worker has started it.", examples=[1])
    created_at: datetime = Field(description="When it was accepted.")
    started_at: datetime | None = Field(description="When its latest attempt began.")
    finished_at: datetime | None = Field(description="When it ended.")
    expires_at: datetime | None = Field(description="When it will be removed; set once it ends.")


class Job(JobSummary):
    """A job, with its result once it has succeeded."""

    result: Result | None = Field(description="The recovered frames; null until it succeeds.")


class Deletion(BaseModel):
    """What `DELETE /v1/jobs` did."""

    deleted: int = Field(description="How many jobs were removed.", examples=[1200])


class JobPage(BaseModel):
    """Jobs, newest first."""

    items: list[JobSummary]
    next_cursor: NextCursor


def job_summary(record: JobRecord) -> dict[str, Any]:
    """A `JobSummary` for orjson. Stored JSON is spliced in, never parsed."""
    error = record.error_code and {"code": record.error_code, "detail": record.error_detail}
    again = record.redecode and {
        "frames_decoded": record.redecode.decoded,
        "frames_without_uplinks": record.redecode.without_uplinks,
        "frames_failed": record.redecode.failed,
    }
    return ({"redecode": again} if again else {}) | {
        "id": record.id,
        "name": record.name,
        "status": record.status,
        "progress": record.progress,
        "error": error,
        "warnings": orjson.Fragment(record.warnings or "[]"),
        "snr_db": record.snr_db,
        "estimated_snr_db": record.estimated_snr_db,
        "problem": orjson.Fragment(record.problem),
        "frame_count": record.frame_count,
        "prior_id": record.prior_id,
        "sensor_id": record.sensor_id,
        "sensor_name": record.sensor_name or None,
        "start_time": record.start_time,
        "sample_rate": record.sample_rate,
        "counters": record.counters and orjson.Fragment(record.counters),
        "frame_starts": record.frame_starts and orjson.Fragment(record.frame_starts),
        "uplink": record.uplink and orjson.Fragment(record.uplink),
        "webhook": webhook_delivery(record),
        "attempts": record.attempts,
        "created_at": record.created_at,
        "started_at": record.started_at,
        "finished_at": record.finished_at,
        "expires_at": record.expires_at,
    }


def job_json(record: JobRecord, result: bytes | None) -> bytes:
    """A `Job`."""
    return orjson.dumps(job_summary(record) | {"result": result and orjson.Fragment(result)})
