"""What kind of structure the signal has."""

import abc
from functools import lru_cache
from typing import Annotated, ClassVar, Literal

import pywt
from pydantic import Field, field_validator

from qcs_core.errors import InputError
from qcs_core.model import Model
from qcs_core.operators.linear import Operator, Scaling
from qcs_core.operators.pairs import BothParts
from qcs_core.operators.transforms import Cosines, Exponentials, Wavelets
from qcs_core.sensing import Size

_ORTHOGONAL = frozenset(
    name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)
)
_wavelets = lru_cache(maxsize=16)(Wavelets)


class BaseBasis(Model):
    shape: tuple[Size, ...] | None = Field(
        default=None, min_length=2, max_length=2, examples=[[32, 32]]
    )
    """Height and width, if a frame is an image stored row by row. Their product is n."""
    fixed: ClassVar[bool] = True
    """Whether it is a set of vectors. If not, the unknowns are the samples."""
    takes_prior: ClassVar[bool] = False
    """Whether a stored prior can describe the frames in its place."""

    @abc.abstractmethod
    def synthesis(self, n: int) -> Operator:
        """The map from the unknowns of a decode to a frame's n samples."""

    def paired(self, n: int) -> Operator:
        """The same for a complex frame, on pairs of real numbers."""
        return BothParts(self.synthesis(n))


class _Samples(BaseBasis):
    def synthesis(self, n: int) -> Operator:
        return Scaling(n)


class Identity(_Samples):
    """Few samples are not zero."""

    kind: Literal["identity"] = "identity"


class Dct(BaseBasis):
    """Sparse in the orthonormal DCT-II: a few of its own cosines."""

    kind: Literal["dct"] = "dct"

    def synthesis(self, n: int) -> Operator:
        return Cosines(self.shape or (n,))


class Wavelet(BaseBasis):
    """Sparse in an orthonormal, periodic wavelet basis: smooth, with a few edges."""

    kind: Literal["wavelet"] = "wavelet"
    name: str = Field(default="sym4", max_length=16)
    """An orthogonal wavelet of PyWavelets: haar, db1 to db38, sym2 to sym20 or coif1 to coif17."""
    level: int | None = Field(default=None, ge=1, le=28)
    """How many times to halve. By default as often as the filter still fits."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name not in _ORTHOGONAL:
            raise ValueError(
                f"{name!r} is not an orthogonal wavelet; expected haar, db1 to db38, "
                "sym2 to sym20 or coif1 to coif17"
            )
        return name

    def synthesis(self, n: int) -> Operator:
        return _wavelets(self.shape or (n,), self.name, self.level)


class Fourier(BaseBasis):
    """For complex signals: sparse in the orthonormal DFT. Coefficient k turns k times a frame."""

    kind: Literal["fourier"] = "fourier"

    def synthesis(self, n: int) -> Operator:
        raise InputError(
            "basis 'fourier' is for complex signals: set complex to true, or use basis 'dct'",
            pointer="/basis/kind",
        )

    def paired(self, n: int) -> Operator:
        return Exponentials(self.shape or (n,))


class Dictionary(BaseBasis):
    """Sparse in your own atoms: the columns of an uploaded n x d matrix."""

    kind: Literal["uploaded"] = "uploaded"
    matrix_id: str = Field(min_length=1, max_length=128)
    """The id that the upload returned."""
    atoms: Size | None = None
    """d, the number of atoms. If given, it is checked against the matrix."""

    def synthesis(self, n: int) -> Operator:
        raise InputError(
            "basis.kind is 'uploaded', but no dictionary was given", pointer="/basis/matrix_id"
        )


class Learned(_Samples):
    """No fixed basis: a model of short windows, learned from the job's frames or stored."""

    kind: Literal["learned"] = "learned"
    fixed: ClassVar[bool] = False
    takes_prior: ClassVar[bool] = True


class Tones(_Samples):
    """A few sinusoids, steady or decaying, at any frequencies. Their number is learned."""

    kind: Literal["tones"] = "tones"
    fixed: ClassVar[bool] = False


class AutoBasis(_Samples):
    """Whichever of identity, DCT, wavelet, tones and learned predicts the measurements best."""

    kind: Literal["auto"] = "auto"
    fixed: ClassVar[bool] = False
    takes_prior: ClassVar[bool] = True


_Fixed = Identity | Dct | Wavelet | Fourier | Dictionary
FixedBasis = Annotated[_Fixed, Field(discriminator="kind")]
Basis = Annotated[_Fixed | Learned | Tones | AutoBasis, Field(discriminator="kind")]


@lru_cache(maxsize=16)
def fixed_bases(shape: tuple[int, ...] | None, parts: int = 1) -> tuple[FixedBasis, ...]:
    """The bases that `auto` considers for real frames or, with two `parts`, for complex ones."""
    fourier = [Fourier(shape=shape)] * (parts - 1)
    return Identity(shape=shape), *fourier, Dct(shape=shape), Wavelet(shape=shape)
