from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

T = TypeVar("T", bound="ChannelSpectrum")


@_attrs_define
class ChannelSpectrum:
    """One channel's part of a spectrum.

    Attributes:
        name (str):
        unit (None | str): That of `amplitudes`.
        frames (int): How many of the frames had this channel.
        amplitudes (list[float | None]): For each frequency: a sine of amplitude A reads A. Null where the channel has
            no frame whose sample rate reaches that frequency.
    """

    name: str
    unit: None | str
    frames: int
    amplitudes: list[float | None]
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        unit: None | str
        unit = self.unit

        frames = self.frames

        amplitudes = []
        for amplitudes_item_data in self.amplitudes:
            amplitudes_item: float | None
            amplitudes_item = amplitudes_item_data
            amplitudes.append(amplitudes_item)

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "name": name,
                "unit": unit,
                "frames": frames,
                "amplitudes": amplitudes,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = d.pop("name")

        def _parse_unit(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        unit = _parse_unit(d.pop("unit"))

        frames = d.pop("frames")

        amplitudes = []
        _amplitudes = d.pop("amplitudes")
        for amplitudes_item_data in _amplitudes:

            def _parse_amplitudes_item(data: object) -> float | None:
                if data is None:
                    return data
                return cast(float | None, data)

            amplitudes_item = _parse_amplitudes_item(amplitudes_item_data)

            amplitudes.append(amplitudes_item)

        channel_spectrum = cls(
            name=name,
            unit=unit,
            frames=frames,
            amplitudes=amplitudes,
        )

        channel_spectrum.additional_properties = d
        return channel_spectrum

    @property
    def additional_keys(self) -> list[str]:
        return list(self.additional_properties.keys())

    def __getitem__(self, key: str) -> Any:
        return self.additional_properties[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self.additional_properties[key] = value

    def __delitem__(self, key: str) -> None:
        del self.additional_properties[key]

    def __contains__(self, key: str) -> bool:
        return key in self.additional_properties
