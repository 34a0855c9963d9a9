"""The body of a webhook."""

import orjson

from service.api.alerts.schemas import Alert
from service.api.jobs.schemas import job_json
from workers.store.jobs.record import JobRecord
from workers.store.sensors.alerts import AlertRecord


def event_json(record: JobRecord | AlertRecord, result: bytes | None) -> bytes:
    """The same bytes at every attempt: it leaves out the fields that attempts change."""
    if isinstance(record, AlertRecord):
        alert = Alert.of(record.model_copy(update={"webhook_url": None})).model_dump(mode="json")
        return orjson.dumps(
            {"type": f"alert.{record.status}", "timestamp": record.time, "data": alert}
        )
    job = record.model_copy(update={"webhook_url": None, "expires_at": None})
    data = orjson.Fragment(job_json(job, result))
    return orjson.dumps({"type": f"job.{job.status}", "timestamp": job.finished_at, "data": data})
