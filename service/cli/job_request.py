"""A job request from what `qcs recover` was given: a request, a table of codes or raw frames."""

import argparse
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qcs_core import InputError, Matrix, Problem
from qcs_core.arrays import Floats, Ints
from qcs_core.files import read_matrix, read_measurements
from qcs_core.frames.counters import unwrap
from qcs_core.frames.sensor_bytes import read_rows
from qcs_core.frames.simulation import seeded_fields
from qcs_core.operators.pairs import as_pairs
from qcs_core.quantizers import MOST_COARSE_CELLS
from service.api.jobs.request import JobRequest
from service.cli.arguments import refuse_flags
from service.cli.inputs import file_options, json_object, load_frames, read_file, reading
from service.cli.problem_flags import (
    QUANTIZER_FLAGS,
    quantizer_fields,
    validated,
    with_method,
)
from service.cli.terminal import note
from service.cli.transform_flags import TRANSFORM_FLAGS, transform_fields

if TYPE_CHECKING:
    from service.api.sensors.schemas import SensorRequest

_SEEDED_FLAGS = ("kind", "rounds", "seed", "m", "n", *TRANSFORM_FLAGS)


@dataclass(frozen=True, slots=True)
class Received:
    request: JobRequest
    counters: list[int] | None
    lost: set[int]
    """The request's frames that only hold the place of a channel that never came."""
    calibration: str | None
    """That of the sensor, unless the flags leave no place for its prior."""
    places: Ints | None
    """For a sensor's bytes: how many frames into the signal each frame lies."""


def load_request(
    args: argparse.Namespace, matrix: Matrix | None, dictionary: Matrix | None
) -> Received:
    data, counters, lost = read_file(args.measurements), None, set[int]()
    calibration = places = None
    if args.sensor is not None:
        sensor = load_sensor(args, matrix, "values")
        calibration = sensor.calibration
        with reading(args.measurements):
            frames, lost, counters = read_rows(sensor, data)
            if len(lost) == len(frames):
                raise InputError("No frame has the two packets that tell its mean and its norm.")
        count = len(frames) // sensor.channel_count
        places = np.fromiter(unwrap(counters) if counters else range(count), np.int64)
        fields = sensor.model_dump(
            mode="json", include={*Problem.model_fields, "prior_id", "channels"}
        )
        fields["frames"] = [frame.model_dump(exclude_none=True) for frame in frames]
    else:
        with reading(args.measurements):
            document = json_object(data)
        if document is None:
            fields = _from_table(args, data, matrix, dictionary)
        else:
            refuse_flags(
                args, (*_SEEDED_FLAGS, *QUANTIZER_FLAGS, "values", "complex"), "the request says it"
            )
            with reading(args.measurements):
                validated(JobRequest, document)
            fields = _with_matrix(document, matrix)
    if args.prior is not None:
        fields["prior_id"] = args.prior
    if args.name is not None:
        fields["name"] = args.name
    if args.sample_rate is not None:
        fields["sample_rate"] = args.sample_rate
    fields = with_method(args, fields)
    if args.shared_support:
        if fields["solver"]["name"] not in ("auto", "gamp", "vamp"):
            raise InputError("--shared-support needs --solver auto, gamp or vamp.")
        fields["solver"]["shared_support"] = True
    if dictionary is not None:
        refuse_flags(args, ("basis", "wavelet"), "--dictionary is the basis")
        shape = {"shape": fields["basis"].get("shape")}
        fields["basis"] = dictionary.basis.model_dump() | shape
    request = validated(JobRequest, fields)
    if args.reference is not None:
        request = _with_reference(args, request)
    takes_prior = request.prior_id is None and request.basis.takes_prior
    return Received(request, counters, lost, calibration if takes_prior else None, places)


def _with_matrix(fields: dict[str, Any], matrix: Matrix | None) -> dict[str, Any]:
    if matrix is None:
        return fields
    sensing = fields["sensing"]
    if sensing["kind"] != "uploaded":
        source = ", from a seed" * (sensing["kind"] != "transform")
        raise InputError(f"--matrix does not apply: the sensing is {sensing['kind']}{source}.")
    if sensing["matrix_id"] != matrix.digest:
        raise InputError(
            "--matrix is not the matrix that these frames were measured with: its id is "
            f"{matrix.digest}, and sensing.matrix_id is {sensing['matrix_id']!r}."
        )
    return fields | {"sensing": matrix.sensing.model_dump()}


def _from_table(
    args: argparse.Namespace, data: bytes, matrix: Matrix | None, dictionary: Matrix | None
) -> dict[str, Any]:
    if args.transform is not None:
        sensing, values = _transform_readings(args, data)
        problem = validated(Problem, {"sensing": sensing, "complex": bool(args.complex)})
        is_complex = values.shape[1] > problem.code_count or problem.complex
        return _with_quantizer(args, sensing, values, 1.0, is_complex=is_complex)
    refuse_flags(args, TRANSFORM_FLAGS, "it describes a --transform")
    if matrix is not None:
        refuse_flags(args, _SEEDED_FLAGS, "--matrix sets the sensing")
        sensing = matrix.sensing.model_dump()
    elif None in (args.seed, args.m, args.n):
        raise InputError(
            "Say how these were measured: --matrix FILE, or --seed, --m and --n, or --sensor FILE, "
            "or --transform. If the file is a recording, pass it through `qcs encode` first."
        )
    else:
        kind = args.kind or ("hadamard" if args.rounds else "gaussian")
        sensing = seeded_fields(kind, args.rounds) | {"seed": args.seed, "m": args.m, "n": args.n}
    m, n = validated(Problem, {"sensing": sensing}).shape
    is_complex = bool(args.complex) or any(own and own.is_complex for own in (matrix, dictionary))
    with reading(args.measurements):
        values = _read_table(args, data, m, n if matrix else None, is_complex=is_complex)
    parts = values.shape[1] // m
    deviation = (matrix.rms if matrix else 1.0) / parts**0.5
    return _with_quantizer(args, sensing, values, deviation, is_complex=parts == 2)


def _transform_readings(args: argparse.Namespace, data: bytes) -> tuple[dict[str, Any], Floats]:
    """An order's m is the number of readings. A whole spectrum gives those of the named rows."""
    sensing = transform_fields(args, args.n and (args.n,), 1)
    assert sensing is not None
    is_complex = bool(args.complex) or args.transform == "fourier"
    with reading(args.measurements):
        if "rows" in sensing or args.m is None:
            table = read_matrix(data, allow_complex=True, **_table_options(args))
            if "order" in sensing:
                pairs = is_complex and not np.iscomplexobj(table) and 1 in table.shape
                sensing["m"] = max(table.shape) // (1 + pairs)
            elif table.shape == sensing["shape"] and len(sensing["rows"]) not in table.shape:
                picked = (np.fft.ifftshift(table) if args.centred else table).ravel()[
                    sensing["rows"]
                ]
                return sensing, as_pairs(picked[None]) if is_complex or np.iscomplexobj(
                    table
                ) else picked[None]
    m = validated(Problem, {"sensing": sensing}).shape[0]
    with reading(args.measurements):
        return sensing, _read_table(args, data, m, None, is_complex=is_complex)


def _table_options(args: argparse.Namespace) -> dict[str, Any]:
    return {k: v for k, v in file_options(args).items() if k not in ("column", "layout")}


def _with_quantizer(
    args: argparse.Namespace,
    sensing: dict[str, Any],
    values: Floats,
    deviation: float,
    *,
    is_complex: bool,
) -> dict[str, Any]:
    # An ADC's codes are taken as counts, which is the unit that the result then has.
    quantizer = quantizer_fields(args, values.shape[1], deviation=deviation, default_step=1)
    problem = validated(Problem, {"sensing": sensing, "quantizer": quantizer})
    is_stated = any(getattr(args, name) is not None for name in (*QUANTIZER_FLAGS, "values"))
    if args.unquantized:
        refuse_flags(args, ("values",), "--unquantized measurements are neither codes nor levels")
        form = "values"
    elif not is_stated and _are_unquantized(values, args.measurements):
        quantizer, form = {"kind": "none"}, "values"
    else:
        form = args.values or ("codes" if _could_be_codes(values, problem) else "levels")
    frames = [{form: row} for row in values.tolist()]
    return {"sensing": sensing, "quantizer": quantizer, "complex": is_complex, "frames": frames}


def _read_table(
    args: argparse.Namespace, data: bytes, m: int, n: int | None, *, is_complex: bool
) -> Floats:
    """A row for each frame: m numbers or, if they are complex, the two parts of each in turn."""
    options = file_options(args)
    try:
        values = read_measurements(data, m=m, n=n, allow_complex=True, **options)
    except InputError as error:
        if is_complex:
            with suppress(InputError):
                return read_measurements(data, m=2 * m, **options)
        raise error from None
    if np.iscomplexobj(values):
        return as_pairs(values)
    if not is_complex:
        return values
    with suppress(InputError):
        return read_measurements(data, m=2 * m, **options)
    if len(values) != 2:
        raise InputError(
            f"The job is complex, but the file holds real numbers, {m} a frame. Expected {m} "
            f"complex ones such as 1-1i, or {2 * m}: the real and imaginary part of each in turn."
        )
    note("The two sets of numbers are taken as the real and the imaginary parts of one frame.")
    return as_pairs(values[:1] + 1j * values[1:])


def _could_be_codes(values: Floats, problem: Problem) -> bool:
    quantizer = problem.quantizer
    if quantizer.cell_count == 2 and not quantizer.lowest_code:
        return bool(np.isin(values, (-1, 0, 1)).all())
    # An ADC's whole numbers are codes, so that an error asks whether negative ones are signed.
    may_be_negative = quantizer.lowest_code or quantizer.fine
    return bool((may_be_negative or values.min() >= 0) and not (values % 1).any())


def _are_unquantized(values: Floats, name: str) -> bool:
    """Whether a table for which no quantizer is stated holds anything but signs. It says so."""
    sizes = np.abs(values.astype(float))
    typical = np.median(sizes, axis=1, keepdims=True)
    # Signs of any size may be printed roughly. A camera's readings, all positive, are as close.
    is_rough = values.min() < 0 < values.max() and (abs(sizes - typical) <= 0.2 * typical).all()
    # Signs with a few wrong entries are a mistake to point out.
    is_mostly_signs = ((sizes == typical) & (sizes > 0)).mean() >= 0.9
    if is_rough or is_mostly_signs or np.isin(values, (-1, 0, 1)).all():
        return False
    if values.min() >= 0 and values.max() < MOST_COARSE_CELLS and not (values % 1).any():
        raise InputError(
            f"{name} holds whole numbers from {values.min():g} to {values.max():g}. If they are "
            "codes, say of which quantizer, as with --bits. If not, pass --unquantized."
        )
    note(
        "No quantizer was stated and these are not signs, so they are taken as unquantized. "
        "If a quantizer made them, state it, as with --bits."
    )
    return True


def load_sensor(args: argparse.Namespace, matrix: Matrix | None, *flags: str) -> "SensorRequest":
    """The definition in `--sensor`. It leaves no use for the sensor's flags, nor for `flags`."""
    from service.api.sensors.schemas import SensorRequest  # slow to import

    refuse_flags(args, (*_SEEDED_FLAGS, *QUANTIZER_FLAGS, "complex", *flags), "--sensor says it")
    definition = read_file(args.sensor)
    with reading(args.sensor):
        if (document := json_object(definition)) is None:
            raise InputError("Expected a sensor's definition, as JSON.")
        sensor = validated(SensorRequest, document)
    if matrix is None:
        return sensor
    _with_matrix(sensor.model_dump(mode="json", include={"sensing"}), matrix)
    return sensor.with_uploads(matrix)


def _is_picture(name: str) -> bool:
    return name.lower().endswith((".png", ".jpg", ".jpeg", ".tif", ".tiff"))


def _with_reference(args: argparse.Namespace, request: JobRequest) -> JobRequest:
    n, names = request.sensing.n, [each.name for each in request.channels or ()] or None
    # Three frames and one picture: they are its colours.
    colours = len(request.frames) == 3 and not names and _is_picture(args.reference)
    signals = load_frames(
        args, args.reference, n, "reference", names, colours=colours, allow_complex=request.complex
    )[0].frames
    if len(signals) != len(request.frames):
        raise InputError(
            f"{args.reference} holds {len(signals)} frames of {signals.shape[1]} samples, "
            f"but there are measurements of {len(request.frames)}."
        )
    frames = [
        frame.model_copy(
            update={
                "reference": signal.real.tolist(),
                "reference_imag": signal.imag.tolist() if request.complex else None,
            }
        )
        for frame, signal in zip(request.frames, signals, strict=True)
    ]
    return request.model_copy(update={"frames": frames})
