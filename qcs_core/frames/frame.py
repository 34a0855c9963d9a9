"""One frame as a gateway sends it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from qcs_core.model import LARGEST, Model, Real


class Frame(Model):
    """The m measurements of one frame, as one of `codes`, `packed`, `levels` and `values`.

    In a complex job there are 2m: the real and then the imaginary part of each.
    """

    codes: list[Annotated[int, Field(ge=-(2**31), lt=2**32)]] | None = Field(
        default=None, fail_fast=True, examples=[[1, -1, 1]]
    )
    """Cell numbers from 0, or from -2^(bits - 1) if the quantizer is `signed`. Unsigned one-bit
    codes may also be -1 and +1."""
    packed: str | None = Field(default=None, examples=["oA=="])
    """Base64 of the codes, most significant bit first, padded to a whole byte. Unquantized values
    are packed as little-endian float32."""
    levels: list[Real] | None = Field(
        default=None, fail_fast=True, examples=[[0.4528, -1.5104, 0.4528]]
    )
    """The quantizer's output values."""
    values: list[Real] | None = Field(default=None, fail_fast=True, examples=[[0.31, -1.62, 0.07]])
    """Unquantized measurements, for the quantizer of kind `none`."""
    mean: Real | None = Field(default=None, examples=[0.1])
    """What the sensor subtracted from each sample before sensing. The result puts it back."""
    norm: float | None = Field(default=None, ge=0, le=LARGEST, examples=[3.2])
    """The Euclidean norm that the sensor then divided by. The result has this norm again."""
    lost: list[Annotated[int, Field(ge=0, lt=2**31)]] | None = Field(
        default=None, fail_fast=True, examples=[[2]]
    )
    """Indices of measurements that never arrived. Whatever stands in their place is ignored."""
    reference: list[Real] | None = Field(default=None, fail_fast=True)
    """A known signal to score the result against. The solver never sees it."""
    reference_imag: list[Real] | None = Field(
        default=None, fail_fast=True, exclude_if=lambda values: values is None
    )
    """In a complex job, the imaginary parts of `reference`. By default they are zero."""

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        forms = "codes", "packed", "levels", "values"
        given = [name for name in forms if getattr(self, name) is not None]
        if len(given) != 1:
            raise ValueError(
                f"a frame has {' and '.join(given) or 'no measurements'}; "
                "expected exactly one of codes, packed, levels and values"
            )
        return self
