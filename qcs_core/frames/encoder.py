"""The reference encoder: what a sensor computes, in float64."""

import base64
import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Codes, Floats, real_array, unit_rows
from qcs_core.errors import InputError
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import to_bytes
from qcs_core.matrix import Matrix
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
    """
    header = ("mean", "norm") if normalize else ()
    return measure(problem, signal, header, matrix=matrix, reference=reference)


def measure(
    problem: Problem,
    signal: ArrayLike,
    header: Collection[str],
    *,
    matrix: Matrix | None = None,
    reference: bool = False,
) -> list[Frame]:
    """`encode`, which takes out and sends a frame's mean and its norm if `header` names them."""
    resolved = problem.sensing.resolve(matrix)
    signals = _as_frames(real_array(signal, "signal"), resolved.shape[1], problem.basis.shape)
    centred = without_sent_mean(signals, header)
    products = resolved.measure(unit_rows(centred) if "norm" in header else centred)
    return packed_frames(
        problem,
        problem.quantizer.quantize(products),
        mean=signals.mean(axis=1) if "mean" in header else None,
        norm=np.linalg.norm(centred, axis=1) if "norm" in header else None,
        reference=signals if reference else None,
    )


def without_sent_mean(frames: Floats, header: Collection[str]) -> Floats:
    return frames - frames.mean(axis=1, keepdims=True) if "mean" in header else frames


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


def _as_frames(signal: Floats, n: int, shape: tuple[int, ...] | None) -> Floats:
    images = signal.ndim in (2, 3) and signal.shape[-2:] == shape and math.prod(shape) == n
    if not images and (signal.ndim not in (1, 2) or signal.shape[-1] != n):
        raise InputError(
            f"the signal has shape {signal.shape}; expected n = {n} samples, one frame per row"
        )
    return signal.reshape(-1, n).astype(np.float64)
