"""A worker's side of the history. It writes a job there before it finishes it in Redis.

While the database is down, the jobs that need it stay in the queue, and all others go on.
"""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from hashlib import blake2b

import numpy as np
import orjson
import structlog

from qcs_core import Result
from qcs_core.frames.measurements import Measurements
from workers.decoder.findings import is_flat, is_unrelated
from workers.errors import UnavailableError
from workers.history.archive import ArchivedJob, compressed
from workers.history.database import STALLED, TIMEOUT_SECONDS, Database
from workers.history.numbering import Sent
from workers.history.recording import Entry, record
from workers.history.state import SensorState
from workers.history.timeline import Arrival
from workers.settings import Settings
from workers.store.job_record import Timing
from workers.store.leases import ClaimedBatch, ClaimedJob, Outcome

_RETRY_SECONDS = 1.0
_LONGEST_RUN_SECONDS = 3600.0
# Redis says when a job expires, and waits for its webhook. This is for a job that Redis has lost.
_ORPHAN_SECONDS = 30 * 86_400
_YEAR_2000 = 946_684_800

log = structlog.get_logger()


class HistoryWriter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database = Database(settings.database_url) if settings.database_url else None
        # A stalled database then holds up this thread, and not the worker.
        self._thread = ThreadPoolExecutor(1, "history")
        self._probe: Future[list[SensorState]] | None = None  # None unless the database is down
        self._probed_at = 0.0

    def close(self) -> None:
        self._thread.shutdown(wait=False)
        if self._database:
            self._database.close()

    def ready(self) -> bool:
        """Whether to claim jobs that need the database. It never waits."""
        if self._probe is not None and self._probe.done():
            if self._probe.exception() is None:
                self._probe = None
            elif time.monotonic() > self._probed_at + _RETRY_SECONDS:
                self._start_probe()
        return self._database is not None and self._probe is None

    def write(self, batch: ClaimedBatch, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """The outcomes as Redis is to keep them. Any fault but an outage fails one job alone."""
        jobs = {job.record.id: job for job in batch.jobs if job.record.sample_rate}
        entries = {
            each.id: self._entry(jobs[each.id], each, each.result)
            for each in outcomes
            if each.result and each.id in jobs and each.id not in batch.lost
        }
        if not entries:
            return list(outcomes)
        # Sensors are locked in one order by everybody. Each one's jobs stay in theirs.
        ordered = sorted(entries.values(), key=lambda entry: entry.sensor_id)
        try:
            states = self._thread.submit(self._record, ordered).result(TIMEOUT_SECONDS)
        except (UnavailableError, TimeoutError) as error:
            self._start_probe()
            raise UnavailableError(str(error) or STALLED) from error
        except Exception:
            if len(outcomes) > 1:
                return [self.write(batch, [outcome])[0] for outcome in outcomes]
            log.exception("writing to the history failed", job_id=outcomes[0].id)
            detail = "The frames could not be put in the history. The worker's log has the trace."
            return [Outcome(outcomes[0].id, detail, "internal_error")]
        written = {
            entry.job.id: (entry, state) for entry, state in zip(ordered, states, strict=True)
        }
        return [
            _archived(each, *written[each.id]) if each.id in written else each for each in outcomes
        ]

    def _start_probe(self) -> None:
        self._probe, self._probed_at = self._thread.submit(self._record, []), time.monotonic()

    def _record(self, entries: Sequence[Entry]) -> list[SensorState]:
        assert self._database is not None
        run_seconds = min(_LONGEST_RUN_SECONDS, self._settings.history_retention_seconds / 16)
        with self._database.transaction(write=True) as connection:
            return [record(connection, entry, run_seconds=run_seconds) for entry in entries]

    def _entry(self, job: ClaimedJob, outcome: Outcome, result: Result) -> Entry:
        stored, rows, channels = job.record, result.frames, job.record.channel_count
        assert isinstance(outcome.body, bytes)
        samples = np.full((len(rows), max(len(row.signal) for row in rows)), np.nan)
        for place, row in enumerate(rows):
            if len(row.signal):
                samples[place] = row.signal
        frames = [rows[start : start + channels] for start in range(0, len(rows), channels)]
        finished = stored.model_copy(update={"warnings": outcome.warnings or None})
        return Entry(
            job=ArchivedJob(
                id=stored.id,
                expires_at=time.time() + stored.retention_ms / 1000 + _ORPHAN_SECONDS,
                record=finished.model_dump_json(round_trip=True, exclude_defaults=True),
                input=job.measurements,
                result=compressed(outcome.body),
                learned=b"" if stored.learn else outcome.learned_prior,
            ),
            tenant=stored.tenant,
            sensor_id=stored.sensor_id or "",
            sample_rate=stored.sample_rate or 0,
            arrival=_arrival(job, flat=[all(map(is_flat, frame)) for frame in frames]),
            samples=samples.reshape(len(frames), channels, -1),
            doubtful=[any(map(is_unrelated, frame)) for frame in frames],
            scale="absolute" if all(row.scale == "absolute" for row in rows) else "unit_norm",
        )


def _arrival(job: ClaimedJob, *, flat: list[bool]) -> Arrival:
    stored, count = job.record, job.record.frame_count
    timing, sent = stored.timing or Timing(), Measurements.from_bytes(job.measurements)
    counters = orjson.loads(stored.counters) if stored.counters else [None] * count
    # The type of stored codes may depend on the job's other frames, and a digest must not.
    content = np.column_stack([sent.mean, sent.norm, sent.codes]).reshape(count, -1)
    digests = [int.from_bytes(blake2b(row, digest_size=7).digest()) for row in content]
    frames = list(map(Sent, counters, digests, flat, timing.revised or [False] * count))
    arrived = stored.created_at.timestamp()
    if timing.arrived and _YEAR_2000 < timing.arrived < arrived + 86_400:  # or its clock is not set
        arrived = timing.arrived
    uplink_count = orjson.loads(stored.uplink).get("f_cnt") if stored.uplink else None
    return Arrival(frames, arrived, timing.time, uplink_count)


def _archived(outcome: Outcome, entry: Entry, state: SensorState) -> Outcome:
    totals = {
        "frames_received": state.received,
        "frames_lost": state.lost,
        "frames_repeated": state.repeated,
    }
    history = {
        "tenant": entry.tenant,
        "sensor_id": entry.sensor_id,
        "job_bytes": entry.job.size,
        "sensor_bytes": state.stored_bytes,
    }
    more = {"totals": totals, "loss": round(state.recent_loss, 3), "history": history}
    prior = b"" if entry.job.learned else outcome.learned_prior  # Redis keeps only a sensor's
    return outcome._replace(learned_prior=prior, findings=(outcome.findings or {}) | more)
