from __future__ import annotations

from collections.abc import Mapping
from typing import (
    TYPE_CHECKING,
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.uniform_rounding import UniformRounding, check_uniform_rounding
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.dither import Dither
    from ..models.listed_dither import ListedDither


T = TypeVar("T", bound="Uniform")


@_attrs_define
class Uniform:
    """Cells of equal width, as an ADC has. The two outer cells are open.

    Attributes:
        kind (Literal['uniform']):  Default: 'uniform'.
        bits (int): Bits per measurement.
        step (float): The width of a cell.
        dither (Dither | ListedDither | None | Unset): Known offsets added before quantizing: drawn from a `seed`, or
            listed as `offsets`.
        signed (bool | Unset): Codes run from -2^(bits - 1), in two's complement when packed, and not from 0. Default:
            False.
        rounding (UniformRounding | Unset): With `nearest`, code k is k steps, plus or minus a half, so unsigned codes
            span a range
            from zero up. With `floor`, the range is centred on zero, which is a threshold: a signed
            code k is from k to k + 1 steps, and an unsigned code is 2^(bits - 1) more. Default: 'floor'.
    """

    bits: int
    step: float
    kind: Literal["uniform"] = "uniform"
    dither: Dither | ListedDither | None | Unset = UNSET
    signed: bool | Unset = False
    rounding: UniformRounding | Unset = "floor"

    def to_dict(self) -> dict[str, Any]:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        kind = self.kind

        bits = self.bits

        step = self.step

        dither: dict[str, Any] | None | Unset
        if isinstance(self.dither, Unset):
            dither = UNSET
        elif isinstance(self.dither, Dither):
            dither = self.dither.to_dict()
        elif isinstance(self.dither, ListedDither):
            dither = self.dither.to_dict()
        else:
            dither = self.dither

        signed = self.signed

        rounding: str | Unset = UNSET
        if not isinstance(self.rounding, Unset):
            rounding = self.rounding

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "bits": bits,
                "step": step,
            }
        )
        if dither is not UNSET:
            field_dict["dither"] = dither
        if signed is not UNSET:
            field_dict["signed"] = signed
        if rounding is not UNSET:
            field_dict["rounding"] = rounding

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        d = dict(src_dict)
        kind = cast(Literal["uniform"], d.pop("kind"))
        if kind != "uniform":
            raise ValueError(f"kind must match const 'uniform', got '{kind}'")

        bits = d.pop("bits")

        step = d.pop("step")

        def _parse_dither(data: object) -> Dither | ListedDither | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                dither_type_0_type_0 = Dither.from_dict(data)

                return dither_type_0_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                dither_type_0_type_1 = ListedDither.from_dict(data)

                return dither_type_0_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(Dither | ListedDither | None | Unset, data)

        dither = _parse_dither(d.pop("dither", UNSET))

        signed = d.pop("signed", UNSET)

        _rounding = d.pop("rounding", UNSET)
        rounding: UniformRounding | Unset
        if isinstance(_rounding, Unset):
            rounding = UNSET
        else:
            rounding = check_uniform_rounding(_rounding)

        uniform = cls(
            kind=kind,
            bits=bits,
            step=step,
            dither=dither,
            signed=signed,
            rounding=rounding,
        )

        return uniform
