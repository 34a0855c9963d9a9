"""`qcs encode`."""

import argparse
import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from qcs_core import Frame, InputError, Matrix, Problem, write_frames
from qcs_core.frames import simulation
from qcs_core.frames.cutting import Framed
from qcs_core.frames.encoder import measure
from qcs_core.frames.framing import frame_bytes
from qcs_core.frames.packets import Packets
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.machine import check_memory
from service.cli.arguments import refuse_flags
from service.cli.inputs import load_channels, load_frames, load_matrix
from service.cli.job_request import load_sensor
from service.cli.outputs import STDOUT, write, write_json
from service.cli.problem_flags import QUANTIZER_FLAGS, code_bits, quantizer_fields, validated
from service.cli.terminal import counted, note, progress_bar
from service.cli.transform_flags import transform_fields

_SAMPLES_PER_STEP = 2**20  # bounds the memory in use, and keeps the progress bar moving


def encode_recording(args: argparse.Namespace) -> None:
    as_bytes = _wants_bytes(args)
    matrix = load_matrix(args)
    if args.sensor is None:
        framed, fields = _from_flags(args, matrix)
        layout: dict[str, Any] = {"header": list(args.frame_header)}
        layout |= {"packet_bytes": args.packet_bytes} if args.packet_bytes else {}
        sensor = validated(SensorDefinition, fields | layout)
    else:
        sensor = load_sensor(args, matrix, "budget", "packet_bytes", "save_sensor")
        framed = _for_sensor(args, sensor)
    m, n = sensor.code_count, sensor.shape[1]
    size = f"{frame_bytes(sensor, sensor.header, sensor.channel_count)} bytes"
    if sensor.packet_bytes:
        size = f"{counted(Packets(sensor).per_frame, 'packet')} of {sensor.packet_bytes} bytes"

    frames = _measure(args, sensor, framed, matrix)
    if as_bytes:
        write(args.output, write_frames(sensor, frames))
    else:
        documents = [frame.model_dump(exclude_none=True) for frame in frames]
        starts = {"frame_starts": framed.starts} if framed.starts else {}
        write_json(args.output, fields | starts | {"frames": documents})
    if args.save_sensor:
        write_json(args.save_sensor, fields | layout | {"header": sensor.header}, indent=True)
    for text in matrix.notes if matrix else ():
        note(text)
    channels = f" in each of {sensor.channel_count} channels" * (sensor.channel_count > 1)
    note(
        f"Encoded {counted(len(frames) // sensor.channel_count, 'frame')} of {n} samples as "
        f"{counted(m, 'measurement')} of {counted(sensor.quantizer.code_bits, 'bit')}{channels}: "
        f"{size} a frame."
    )


def _wants_bytes(args: argparse.Namespace) -> bool:
    if args.sensor is None and args.save_sensor is None:
        refuse_flags(args, ("packet_bytes",), "a job has no packets; add --save-sensor FILE")
        return False
    if args.reference:
        raise InputError("A sensor's bytes hold no reference: pass --reference to `qcs recover`.")
    if args.output == STDOUT and sys.stdout.isatty():
        raise InputError("A sensor's bytes are not text: pass -o FILE, or pipe them.")
    return True


def _from_flags(args: argparse.Namespace, matrix: Matrix | None) -> tuple[Framed, dict[str, Any]]:
    if matrix is not None:
        flags = "kind", "rounds", "seed", "m", "n", "budget"
        refuse_flags(args, flags, "--matrix sets the sensing")
    n = matrix.shape[1] if matrix else args.n or (args.shape and math.prod(args.shape))
    framed, names = load_frames(args, args.recording, n, colours=args.colour, allow_complex=True)
    if args.shape and len(args.shape) == 2:
        framed = replace(framed, shape=tuple(args.shape))
    channels = {"channels": [{"name": name} for name in names]} if names else {}
    return framed, _problem_fields(args, framed, matrix) | channels


def _for_sensor(args: argparse.Namespace, sensor: SensorDefinition) -> Framed:
    wanted = [channel.name for channel in sensor.channels or ()]
    framed, names = load_channels(
        args, args.recording, sensor.shape[1], columns=wanted, allow_complex=sensor.complex
    )
    if (found := len(names) if names else 1) != sensor.channel_count:
        raise InputError(
            f"--column names {counted(found, 'column')}, "
            f"but the sensor has {counted(sensor.channel_count, 'channel')}."
        )
    return framed


def _measure(
    args: argparse.Namespace, sensor: SensorDefinition, framed: Framed, matrix: Matrix | None
) -> list[Frame]:
    m, n = sensor.shape
    # The matrix as float32 or, for Hadamard sensing, the tables that stand for it.
    is_stored = not (sensor.sensing.matrix_free or (matrix and matrix.nonzeros))
    check_memory(4 * m * n if is_stored else 64 * m)
    frames: list[Frame] = []
    count, step = len(framed.frames), max(1, _SAMPLES_PER_STEP // max(m, n))
    with progress_bar("Encoding") as progress:
        for start in range(0, count, step):
            rows = framed.frames[start : start + step]
            frames += measure(sensor, rows, sensor.header, matrix=matrix, reference=args.reference)
            progress(len(frames) / count)
    return frames


def _problem_fields(
    args: argparse.Namespace, framed: Framed, matrix: Matrix | None
) -> dict[str, Any]:
    deviation = simulation.product_deviation(framed.frames, args.frame_header)
    is_complex = args.complex or np.iscomplexobj(framed.frames) or (matrix and matrix.is_complex)
    parts = 2 if is_complex else 1
    m = (
        None
        if args.budget is None
        else simulation.measurement_count(framed.n, code_bits(args), args.budget)
    )
    if sensing := transform_fields(args, framed.shape or (framed.n,), m or max(framed.n // 4, 1)):
        return _transform_problem(args, framed, sensing, is_complex=bool(is_complex))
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
        "quantizer": quantizer_fields(args, parts * m, deviation=deviation / parts**0.5),
    }
    fields |= {"complex": True} if is_complex else {}
    fields |= {"sample_rate": framed.sample_rate} if framed.sample_rate else {}
    return fields | ({"basis": {"kind": "auto", "shape": framed.shape}} if framed.shape else {})


def _transform_problem(
    args: argparse.Namespace, framed: Framed, sensing: dict[str, Any], *, is_complex: bool
) -> dict[str, Any]:
    """Unless the flags say otherwise, floats or cells that span all the products."""
    problem = validated(Problem, {"sensing": sensing, "complex": is_complex})
    fields: dict[str, Any] = {"sensing": sensing, "quantizer": {"kind": "none"}}
    if any(getattr(args, name) is not None for name in QUANTIZER_FLAGS):
        reach = simulation.largest_product(sensing, framed.frames, args.frame_header)
        if (args.bits or 1) > 1 and args.sigma is None:
            args.step = args.step or reach / 2 ** (args.bits - 1)
        fields["quantizer"] = quantizer_fields(args, problem.code_count, deviation=reach / 4)
    fields |= {"complex": True} if is_complex else {}
    return fields | ({"sample_rate": framed.sample_rate} if framed.sample_rate else {})
