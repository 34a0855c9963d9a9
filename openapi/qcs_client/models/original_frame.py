from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

T = TypeVar("T", bound="OriginalFrame")


@_attrs_define
class OriginalFrame:
    """A frame's reference, in the units and on the scale of its result.

    Attributes:
        signal (list[float]): Its samples, or their real parts.
        signal_imag (list[float] | None | Unset): Only in a complex job.
    """

    signal: list[float]
    signal_imag: list[float] | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        signal = self.signal

        signal_imag: list[float] | None | Unset
        if isinstance(self.signal_imag, Unset):
            signal_imag = UNSET
        elif isinstance(self.signal_imag, list):
            signal_imag = self.signal_imag

        else:
            signal_imag = self.signal_imag

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "signal": signal,
            }
        )
        if signal_imag is not UNSET:
            field_dict["signal_imag"] = signal_imag

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        signal = cast(list[float], d.pop("signal"))

        def _parse_signal_imag(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                signal_imag_type_0 = cast(list[float], data)

                return signal_imag_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        signal_imag = _parse_signal_imag(d.pop("signal_imag", UNSET))

        original_frame = cls(
            signal=signal,
            signal_imag=signal_imag,
        )

        original_frame.additional_properties = d
        return original_frame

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
