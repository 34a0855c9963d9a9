"""Turn measurements into results. This is the only place where the service meets a solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import orjson
import structlog

from qcs_core import Matrix, Problem, QcsError, Result, SolverError, cache
from qcs_core.decoding.driver import Progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import Channel
from qcs_core.online_learning import recover_in_turn
from qcs_core.recovery import recover_jobs
from qcs_core.reporting.channels import Channels
from qcs_core.sensing import TransformRows
from workers.decoder.job_summary import job_summary
from workers.errors import UnavailableError
from workers.store.catalogue.blobs import read_blob
from workers.store.connection.clients import Redis
from workers.store.jobs.stopwatch import Stopwatch
from workers.store.leases import ClaimedJob, Outcome
from workers.store.sensors.channel_priors import join_priors

Solved = list[Result | SolverError]
Priors = tuple[Prior | None, ...]

log = structlog.get_logger()


class Interruption(BaseException):
    """Raised from `progress` to leave a solve. It is no `Exception`, so it fails no job."""


class Recipe(NamedTuple):
    """What the tasks that are decoded together have in common."""

    tenant: str
    problem: str  # JSON
    matrix_id: str | None
    dictionary_id: str | None
    prior_id: str | None

    @classmethod
    def of(cls, tenant: str, job: Mapping[str, Any]) -> Self:
        return cls(tenant, job["problem"], *(job.get(name) for name in cls._fields[2:]))


class Task(NamedTuple):
    id: str
    measurements: Measurements
    channels: list[Channel] | None


class Failure(NamedTuple):
    code: str
    detail: str

    @classmethod
    def of(cls, id: str, error: Exception) -> Self:
        if isinstance(error, QcsError):
            return cls("solver_failed", str(error))
        if isinstance(error, MemoryError):
            return cls("out_of_memory", "The worker ran out of memory. Send fewer frames in a job.")
        log.error("solver crashed", job_id=id, exc_info=error)
        detail = f"The solver crashed with {type(error).__name__}. The worker's log has the trace."
        return cls("internal_error", detail)


class Decoded(NamedTuple):
    result: Result | Failure
    priors: Priors = ()  # those that its channels have learned

    @property
    def learned(self) -> bytes:
        return join_priors([prior.to_bytes() if prior else b"" for prior in self.priors or [None]])

    def outcome(
        self, id: str, *, include_signal: bool, learned: bytes, warning: str | None = None
    ) -> Outcome:
        if isinstance(self.result, Failure):
            return Outcome(id, self.result.detail, self.result.code)
        summary = orjson.dumps(job_summary(self.result, warning)).decode()
        return Outcome(id, self.result.to_json(include_signal), "", learned, summary)


@dataclass(frozen=True, slots=True)
class Decoder:
    store: Redis
    stopwatch: Stopwatch

    def jobs(self, jobs: Sequence[ClaimedJob], progress: Progress) -> list[Outcome]:
        shared, tasks, decoded = jobs[0].record, [], {}
        for record, stored in jobs:
            try:
                tasks.append(Task(record.id, Measurements.from_bytes(stored), record.channels))
            except Exception as error:
                decoded[record.id] = Decoded(Failure.of(record.id, error))
        results = self.decode(Recipe.of(shared.tenant, vars(shared)), tasks, progress)
        decoded |= {task.id: own for task, own in zip(tasks, results, strict=True)}
        return [
            own.outcome(record.id, include_signal=record.include_signal, learned=own.learned)
            for record, own in ((job.record, decoded[job.record.id]) for job in jobs)
        ]

    def decode(
        self,
        recipe: Recipe,
        tasks: Sequence[Task],
        progress: Progress,
        priors: Priors | None = None,
        *,
        learns: bool = False,
    ) -> list[Decoded]:
        """One for each task. Whatever goes wrong with one of them fails that one alone.

        `priors` are the channels' own. If it `learns`, each task refines them for the next.
        """
        paused_before = self.stopwatch.paused_seconds
        try:
            decoded = self._recover(recipe, tasks, progress, priors, learns) if tasks else []
            if paused := self.stopwatch.paused_seconds - paused_before:
                rows = sum(len(task.measurements) for task in tasks)
                decoded = [_discounted(own, paused / rows) for own in decoded]
            return decoded
        except UnavailableError:
            raise
        except Exception as error:
            if len(tasks) == 1:
                return [Decoded(Failure.of(tasks[0].id, error))]
        return [self.decode(recipe, [task], progress, priors)[0] for task in tasks]

    def stored_prior(self, tenant: str, id: str) -> Prior:
        return cache.cached(
            ("prior", tenant, id),
            lambda: Prior.from_bytes(read_blob(self.store, tenant, "prior", id)),
        )

    def _recover(
        self,
        recipe: Recipe,
        tasks: Sequence[Task],
        progress: Progress,
        priors: Priors | None,
        learns: bool,
    ) -> list[Decoded]:
        """Every channel is decoded as a job of its own."""
        problem, matrix = self._measured_by(recipe)
        dictionary = self._uploaded(recipe.tenant, recipe.dictionary_id)
        given = self.stored_prior(recipe.tenant, recipe.prior_id) if recipe.prior_id else None
        parts = [Channels(task.measurements, task.channels) for task in tasks]
        members = [(place, channel) for place, part in enumerate(parts) for channel in part.rows]
        results: list[dict[int, Result | SolverError]] = [{} for _ in tasks]
        recover: Callable[..., Solved] = partial(recover_jobs, dictionary=dictionary)
        recover = recover_in_turn if learns else recover
        for turn, prior in enumerate(priors or [None]):
            own = [member for member in members if priors is None or member[1] == turn]
            measurements = [parts[place].take(channel) for place, channel in own]
            step = part_of(progress, turn, len(priors or [None]))
            options: dict[str, Any] = {"matrix": matrix, "prior": prior or given, "progress": step}
            solved = recover(problem, measurements, **options) if own else []
            for (place, channel), result in zip(own, solved, strict=True):
                results[place][channel] = result
        return [_joined(*each) for each in zip(tasks, parts, results, strict=True)]

    def _measured_by(self, recipe: Recipe) -> tuple[Problem, Matrix | None]:
        """Its problem with a transform's stored lists in their place, and its uploaded matrix."""
        problem, tenant, id = _problem(recipe.problem), recipe.tenant, recipe.matrix_id
        if id is None or not isinstance(problem.sensing, TransformRows):
            return problem, self._uploaded(tenant, id)
        lists = cache.cached(
            ("lists", tenant, id), lambda: memoryview(read_blob(self.store, tenant, "matrix", id))
        )
        sensing = problem.sensing.with_lists(bytes(lists))
        return problem.model_copy(update={"sensing": sensing}), None

    def _uploaded(self, tenant: str, id: str | None) -> Matrix | None:
        if id is None:
            return None
        return cache.cached(
            ("uploaded", tenant, id),
            lambda: Matrix.from_bytes(read_blob(self.store, tenant, "matrix", id)),
        )


def part_of(progress: Progress, step: int, steps: int) -> Progress:
    return progress if steps == 1 else lambda done: progress((step + done) / steps)


def _joined(task: Task, channels: Channels, results: dict[int, Result | SolverError]) -> Decoded:
    if isinstance(whole := channels.join(results), SolverError):
        return Decoded(Failure.of(task.id, whole))
    own = (results.get(channel) for channel in range(len(task.channels or [None])))
    return Decoded(whole, tuple(each.prior if isinstance(each, Result) else None for each in own))


@lru_cache(maxsize=256)
def _problem(text: str) -> Problem:
    return Problem.model_validate_json(text)


def _discounted(decoded: Decoded, seconds: float) -> Decoded:
    """Take `seconds` off each frame's `solve_seconds`: the library's clock runs on in a pause."""
    if isinstance(decoded.result, Failure):
        return decoded
    frames = []
    for frame in decoded.result.frames:
        own = max(0, frame.metrics.solve_seconds - seconds)
        metrics = frame.metrics.model_copy(update={"solve_seconds": own})
        frames.append(frame.model_copy(update={"metrics": metrics}))
    return decoded._replace(result=decoded.result.model_copy(update={"frames": frames}))
