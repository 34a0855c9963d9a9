from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define

from ..models.limit_feature import LimitFeature, check_limit_feature
from ..types import UNSET, Unset

T = TypeVar("T", bound="Limit")


@_attrs_define
class Limit:
    """A frame whose feature is above `above`, or below `below`, raises an alert.

    Attributes:
        feature (LimitFeature):
        band (None | str | Unset): With `rms`: the name of one of the sensor's bands, in place of the whole signal.
        channel (None | str | Unset): By default, any.
        above (float | None | Unset):
        below (float | None | Unset):
    """

    feature: LimitFeature
    band: None | str | Unset = UNSET
    channel: None | str | Unset = UNSET
    above: float | None | Unset = UNSET
    below: float | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        feature: str = self.feature

        band: None | str | Unset
        if isinstance(self.band, Unset):
            band = UNSET
        else:
            band = self.band

        channel: None | str | Unset
        if isinstance(self.channel, Unset):
            channel = UNSET
        else:
            channel = self.channel

        above: float | None | Unset
        if isinstance(self.above, Unset):
            above = UNSET
        else:
            above = self.above

        below: float | None | Unset
        if isinstance(self.below, Unset):
            below = UNSET
        else:
            below = self.below

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "feature": feature,
            }
        )
        if band is not UNSET:
            field_dict["band"] = band
        if channel is not UNSET:
            field_dict["channel"] = channel
        if above is not UNSET:
            field_dict["above"] = above
        if below is not UNSET:
            field_dict["below"] = below

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        feature = check_limit_feature(d.pop("feature"))

        def _parse_band(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        band = _parse_band(d.pop("band", UNSET))

        def _parse_channel(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        channel = _parse_channel(d.pop("channel", UNSET))

        def _parse_above(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        above = _parse_above(d.pop("above", UNSET))

        def _parse_below(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        below = _parse_below(d.pop("below", UNSET))

        limit = cls(
            feature=feature,
            band=band,
            channel=channel,
            above=above,
            below=below,
        )

        return limit
