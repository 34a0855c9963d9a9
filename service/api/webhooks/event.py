"""The body of a webhook."""

import orjson

from service.api.jobs.schemas import job_json
from workers.store.jobs.record import JobRecord


def event_json(record: JobRecord, result: bytes | None) -> bytes:
    """The same bytes at every attempt: it leaves out the fields that attempts change."""
    job = record.model_copy(update={"webhook_url": None, "expires_at": None})
    data = orjson.Fragment(job_json(job, result))
    return orjson.dumps({"type": f"job.{job.status}", "timestamp": job.finished_at, "data": data})
