"""The one description of a problem, shared by the library, the API, stored jobs and the CLI."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from qcs_core.bases import AutoBasis, Basis, Identity
from qcs_core.errors import InputError
from qcs_core.model import Model
from qcs_core.operators.hadamard import padded_size
from qcs_core.operators.sensing_matrix import LARGE_ENTRIES
from qcs_core.priors.learned.prior import Prior
from qcs_core.priors.learned.windows import as_grid
from qcs_core.quantizers import ListedDither, Quantizer, Sign
from qcs_core.sensing import Sensing, Uploaded
from qcs_core.solvers import AnySolver
from qcs_core.solvers.auto import Auto

LOWEST_RATE, HIGHEST_RATE = 1e-6, 1e9


class Problem(Model):
    """How frames were measured, and how to decode them."""

    sensing: Sensing
    """The matrix that each frame was multiplied by."""
    quantizer: Quantizer = Field(default_factory=Sign)
    """How the products became codes. By default, their signs."""
    basis: Basis = Field(default_factory=AutoBasis)
    """The signal's structure. By default `auto` for the `auto` solver, else `identity`."""
    solver: AnySolver = Field(default_factory=Auto)
    """The method and its options. By default `auto`, which needs to be told nothing."""
    sample_rate: float | None = Field(
        default=None,
        ge=LOWEST_RATE,
        le=HIGHEST_RATE,
        examples=[256],
        exclude_if=lambda rate: rate is None,
    )
    """Samples a second in each channel. It gives plots a time axis; decoding does not use it."""

    @model_validator(mode="before")
    @classmethod
    def _default_basis(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "basis" in data or "solver" not in data:
            return data
        solver = data["solver"]
        name = solver.get("name") if isinstance(solver, dict) else getattr(solver, "name", None)
        return data if name == "auto" else {**data, "basis": Identity()}

    @property
    def shape(self) -> tuple[int, int]:
        """(m, n): measurements and samples per frame."""
        if self.sensing.m is None or self.sensing.n is None:
            raise InputError("the uploaded matrix's size is not known yet", pointer="/sensing")
        return self.sensing.m, self.sensing.n

    def sized(self, m: int, n: int) -> Self:
        """The same problem, with the size of its uploaded matrix filled in and checked."""
        for name, stated, actual in (("m", self.sensing.m, m), ("n", self.sensing.n, n)):
            if stated not in (None, actual):
                swapped = self.sensing.m in (None, n) and self.sensing.n in (None, m)
                raise InputError(
                    f"sensing.{name} is {stated}, but the matrix is {m} x {n}"
                    + (". That fits the transposed matrix" if swapped else ""),
                    pointer=f"/sensing/{name}",
                )
        if not isinstance(self.sensing, Uploaded):
            return self
        sensing = self.sensing.model_copy(update={"m": m, "n": n})
        return self.model_copy(update={"sensing": sensing})

    def check(self, prior: Prior | None = None) -> None:
        """Raise an `InputError` if the parts, or the prior to use with them, do not fit."""
        n, shape = self.shape[1], self.basis.shape
        if shape is not None and math.prod(shape) != n:
            raise InputError(
                f"basis.shape {list(shape)} has {math.prod(shape)} samples; expected n = {n}",
                pointer="/basis/shape",
            )
        if isinstance(self.quantizer.dither, ListedDither):
            self.quantizer.dither.added(self.shape[0])
        self.solver.check(self)
        if prior is None:
            return
        if self.basis.fixed:
            raise InputError(
                f"a prior takes the place of a basis, but basis.kind is {self.basis.kind!r}; "
                "expected 'auto' or 'learned'",
                pointer="/basis/kind",
            )
        prior.check_fits(as_grid(shape, n))

    def memory_bytes(self, frames: int) -> int:
        """An estimate, on the high side, of the memory that decoding `frames` frames takes."""
        m, n = self.shape
        bases = 3 if isinstance(self.basis, AutoBasis) else 2
        if self.sensing.matrix_free:
            operators = 64 * (m + padded_size(n))
        elif isinstance(self.sensing, Uploaded) and m * n > LARGE_ENTRIES:
            operators = 8 * m * n
        else:
            operators = (8 * bases + 4) * m * n
        stored, working = 48 * frames * (m + n), 96 * min(frames * (m + n), max(m + n, 2**20))
        if self.quantizer.fine:
            stored += 64 * frames * m  # codes, levels and bounds in float64
        return operators + stored + working + self.solver.workspace_bytes(self)
