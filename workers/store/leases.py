"""What a worker does with jobs: claim a batch, keep its lease, and finish or hand it back."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import orjson

from workers.errors import NeverFitsError, UnavailableError
from workers.settings import Settings
from workers.store.connection.chunks import CHUNK_BYTES, fetch, upload_result
from workers.store.connection.clients import Redis, store_errors
from workers.store.connection.scripts import Script
from workers.store.jobs.record import JobRecord
from workers.store.jobs.stopwatch import Stopwatch
from workers.store.sensors.findings import Findings
from workers.store.sensors.inbox import Waiting

_CLAIM = Script("jobs/claim")
_RENEW = Script("jobs/renew")
_FINISH = Script("jobs/finish")
_RELEASE = Script("jobs/release")
_ANNOUNCE = Script("workers/announce")
_FINISH_UPLINKS = Script("uplinks/finish")
_ADVANCE = Script("jobs/advance")
_HURRY = "qcs:hurry"
_LOST_PART = "The job store lost part of a result, as it may in a failover."


class ClaimedJob(NamedTuple):
    record: JobRecord
    measurements: bytes


class Outcome(NamedTuple):
    """A job's result as JSON, or with `error_code` the reason why there is none."""

    id: str
    body: bytes | str
    error_code: str = ""
    learned_prior: bytes = b""
    summary: str = "{}"  # JSON: more fields for the job's record

    @property
    def needs_upload(self) -> bool:
        return len(self.body) > CHUNK_BYTES

    def arguments(self) -> tuple[str, str, bytes | str, bytes, str]:
        """For `lua/shared/outcomes.lua`."""
        return self.id, self.error_code, self.body, self.learned_prior, self.summary

    def within(self, max_bytes: int) -> "Outcome":
        """This outcome, or a failure if it is too large. The API cannot foresee every size."""
        if self.error_code or len(self.body) <= max_bytes:
            return self
        detail = (
            f"The result takes {len(self.body)} bytes, and the limit is {max_bytes} "
            "(max_result_bytes). Send fewer frames in a job."
        )
        return Outcome(self.id, detail, "result_too_large")


@dataclass(slots=True, eq=False)
class ClaimedBatch:
    """One tenant's, held under one token that proves the lease.

    It has either jobs of one problem and prior, or the uplinks of any sensors that are alike.
    """

    token: str
    started_ms: int  # by Redis's clock
    has_room: bool = False  # for more than was waiting
    jobs: list[ClaimedJob] = field(default_factory=list)
    uplinks: list[Waiting] = field(default_factory=list)
    unfetched: dict[str, Any] = field(default_factory=dict)  # where large measurements are, by job
    progress: float = 0.0
    lost: set[str] = field(default_factory=set)  # canceled, timed out or given to another worker
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    @property
    def ids(self) -> list[str]:
        return [job.record.id for job in self.jobs] + [uplink.id for uplink in self.uplinks]

    @property
    def frames(self) -> int:
        of_jobs = sum(job.record.frame_count for job in self.jobs)
        return of_jobs + sum(uplink.frame_count for uplink in self.uplinks)

    @property
    def attempts(self) -> int:
        own = [job.record.attempts for job in self.jobs]
        return max(own + [uplink.losses + 1 for uplink in self.uplinks])

    @property
    def now_ms(self) -> int:
        watch = self.stopwatch
        return self.started_ms + round(1000 * (watch.running_seconds + watch.paused_seconds))

    @property
    def pace(self) -> float:
        """Frames a second. It sizes the next batch of such jobs, and tells short jobs from long."""
        return max(self.frames, 1) / self.stopwatch.running_seconds

    @property
    def paused_ms(self) -> int:
        return round(self.stopwatch.paused_seconds * 1000)

    @property
    def abandoned(self) -> bool:
        return len(self.lost) == len(self.jobs) + len(self.uplinks)


@dataclass(frozen=True, slots=True)
class Leases:
    store: Redis
    settings: Settings
    worker: str

    @property
    def _lease_ms(self) -> int:
        return round(self.settings.lease_seconds * 1000)

    def claim(self, *, max_work: int | None = None, history: bool = False) -> ClaimedBatch | None:
        """Take what is waiting now.

        Jobs whose frames go into the history are left alone unless `history` is true.
        """
        token = secrets.token_hex(8)
        reply = _CLAIM.run(
            self.store, token, self.worker, self._lease_ms, max_work or "", int(history)
        )
        if not reply:
            return None
        kind, now, items, has_room = reply
        batch = ClaimedBatch(token, now, bool(has_room))
        for stored, data in items:
            inline = b"" if isinstance(data, list) else data
            if kind == b"uplinks":
                batch.uplinks.append(Waiting.parse(stored, inline))
            else:
                batch.jobs.append(ClaimedJob(JobRecord.model_validate_json(stored), inline))
            if isinstance(data, list):
                batch.unfetched[batch.ids[-1]] = data
        return batch

    def gather(self, seconds: float) -> None:
        """Let uplinks pile up for so long, unless a caller waits or any other job comes."""
        if seconds >= 0.01:  # Redis takes a time that rounds to 0 to mean for ever
            with store_errors():
                self.store.blpop([_HURRY], seconds)

    def fetch_measurements(self, batch: ClaimedBatch) -> None:
        """Those that were too large to come with the claim. Renew the lease meanwhile."""
        for index, (record, _) in enumerate(batch.jobs):
            if place := batch.unfetched.get(record.id):
                # A job that was deleted meanwhile fails to decode, and that outcome is dropped.
                batch.jobs[index] = ClaimedJob(record, fetch(self.store, place) or b"")
                del batch.unfetched[record.id]
        for uplink in batch.uplinks:
            if place := batch.unfetched.get(uplink.id):
                uplink.data = fetch(self.store, place) or b""
                del batch.unfetched[uplink.id]

    def renew(self, batch: ClaimedBatch) -> None:
        max_solve_ms = round(self.settings.max_solve_seconds * 1000)
        times = (self._lease_ms, max_solve_ms, batch.paused_ms)
        lost = _RENEW.run(self.store, batch.token, *times, round(batch.progress, 3), *batch.ids)
        batch.lost.update(id.decode() for id in lost)

    def finish(self, batch: ClaimedBatch, outcomes: Sequence[Outcome], *, pace: float) -> set[str]:
        """Store, in order, the outcomes of the jobs that are still held, and return their ids."""
        finished: set[str] = set()
        for large, group in groupby(outcomes, lambda outcome: outcome.needs_upload):
            if not large:
                finished |= self._finish(batch, [(outcome, "") for outcome in group], pace)
            for outcome in group if large else ():
                finished |= self._finish(batch, [self._uploaded(batch, outcome)], pace)
        return finished

    def finish_uplinks(
        self,
        batch: ClaimedBatch,
        outcomes: Sequence[Outcome],
        sensors: Sequence[tuple[Findings, bytes]],
        finished_ms: int,
    ) -> set[str]:
        """End them all. `sensors` has each one's findings, and what it has learned."""
        sent = [self._uploaded(batch, o) if o.needs_upload else (o, "") for o in outcomes]
        finished = _FINISH_UPLINKS.run(
            self.store,
            *(batch.token, batch.pace, batch.paused_ms, finished_ms),
            orjson.dumps([findings for findings, _ in sensors]),
            *(learned for _, learned in sensors),
            *(value for each, upload in sent for value in (*each.arguments(), upload)),
        )
        if finished is None:
            raise UnavailableError(_LOST_PART)
        return {id.decode() for id in finished}

    def advance(self, batch: ClaimedBatch, fields: dict[str, Any], findings: Findings) -> None:
        """Change the one job of a batch. Unless it gets a `status`, it waits for its next turn."""
        changes = orjson.dumps(fields), orjson.dumps(findings)
        _ADVANCE.run(self.store, batch.token, *batch.ids, batch.paused_ms, *changes)

    def _uploaded(self, batch: ClaimedBatch, outcome: Outcome) -> tuple[Outcome, str]:
        body = outcome.body.encode() if isinstance(outcome.body, str) else outcome.body
        if outcome.error_code:
            return outcome._replace(body=body[:CHUNK_BYTES].decode(errors="ignore")), ""
        try:
            upload = upload_result(self.store, batch.token + outcome.id, body)
        except NeverFitsError as error:
            detail = f"The result takes {len(body)} bytes. {error} Send fewer frames in a job."
            return Outcome(outcome.id, detail, "result_too_large"), ""
        return outcome._replace(body=b""), upload

    def _finish(
        self, batch: ClaimedBatch, outcomes: Sequence[tuple[Outcome, str]], pace: float
    ) -> set[str]:
        fields = [value for each, upload in outcomes for value in (*each.arguments(), upload)]
        finished = _FINISH.run(self.store, batch.token, pace, batch.paused_ms, *fields)
        if finished is None:
            raise UnavailableError(_LOST_PART)
        return {id.decode() for id in finished}

    def release(self, batch: ClaimedBatch, *, pace: float | None = None) -> None:
        _RELEASE.run(self.store, batch.token, pace or "", *batch.ids)

    def give_up(self, batch: ClaimedBatch) -> None:
        """Let its lease run out at once."""
        _RENEW.run(self.store, batch.token, 0, 2**40, 0, 0, *batch.ids)

    def announce(self, *, alive: bool) -> bool:
        """Count as a live worker, or stop counting. Returns whether a wake-up is waiting."""
        return bool(_ANNOUNCE.run(self.store, self.worker, self._lease_ms if alive else 0))
