"""The reference encoder: what a sensor computes, in float64."""

import base64
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Codes, Floats, Scalars, real_array, scalar_array, unit_rows
from qcs_core.errors import InputError
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import to_bytes
from qcs_core.matrix import Matrix, check_matrices
from qcs_core.operators.pairs import as_complex, as_pairs
from qcs_core.problem import Problem


def encode(
    problem: Problem,
    signal: ArrayLike,
    *,
    matrix: Matrix | None = None,
    normalize: bool = False,
    reference: bool = False,
) -> list[Frame]:
    """Measure and quantize one frame of n samples, or a stack of them, into frames to send.

    `normalize` takes each frame's mean and norm out before sensing and sends them along, so that
    the result is in the signal's units. `reference` attaches the signal, to have the result scored.
    A frame that is complex or made of a dictionary's atoms keeps its mean, and so stays sparse.
    """
    header = default_header(problem) if normalize else ()
    return measure(problem, signal, header, matrix=matrix, reference=reference)


def default_header(problem: Problem) -> tuple[str, ...]:
    return ("norm",) if problem.complex or problem.basis.kind == "uploaded" else ("mean", "norm")


def measure(
    problem: Problem,
    signal: ArrayLike,
    header: Collection[str],
    *,
    matrix: Matrix | None = None,
    reference: bool = False,
) -> list[Frame]:
    """`encode`, which takes out and sends a frame's mean and its norm if `header` names them."""
    check_matrices(matrix=matrix)
    resolved = problem.sensing.resolve(matrix, complex=problem.complex)
    if resolved.is_complex:
        problem.with_uploads(matrix)
    shape = problem.basis.shape or problem.sensing.sides
    signals = _as_frames(scalar_array(signal, "signal"), resolved.shape[1], shape)
    if signals.dtype.kind == "c" and not problem.complex:
        raise InputError(
            "the signal holds complex values; expected real numbers, or complex set to true",
            pointer="/complex",
        )
    centred = without_sent_mean(signals, header)
    centred = as_pairs(centred) if problem.complex else centred
    sensed = unit_rows(centred) if "norm" in header else centred
    if problem.complex:
        samples = as_complex(sensed)
        products = as_pairs(resolved.measure(samples.real) + 1j * resolved.measure(samples.imag))
    else:
        products = resolved.measure(sensed)
    return packed_frames(
        problem,
        problem.quantizer.quantize(products),
        mean=signals.real.mean(axis=1) if "mean" in header else None,
        norm=np.linalg.norm(centred, axis=1) if "norm" in header else None,
        reference=signals.real if reference else None,
        reference_imag=signals.imag if reference and problem.complex else None,
    )


def without_sent_mean(frames: Scalars, header: Collection[str]) -> Any:
    """A sent mean is real, so that of the imaginary parts stays."""
    return frames - frames.real.mean(axis=1, keepdims=True) if "mean" in header else frames


def packed_frames(problem: Problem, codes: Codes, **fields: Floats | None) -> list[Frame]:
    """A `Frame` for each row of codes, with that row of each of the other `fields`.

    Unquantized values are not packed, which would round them to float32.
    """
    rows = {name: values.tolist() for name, values in fields.items() if values is not None}
    if problem.quantizer.has_cells:
        packed = to_bytes(problem.quantizer, codes)
        rows["packed"] = [base64.b64encode(row.tobytes()).decode() for row in packed]
    else:
        rows["values"] = real_array(codes, "array of products").tolist()
    unsent = dict.fromkeys(fields)
    return [
        Frame(**unsent | {name: values[index] for name, values in rows.items()})
        for index in range(len(codes))
    ]


def _as_frames(signal: Scalars, n: int, shape: tuple[int, ...] | None) -> Codes:
    images = shape and math.prod(shape) == n and shape in (signal.shape, signal.shape[1:])
    if not images and (signal.ndim not in (1, 2) or signal.shape[-1] != n):
        raise InputError(
            f"the signal has shape {signal.shape}; expected n = {n} samples, one frame per row"
        )
    return signal.reshape(-1, n).astype(np.result_type(signal, np.float64))
