"""When a long solve pauses so that its process can decode short jobs.

If every process ran each solve to its end, a few long jobs would hold up all others for minutes.
So a long solve stops between two of its steps, the process decodes the short jobs that are
waiting, and the solve goes on. The solver's state stays on the stack meanwhile, so a pause saves
and repeats nothing, and needs no spare process. Short jobs never pause, so pauses do not nest.

One step can take minutes, as the factorisation of a large matrix does. A second thread then decodes
the short jobs beside it, since NumPy lets go of the interpreter for such a step.

The long batch's `Stopwatch` stands still in a pause. Its `solve_seconds`, its time limit, the pace
that sizes the next batch, its log line and the solve-time metric all go by that watch.

The numbers here are chosen, not fitted: a short job should start within about a second.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from workers.store.jobs.record import MAX_ATTEMPTS
from workers.store.leases import ClaimedBatch

FIRST_PAUSE_SECONDS = 1.0  # a solve that ends sooner holds up nobody for long
PAUSE_SECONDS = 0.25  # after this much of a pause, no further short job is claimed
YIELD_SECONDS = 0.05  # decoding a history again gives way to live frames this often
MAX_SHORT_SECONDS = 5.0  # a job that was taken for short goes back to the queue after this
LONG_STEP_SECONDS = 0.5  # once a step has taken this long, short jobs do not wait for its end
# Matrix entries times frames: what the faster solvers get through in the time that a short job has.
MAX_SHORT_WORK = 2**31


class PauseSchedule:
    """The pauses of one batch. They take about half of its time at most, unless it yields."""

    def __init__(self, batch: ClaimedBatch) -> None:
        self._batch = batch
        records = [job.record for job in batch.jobs]
        # A job's last attempt shares its process with nothing, so that a crash is its own doing.
        self._yields = any(record.redecode for record in records)
        first = YIELD_SECONDS if self._yields else FIRST_PAUSE_SECONDS
        self._next_at = math.inf if batch.attempts >= MAX_ATTEMPTS else first
        self._deadlines = [  # in seconds from the claim
            (record.deadline_at - record.started_at).total_seconds()
            for record in records
            if record.deadline_at and record.started_at
        ]

    def due(self) -> bool:
        return self._batch.stopwatch.running_seconds >= self._next_at and self._has_time_to_spare()

    @contextmanager
    def pause(self) -> Iterator[None]:
        """Afterwards the solve runs for at least as long as it was paused."""
        stopwatch = self._batch.stopwatch
        before = stopwatch.paused_seconds
        with stopwatch.pause():
            yield
        length = stopwatch.paused_seconds - before
        turn = YIELD_SECONDS if self._yields else max(length, PAUSE_SECONDS)
        self._next_at = stopwatch.running_seconds + turn

    def _has_time_to_spare(self) -> bool:
        """Whether, to judge by its progress, the batch meets its deadlines after the longest pause.

        A deadline is a time of day that the caller chose, so a pause cannot move it.
        """
        stopwatch, done = self._batch.stopwatch, self._batch.progress
        whole_solve = stopwatch.running_seconds / done if done else math.inf
        end = whole_solve + stopwatch.paused_seconds + PAUSE_SECONDS + MAX_SHORT_SECONDS
        return all(end < deadline for deadline in self._deadlines)
