"""The reference encoder: what a sensor computes, in float64."""

import base64
import math

import numpy as np
from numpy.typing import ArrayLike

from qcs_core.arrays import Floats, real_array, unit_rows
from qcs_core.errors import InputError
from qcs_core.frames.frame import Frame
from qcs_core.frames.packing import pack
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
    """Measure and quantize one frame of n samples, or a stack of them, into packed frames.

    `normalize` takes each frame's mean and norm out before sensing and sends them along, so that
    the result is in the signal's units. `reference` attaches the signal, to have the result scored.
    """
    resolved = problem.sensing.resolve(matrix)
    signals = _as_frames(real_array(signal, "signal"), resolved.shape[1], problem.basis.shape)
    means = signals.mean(axis=1)
    centred = signals - means[:, None]
    norms = np.linalg.norm(centred, axis=1)
    codes = problem.quantizer.quantize(
        resolved.measure(unit_rows(centred) if normalize else signals)
    )
    return [
        Frame(
            packed=base64.b64encode(packed.tobytes()).decode(),
            mean=means[index] if normalize else None,
            norm=norms[index] if normalize else None,
            reference=signals[index].tolist() if reference else None,
        )
        for index, packed in enumerate(pack(codes, problem.quantizer.code_bits))
    ]


def _as_frames(signal: Floats, n: int, shape: tuple[int, ...] | None) -> Floats:
    images = signal.ndim in (2, 3) and signal.shape[-2:] == shape and math.prod(shape) == n
    if not images and (signal.ndim not in (1, 2) or signal.shape[-1] != n):
        raise InputError(
            f"the signal has shape {signal.shape}; expected n = {n} samples, one frame per row"
        )
    return signal.reshape(-1, n).astype(np.float64)
