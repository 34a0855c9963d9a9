from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool

from qcs_core import Matrix
from qcs_core.files import write_arrays
from qcs_core.files.patterns import StackAxis
from qcs_core.files.reading import read_patterns
from qcs_core.frames.simulation import seeded_fields
from qcs_core.operators import seeded_matrix
from qcs_core.sensing import Gaussian, Hadamard, Rademacher, Seeded
from service.api.jobs.limits import check_shape
from service.api.matrices.schemas import MatrixPage, Rounds, StoredMatrix
from service.http.bodies import BINARY, binary_body, compute_on_file, read_bytes
from service.http.caller import Caller
from service.http.errors import RefusalError, error_responses, invalid
from service.http.files import CURL_HINT, FileOptions, may_be_stripped, reading
from service.http.idempotency import IdempotencyKey, creation_headers, idempotency_for
from service.http.paging import DEFAULT_LIMIT, Cursor, Limit
from service.http.scopes import allows
from service.http.validation import parameter_errors

router = APIRouter(prefix="/v1", tags=["matrices"], responses=error_responses(503))

MatrixId = Annotated[str, Path(description="The matrix's id.")]

_SEEDED: dict[str, type[Seeded]] = {
    "gaussian": Gaussian,
    "rademacher": Rademacher,
    "hadamard": Hadamard,
}


@router.post(
    "/matrices",
    status_code=201,
    responses=error_responses(410, 413, 422),
    openapi_extra=binary_body("The file: m rows and n columns, in any format that qcs reads."),
)
async def upload_matrix(
    request: Request,
    response: Response,
    caller: Caller,
    options: FileOptions,
    transpose: Annotated[bool, Query(description="The file has n rows and m columns.")] = False,
    stack: Annotated[
        StackAxis | None,
        Query(description="Which axis of a stack counts its patterns, unless they are square."),
    ] = None,
    key: IdempotencyKey = None,
) -> StoredMatrix:
    """Store a sensing matrix or a dictionary for jobs to name. It is kept until it is deleted.

    It may be complex. One that the file holds as a sparse matrix stays sparse.
    """
    file = await read_bytes(request, "max_matrix_bytes")

    def parse() -> tuple[str, bytes, dict[str, Any]]:
        limit = caller.settings.max_matrix_bytes
        with reading(request, file):
            values, shape = read_patterns(
                file, max_bytes=limit, transpose=transpose, stack=stack, **options
            )
        m, n = values.shape
        check_shape(m, n, caller.settings)
        with reading(request, file):
            matrix = Matrix(values)
        del values
        notes = list(matrix.notes)
        if shape:
            notes.append(f"It is a stack of patterns. Give jobs a basis.shape of {list(shape)}.")
        if 1 in (m, n) and may_be_stripped(request, file):
            notes.insert(0, CURL_HINT)
        about = {"m": m, "n": n, "notes": notes}
        about |= {"complex": matrix.is_complex, "nonzeros": matrix.nonzeros}
        return matrix.digest, matrix.to_bytes(), about

    idempotency = await idempotency_for(request, key, file)
    blob = await caller.matrices.put(
        *await compute_on_file(request, parse), idempotency=idempotency
    )
    response.headers.update(creation_headers(f"/v1/matrices/{blob.id}", idempotency))
    return StoredMatrix.of(blob)


@router.get("/matrices")
@allows("read")
async def list_matrices(
    caller: Caller, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT
) -> MatrixPage:
    """List uploaded matrices, newest first."""
    blobs, following = await caller.matrices.page(cursor=cursor, limit=limit)
    return MatrixPage(items=[StoredMatrix.of(blob) for blob in blobs], next_cursor=following)


@router.get("/matrices/{id}", responses=error_responses(404))
@allows("read")
async def get_matrix(id: MatrixId, caller: Caller) -> StoredMatrix:
    """Read an uploaded matrix's shape and notes."""
    return StoredMatrix.of(await caller.matrices.get(id))


@router.delete("/matrices/{id}", status_code=204, responses=error_responses(404, 409))
async def delete_matrix(id: MatrixId, caller: Caller) -> None:
    """Remove a matrix. This is refused while an unfinished job or a sensor needs it."""
    await caller.matrices.delete(id)


@router.get(
    "/seeded-matrix",
    response_class=Response,
    responses={200: {"description": "A float32 `.npy` file.", "content": BINARY}},
)
@allows("read")
async def get_seeded_matrix(
    caller: Caller,
    kind: Annotated[Literal["gaussian", "rademacher", "hadamard"], Query(description="Its kind.")],
    seed: Annotated[int, Query(ge=0, lt=2**53, description="Its seed.", examples=[7])],
    m: Annotated[int, Query(ge=1, description="Its rows.", examples=[64])],
    n: Annotated[int, Query(ge=1, description="Its columns.", examples=[32])],
    rounds: Rounds = 1,
) -> Response:
    """Download the matrix that a seed stands for, to measure with it or to check firmware."""
    check_shape(m, n, caller.settings)
    limit = caller.settings.max_matrix_bytes
    if 4 * m * n > limit:
        raise RefusalError(
            422,
            f"m, n: A {m} x {n} matrix is larger than the limit of {limit} bytes "
            "(max_matrix_bytes).",
        )
    try:
        sensing = _SEEDED[kind](**seeded_fields(kind, rounds), seed=seed, m=m, n=n)
    except ValidationError as error:
        raise invalid(parameter_errors(error.errors())) from None
    caller.reserve(4 * 4 * m * n)  # the float32 matrix, its scratch space and the file
    name = f"{kind}-{seed}-{m}x{n}" + (f"-{rounds}-rounds" if rounds > 1 else "")
    return Response(
        await run_in_threadpool(lambda: write_arrays({"matrix": seeded_matrix(sensing)}, "npy")),
        media_type="application/octet-stream",
        headers={"Content-Disposition": f'attachment; filename="{name}.npy"'},
    )
