"""Faults that a model of pictures would absorb, and that are found without one."""

from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.decoding.hardware.curves import Curves
from qcs_core.decoding.hardware.residuals import Residuals
from qcs_core.decoding.methods.splitting.rows import Rows
from qcs_core.decoding.models.sparse import ALIAS_ERROR
from qcs_core.decoding.solver import Solution, SolverInput

DOUBTS = 5
"""Taking a fault out must bring more codes nearer than further, by so many standard errors."""


def may_hide_faults(inputs: SolverInput, solution: Solution) -> bool:
    """Whether it is a picture under rows for which an offset may be the same as a bright spot."""
    if not inputs.is_picture or inputs.dictionary or inputs.matrix.seeded:
        return False
    matrix, is_exact = inputs.samples.matrix, solution.estimate.relative_error().max() < ALIAS_ERROR
    return not (matrix.independent or matrix.local or (is_exact and not solution.model))


def rough_step(curves: Curves, inputs: SolverInput) -> tuple[Floats, Floats] | None:
    """A picture's borders can pass for a fault in a few rows, but a fault shows in most."""
    before = Residuals.of_any_picture(inputs)
    if (step := curves.step(before)) is None:
        return None
    after = Residuals.of_any_picture(replace(inputs, cells=inputs.cells.less(step[0], 1 + step[1])))
    used = (before.curvatures > 0) & (after.curvatures > 0)
    old, new = (np.abs(own.slopes[used] / own.curvatures[used]) for own in (before, after))
    return step if np.sign(old - new).sum() > DOUBTS * np.sqrt(used.sum()) else None


def is_spoilt(inputs: SolverInput, first: Solution, corrected: Solution) -> bool:
    """Whether taking the faults out has added to the pictures' edges, and not removed a spot."""

    def variation(solution: Solution) -> float:
        samples = inputs.over(solution.basis).synthesis.forward(solution.estimate.x)
        pictures = samples.reshape(len(samples), *inputs.sides, -1)
        steps = (np.diff(pictures, axis=axis) for axis in range(1, pictures.ndim - 1))
        return float(sum(np.abs(own).sum() for own in steps))

    return not Rows.of(inputs.samples).are_alike and variation(corrected) > variation(first)
