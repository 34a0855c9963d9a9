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


T = TypeVar("T", bound="Custom")


@_attrs_define
class Custom:
    """Your own thresholds.

    Attributes:
        kind (Literal['custom']):  Default: 'custom'.
        thresholds (list[float]): The borders between cells, strictly rising.
        dither (Dither | ListedDither | None | Unset): Known offsets added before quantizing: drawn from a `seed`, or
            listed as `offsets`.
        levels (list[float] | None | Unset): One output value inside each cell. By default its middle; an open cell's
            lies half the
            next cell's width out, or 1 from a lone threshold.
    """

    thresholds: list[float]
    kind: Literal["custom"] = "custom"
    dither: Dither | ListedDither | None | Unset = UNSET
    levels: list[float] | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        kind = self.kind

        thresholds = self.thresholds

        dither: dict[str, Any] | None | Unset
        if isinstance(self.dither, Unset):
            dither = UNSET
        elif isinstance(self.dither, Dither):
            dither = self.dither.to_dict()
        elif isinstance(self.dither, ListedDither):
            dither = self.dither.to_dict()
        else:
            dither = self.dither

        levels: list[float] | None | Unset
        if isinstance(self.levels, Unset):
            levels = UNSET
        elif isinstance(self.levels, list):
            levels = self.levels

        else:
            levels = self.levels

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "thresholds": thresholds,
            }
        )
        if dither is not UNSET:
            field_dict["dither"] = dither
        if levels is not UNSET:
            field_dict["levels"] = levels

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.dither import Dither  # noqa: PLC0415
        from ..models.listed_dither import ListedDither  # noqa: PLC0415

        d = dict(src_dict)
        kind = cast(Literal["custom"], d.pop("kind"))
        if kind != "custom":
            raise ValueError(f"kind must match const 'custom', got '{kind}'")

        thresholds = cast(list[float], d.pop("thresholds"))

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

        def _parse_levels(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                levels_type_0 = cast(list[float], data)

                return levels_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        levels = _parse_levels(d.pop("levels", UNSET))

        custom = cls(
            kind=kind,
            thresholds=thresholds,
            dither=dither,
            levels=levels,
        )

        return custom
