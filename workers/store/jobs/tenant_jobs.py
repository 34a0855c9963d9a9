"""What the API does with jobs: submit, read, wait, list, cancel and delete.

A job is in one of three places. That of an uplink which has not ended is built from that uplink.
One that has put frames in a history is in the database. Any other is a hash in Redis.
"""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

from workers.database import jobs as recorded
from workers.database.connection import Connection, Database, required
from workers.database.jobs import Filter, Payload
from workers.errors import ConflictError, LimitError, NotFoundError, UnavailableError
from workers.settings import Settings
from workers.store.connection.chunks import INPUT_CHUNK, Place, fetch_async, put_value
from workers.store.connection.clients import AsyncRedis
from workers.store.connection.idempotency import GoneError, Idempotency
from workers.store.connection.pipeline import Argument
from workers.store.connection.replies import accepted
from workers.store.connection.scripts import Script
from workers.store.jobs.completions import Completions
from workers.store.jobs.record import JobRecord, JobStatus

_SMALL_BYTES = 256 * 1024  # a larger payload travels alone, and is read once there is memory
_PAYLOAD_COPIES = 3  # the chunks, their join, and the answer made of them
_BUILT_COPIES = 8  # of a result that is put together from the database
_PAGE_BYTES = 2**22  # as in lua/shared/keys.lua
_EPOCH = datetime.fromtimestamp(0, UTC)
_FINAL = (JobStatus.SUCCEEDED, JobStatus.FAILED, JobStatus.CANCELED)

GET_JOB = Script("jobs/get")
_HURRY = Script("jobs/hurry")
_LIST = Script("jobs/list")
_LIST_UPLINKS = Script("uplinks/list")
_CANCEL = Script("jobs/cancel")
_DELETE = Script("jobs/delete")
_DELETE_MANY = Script("jobs/delete_many")


class Submittable(Protocol):
    """A `Submission`, or a sensor's `Incoming`."""

    @property
    def id(self) -> str: ...
    @property
    def data(self) -> bytes: ...
    @property
    def script(self) -> Script: ...
    def arguments(
        self, tenant: str, settings: Settings, reply_to: str | None
    ) -> tuple[bytes, tuple[Argument, ...]]: ...


class StoredJob(NamedTuple):
    record: JobRecord
    payload: bytes | None = None

    def without_result(self) -> "StoredJob":
        """Nor anything that was derived from it."""
        blank = dict.fromkeys(("warnings", "snr_db", "estimated_snr_db"))
        return StoredJob(self.record.model_copy(update=blank))


_Placed = list[tuple[int, JobRecord]]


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
        self, submission: Submittable, *, wait: float = 0, idempotency: Idempotency | None = None
    ) -> StoredJob:
        """Return once the job is durable, or with its result if it ends within `wait` seconds."""
        idempotency, settings = idempotency or Idempotency(), self.settings
        reply_to = self.completions.channel if wait else None
        first, last = submission.arguments(self.tenant, settings, reply_to)
        limits = settings.max_queued_jobs, settings.max_stored_bytes

        async def take(data: bytes, upload: str) -> Any:
            args = (first, data, idempotency.token, *limits, upload, *last)
            small = len(first) + len(data) <= _SMALL_BYTES
            return await submission.script(self.store, *args, small=small)

        until = asyncio.get_running_loop().time() + wait
        with self.completions.watch(submission.id) as watch:
            reply = await put_value(self.store, submission.data, INPUT_CHUNK, take)
            if reply[0] == b"gone":  # from Redis, at least
                return await self.replayed(reply[1].decode(), idempotency)
            outcome, stored = accepted(idempotency.check(reply))
            if outcome == b"created" and wait:
                await watch.changed(until)
        if watch.reply:
            return StoredJob(JobRecord.model_validate_json(watch.reply[0]), watch.reply[1])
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

    async def replayed(self, id: str, idempotency: Idempotency, *, wait: float = 0) -> StoredJob:
        """The job that an earlier copy of a request made."""
        idempotency.replayed = True
        try:
            return await self.get(id, wait=wait)
        except NotFoundError:
            raise GoneError(id) from None

    async def get(
        self, id: str, payload: Payload | None = "result", *, wait: float = 0
    ) -> StoredJob:
        """The job with one of its payloads, after up to `wait` seconds for it to end."""
        until = asyncio.get_running_loop().time() + wait
        with self.completions.watch(id) as watch:
            while True:
                args = (self.tenant, id, payload or "", _SMALL_BYTES)
                if not isinstance(reply := await GET_JOB(self.store, *args, small=True), list):
                    return await self._get_recorded(id, payload, may_exist=bool(reply))
                stored, data = reply
                if isinstance(data, list):
                    self.reserve(_PAYLOAD_COPIES * Place(*data).size)
                    if (data := await fetch_async(self.store, data)) is None:
                        continue  # it has just been removed, and the record will say how
                record = JobRecord.model_validate_json(stored)
                if record.sensor_id and record.status == JobStatus.QUEUED:
                    await _HURRY(self.store, small=True)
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
        """The places are read in the order in which jobs move through them, so none is missed."""
        times = _milliseconds(since), _milliseconds(until)
        found: _Placed = []
        reached = 0  # below this place, a source that ended its page early has unread jobs

        async def read_hashes(state: str) -> bool:
            nonlocal reached
            filters = self.tenant, state, sensor_id or ""
            stored, rest, places, has_recorded = await _LIST(
                self.store, *filters, cursor or "", limit + 1, *times
            )
            found.extend(_placed(stored, places))
            reached = max(reached, int(rest or 0))
            return bool(has_recorded)

        if status in (None, JobStatus.QUEUED):  # a job that collects packets becomes an uplink
            await read_hashes(JobStatus.QUEUED)
        waiting, rest = await self._waiting(status, sensor_id, times, cursor, limit + 1)
        found += waiting
        reached = max(reached, int(rest or 0))
        has_recorded = status != JobStatus.QUEUED and await read_hashes(status or "")
        if has_recorded and status in (None, JobStatus.SUCCEEDED) and _is_text(sensor_id):
            which, after = self._filter(sensor_id, times), int(cursor) if cursor else None
            rows = await required(self.database).read(recorded.page, which, after, limit + 1)
            found += [(row["sequence"], JobRecord.model_validate(row)) for row in rows]
        latest = {job.id: (place, job) for place, job in found}
        listed = sorted((p for p in latest.values() if p[0] >= reached), key=lambda p: -p[0])
        if len(listed) > (count := _fitting(listed[:limit])):
            reached = listed[count - 1][0]
        return [job for _, job in listed[:count]], str(reached) if reached else None

    async def cancel(self, id: str) -> JobRecord:
        reply = await _CANCEL(self.store, self.tenant, id)
        record = (
            JobRecord.model_validate_json(reply) if reply else (await self.get(id, None)).record
        )
        if record.status != JobStatus.CANCELED:
            raise ConflictError(f"The job has already {record.status}, so it cannot be canceled.")
        return record

    async def delete(self, id: str) -> None:
        record, _ = await self.get(id, None)
        was_here = await _DELETE(self.store, self.tenant, id)
        if not was_here or (record.recorded and record.status == JobStatus.SUCCEEDED):
            await required(self.database).write(recorded.remove, [id], self.tenant)

    async def delete_many(
        self, *, status: JobStatus | None, sensor_id: str | None, until: datetime | None
    ) -> int:
        """How many there were. Unfinished jobs go only if `status` names them."""
        deleted, times = 0, ("", _milliseconds(until))
        while status and (some := (await self._waiting(status, sensor_id, times, None, 500))[0]):
            calls = (_DELETE(self.store, self.tenant, job.id, small=True) for _, job in some)
            deleted += sum(map(bool, await asyncio.gather(*calls)))
        has_recorded = await GET_JOB(self.store, self.tenant, "", "", 0, small=True)
        if has_recorded and status in (None, JobStatus.SUCCEEDED) and _is_text(sensor_id):
            database, which = required(self.database), self._filter(sensor_id, times)
            while count := await database.write(recorded.remove_matching, which):
                deleted += count
        for each in [status] if status else _FINAL:
            args, more = (self.tenant, each, sensor_id or "", times[1]), True
            while more:
                count, more = await _DELETE_MANY(self.store, *args)
                deleted += count
        return deleted

    async def _waiting(
        self,
        status: JobStatus | None,
        sensor_id: str | None,
        times: tuple[int | str, int | str],
        cursor: str | None,
        limit: int,
    ) -> tuple[_Placed, str | None]:
        """With the cursor of the rest, if there may be more."""
        found: _Placed = []
        if status in _FINAL:
            return found, None
        filters = self.tenant, status or "", sensor_id or ""
        while True:
            stored, cursor, places = await _LIST_UPLINKS(
                self.store, *filters, cursor or "", limit - len(found), *times
            )
            found += _placed(stored, places)
            if cursor is None or len(found) >= limit or _fitting(found) < len(found):
                return found, cursor

    async def _get_recorded(
        self, id: str, payload: Payload | None, *, may_exist: bool
    ) -> StoredJob:
        def read(connection: Connection, most: float) -> StoredJob | int | None:
            size = recorded.size(connection, self.tenant, id) if payload else 0
            if size is None or size > most:
                return size
            found = recorded.read(connection, self.tenant, id, payload)
            return found and StoredJob(JobRecord.model_validate(found[0]), found[1])

        job = None
        if may_exist and _is_text(id):
            job = await required(self.database).read(read, _SMALL_BYTES)
        if isinstance(job, int):
            self.reserve(_BUILT_COPIES * job)
            job = await required(self.database).read(read, float("inf"))
        if not isinstance(job, StoredJob):
            raise NotFoundError("job", id)
        return job

    def _filter(self, sensor_id: str | None, times: tuple[int | str, int | str]) -> Filter:
        # Half a millisecond early, since the database has them as floats.
        since, until = ((time - 0.5) / 1000 if isinstance(time, int) else None for time in times)
        return Filter(self.tenant, sensor_id, since, until)


def _is_text(id: str | None) -> bool:
    """PostgreSQL refuses even to look for a NUL."""
    return id is None or id.isprintable()


def _placed(stored: list[bytes], places: list[bytes]) -> _Placed:
    return list(zip(map(int, places), map(JobRecord.model_validate_json, stored), strict=True))


def _fitting(jobs: _Placed) -> int:
    """How many of them a page has room for."""
    starts = accumulate((len(job.problem) for _, job in jobs), initial=0)
    return min(len(jobs), sum(start < _PAGE_BYTES for start in starts))


def _milliseconds(time: datetime | None) -> int | str:
    """Rounded up, so that it compares with whole milliseconds as the exact time does."""
    return "" if time is None else -((_EPOCH - time) // timedelta(milliseconds=1))
