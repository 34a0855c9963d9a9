from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from qcs_core import Problem
from qcs_core.files import read_recording
from qcs_core.frames import simulation
from qcs_core.frames.cutting import Framed, cut_recording
from qcs_core.frames.encoder import measure
from qcs_core.frames.framing import frame_bytes
from qcs_core.quantizers import Unquantized
from service.api.encoding.schemas import Encoding
from service.api.jobs.request import JobRequest
from service.api.jobs.submission import checked_problem
from service.api.matrices.schemas import Rounds
from service.http.bodies import binary_body, compute_on_file, read_bytes
from service.http.caller import Caller
from service.http.errors import RefusalError, error_responses
from service.http.files import Column, FileOptions, Layout, reading

router = APIRouter(prefix="/v1/encode", tags=["trying it"])

MAX_SAMPLES = 2**18

_BYTES_PER_NUMBER = 100  # a sample or a value as a Python float in lists, then as JSON; rounded up


@router.post(
    "",
    response_model=Encoding,
    responses=error_responses(413, 422),
    openapi_extra=binary_body("The recording or image, in any format that qcs reads."),
)
async def encode_recording(
    request: Request,
    caller: Caller,
    options: FileOptions,
    bits: Annotated[
        int, Query(ge=1, le=32, description="Bits per measurement. Above 8 the cells are uniform.")
    ] = 1,
    signed: Annotated[bool, Query(description="Uniform cells with signed codes.")] = False,
    rounding: Annotated[
        Literal["floor", "nearest"] | None, Query(description="Uniform cells, rounded so.")
    ] = None,
    unquantized: Annotated[
        bool, Query(description="Send floats, which count as 32 bits each, in place of codes.")
    ] = False,
    budget: Annotated[float, Query(gt=0, le=32, description="Bits sent per sample.")] = 1,
    m: Annotated[
        int | None,
        Query(ge=1, le=2**28, description="Measurements per frame, in place of `budget`."),
    ] = None,
    n: Annotated[
        int | None, Query(ge=2, le=MAX_SAMPLES, description="Samples per frame; 512 by default.")
    ] = None,
    kind: Annotated[
        Literal["gaussian", "rademacher", "hadamard", "single_pixel"] | None,
        Query(
            description="The matrix: by default Gaussian, or Hadamard for long frames and images. "
            "`single_pixel` is a camera's: on/off Walsh patterns, denser among the coarse ones."
        ),
    ] = None,
    rounds: Rounds = 1,
    seed: Annotated[
        int, Query(ge=0, lt=2**53, description="The matrix's seed.")
    ] = simulation.DEFAULT_SEED,
    reference: Annotated[
        bool, Query(description="Attach each frame's samples, so that the result is scored.")
    ] = False,
    max_samples: Annotated[
        int,
        Query(ge=2, le=MAX_SAMPLES, description="Cut a longer signal, and shrink a larger image."),
    ] = MAX_SAMPLES,
    column: Column = None,
    layout: Layout = None,
) -> Response:
    """Measure a recording as a sensor would, and get a job request for it. Nothing is stored."""
    if unquantized and (bits > 1 or signed or rounding):
        raise RefusalError(422, "unquantized: Floats take no `bits`, `signed` or `rounding`.")
    quantizer = simulation.default_quantizer(bits, sigma=1, signed=signed, rounding=rounding)
    if unquantized:
        quantizer, bits = {"kind": "none"}, Unquantized().code_bits
    file = await read_bytes(request)

    def read() -> Framed:
        limit = caller.settings.max_matrix_bytes
        recording = read_recording(
            file, max_bytes=limit, n=n, column=column, layout=layout, **options
        )
        return cut_recording(recording, n=n, max_samples=max_samples)

    with reading(request, file):
        framed = await compute_on_file(request, read)
    if kind == "single_pixel":
        framed = simulation.cropped_to_powers_of_two(framed)
    m = m or simulation.measurement_count(framed.n, bits, budget)
    kind = kind or ("hadamard" if rounds > 1 else simulation.default_kind(framed, m))
    if kind in ("gaussian", "rademacher") and m * framed.n > simulation.DENSE_ENTRIES:
        raise RefusalError(
            422,
            f"kind: A {m} x {framed.n} {kind} matrix has more than "
            f"{simulation.DENSE_ENTRIES} entries. Use hadamard, or shorter frames.",
        )
    sensing = simulation.seeded_fields(kind, rounds) | {"seed": seed, "m": m, "n": framed.n}
    if kind == "single_pixel":
        sensing |= simulation.SINGLE_PIXEL | {
            "shape": framed.shape or [framed.n],
            "m": min(m, framed.n),
        }
        if bits > 1 and not unquantized:
            reach = await compute_on_file(
                request,
                lambda: simulation.largest_product(
                    sensing, framed.frames, simulation.DEFAULT_HEADER
                ),
            )
            quantizer = simulation.adc(
                bits, reach / 2 ** (bits - 1), signed=signed, rounding=rounding
            )
    fields = {
        "sensing": sensing,
        "quantizer": quantizer,
        "basis": {"kind": "auto", "shape": framed.shape},
        "sample_rate": framed.sample_rate,
    }
    problem = Problem.model_validate(fields)
    await checked_problem(caller, problem, frame_count=len(framed.frames))
    numbers = len(framed.frames) * (framed.n * reference + m * unquantized)
    caller.reserve(_BYTES_PER_NUMBER * numbers)

    def answer() -> str:
        header = simulation.DEFAULT_HEADER
        frames = measure(problem, framed.frames, header, reference=reference)
        placed = {"frames": frames, "frame_starts": framed.starts}
        return Encoding(
            request=JobRequest.model_validate(fields | placed),
            frame_bytes=frame_bytes(problem, header),
            notes=list(framed.notes),
        ).model_dump_json(exclude_unset=True, exclude_none=True)

    return Response(await compute_on_file(request, answer), media_type="application/json")
