"""What the API does with jobs: submit, read, wait, list, cancel and delete."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import orjson

from workers.errors import ConflictError, LimitError, UnavailableError
from workers.history.archive import Payload
from workers.history.database import Database
from workers.settings import Settings
from workers.store.archived import archived_bytes, is_stub, whole_job, whole_records
from workers.store.chunks import INPUT_CHUNK, Place, fetch_async, put_value
from workers.store.completions import Completions
from workers.store.connection import AsyncRedis
from workers.store.idempotency import Idempotency
from workers.store.job_record import JobRecord, JobStatus, Submission
from workers.store.replies import accepted, found
from workers.store.scripts import Script

_SMALL_BYTES = 256 * 1024  # a larger payload travels alone, and is read once there is memory
_PAYLOAD_COPIES = 3  # the chunks, their join, and the answer made of them
_EPOCH = datetime.fromtimestamp(0, UTC)
_FINAL = (JobStatus.SUCCEEDED, JobStatus.FAILED, JobStatus.CANCELED)
_UNPACKED_COPIES = 8  # of its size in the history, where a result is compressed to under half

_SUBMIT = Script("jobs/submit")
_GET = Script("jobs/get")
_LIST = Script("jobs/list")
_CANCEL = Script("jobs/cancel")
_DELETE = Script("jobs/delete")
_DELETE_MANY = Script("jobs/delete_many")


class StoredJob(NamedTuple):
    record: JobRecord
    payload: bytes | None = None


@dataclass(frozen=True, slots=True)
class Jobs:
    """One tenant's jobs. Another tenant's id raises `NotFoundError`, as an unknown one does."""

    store: AsyncRedis
    completions: Completions
    settings: Settings
    tenant: str
    reserve: Callable[[int], None] = lambda size: None  # raises `LimitError` to refuse memory
    database: Database | None = None

    async def submit(
        self, submission: Submission, *, wait: float = 0, idempotency: Idempotency | None = None
    ) -> StoredJob:
        """Return once the job is durable, or with its result if it ends within `wait` seconds."""
        idempotency = idempotency or Idempotency()
        fields = submission.fields()
        fields["tenant"] = self.tenant
        fields["retention_ms"] = str(round(self.settings.retention_seconds * 1000))
        if wait:
            fields["reply_to"] = self.completions.channel
        record_json = orjson.dumps(fields)
        limits = (
            self.settings.max_queued_jobs,
            self.settings.max_stored_bytes,
            self.settings.history_limit,
        )

        async def take(data: bytes, upload: str) -> Any:
            args = (record_json, data, idempotency.token, *limits, upload)
            small = len(record_json) + len(data) <= _SMALL_BYTES
            return await _SUBMIT(self.store, *args, small=small)

        until = asyncio.get_running_loop().time() + wait
        with self.completions.watch(submission.id) as watch:
            reply = await put_value(self.store, submission.measurements, INPUT_CHUNK, take)
            outcome, stored = accepted(idempotency.check(reply))
            if outcome == b"created" and wait:
                await watch.changed(until)
        if watch.reply:
            return StoredJob(JobRecord.model_validate_json(watch.reply[0]), watch.reply[1])
        if is_stub(stored):
            return await self.get(orjson.loads(stored)["id"])
        record = JobRecord.model_validate_json(stored)
        if outcome == b"created" and not wait:
            return StoredJob(record)
        try:
            return await self.get(record.id, wait=until - asyncio.get_running_loop().time())
        except (UnavailableError, LimitError):
            if outcome != b"created":
                raise
            # The job is safe, and an error would make the sender submit it again.
            return StoredJob(record)

    async def get(
        self, id: str, payload: Payload | None = "result", *, wait: float = 0
    ) -> StoredJob:
        """The job with one of its payloads, after up to `wait` seconds for it to end."""
        until = asyncio.get_running_loop().time() + wait
        with self.completions.watch(id) as watch:
            while True:
                args = (self.tenant, id, payload or "", _SMALL_BYTES)
                stored, data = found(await _GET(self.store, *args, small=True), "job", id)
                if is_stub(stored):
                    self.reserve(_UNPACKED_COPIES * archived_bytes(stored) * bool(payload))
                    return StoredJob(*await whole_job(self.database, stored, payload))
                if isinstance(data, list):
                    self.reserve(_PAYLOAD_COPIES * Place(*data).size)
                    if (data := await fetch_async(self.store, data)) is None:
                        continue  # it has just been removed, and the record will say how
                record = JobRecord.model_validate_json(stored)
                if record.finished or watch.over(until):
                    return StoredJob(record, data)
                await watch.changed(until)

    async def page(
        self,
        *,
        status: JobStatus | None = None,
        sensor_id: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        cursor: str | None = None,
        limit: int,
    ) -> tuple[list[JobRecord], str | None]:
        filters = (status or "", sensor_id or "")
        times = (_milliseconds(since), _milliseconds(until))
        stored, following = await _LIST(
            self.store, self.tenant, *filters, cursor or "", limit, *times
        )
        return await whole_records(self.database, stored), following and following.decode()

    async def cancel(self, id: str) -> JobRecord:
        reply = found(await _CANCEL(self.store, self.tenant, id), "job", id)
        if (status := orjson.loads(reply)["status"]) != JobStatus.CANCELED:
            raise ConflictError(f"The job has already {status}, so it cannot be canceled.")
        return JobRecord.model_validate_json(reply)

    async def delete(self, id: str) -> None:
        found(await _DELETE(self.store, self.tenant, id), "job", id)

    async def delete_many(
        self, *, status: JobStatus | None, sensor_id: str | None, until: datetime | None
    ) -> int:
        """How many there were. Unfinished jobs go only if `status` names them."""
        deleted = 0
        for each in [status] if status else _FINAL:
            args, more = (self.tenant, each, sensor_id or "", _milliseconds(until)), True
            while more:
                count, more = await _DELETE_MANY(self.store, *args)
                deleted += count
        return deleted


def _milliseconds(time: datetime | None) -> int | str:
    """Rounded up, so that it compares with whole milliseconds as the exact time does."""
    return "" if time is None else -((_EPOCH - time) // timedelta(milliseconds=1))
