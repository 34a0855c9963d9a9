"""Turn claimed jobs into outcomes. This is the only place where the service meets a solver."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import orjson
import structlog

from qcs_core import Matrix, Problem, QcsError, Result, SolverError, cache
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.frames.measurements import Measurements
from qcs_core.online_learning import recover_in_turn
from qcs_core.recovery import recover_jobs
from qcs_core.reporting.channels import Channels
from qcs_core.sensing import TransformRows
from workers.decoder.findings import findings_of, findings_of_failure, warnings_of
from workers.errors import UnavailableError
from workers.store.blobs import read_blob
from workers.store.channel_priors import join_priors
from workers.store.connection import Redis
from workers.store.job_record import JobRecord
from workers.store.leases import ClaimedJob, Outcome
from workers.store.prior_store import PriorStore, PriorUpdate
from workers.store.stopwatch import Stopwatch

Solved = list[Result | SolverError]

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
        results, update = _recover(store, jobs, progress)
        if paused := stopwatch.paused_seconds - paused_before:
            rows = sum(job.record.frame_count * job.record.channel_count for job in jobs)
            results = [(_discounted(result, paused / rows), prior) for result, prior in results]
        outcomes = [_outcome(job.record, *each) for job, each in zip(jobs, results, strict=True)]
        return _with_update(outcomes, update) if update else outcomes
    except UnavailableError:
        raise
    except Exception as error:
        if len(jobs) == 1:
            return [_failure(jobs[0].record, error)]
    return [outcome for job in jobs for outcome in decode(store, [job], progress, stopwatch)]


def _recover(
    store: Redis, jobs: Sequence[ClaimedJob], progress: Callable[[float], None]
) -> tuple[list[tuple[Result | Exception, bytes]], PriorUpdate | None]:
    """Each job's result and its own prior, and what all of them taught their sensor.

    Every channel is decoded as a job of its own.
    """
    shared = jobs[0].record
    problem, matrix = _measured_by(store, shared)
    dictionary = _uploaded(store, shared.tenant, shared.dictionary_id)
    given = None
    if prior_id := shared.prior_id:
        given = cache.cached(
            ("prior", shared.tenant, prior_id),
            lambda: Prior.from_bytes(read_blob(store, shared.tenant, "prior", prior_id)),
        )
    parts = [
        Channels(Measurements.from_bytes(job.measurements), job.record.channel_names)
        for job in jobs
    ]
    members = [(place, channel) for place, part in enumerate(parts) for channel in part.rows]
    results: list[dict[int, Result | SolverError]] = [{} for _ in jobs]

    def solve(
        recover: Callable[..., Solved], some: list[tuple[int, int]], **options: Any
    ) -> Solved:
        measurements = [parts[place].take(channel) for place, channel in some]
        solved = recover(problem, measurements, matrix=matrix, **options) if some else []
        for (place, channel), result in zip(some, solved, strict=True):
            results[place][channel] = result
        return solved

    channels = shared.channel_count
    if not shared.learn:
        solve(recover_jobs, members, dictionary=dictionary, prior=given, progress=progress)
        pairs = zip(parts, results, strict=True)
        return [(part.join(own), _learned(own, channels)) for part, own in pairs], None

    prior_store = PriorStore(store, shared.tenant, shared.sensor_id or "", channels)
    memory, priors = prior_store.read(), []
    for channel, prior in enumerate(memory.priors):
        own = [member for member in members if member[1] == channel]
        step = partial(_part_of, progress, channel, channels)
        solved = solve(recover_in_turn, own, prior=prior or given, progress=step)
        priors.append([prior, *filter(None, map(_prior_of, solved))][-1])
    joined = [part.join(own) for part, own in zip(parts, results, strict=True)]
    frames = sum(
        job.record.frame_count
        for job, whole, own in zip(jobs, joined, results, strict=True)
        if isinstance(whole, Result) and any(map(_prior_of, own.values()))
    )
    update = prior_store.update_to(memory, tuple(priors), frames) if frames else None
    return [(whole, b"") for whole in joined], update


def _part_of(progress: Callable[[float], None], step: int, steps: int, done: float) -> None:
    progress((step + done) / steps)


def _prior_of(result: Result | SolverError | None) -> Prior | None:
    return result.prior if isinstance(result, Result) else None


def _learned(results: dict[int, Result | SolverError], channels: int) -> bytes:
    """The priors that a job's channels have learned, if any has."""
    priors = (_prior_of(results.get(channel)) for channel in range(channels))
    return join_priors([prior.to_bytes() if prior else b"" for prior in priors])


def _with_update(outcomes: list[Outcome], update: PriorUpdate) -> list[Outcome]:
    """The last job that succeeded takes it to the store."""
    place = max(place for place, outcome in enumerate(outcomes) if not outcome.error_code)
    about = {"appended": update.appended, "frames": update.frames, "after": update.after}
    findings = (outcomes[place].findings or {}) | {"prior_update": about}
    outcomes[place] = outcomes[place]._replace(learned_prior=update.data, findings=findings)
    return outcomes


@lru_cache(maxsize=256)
def _problem(text: str) -> Problem:
    return Problem.model_validate_json(text)


def _measured_by(store: Redis, job: JobRecord) -> tuple[Problem, Matrix | None]:
    """Its problem with a transform's stored lists in their place, and its uploaded matrix."""
    problem, id = _problem(job.problem), job.matrix_id
    if id is None or not isinstance(problem.sensing, TransformRows):
        return problem, _uploaded(store, job.tenant, id)
    lists = cache.cached(
        ("lists", job.tenant, id), lambda: memoryview(read_blob(store, job.tenant, "matrix", id))
    )
    return problem.model_copy(update={"sensing": problem.sensing.with_lists(bytes(lists))}), None


def _uploaded(store: Redis, tenant: str, id: str | None) -> Matrix | None:
    if id is None:
        return None
    return cache.cached(
        ("uploaded", tenant, id), lambda: Matrix.from_bytes(read_blob(store, tenant, "matrix", id))
    )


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
