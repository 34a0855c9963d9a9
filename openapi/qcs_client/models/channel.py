from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define

from ..types import UNSET, Unset

T = TypeVar("T", bound="Channel")


@_attrs_define
class Channel:
    """One of the signals that a sensor samples together.

    Attributes:
        name (str): What files and charts call it. It may not hold a comma, which separates names in a list.
        unit (None | str | Unset): The unit of its results, which are `gain` times the sensor's samples, plus `offset`.
        gain (float | Unset): What one step of the sensor's own samples, such as an ADC's count, is in `unit`. Default:
            1.0.
        offset (float | Unset): What a sample of 0 is in `unit`. Default: 0.0.
    """

    name: str
    unit: None | str | Unset = UNSET
    gain: float | Unset = 1.0
    offset: float | Unset = 0.0

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        unit: None | str | Unset
        if isinstance(self.unit, Unset):
            unit = UNSET
        else:
            unit = self.unit

        gain = self.gain

        offset = self.offset

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
            }
        )
        if unit is not UNSET:
            field_dict["unit"] = unit
        if gain is not UNSET:
            field_dict["gain"] = gain
        if offset is not UNSET:
            field_dict["offset"] = offset

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = d.pop("name")

        def _parse_unit(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        unit = _parse_unit(d.pop("unit", UNSET))

        gain = d.pop("gain", UNSET)

        offset = d.pop("offset", UNSET)

        channel = cls(
            name=name,
            unit=unit,
            gain=gain,
            offset=offset,
        )

        return channel
