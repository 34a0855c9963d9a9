"""Which matrix the sensor multiplied its frames by."""

import abc
from functools import partial
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from qcs_core.errors import InputError
from qcs_core.model import Model, Seed
from qcs_core.operators import seeds
from qcs_core.operators.hadamard import HadamardMatrix
from qcs_core.operators.sensing_matrix import RandomMatrix, SensingMatrix

# The generator's counter has 28 bits for the place in a row.
Size = Annotated[int, Field(ge=1, le=2**28)]


class BaseSensing(Model):
    matrix_free: ClassVar[bool]
    """Whether products are computed by a fast transform, with no stored entries."""

    @abc.abstractmethod
    def resolve(self, upload: SensingMatrix | None = None) -> SensingMatrix:
        """The matrix that this describes. An uploaded one must be handed in, and no other."""


class Seeded(BaseSensing):
    """A matrix that sensor and decoder both compute from a seed."""

    seed: Seed = Field(examples=[7])
    """The same seed gives the same matrix in every release and every language."""
    m: Size = Field(examples=[512])
    """Measurements per frame."""
    n: Size = Field(examples=[1024])
    """Samples per frame."""

    def resolve(self, upload: SensingMatrix | None = None) -> SensingMatrix:
        if upload is not None:
            raise InputError(
                f"a matrix was given, but sensing.kind is {self.model_dump()['kind']!r}; "
                "use sensing=matrix.sensing",
                pointer="/sensing/kind",
            )
        return self._matrix()

    @abc.abstractmethod
    def _matrix(self) -> SensingMatrix: ...


class Gaussian(Seeded):
    """Independent N(0, 1) entries, not normalised."""

    kind: Literal["gaussian"] = "gaussian"
    matrix_free: ClassVar[bool] = False

    def _matrix(self) -> SensingMatrix:
        draw = partial(seeds.gaussians, self.seed, seeds.Stream.GAUSSIAN)
        return RandomMatrix(repr(self), self.m, self.n, draw, two_valued=False)


class Rademacher(Seeded):
    """Independent entries of +1 and -1, so the sensor only adds and subtracts."""

    kind: Literal["rademacher"] = "rademacher"
    matrix_free: ClassVar[bool] = False

    def _matrix(self) -> SensingMatrix:
        draw = partial(seeds.signs, self.seed, seeds.Stream.RADEMACHER)
        return RandomMatrix(repr(self), self.m, self.n, draw, two_valued=True)


class Hadamard(Seeded):
    """Random signs, a fast Walsh-Hadamard transform, random rows. For long frames and images."""

    kind: Literal["hadamard"] = "hadamard"
    rounds: int = Field(default=1, ge=1, le=seeds.MOST_ROUNDS, exclude_if=lambda count: count == 1)
    """How often the signs and the transform are applied, each time with new signs. Use 2: one
    round cannot tell a few spikes apart by their signs."""
    matrix_free: ClassVar[bool] = True

    def _matrix(self) -> SensingMatrix:
        return HadamardMatrix(self.seed, self.m, self.n, self.rounds)


class Uploaded(BaseSensing):
    """Your own matrix."""

    kind: Literal["uploaded"] = "uploaded"
    matrix_id: str = Field(min_length=1, max_length=128)
    """The id that the upload returned."""
    m: Size | None = None
    """Measurements per frame. If given, it is checked against the matrix."""
    n: Size | None = None
    """Samples per frame. If given, it is checked against the matrix."""
    nonzeros: int | None = Field(default=None, ge=1, exclude_if=lambda count: count is None)
    """How many entries are stored, if the matrix is kept sparse. It is filled in for you."""
    matrix_free: ClassVar[bool] = False

    def resolve(self, upload: SensingMatrix | None = None) -> SensingMatrix:
        if upload is None:
            raise InputError(
                "sensing.kind is 'uploaded', but no matrix was given", pointer="/sensing/matrix_id"
            )
        return upload


Sensing = Annotated[Gaussian | Rademacher | Hadamard | Uploaded, Field(discriminator="kind")]
