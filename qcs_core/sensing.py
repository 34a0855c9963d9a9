"""Which matrix the sensor multiplied its frames by."""

import abc
import hashlib
import io
import math
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from qcs_core import cache
from qcs_core.arrays import Ints
from qcs_core.errors import InputError
from qcs_core.model import Model, Seed
from qcs_core.operators import seeds
from qcs_core.operators.hadamard import HadamardMatrix
from qcs_core.operators.row_orders import Order, ordered_rows
from qcs_core.operators.sensing_matrix import RandomMatrix, SensingMatrix
from qcs_core.operators.transform_matrix import Kind, TransformMatrix

# The generator's counter has 28 bits for the place in a row.
Size = Annotated[int, Field(ge=1, le=2**28)]


class BaseSensing(Model):
    matrix_free: ClassVar[bool]
    """Whether products are computed by a fast transform, with no stored entries."""

    @property
    def is_complex(self) -> bool:
        """Whether its products are known to be complex, even for a real signal."""
        return False

    @property
    def has_fast_factors(self) -> bool:
        """`SensingMatrix.has_fast_factors`, from its description alone."""
        return self.matrix_free

    @property
    def sides(self) -> tuple[int, ...] | None:
        """A frame's shape, if this names one."""
        return None

    @property
    def upload_id(self) -> str | None:
        """What a service has stored for it."""
        return None

    def resolve(
        self, upload: SensingMatrix | None = None, *, complex: bool = False
    ) -> SensingMatrix:
        """The matrix that this describes, for real or `complex` samples.

        An uploaded one must be handed in, and no other.
        """
        if upload is not None:
            raise InputError(
                f"a matrix was given, but sensing.kind is {vars(self)['kind']!r}; "
                "use sensing=matrix.sensing",
                pointer="/sensing/kind",
            )
        return self._matrix(complex)

    @abc.abstractmethod
    def _matrix(self, complex: bool) -> SensingMatrix: ...


class Seeded(BaseSensing):
    """A matrix that sensor and decoder both compute from a seed."""

    seed: Seed = Field(examples=[7])
    """The same seed gives the same matrix in every release and every language."""
    m: Size = Field(examples=[512])
    """Measurements per frame."""
    n: Size = Field(examples=[1024])
    """Samples per frame."""


class Gaussian(Seeded):
    """Independent N(0, 1) entries, not normalised."""

    kind: Literal["gaussian"] = "gaussian"
    matrix_free: ClassVar[bool] = False

    def _matrix(self, complex: bool) -> SensingMatrix:
        draw = partial(seeds.gaussians, self.seed, seeds.Stream.GAUSSIAN)
        return RandomMatrix(repr(self), self.m, self.n, draw, two_valued=False)


class Rademacher(Seeded):
    """Independent entries of +1 and -1, so the sensor only adds and subtracts."""

    kind: Literal["rademacher"] = "rademacher"
    matrix_free: ClassVar[bool] = False

    def _matrix(self, complex: bool) -> SensingMatrix:
        draw = partial(seeds.signs, self.seed, seeds.Stream.RADEMACHER)
        return RandomMatrix(repr(self), self.m, self.n, draw, two_valued=True)


class Hadamard(Seeded):
    """Random signs, a fast Walsh-Hadamard transform, random rows. For long frames and images."""

    kind: Literal["hadamard"] = "hadamard"
    rounds: int = Field(default=1, ge=1, le=seeds.MOST_ROUNDS, exclude_if=lambda count: count == 1)
    """How often the signs and the transform are applied, each time with new signs. Use 2: one
    round cannot tell a few spikes apart by their signs."""
    matrix_free: ClassVar[bool] = True

    def _matrix(self, complex: bool) -> SensingMatrix:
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

    @property
    def upload_id(self) -> str:
        return self.matrix_id

    def resolve(
        self, upload: SensingMatrix | None = None, *, complex: bool = False
    ) -> SensingMatrix:
        return self._matrix(complex) if upload is None else upload

    def _matrix(self, complex: bool) -> SensingMatrix:
        raise InputError(
            "sensing.kind is 'uploaded', but no matrix was given", pointer="/sensing/matrix_id"
        )


def _listed(values: Any) -> Any:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _unset(value: object) -> bool:
    return value is None


Indices = Annotated[
    tuple[Annotated[int, Field(ge=0, lt=2**28)], ...],
    Field(min_length=1, fail_fast=True),
    BeforeValidator(_listed),
]


class TransformRows(BaseSensing):
    """Chosen rows of a fast transform, as a single-pixel camera or a scanner measures them.

    Name the rows by `rows`, or by `order` and `m`.
    """

    kind: Literal["transform"] = "transform"
    transform: Kind
    """`walsh`: entries of +1 and -1, by the number of sign changes along each axis. `hadamard`: the
    same in Sylvester's order. `cosine`: the orthonormal DCT-II. `identity`: samples or pixels.
    `fourier`: as `numpy.fft.fftn`, so a frame has 2m values, real then imaginary for each row."""
    shape: tuple[Size, ...] = Field(min_length=1, max_length=3, examples=[[256, 256]])
    """The frame's sides. For `walsh` and `hadamard`, each is a power of two."""
    rows: Indices | None = Field(default=None, exclude_if=_unset, examples=[[0, 1, 256, 257]])
    """The measured coefficients, in the order measured. They are numbered row by row, from 0."""
    order: Order | None = Field(default=None, exclude_if=_unset)
    """In place of `rows`: the first m of a usual order."""
    seed: Seed | None = Field(default=None, exclude_if=_unset)
    """For the orders `variable_density` and `random`. By default 0."""
    entries: Literal["signed", "on_off"] = "signed"
    """`on_off` patterns have 1 and 0 in place of +1 and -1, as mirrors that are on or off do."""
    permutation: Indices | None = Field(default=None, exclude_if=_unset)
    """The samples' order before the transform: it is applied to x[permutation]."""
    m: Size | None = None
    """How many rows are measured. With `rows`, it is filled in for you."""
    n: Size | None = None
    """Samples per frame. It is filled in for you."""
    matrix_id: str | None = Field(default=None, min_length=1, max_length=128, exclude_if=_unset)
    """The service stores long `rows` and `permutation` once, and a job shows this in their place.
    A later request may name it too."""
    matrix_free: ClassVar[bool] = True

    @model_validator(mode="after")
    def _check_and_count(self) -> Self:
        n, is_binary = math.prod(self.shape), self.transform in ("walsh", "hadamard")
        if n > 2**28 or self.n not in (None, n):
            raise ValueError(
                f"shape {list(self.shape)} has {n} samples; expected {self.n or 'fewer'}"
            )
        if is_binary and n & (n - 1):
            raise ValueError(
                f"shape is {list(self.shape)}; for {self.transform}, expected powers of two"
            )
        if self.entries == "on_off" and not is_binary:
            raise ValueError(f"entries 'on_off' are for walsh and hadamard, not {self.transform}")
        if self.seed is not None and self.order not in ("variable_density", "random"):
            raise ValueError("seed is for the orders 'variable_density' and 'random'")
        places = self.permutation
        if places and not len(places) == len(set(places)) == max(places) + 1 == n:
            raise ValueError(f"permutation must hold each number from 0 to {n - 1} once")
        vars(self).update(m=self._row_count(n), n=n)
        return self

    def _row_count(self, n: int) -> int | None:
        if self.matrix_id and (self.rows or self.permutation):
            raise ValueError("matrix_id stands for rows and permutation; expected it or them")
        if self.rows is not None and self.order is not None:
            raise ValueError("got both rows and order; expected one of them")
        if self.rows is not None:
            if max(self.rows) >= n:
                raise ValueError(f"rows holds {max(self.rows)}; expected 0 to {n - 1}")
            if self.m not in (None, len(self.rows)):
                raise ValueError(f"m is {self.m}, but there are {len(self.rows)} rows")
            return len(self.rows)
        if self.order is None and self.matrix_id is None:
            raise ValueError("expected rows, or order and m")
        if self.order is not None and not 0 < (self.m or 0) <= n:
            raise ValueError(f"order {self.order!r} needs m, from 1 to {n}; got {self.m}")
        return self.m

    @property
    def is_complex(self) -> bool:
        return self.transform == "fourier"

    @property
    def has_fast_factors(self) -> bool:
        is_distinct = self.rows is None or len(set(self.rows)) == len(self.rows)
        return is_distinct and self.entries == "signed" and not self.is_complex

    @property
    def sides(self) -> tuple[int, ...]:
        return self.shape

    @property
    def upload_id(self) -> str | None:
        return self.matrix_id

    def measured_rows(self) -> Ints:
        """The rows that it names, in the order in which they are measured."""
        if self.order is not None:
            return ordered_rows(self.transform, self.shape, self.order, self.m or 0, self.seed or 0)
        return np.array(self.rows)

    def stored_apart(self) -> tuple[Self, bytes]:
        """The same with a `matrix_id` in place of its lists, and the bytes that this id names."""
        file = io.BytesIO()
        for own in (self.rows, self.permutation):
            np.save(file, np.array(own or (), "<i4"))
        digest = hashlib.sha256(f"{self.shape}".encode() + file.getvalue()).hexdigest()
        changes = {"rows": None, "permutation": None, "matrix_id": digest}
        return self.model_copy(update=changes), file.getvalue()

    def with_lists(self, data: bytes) -> Self:
        """The inverse of `stored_apart`."""
        file = io.BytesIO(data)
        rows, permutation = (tuple(np.load(file).tolist()) or None for _ in range(2))
        return self.model_copy(update={"rows": rows, "permutation": permutation, "matrix_id": None})

    def _matrix(self, complex: bool) -> SensingMatrix:
        if self.matrix_id is not None:
            raise InputError(
                "sensing.matrix_id names lists that only its service has; give rows, and "
                "permutation if there is one",
                pointer="/sensing/matrix_id",
            )
        key = hashlib.sha256(self.model_dump_json().encode()).hexdigest()

        def build() -> TransformMatrix:
            permutation = None if self.permutation is None else np.array(self.permutation)
            parts = key, self.transform, self.shape, self.measured_rows(), permutation
            return TransformMatrix(*parts, on_off=self.entries == "on_off", complex=complex)

        return cache.cached((key, complex), build)


Sensing = Annotated[
    Gaussian | Rademacher | Hadamard | Uploaded | TransformRows, Field(discriminator="kind")
]
