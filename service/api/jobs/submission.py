"""The one way in for a job, whichever route its measurements came by."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from cachetools import LRUCache
from fastapi import Response

from qcs_core import InputError, Problem
from qcs_core.decoding.priors.learned.prior import Prior
from service.api.jobs.limits import check_result, check_solve
from service.api.jobs.row_lists import fitted_to
from service.api.jobs.schemas import Job, job_json
from service.http.bodies import compute
from service.http.caller import Tenant
from service.http.errors import error_responses
from service.http.idempotency import creation_headers
from workers.errors import NotFoundError
from workers.store.catalogue.blobs import Blobs
from workers.store.connection.idempotency import Idempotency
from workers.store.jobs.tenant_jobs import StoredJob

T = TypeVar("T")

_known: LRUCache[tuple[str, str, str], object] = LRUCache(256)
_UNPACKED_BYTES = 16  # two float64 copies of each code and reference sample, while they are checked
_POINTERS = {"matrix": "/sensing/matrix_id", "dictionary": "/basis/matrix_id", "prior": "/prior_id"}

SUBMIT_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"model": Job, "description": "The job ended within the wait."},
    202: {
        "model": Job,
        "description": "The job is stored durably, and will be decoded.",
        "headers": {"Location": {"description": "The job's URL.", "schema": {"type": "string"}}},
    },
    **error_responses(400, 410, 413, 422, 503),
}


async def checked_problem(
    caller: Tenant,
    problem: Problem,
    *,
    frame_count: int,
    prior_id: str | None = None,
    include_signal: bool = False,
) -> Problem:
    """The problem with its shape filled in, or `InputError` if so many frames cannot be solved.

    Call it before unpacking any frame: that is when the memory is spent.
    """
    with named_blobs():
        matrix = await _upload(caller, "matrix", problem.matrix_id)
        dictionary = await _upload(caller, "dictionary", problem.dictionary_id)
        if matrix is not None and problem.sensing.kind == "transform":
            problem, matrix = fitted_to(problem, matrix.lists), None
        for role, upload in (("matrix", matrix), ("dictionary", dictionary)):
            if upload is not None and upload.lists:
                fault = "That id names the lists of transform sensing, and no matrix."
                raise InputError(fault, pointer=_POINTERS[role])
        problem = problem.with_uploads(matrix, dictionary)
        prior = None if prior_id is None else await _once(caller.priors, prior_id, _prior)
    problem.check(prior)

    check_solve(problem, frame_count, caller.settings)
    check_result(
        problem.parts * problem.shape[1] if include_signal else 0, frame_count, caller.settings
    )
    caller.reserve(_UNPACKED_BYTES * frame_count * problem.parts * sum(problem.shape))
    return problem


async def submit(
    caller: Tenant, storing: Awaitable[StoredJob], *, wait: float, idempotency: Idempotency
) -> Response:
    """Answer with the job that `storing` checks and stores: 200 if it has ended, else 202."""
    try:
        with named_blobs():
            job = await storing
    except (InputError, NotFoundError):
        read = partial(caller.jobs.get, wait=wait)
        if (earlier := await idempotency.recall(caller.backend.store, caller.name, read)) is None:
            raise
        is_shown = caller.may_read or not earlier.record.sensor_id  # it may hold others' packets
        job = earlier if is_shown else earlier.without_result()
    return job_response(job, idempotency)


def job_response(job: StoredJob, idempotency: Idempotency) -> Response:
    record, result = job
    return Response(
        job_json(record, result),
        status_code=200 if record.finished else 202,
        headers=creation_headers(f"/v1/jobs/{record.id}", idempotency),
        media_type="application/json",
    )


async def _once(blobs: Blobs, id: str, read: Callable[[Blobs, str], Awaitable[T]]) -> T:
    """A blob never changes, and the store checks again that it exists when it takes the job."""
    key = (blobs.tenant, blobs.kind, id)
    if (value := _known.get(key)) is None:
        value = _known[key] = await read(blobs, id)
    return cast(T, value)


class _Upload(NamedTuple):
    shape: tuple[int, int]
    is_complex: bool
    nonzeros: int | None
    lists: dict[str, Any] | None


async def _upload(caller: Tenant, role: str, id: str | None) -> _Upload | None:
    try:
        return None if id is None else await _once(caller.matrices, id, _described)
    except NotFoundError as error:
        raise NotFoundError(role, error.id) from None


async def _described(matrices: Blobs, id: str) -> _Upload:
    about = (await matrices.get(id)).about
    return _Upload(
        (about["m"], about["n"]),
        about.get("complex", False),
        about.get("nonzeros"),
        about.get("lists"),
    )


async def _prior(priors: Blobs, id: str) -> Prior:
    data = await priors.data(id)
    return await compute(len(data), lambda: Prior.from_bytes(data))


@contextmanager
def named_blobs() -> Iterator[None]:
    """An unknown matrix or prior is a fault of the field that names it, and not a 404."""
    try:
        yield
    except NotFoundError as error:
        if error.kind not in _POINTERS:
            raise
        raise InputError(str(error), pointer=_POINTERS[error.kind]) from None
