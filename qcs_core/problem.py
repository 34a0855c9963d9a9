"""The one description of a problem, shared by the library, the API, stored jobs and the CLI."""

import math
from typing import Any, Protocol, Self

from pydantic import Field, model_validator

from qcs_core.bases import AutoBasis, Basis, Dictionary, Fourier, Identity, Learned, Tones
from qcs_core.decoding.methods.sinusoids import search
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.decoding.priors.learned.windows import as_grid
from qcs_core.decoding.solver import stays_sparse
from qcs_core.errors import InputError
from qcs_core.model import Model
from qcs_core.operators.hadamard import padded_size
from qcs_core.operators.sensing_matrix import LARGE_ENTRIES
from qcs_core.quantizers import ListedDither, Quantizer, Sign
from qcs_core.sensing import Sensing, Uploaded
from qcs_core.solvers import AnySolver
from qcs_core.solvers.auto import Auto

LOWEST_RATE, HIGHEST_RATE = 1e-6, 1e9


class Upload(Protocol):
    """What a problem needs to know of an uploaded matrix. A `Matrix` tells it."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def is_complex(self) -> bool: ...
    @property
    def nonzeros(self) -> int | None: ...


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
    complex: bool = Field(default=False, exclude_if=lambda is_complex: not is_complex)
    """The signal is complex, and an uploaded matrix may be. A frame then has 2m codes: that of the
    real and that of the imaginary part, for each measurement in turn."""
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

    @model_validator(mode="after")
    def _picture_of_transform(self) -> Self:
        sides = self.sensing.sides
        if sides and len(sides) == 2 and self.basis.shape is None:
            vars(self)["basis"] = self.basis.model_copy(update={"shape": sides})
        return self

    @property
    def sides(self) -> tuple[int, ...]:
        """A frame's shape."""
        return self.basis.shape or self.sensing.sides or (self.shape[1],)

    @property
    def shape(self) -> tuple[int, int]:
        """(m, n): measurements and samples per frame."""
        if self.sensing.m is None or self.sensing.n is None:
            raise InputError("the uploaded matrix's size is not known yet", pointer="/sensing")
        return self.sensing.m, self.sensing.n

    @property
    def parts(self) -> int:
        """Real numbers in a sample or a measurement."""
        return 2 if self.complex else 1

    @property
    def code_count(self) -> int:
        """Codes in a frame."""
        return (2 if self.complex or self.sensing.is_complex else 1) * self.shape[0]

    @property
    def atom_count(self) -> int:
        """How many coefficients a result's `support` chooses from."""
        return (isinstance(self.basis, Dictionary) and self.basis.atoms) or self.shape[1]

    @property
    def real_shape(self) -> tuple[int, int]:
        """That of the real matrix which a solver works with: codes by unknowns."""
        return self.code_count, self.parts * self.atom_count

    @property
    def is_plain(self) -> bool:
        """Whether frames are real, in a built-in basis, and each with a support of its own."""
        return not (self.complex or self.solver.shares_support or self.basis.kind == "uploaded")

    @property
    def matrix_id(self) -> str | None:
        """What a service has stored for its sensing matrix, if anything."""
        return self.sensing.upload_id

    @property
    def dictionary_id(self) -> str | None:
        """The upload that is its basis, if one is."""
        return self.basis.matrix_id if isinstance(self.basis, Dictionary) else None

    def with_uploads(self, matrix: Upload | None, dictionary: Upload | None = None) -> Self:
        """The same problem, with the sizes of its matrix and dictionary filled in and checked."""
        for name, upload in (("matrix", matrix), ("dictionary", dictionary)):
            if upload is not None and upload.is_complex and not self.complex:
                raise InputError(
                    f"the {name} is complex, but the job is not; set complex to true",
                    pointer="/complex",
                )
        problem = self if matrix is None else self.sized(*matrix.shape)
        parts: dict[str, Any] = {}
        if matrix is not None and isinstance(self.sensing, Uploaded):
            parts["sensing"] = problem.sensing.model_copy(update={"nonzeros": matrix.nonzeros})
        if dictionary is not None:
            parts["basis"] = problem._basis_of(*dictionary.shape)
        return problem.model_copy(update=parts) if parts else problem

    def _basis_of(self, height: int, atoms: int) -> Dictionary:
        if not isinstance(self.basis, Dictionary):
            raise InputError(
                f"a dictionary was given, but basis.kind is {self.basis.kind!r}; "
                "use basis=dictionary.basis",
                pointer="/basis/kind",
            )
        if height != (n := self.shape[1]):
            raise InputError(
                f"the dictionary is {height} x {atoms}; expected n = {n} rows, with an atom in "
                "each column" + (". That fits the transposed dictionary" if atoms == n else ""),
                pointer="/basis/matrix_id",
            )
        if self.basis.atoms not in (None, atoms):
            raise InputError(
                f"basis.atoms is {self.basis.atoms}, but the dictionary is {height} x {atoms}",
                pointer="/basis/atoms",
            )
        return self.basis.model_copy(update={"atoms": atoms})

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
        if shape and len(sides := self.sensing.sides or ()) > 1 and shape != sides:
            raise InputError(
                f"basis.shape is {list(shape)}, but sensing.shape is {list(sides)}",
                pointer="/basis/shape",
            )
        if isinstance(self.quantizer.dither, ListedDither):
            is_paired = self.code_count > self.shape[0]
            if is_paired and (count := len(self.quantizer.dither.offsets)) != self.code_count:
                raise InputError(
                    f"quantizer.dither.offsets has {count} values; expected 2m = "
                    f"{self.code_count}: for the real and the imaginary part of each measurement",
                    pointer="/quantizer/dither/offsets",
                )
            self.quantizer.dither.added(self.code_count)
        self.solver.check(self)
        if isinstance(self.basis, Fourier) and not self.complex:
            self.basis.synthesis(n)
        if self.complex and getattr(self.solver, "nonnegative", False):
            raise InputError(
                "solver.nonnegative is for real signals, but complex is true",
                pointer="/solver/nonnegative",
            )
        if isinstance(self.basis, Tones) and (shape is not None or self.solver.shares_support):
            field = "solver.shared_support" if shape is None else "basis.shape"
            raise InputError(
                f"{field} does not go with basis 'tones', which finds the tones of each frame "
                "apart, along one axis; use basis 'dct' or 'fourier'",
                pointer="/" + field.replace(".", "/"),
            )
        if prior is not None or isinstance(self.basis, Learned):
            self.check_takes_prior(pointer="/basis/kind" if prior is None else "/prior_id")
        if prior is None:
            return
        if not self.basis.takes_prior:
            raise InputError(
                f"a prior takes the place of a basis, but basis.kind is {self.basis.kind!r}; "
                "expected 'auto' or 'learned'",
                pointer="/basis/kind",
            )
        prior.check_fits(as_grid(shape, n))

    def check_takes_prior(self, *, pointer: str) -> None:
        """Raise an `InputError` if it is of a kind that no learned prior describes."""
        if self.complex or self.solver.shares_support:
            field = "complex" if self.complex else "solver.shared_support"
            raise InputError(
                f"{field} does not go with a learned prior, which describes real frames that have "
                "no support; use basis 'auto' or a fixed one",
                pointer=pointer,
            )

    def memory_bytes(self, frames: int) -> int:
        """An estimate, on the high side, of the memory that decoding `frames` frames takes."""
        m, n = self.shape
        bases = 3 if isinstance(self.basis, AutoBasis) else 2
        if self.sensing.matrix_free:
            operators = 64 * (m + padded_size(n))
        elif isinstance(self.sensing, Uploaded) and self.sensing.nonzeros:
            operators = 96 * self.sensing.nonzeros
        elif isinstance(self.sensing, Uploaded) and m * n > LARGE_ENTRIES:
            operators = 8 * m * n
        else:
            operators = (8 * bases + 4) * m * n
        if not self.is_plain:
            m, samples = self.real_shape[0], self.parts * n
            n = max(self.real_shape[1], samples)
            if isinstance(self.basis, Dictionary):
                operators += 16 * self.shape[1] * self.real_shape[1]
            if self.dictionary_id or (self.matrix_id and not stays_sparse(self)):
                operators += 12 * (1 if self.basis.fixed else 4) * math.prod(self.real_shape)
        stored, working = 48 * frames * (m + n), 96 * min(frames * (m + n), max(m + n, 2**20))
        if self.solver.shares_support:
            working = 256 * frames * (m + n)  # all frames are one batch, in float64
        if self.quantizer.fine:
            stored += 64 * frames * m  # codes, levels and bounds in float64
        if len(self.sides) > 1 or self.sensing.kind == "transform":
            # Splitting's arrays for one frame, and its candidates for all.
            working += self.parts * self.shape[1] * (160 + 64 * frames)
        may_search = self.basis.takes_prior and m + n <= search.LONGEST_SEARCHED
        if may_search or self.basis.kind == "tones":
            working = max(working, search.workspace_bytes(*self.real_shape))
        return operators + stored + working + self.solver.workspace_bytes(self)
