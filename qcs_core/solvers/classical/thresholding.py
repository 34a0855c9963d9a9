"""Hard and soft thresholding, and the options of solvers that are told the sparsity."""

from typing import Any

import numpy as np
from pydantic import Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.solver import IterativeSolver, Solver


def keep_largest(x: Floats, count: int) -> Floats:
    """H_k: each row with all but its `count` largest magnitudes set to zero."""
    rows = np.arange(len(x))[:, None]
    places = np.argpartition(np.abs(x), -count, axis=1)[:, -count:]
    kept = np.zeros_like(x)
    kept[rows, places] = x[rows, places]
    return kept


def shrink(x: Floats, threshold: Floats | np.float32) -> Floats:
    """Soft thresholding: each entry moved towards zero by `threshold`, and no further."""
    shrunk: Floats = x - np.minimum(np.maximum(x, -threshold), threshold)
    return shrunk


def settled(before: Floats, after: Floats, tolerance: float) -> Mask:
    """Which rows changed by no more than `tolerance` times their norm."""
    change = after - before
    return row_dots(change, change) <= tolerance**2 * row_dots(after, after)


class KnownSparsity(Solver):
    """A solver that keeps a stated number of coefficients."""

    sparsity: int = Field(ge=1, le=2**28, examples=[10])
    """k, the number of coefficients that are not zero."""

    @model_validator(mode="before")
    @classmethod
    def _name_an_alternative(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("sparsity") is None:
            reason = PydanticCustomError(
                "sparsity_needed",
                "solver '{name}' must be told the sparsity, the number of coefficients that are "
                "not zero; if that is not known, use solver 'auto'",
                {"name": cls.model_fields["name"].default},
            )
            raise ValidationError.from_exception_data(
                cls.__name__, [{"type": reason, "loc": ("sparsity",), "input": None}]
            )
        return data


class HardThresholding(KnownSparsity, IterativeSolver):
    """The step and the stopping rule of Jacques et al."""

    step: float | None = Field(default=None, ge=1e-6, le=100)
    """The step mu, times m. By default the paper's 1 - sqrt(2K/m), but at least 0.1."""
    tolerance: float = Field(default=1e-4, ge=0, le=1)
    """Stop when x changes by less than this share of its norm."""

    def step_sizes(self, cells: Cells) -> Floats:
        """mu for each frame, as a column."""
        m = cells.observed[:, None]
        # The paper's step is not positive for m <= 2K.
        return (self.step or np.maximum(1 - np.sqrt(2 * self.sparsity / m), 0.1)) / m
