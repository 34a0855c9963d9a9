"""`qcs encode`."""

import argparse
from typing import Any

from qcs_core import Matrix, Problem
from qcs_core.frames import simulation
from qcs_core.frames.cutting import Framed
from qcs_core.frames.encoder import measure
from qcs_core.frames.framing import frame_bytes
from qcs_core.memory import check_memory
from service.cli.inputs import load_frames, load_matrix
from service.cli.outputs import write_json
from service.cli.problem_flags import code_bits, quantizer_fields, refuse_flags, validated
from service.cli.terminal import counted, note, progress_bar

_SAMPLES_PER_STEP = 2**20  # bounds the memory in use, and keeps the progress bar moving


def encode_recording(args: argparse.Namespace) -> None:
    matrix = load_matrix(args)
    if matrix is not None:
        flags = "kind", "rounds", "seed", "m", "n", "budget"
        refuse_flags(args, flags, "--matrix sets the sensing")
    framed = load_frames(args, args.recording, matrix.shape[1] if matrix else args.n)
    fields = _problem_fields(args, framed, matrix)
    problem = validated(Problem, fields)
    m, n = problem.shape
    # The matrix as float32 or, for Hadamard sensing, the tables that stand for it.
    check_memory(64 * m if problem.sensing.matrix_free else 4 * m * n)

    frames: list[dict[str, Any]] = []
    count, step = len(framed.frames), max(1, _SAMPLES_PER_STEP // max(m, n))
    with progress_bar("Encoding") as progress:
        for start in range(0, count, step):
            measured = measure(
                problem,
                framed.frames[start : start + step],
                args.frame_header,
                matrix=matrix,
                reference=args.reference,
            )
            frames += [frame.model_dump(exclude_none=True) for frame in measured]
            progress(len(frames) / count)

    write_json(args.output, fields | {"frames": frames})
    for text in matrix.notes if matrix else ():
        note(text)
    note(
        f"Encoded {counted(count, 'frame')} of {n} samples as {counted(m, 'measurement')} of "
        f"{counted(problem.quantizer.code_bits, 'bit')}: "
        f"{frame_bytes(problem, args.frame_header)} bytes a frame."
    )


def _problem_fields(
    args: argparse.Namespace, framed: Framed, matrix: Matrix | None
) -> dict[str, Any]:
    deviation = simulation.product_deviation(framed.frames, args.frame_header)
    if matrix is not None:
        sensing = matrix.sensing.model_dump()
        m, deviation = matrix.shape[0], deviation * matrix.rms
    else:
        if args.m is not None:
            refuse_flags(args, ("budget",), "--m sets the number of measurements")
        bits = code_bits(args)
        # One bit a sample would leave wide codes only a handful of measurements.
        budget = args.budget or (1 if bits <= 8 else bits / 2)
        m = args.m or simulation.measurement_count(framed.n, bits, budget)
        kind = args.kind or ("hadamard" if args.rounds else simulation.default_kind(framed, m))
        sensing = simulation.seeded_fields(kind, args.rounds) | {
            "seed": simulation.DEFAULT_SEED if args.seed is None else args.seed,
            "m": m,
            "n": framed.n,
        }
    fields: dict[str, Any] = {
        "sensing": sensing,
        "quantizer": quantizer_fields(args, m, deviation=deviation),
    }
    fields |= {"sample_rate": framed.sample_rate} if framed.sample_rate else {}
    return fields | ({"basis": {"kind": "auto", "shape": framed.shape}} if framed.shape else {})
