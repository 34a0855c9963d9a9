"""What the API does with jobs: submit, read, wait, list, cancel and delete."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import orjson

from workers.errors import ConflictError, LimitError, UnavailableError
from workers.history.archive import Payload
from workers.history.database import Database
from workers.settings import Settings
from workers.store.archived import archived_bytes, is_stub, whole_job, whole_records
from workers.store.completions import Completions
from workers.store.connection import AsyncRedis
from workers.store.idempotency import Idempotency
from workers.store.job_record import JobRecord, JobStatus, Submission
from workers.store.replies import accepted, found
from workers.store.scripts import Script

_SMALL_BYTES = 256 * 1024  # a larger payload travels alone, and is read once there is memory
_PAYLOAD_COPIES = 3  # the parser's buffer, the bytes, and the answer made of them
_UNPACKED_COPIES = 8  # of its size in the history, where a result is compressed to under half

_SUBMIT = Script("jobs/submit")
_GET = Script("jobs/get")
_LIST = Script("jobs/list")
_CANCEL = Script("jobs/cancel")
_DELETE = Script("jobs/delete")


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
        until = asyncio.get_running_loop().time() + wait
        with self.completions.watch(submission.id) as watch:
            reply = await _SUBMIT(
                self.store,
                orjson.dumps(fields),
                submission.measurements,
                idempotency.token,
                self.settings.max_queued_jobs,
                self.settings.max_stored_bytes,
                self.settings.history_limit,
                small=len(submission.measurements) <= _SMALL_BYTES,
            )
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
        room = _SMALL_BYTES
        with self.completions.watch(id) as watch:
            while True:
                reply = await _GET(
                    self.store, self.tenant, id, payload or "", room, small=room == _SMALL_BYTES
                )
                stored, data = found(reply, "job", id)
                if is_stub(stored):
                    self.reserve(_UNPACKED_COPIES * archived_bytes(stored) * bool(payload))
                    return StoredJob(*await whole_job(self.database, stored, payload))
                if isinstance(data, int):  # the size of a payload that needs more room
                    room = data
                    self.reserve(_PAYLOAD_COPIES * room)
                    continue
                record = JobRecord.model_validate_json(stored)
                if record.finished or watch.over(until):
                    return StoredJob(record, data)
                await watch.changed(until)

    async def page(
        self,
        *,
        status: JobStatus | None = None,
        sensor_id: str | None = None,
        cursor: str | None = None,
        limit: int,
    ) -> tuple[list[JobRecord], str | None]:
        filters = (status or "", sensor_id or "")
        stored, following = await _LIST(self.store, self.tenant, *filters, cursor or "", limit)
        return await whole_records(self.database, stored), following and following.decode()

    async def cancel(self, id: str) -> JobRecord:
        reply = found(await _CANCEL(self.store, self.tenant, id), "job", id)
        if (status := orjson.loads(reply)["status"]) != JobStatus.CANCELED:
            raise ConflictError(f"The job has already {status}, so it cannot be canceled.")
        return JobRecord.model_validate_json(reply)

    async def delete(self, id: str) -> None:
        found(await _DELETE(self.store, self.tenant, id), "job", id)
