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


T = TypeVar("T", bound="Sign")


@_attrs_define
class Sign:
    """One bit: the sign. Zero counts as +1.

    Attributes:
        kind (Literal['sign']):  Default: 'sign'.
        dither (Dither | ListedDither | None | Unset): Known offsets added before quantizing: drawn from a `seed`, or
            listed as `offsets`.
    """

    kind: Literal["sign"] = "sign"
    dither: Dither | ListedDither | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        kind = self.kind

        dither: dict[str, Any] | None | Unset
        if isinstance(self.dither, Unset):
            dither = UNSET
        elif isinstance(self.dither, Dither):
            dither = self.dither.to_dict()
        elif isinstance(self.dither, ListedDither):
            dither = self.dither.to_dict()
        else:
            dither = self.dither

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
            }
        )
        if dither is not UNSET:
            field_dict["dither"] = dither

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        d = dict(src_dict)
        kind = cast(Literal["sign"], d.pop("kind"))
        if kind != "sign":
            raise ValueError(f"kind must match const 'sign', got '{kind}'")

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

        sign = cls(
            kind=kind,
            dither=dither,
        )

        return sign
