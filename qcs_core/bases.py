"""What kind of structure the signal has."""

import abc
from typing import Annotated, ClassVar, Literal

import pywt
from pydantic import Field, field_validator

from qcs_core.model import Model
from qcs_core.operators.linear import Operator, Scaling
from qcs_core.operators.transforms import Cosines, Wavelets
from qcs_core.sensing import Size

_ORTHOGONAL = frozenset(
    name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)
)


class BaseBasis(Model):
    shape: tuple[Size, ...] | None = Field(
        default=None, min_length=2, max_length=2, examples=[[32, 32]]
    )
    """Height and width, if a frame is an image stored row by row. Their product is n."""
    fixed: ClassVar[bool] = True
    """Whether it is a set of vectors. If not, it takes a prior, which works on the samples."""

    @abc.abstractmethod
    def synthesis(self, n: int) -> Operator:
        """The map from the unknowns of a decode to a frame's n samples."""


class _Samples(BaseBasis):
    def synthesis(self, n: int) -> Operator:
        return Scaling(n)


class Identity(_Samples):
    """Few samples are not zero."""

    kind: Literal["identity"] = "identity"


class Dct(BaseBasis):
    """Sparse in the orthonormal DCT-II: a few tones."""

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
        return Wavelets(self.shape or (n,), self.name, self.level)


class Learned(_Samples):
    """No fixed basis: a model of short windows, learned from the job's frames or stored."""

    kind: Literal["learned"] = "learned"
    fixed: ClassVar[bool] = False


class AutoBasis(_Samples):
    """Whichever of identity, DCT, wavelet and learned predicts the measurements best."""

    kind: Literal["auto"] = "auto"
    fixed: ClassVar[bool] = False


FixedBasis = Annotated[Identity | Dct | Wavelet, Field(discriminator="kind")]
Basis = Annotated[Identity | Dct | Wavelet | Learned | AutoBasis, Field(discriminator="kind")]


def fixed_bases(shape: tuple[int, ...] | None) -> tuple[FixedBasis, ...]:
    """The bases that `auto` considers, cheapest first."""
    return Identity(shape=shape), Dct(shape=shape), Wavelet(shape=shape)
