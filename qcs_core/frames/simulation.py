"""The sensor that is simulated on a recording, where the user does not say otherwise."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.errors import InputError
from qcs_core.frames.cutting import Framed
from qcs_core.frames.encoder import measure, without_sent_mean
from qcs_core.frames.sensor import checked
from qcs_core.problem import Problem

DEFAULT_SEED = 7
DEFAULT_HEADER = ("mean", "norm")

SINGLE_PIXEL = {
    "kind": "transform",
    "transform": "walsh",
    "order": "variable_density",
    "entries": "on_off",
}

# A 2,048 x 2,048 matrix. A larger dense one is slow to make and to multiply by.
DENSE_ENTRIES = 2**22


def measurement_count(n: int, bits: int, budget: float) -> int:
    """The m that spends `budget` bits for each of n samples."""
    return max(1, round(budget * n / bits))


def default_kind(framed: Framed, m: int) -> Literal["gaussian", "hadamard"]:
    return "hadamard" if framed.shape or m * framed.n > DENSE_ENTRIES else "gaussian"


def seeded_fields(kind: str, rounds: int | None) -> dict[str, Any]:
    """The part of `sensing` that names its kind, where rounds are asked for apart from it."""
    if rounds is None or rounds == 1:
        return {"kind": kind}
    if kind != "hadamard":
        raise InputError(f"rounds is {rounds}, but only hadamard has rounds; the kind is {kind}")
    return {"kind": kind, "rounds": rounds}


def default_quantizer(
    bits: int, sigma: float, *, signed: bool = False, rounding: str | None = None
) -> dict[str, Any]:
    """Cells that suit products of deviation `sigma`. Wide or signed ones are uniform."""
    if bits > 8 or signed or rounding:
        # The range that gives Gaussian products the least error is about this many deviations.
        reach = 1.4 + bits / 3
        return adc(bits, sigma * reach / 2 ** (bits - 1), signed=signed, rounding=rounding)
    return {"kind": "sign"} if bits == 1 else {"kind": "lloyd_max", "bits": bits, "sigma": sigma}


def adc(bits: int, step: float, *, signed: bool, rounding: str | None) -> dict[str, Any]:
    fields = {"kind": "uniform", "bits": bits, "step": step}
    return (
        fields | ({"signed": True} if signed else {}) | ({"rounding": rounding} if rounding else {})
    )


def largest_product(sensing: dict[str, Any], frames: Floats, header: Collection[str]) -> float:
    """A transform's coarse products are far larger than its others, and must not saturate."""
    is_complex = np.iscomplexobj(frames)
    problem = checked(Problem, sensing=sensing, quantizer={"kind": "none"}, complex=is_complex)
    sizes = (np.abs(measure(problem, frame, header)[0].values or 0).max() for frame in frames)
    return 1.01 * float(max(sizes)) or 1.0


def cropped_to_powers_of_two(framed: Framed) -> Framed:
    """The middle of each frame, as Walsh patterns need it."""
    sides = framed.shape or (framed.n,)
    kept = [1 << (side.bit_length() - 1) for side in sides]
    if list(sides) == kept:
        return framed
    middle = [
        slice((side - own) // 2, (side + own) // 2) for side, own in zip(sides, kept, strict=True)
    ]
    frames = framed.frames.reshape(-1, *sides)[:, *middle].reshape(len(framed.frames), -1)
    size = " x ".join(map(str, kept[::-1]))  # the width first, as a picture's size is written
    note = f"Took the middle {size} samples, since sides must be powers of two."
    shape = framed.shape and (kept[0], kept[1])
    starts = None
    if not shape:
        whole = framed.starts or range(0, framed.frames.size, framed.n)
        starts = [start + middle[0].start for start in whole]
    return replace(framed, frames=frames, shape=shape, notes=(*framed.notes, note), starts=starts)


def product_deviation(frames: Floats, header: Collection[str]) -> float:
    """The standard deviation of the frames' products with a row of unit entries."""
    if "norm" in header:
        return 1.0
    return float(np.linalg.norm(without_sent_mean(frames, header)) / np.sqrt(len(frames))) or 1.0
