from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import define as _attrs_define

T = TypeVar("T", bound="Band")


@_attrs_define
class Band:
    """A range of frequencies whose RMS is one of each frame's features.

    Attributes:
        name (str):
        low (float): In Hz.
        high (float): In Hz, up to half of the sample rate.
    """

    name: str
    low: float
    high: float

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        low = self.low

        high = self.high

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
                "low": low,
                "high": high,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = d.pop("name")

        low = d.pop("low")

        high = d.pop("high")

        band = cls(
            name=name,
            low=low,
            high=high,
        )

        return band
