"""One decoding process: it claims batches, solves them, and stores their outcomes.

A long solve pauses now and then for short jobs. `pauses` says when, and why.
"""

import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import structlog

from qcs_core.decoding.driver import Progress
from workers.decoder import pauses
from workers.decoder.decoding import Decoder, Interruption
from workers.decoder.history_writer import DatabaseDownError, HistoryWriter
from workers.decoder.pauses import PauseSchedule
from workers.decoder.recording import Recording
from workers.decoder.redecoding import Redecoding
from workers.decoder.uplink_batch import UplinkBatch
from workers.decoder.watching import readings_of
from workers.errors import UnavailableError
from workers.settings import Settings
from workers.store.connection.clients import connect, store_url
from workers.store.connection.outages import log_fields
from workers.store.jobs.record import Redecode
from workers.store.jobs.roster import worker_name
from workers.store.leases import ClaimedBatch, Leases, Outcome
from workers.store.sensors.findings import history_findings

T = TypeVar("T")

RETRY_SECONDS = (0.25, 2.0)  # the first pause, which doubles, and the longest
# A worker waits this long for the store, or as long as its solve took. The batch's leases then run
# out, which counts as an attempt.
PATIENCE_SECONDS = 120.0
# A commit writes some pages for each sensor in it, however few its frames. So a worker lets a fast
# stream of uplinks gather: for this long for each frame of its last batch, up to the longest time.
# Below 100 frames a second its batches stay small, and a caller who waits is never kept.
GATHER_SECONDS = (0.01, 1.0)

log = structlog.get_logger()


class _NotShort(Interruption):
    """A job that was claimed in a pause has turned out to be long."""


class Worker:
    def __init__(self, settings: Settings) -> None:
        store = connect(store_url(settings))
        self.leases = Leases(store, settings, worker_name(os.getpid()))
        self.history = HistoryWriter(store, settings)
        self.held: list[ClaimedBatch] = []  # the batch being solved, then in a pause a short one
        self.busy = threading.Lock()
        self.last_step = time.monotonic()  # of the first of those, or of a pause in it
        self._schedule: PauseSchedule | None = None  # of the first of those, while it is solved
        self._short_turn = threading.Lock()  # held by whichever thread decodes short jobs
        self._beside: threading.Thread | None = None
        self._drain_seconds = settings.drain_seconds
        self._hand_back_at = math.inf

    @property
    def stopping(self) -> bool:
        return self._hand_back_at < math.inf

    def stop(self, *, drain: bool = True) -> None:
        """Claim no more, and hand back whatever is not finished in time."""
        seconds = self._drain_seconds if drain else 0
        self._hand_back_at = min(self._hand_back_at, time.monotonic() + seconds)

    def work(self) -> None:
        """Decode until nothing is waiting."""
        with self.busy:
            try:
                while batch := self._work_once():
                    if batch.uplinks and batch.has_room:
                        seconds = min(GATHER_SECONDS[0] * batch.frames, GATHER_SECONDS[1])
                        self.leases.gather(seconds - batch.stopwatch.running_seconds)
            except UnavailableError as error:
                log.warning("job store unavailable", **log_fields(error))
            self.last_step = time.monotonic()

    def pass_long_step(self) -> None:
        """If a solve is stuck in one step, decode short jobs beside it. This returns at once."""
        if self._is_in_long_step() and not (self._beside and self._beside.is_alive()):
            self._beside = threading.Thread(target=self._work_beside, name="short", daemon=True)
            self._beside.start()

    def _is_in_long_step(self) -> bool:
        schedule, seconds = self._schedule, time.monotonic() - self.last_step
        return schedule is not None and seconds >= pauses.LONG_STEP_SECONDS and schedule.due()

    def _work_beside(self) -> None:
        with self._short_turn:
            if self._is_in_long_step():
                self._decode_short_jobs()

    def _note_step(self) -> None:
        """Work beside a solve does not count, or it would hide that the solve hangs."""
        if threading.current_thread() is not self._beside:
            self.last_step = time.monotonic()

    def _work_once(self, max_work: int | None = None) -> ClaimedBatch | None:
        if self.stopping:
            return None
        batch = self.leases.claim(max_work=max_work, history=self.history.ready())
        if batch is None:
            return None
        self._note_step()
        self.held.append(batch)
        if max_work is None:
            self._schedule = PauseSchedule(batch)
        try:
            self._solve(batch)
        except _NotShort:
            self.leases.release(batch, pace=batch.pace)
        except Interruption:
            self.leases.release(batch)
        except DatabaseDownError as error:
            log.warning("jobs wait for the history", job_ids=batch.ids, reason=str(error))
            self.leases.release(batch)
        except UnavailableError:
            raise
        except Exception:  # as if it had killed the worker: each is tried again, by itself
            log.exception("batch crashed", job_ids=batch.ids)
            self.leases.give_up(batch)
        finally:
            if max_work is None:
                self._schedule = None
                with self._short_turn:  # a short job may still be running beside it
                    self.held.pop()
            else:
                self.held.pop()
        return batch

    def _solve(self, batch: ClaimedBatch) -> None:
        progress = partial(self._between_steps, batch)
        decoder, settings = Decoder(self.leases.store, batch.stopwatch), self.leases.settings
        self._retrying(batch, partial(self.leases.fetch_measurements, batch))
        if batch.uplinks:
            outcomes, finish = self._solve_uplinks(UplinkBatch(batch, decoder, settings), progress)
        elif state := batch.jobs[0].record.redecode:
            return self._redecode(batch, state, decoder, progress)
        else:
            outcomes = self._retrying(batch, partial(decoder.jobs, batch.jobs, progress))
            outcomes = [outcome.within(settings.max_result_bytes) for outcome in outcomes]
            finish = partial(self.leases.finish, batch, outcomes, pace=batch.pace)
        seconds = round(batch.stopwatch.running_seconds, 4)
        finished = self._retrying(batch, finish)
        log.info("batch decoded", job_ids=sorted(finished), frames=batch.frames, seconds=seconds)
        for outcome in outcomes:
            if outcome.error_code and outcome.id in finished:
                log.warning("job failed", job_id=outcome.id, code=outcome.error_code)
        return None

    def _solve_uplinks(
        self, uplinks: UplinkBatch, progress: Progress
    ) -> tuple[list[Outcome], Callable[[], set[str]]]:
        batch = uplinks.claimed
        self._retrying(batch, partial(uplinks.decode, progress))
        finished_ms, recorded = batch.now_ms, {}
        if uplinks.sensors and "history" in batch.uplinks[0].header:
            size = sum(item.waiting.frame_count * item.version.layout.n for item in uplinks.items)
            recorded = self.history.run(Recording(uplinks, finished_ms).write, size=size)
        sensors = []
        for key, items in uplinks.sensors.items():
            history, conflicts = recorded.get(key, (None, 0))
            findings, learned = uplinks.findings(key, conflicts)
            findings |= readings_of(items)
            sensors.append((findings | (history_findings(history) if history else {}), learned))
        outcomes = uplinks.outcomes()
        return outcomes, partial(self.leases.finish_uplinks, batch, outcomes, sensors, finished_ms)

    def _redecode(
        self, batch: ClaimedBatch, state: Redecode, decoder: Decoder, progress: Progress
    ) -> None:
        job = batch.jobs[0].record
        batch.progress = job.progress
        turn = Redecoding(job, state, decoder, self.history, self.leases.settings)
        fields = self._retrying(batch, partial(turn.take_turn, progress))
        self._retrying(batch, partial(self.leases.advance, batch, fields, turn.findings))

    def _between_steps(self, batch: ClaimedBatch, done: float) -> None:
        """The solver's progress callback: the one place where a solve ends early or pauses."""
        self._note_step()
        batch.progress = max(batch.progress, min(float(done), 0.999))
        if batch.abandoned or self._out_of_time():
            raise Interruption
        if batch is not self.held[0]:
            if batch.stopwatch.running_seconds > pauses.MAX_SHORT_SECONDS:
                raise _NotShort
        elif self._schedule and self._schedule.due():
            with self._schedule.pause(), self._short_turn:
                self._decode_short_jobs()

    def _decode_short_jobs(self) -> None:
        until = time.monotonic() + pauses.PAUSE_SECONDS
        with suppress(UnavailableError):  # the paused solve can go on without the store
            while self._work_once(pauses.MAX_SHORT_WORK) and time.monotonic() < until:
                pass

    def _out_of_time(self) -> bool:
        return time.monotonic() >= self._hand_back_at

    def _retrying(self, batch: ClaimedBatch, action: Callable[[], T]) -> T:
        """Wait for an outage of the store to end, rather than throw away work."""
        (pause, longest), until = RETRY_SECONDS, math.inf
        while True:
            try:
                return action()
            except UnavailableError as error:
                now, fields = time.monotonic(), log_fields(error)
                until = min(until, now + max(PATIENCE_SECONDS, batch.stopwatch.running_seconds))
                if now > until or batch.abandoned or self._out_of_time():
                    log.error("gave up on the job store", job_ids=batch.ids, **fields)
                    raise
                log.warning("job store unavailable; trying again", job_ids=batch.ids, **fields)
                time.sleep(pause)
                pause = min(2 * pause, longest)
                self._note_step()
