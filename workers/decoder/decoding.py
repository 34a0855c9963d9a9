"""Turn claimed jobs into outcomes. This is the only place where the service meets a solver."""

import io
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
import orjson
import structlog

from qcs_core import Matrix, Problem, QcsError, Result, SolverError, cache
from qcs_core.frames.measurements import Measurements
from qcs_core.priors.learned.prior import Prior
from qcs_core.recovery import recover_jobs
from qcs_core.reporting.channels import Channels
from workers.decoder.findings import findings_of, findings_of_failure, warnings_of
from workers.errors import UnavailableError
from workers.store.blobs import read_blob
from workers.store.channel_priors import join_priors, split_priors
from workers.store.connection import Redis
from workers.store.job_record import JobRecord
from workers.store.leases import ClaimedJob, Outcome
from workers.store.sensors import SENSOR_PRIOR
from workers.store.stopwatch import Stopwatch

log = structlog.get_logger()


class Interruption(BaseException):
    """Raised from `progress` to leave a solve. It is no `Exception`, so it fails no job."""


def decode(
    store: Redis,
    jobs: Sequence[ClaimedJob],
    progress: Callable[[float], None],
    stopwatch: Stopwatch,
) -> list[Outcome]:
    """One outcome for each job. Whatever goes wrong with one of them fails that one alone."""
    paused_before = stopwatch.paused_seconds
    try:
        results = _recover(store, jobs, progress)
        if paused := stopwatch.paused_seconds - paused_before:
            rows = sum(job.record.frame_count * job.record.channel_count for job in jobs)
            results = [(_discounted(result, paused / rows), prior) for result, prior in results]
        return [_outcome(job.record, *result) for job, result in zip(jobs, results, strict=True)]
    except UnavailableError:
        raise
    except Exception as error:
        if len(jobs) == 1:
            return [_failure(jobs[0].record, error)]
    return [outcome for job in jobs for outcome in decode(store, [job], progress, stopwatch)]


def _recover(
    store: Redis, jobs: Sequence[ClaimedJob], progress: Callable[[float], None]
) -> list[tuple[Result | Exception, bytes]]:
    """Each job's result, and what it learned. Every channel is decoded as a job of its own."""
    shared = jobs[0].record
    matrix = None
    if matrix_id := shared.matrix_id:
        matrix = cache.cached(
            ("uploaded", shared.tenant, matrix_id),
            lambda: _matrix(read_blob(store, shared.tenant, "matrix", matrix_id)),
        )
    stored = SENSOR_PRIOR.run(store, shared.tenant, shared.sensor_id or "") if shared.learn else b""
    learned = split_priors(stored, shared.channel_count)
    given = b""
    if shared.prior_id and not all(learned):
        given = read_blob(store, shared.tenant, "prior", shared.prior_id)

    parts = [
        Channels(Measurements.from_bytes(job.measurements), job.record.channel_names)
        for job in jobs
    ]
    # Channels that start from the same prior share the solver's batches.
    by_prior: dict[bytes, list[tuple[int, int]]] = {}
    for place, part in enumerate(parts):
        for channel in part.rows:
            by_prior.setdefault(learned[channel] or given, []).append((place, channel))
    results: list[dict[int, Result | SolverError]] = [{} for _ in jobs]
    for step, (prior, members) in enumerate(by_prior.items()):
        solved = recover_jobs(
            _problem(shared.problem),
            [parts[place].take(channel) for place, channel in members],
            matrix=matrix,
            prior=Prior.from_bytes(prior) if prior else None,
            adapt=shared.learn,
            progress=partial(_part_of, progress, step, len(by_prior)),
        )
        for (place, channel), result in zip(members, solved, strict=True):
            results[place][channel] = result
    return [
        (part.join(own), _learned(own, learned)) for part, own in zip(parts, results, strict=True)
    ]


def _part_of(progress: Callable[[float], None], step: int, steps: int, done: float) -> None:
    progress((step + done) / steps)


def _learned(results: dict[int, Result | SolverError], before: list[bytes]) -> bytes:
    """Nothing, unless a channel has learned something. The others then keep what they had."""
    fresh = {
        channel: result.prior.to_bytes()
        for channel, result in results.items()
        if isinstance(result, Result) and result.prior is not None
    }
    return join_priors([fresh.get(*kept) for kept in enumerate(before)]) if fresh else b""


@lru_cache(maxsize=256)
def _problem(text: str) -> Problem:
    return Problem.model_validate_json(text)


def _matrix(npy: bytes) -> Matrix:
    return Matrix(np.load(io.BytesIO(npy), allow_pickle=False))


def _discounted(result: Result | Exception, seconds: float) -> Result | Exception:
    """Take `seconds` off each frame's `solve_seconds`: the library's clock runs on in a pause."""
    if isinstance(result, Exception):
        return result
    frames = []
    for frame in result.frames:
        own = max(0, frame.metrics.solve_seconds - seconds)
        metrics = frame.metrics.model_copy(update={"solve_seconds": own})
        frames.append(frame.model_copy(update={"metrics": metrics}))
    return result.model_copy(update={"frames": frames})


def _outcome(record: JobRecord, result: Result | Exception, learned: bytes) -> Outcome:
    if isinstance(result, Exception):
        return _failure(record, result)
    body = result.to_json(include_signal=record.include_signal)
    findings = findings_of(result.frames, record.channel_count) if record.sensor_id else None
    warnings = warnings_of(result.frames)
    return Outcome(
        record.id,
        body,
        learned_prior=learned,
        result=result,
        findings=findings,
        warnings=orjson.dumps(warnings).decode() if warnings else "",
    )


def _failure(record: JobRecord, error: Exception) -> Outcome:
    code, detail = _explained(record, error)
    findings = findings_of_failure(record.frame_count, detail) if record.sensor_id else None
    return Outcome(record.id, detail, code, findings=findings)


def _explained(record: JobRecord, error: Exception) -> tuple[str, str]:
    if isinstance(error, QcsError):
        return "solver_failed", str(error)
    if isinstance(error, MemoryError):
        detail = "The worker ran out of memory. Send fewer frames in a job."
        return "out_of_memory", detail
    log.error("solver crashed", job_id=record.id, exc_info=error)
    detail = f"The solver crashed with {type(error).__name__}. The worker's log has the trace."
    return "internal_error", detail
