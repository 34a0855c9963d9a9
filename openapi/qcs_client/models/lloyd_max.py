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

from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.dither import Dither
    from ..models.listed_dither import ListedDither


T = TypeVar("T", bound="LloydMax")


@_attrs_define
class LloydMax:
    """The least-squares quantizer for Gaussian products.

    Attributes:
        kind (Literal['lloyd_max']):  Default: 'lloyd_max'.
        bits (int): Bits per measurement.
        dither (Dither | ListedDither | None | Unset): Known offsets added before quantizing: drawn from a `seed`, or
            listed as `offsets`.
        sigma (float | Unset): The products' standard deviation, which for a seeded matrix is the frame's norm. Default:
            1.0.
    """

    bits: int
    kind: Literal["lloyd_max"] = "lloyd_max"
    dither: Dither | ListedDither | None | Unset = UNSET
    sigma: float | Unset = 1.0

    def to_dict(self) -> dict[str, Any]:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        kind = self.kind

        bits = self.bits

        dither: dict[str, Any] | None | Unset
        if isinstance(self.dither, Unset):
            dither = UNSET
        elif isinstance(self.dither, Dither):
            dither = self.dither.to_dict()
        elif isinstance(self.dither, ListedDither):
            dither = self.dither.to_dict()
        else:
            dither = self.dither

        sigma = self.sigma

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "bits": bits,
            }
        )
        if dither is not UNSET:
            field_dict["dither"] = dither
        if sigma is not UNSET:
            field_dict["sigma"] = sigma

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        d = dict(src_dict)
        kind = cast(Literal["lloyd_max"], d.pop("kind"))
        if kind != "lloyd_max":
            raise ValueError(f"kind must match const 'lloyd_max', got '{kind}'")

        bits = d.pop("bits")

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

        sigma = d.pop("sigma", UNSET)

        lloyd_max = cls(
            kind=kind,
            bits=bits,
            dither=dither,
            sigma=sigma,
        )

        return lloyd_max
