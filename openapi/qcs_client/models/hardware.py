from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

T = TypeVar("T", bound="Hardware")


@_attrs_define
class Hardware:
    """Faults of the instrument that were found in a frame's codes, and allowed for.

    Offsets are in the units of the quantizer's input. Under signs alone, those are the products of
    a frame of norm 1.

        Attributes:
            offset (float | None | Unset): What was added to each product, on average over the frame.
            offset_imag (float | None | Unset): If products are complex: what was added to their imaginary parts.
            drift (float | None | Unset): By how much that offset changed during the frame: its highest value less its
                lowest.
            lamp_drift (float | None | Unset): The same for a factor on all products, such as a lamp's brightness, whose
                mean is 1.
            gain_spread (float | None | Unset): The standard deviation of the result's `row_gains`.
    """

    offset: float | None | Unset = UNSET
    offset_imag: float | None | Unset = UNSET
    drift: float | None | Unset = UNSET
    lamp_drift: float | None | Unset = UNSET
    gain_spread: float | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        offset: float | None | Unset
        if isinstance(self.offset, Unset):
            offset = UNSET
        else:
            offset = self.offset

        offset_imag: float | None | Unset
        if isinstance(self.offset_imag, Unset):
            offset_imag = UNSET
        else:
            offset_imag = self.offset_imag

        drift: float | None | Unset
        if isinstance(self.drift, Unset):
            drift = UNSET
        else:
            drift = self.drift

        lamp_drift: float | None | Unset
        if isinstance(self.lamp_drift, Unset):
            lamp_drift = UNSET
        else:
            lamp_drift = self.lamp_drift

        gain_spread: float | None | Unset
        if isinstance(self.gain_spread, Unset):
            gain_spread = UNSET
        else:
            gain_spread = self.gain_spread

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update({})
        if offset is not UNSET:
            field_dict["offset"] = offset
        if offset_imag is not UNSET:
            field_dict["offset_imag"] = offset_imag
        if drift is not UNSET:
            field_dict["drift"] = drift
        if lamp_drift is not UNSET:
            field_dict["lamp_drift"] = lamp_drift
        if gain_spread is not UNSET:
            field_dict["gain_spread"] = gain_spread

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)

        def _parse_offset(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        offset = _parse_offset(d.pop("offset", UNSET))

        def _parse_offset_imag(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        offset_imag = _parse_offset_imag(d.pop("offset_imag", UNSET))

        def _parse_drift(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        drift = _parse_drift(d.pop("drift", UNSET))

        def _parse_lamp_drift(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        lamp_drift = _parse_lamp_drift(d.pop("lamp_drift", UNSET))

        def _parse_gain_spread(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        gain_spread = _parse_gain_spread(d.pop("gain_spread", UNSET))

        hardware = cls(
            offset=offset,
            offset_imag=offset_imag,
            drift=drift,
            lamp_drift=lamp_drift,
            gain_spread=gain_spread,
        )

        hardware.additional_properties = d
        return hardware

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
