"""What a solver is: typed options, a description of itself, and a way to start iterating."""

import abc
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self, cast

import numpy as np
from pydantic import Field, model_validator

from qcs_core.arrays import Rows
from qcs_core.bases import AutoBasis, Basis, FixedBasis, Identity
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.driver import Iteration, Progress, drive, ignore_progress
from qcs_core.decoding.estimate import Estimate, Faults, Findings
from qcs_core.decoding.likelihood.cells import Cells
from qcs_core.decoding.priors.denoiser import FrameDenoiser
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import Grid, as_grid
from qcs_core.errors import InputError
from qcs_core.matrix import Matrix
from qcs_core.model import Model
from qcs_core.operators.linear import Operator, Scaling
from qcs_core.operators.sensing_matrix import FILLED_ENTRIES, FORMED_ENTRIES, SensingMatrix
from qcs_core.quantizers import Quantizer
from qcs_core.sensing import Sensing


class Setup(Protocol):
    """The parts of a problem that a solver is checked against."""

    @property
    def sensing(self) -> Sensing: ...
    @property
    def quantizer(self) -> Quantizer: ...
    @property
    def basis(self) -> Basis: ...
    @property
    def complex(self) -> bool: ...
    @property
    def is_plain(self) -> bool: ...
    @property
    def real_shape(self) -> tuple[int, int]: ...


def stays_sparse(problem: Setup) -> bool:
    """`SensingMatrix.stays_sparse`, from a problem's description alone."""
    is_sparse = (
        bool(getattr(problem.sensing, "nonzeros", None)) and problem.basis.kind != "uploaded"
    )
    return is_sparse and math.prod(problem.real_shape) > FILLED_ENTRIES


def may_be_dense(problem: Setup) -> bool:
    """`SensingMatrix.may_be_dense`, likewise."""
    if problem.sensing.matrix_free and problem.basis.kind != "uploaded":
        return math.prod(problem.real_shape) <= FORMED_ENTRIES
    return not stays_sparse(problem)


@dataclass(frozen=True)
class About:
    """How a solver is listed, and what it supports."""

    summary: str
    citation: str
    when: str
    signs_only: bool = False
    bayesian: bool = False
    """It has a prior, so it can use a learned one and gives an error estimate."""


@dataclass(frozen=True)
class SolverInput:
    """All that a solver is given. It holds no signal, and only what the sensor sent of it."""

    matrix: SensingMatrix
    basis: Basis
    cells: Cells
    progress: Progress = ignore_progress
    prior: Prior | None = None
    adapt: bool = False
    """Whether to go on learning from `prior`."""
    refit: bool = True
    """If not, an adapting prior only remembers the frames. Its caller has seen that none is due."""
    dictionary: Matrix | None = None
    """The atoms of an uploaded basis."""
    parts: int = 1
    """Real numbers in a sample or a product: 2 in a complex job."""
    denoiser: FrameDenoiser | None = None
    """The caller's own, which takes the place of all models."""

    @property
    def domain(self) -> FixedBasis:
        """The basis that the unknowns are in. A learned prior works on the samples."""
        return cast(
            FixedBasis, self.basis if self.basis.fixed else Identity(shape=self.basis.shape)
        )

    @property
    def operator(self) -> Operator:
        """A, from the unknowns to the products. Its entries have mean square 1."""
        return self.matrix.operator(self.basis)

    @property
    def grid(self) -> Grid:
        """A frame's height and width."""
        return as_grid(self.basis.shape, self.matrix.shape[1] // self.parts)

    @property
    def sides(self) -> tuple[int, ...]:
        """A frame's shape."""
        return self.basis.shape or self.matrix.sides or (self.matrix.shape[1] // self.parts,)

    @property
    def is_picture(self) -> bool:
        """Whether a frame extends along more than one axis."""
        return max(self.sides) < math.prod(self.sides)

    @property
    def has_neighbours(self) -> bool:
        """Whether some frame is known to go on where the one before it ends."""
        return not self.is_picture and bool(np.any(np.diff(self.cells.place) == 1))

    @property
    def has_real_samples(self) -> bool:
        """Whether a frame is real, and its coefficients follow from its samples."""
        return self.parts == 1 and self.dictionary is None

    @property
    def synthesis(self) -> Operator:
        """The orthonormal map from the unknowns to the samples. A dictionary has none."""
        if self.dictionary is not None:
            return Scaling(self.matrix.shape[1])
        n = self.matrix.shape[1] // self.parts
        return self.domain.synthesis(n) if self.parts == 1 else self.domain.paired(n)

    @property
    def samples(self) -> Self:
        """The same inputs, with the samples as the unknowns."""
        return self.over(Identity(shape=self.basis.shape))

    def over(self, basis: Basis) -> Self:
        """The same inputs, with this basis's coefficients as the unknowns."""
        inputs = self if basis is self.basis else replace(self, basis=basis)
        return inputs if self.has_real_samples else inputs.over_atoms()

    def over_atoms(self) -> Self:
        """The same inputs, with the matrix from the weights of the basis's atoms to the codes."""
        sensing = self.matrix.sensing if isinstance(self.matrix, AtomMatrix) else self.matrix
        return replace(self, matrix=AtomMatrix(sensing, self.domain, self.dictionary, self.parts))

    def split(self, jobs: Sequence[slice]) -> list[Self]:
        """These runs of the frames, each with its part of the progress."""
        frames = len(self.cells)
        return [self.take(job).during(job.start / frames, job.stop / frames) for job in jobs]

    def take(self, rows: Rows) -> Self:
        return replace(self, cells=self.cells.take(rows))

    def spread(self, count: int) -> Self:
        """Up to `count` of the frames, evenly spread."""
        frames = len(self.cells)
        return self if frames <= count else self.take(np.arange(count) * frames // count)

    def during(self, start: float, end: float) -> Self:
        """The same inputs, as the part from `start` to `end` of this one's progress."""
        return replace(self, progress=lambda done: self.progress(start + (end - start) * done))


@dataclass(frozen=True)
class Solution:
    """A job's estimate, and the method that made it."""

    estimate: Estimate
    solver: "Solver"
    basis: Basis
    prior: Prior | None = None
    findings: Findings | None = None
    """From the solvers that choose a model."""
    request: tuple["Solver", Basis] | None = None
    """What to ask for to get the same again, if that is not `solver` and `basis`."""
    model: str | None = None
    """The model that led, if no basis names it."""
    splits: bool = False
    """Whether the method was splitting. `solver` then only gave it its options."""
    faults: Faults | None = None
    """Of the hardware, if any were found."""


class Solver(Model):
    """A solver's options. A subclass in a file of `qcs_core.solvers` is found by its `name`."""

    about: ClassVar[About]
    name: str

    @model_validator(mode="before")
    @classmethod
    def _name_solvers_that_share(cls, data: Any) -> Any:
        if isinstance(data, dict) and "shared_support" in data.keys() - cls.model_fields.keys():
            raise ValueError(
                f"solver {cls.model_fields['name'].default!r} decodes each frame apart; for "
                "shared_support, use 'auto', 'gamp' or 'vamp'"
            )
        return data

    @property
    def shares_support(self) -> bool:
        """Whether the frames of a job are given one support."""
        return False

    def check(self, problem: Setup) -> None:
        """Refuse a problem that this solver cannot use, naming one that can."""
        if problem.complex and not self.about.bayesian:
            raise InputError(
                f"solver {self.name!r} takes real signals only; use 'auto', 'gamp' or 'vamp'",
                pointer="/solver/name",
            )
        if self.about.signs_only and not problem.quantizer.scale_free:
            raise InputError(
                f"solver {self.name!r} takes plain signs only, but the quantizer has "
                "dither, a threshold other than zero, or no cells; use 'auto' or 'qiht'",
                pointer="/solver/name",
            )
        if isinstance(problem.basis, AutoBasis) and self.name != "auto":
            raise InputError(
                f"basis 'auto' needs solver 'auto', but the solver is {self.name!r}; "
                "name a basis: identity, dct or wavelet",
                pointer="/basis/kind",
            )
        if not problem.basis.fixed and not self.about.bayesian:
            raise InputError(
                f"solver {self.name!r} cannot use basis {problem.basis.kind!r}; "
                "use 'auto', 'gamp' or 'vamp'",
                pointer="/basis/kind",
            )
        sparsity, n = getattr(self, "sparsity", None), problem.real_shape[1]
        if sparsity is not None and sparsity > n:
            most = f"the dictionary's {n} atoms" if problem.basis.kind == "uploaded" else f"n = {n}"
            raise InputError(
                f"solver.sparsity is {sparsity}; expected at most {most}",
                pointer="/solver/sparsity",
            )

    def suits(self, matrix: SensingMatrix) -> bool:
        """Whether what it assumes of the matrix holds, so that its own error estimate does."""
        return True

    def workspace_bytes(self, problem: Setup) -> int:
        """Memory that it needs beyond the operator and a few arrays per frame."""
        return 0

    @abc.abstractmethod
    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        """Decode each job, a run of the input's frames, as it would be decoded alone."""


class IterativeSolver(Solver):
    """A solver that takes one step at a time, on frames that do not affect each other."""

    max_iterations: int = Field(default=1000, ge=1, le=1_000_000)
    """Stop after this many iterations, converged or not."""

    @abc.abstractmethod
    def start(self, inputs: SolverInput) -> Iteration:
        """The state before the first step."""

    def solve(self, inputs: SolverInput, jobs: Sequence[slice]) -> list[Solution]:
        estimate = self.iterate(inputs, lambda rows: self.start(inputs.take(rows)))
        return [Solution(estimate.take(job), self, inputs.basis) for job in jobs]

    def iterate(self, inputs: SolverInput, start: Callable[[slice], Iteration]) -> Estimate:
        """Run the frames to their end, from the states that `start` gives for their rows."""
        return drive(
            start,
            frames=len(inputs.cells),
            size=max(inputs.matrix.shape),
            max_iterations=self.max_iterations,
            progress=inputs.progress,
            together=self.shares_support,
        )
