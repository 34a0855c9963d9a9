from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define

T = TypeVar("T", bound="ListedDither")


@_attrs_define
class ListedDither:
    """Your own offsets, added to the products before the quantizer; the same for each frame.

    Attributes:
        offsets (list[float]): One for each measurement. A comparator with threshold t has the offset -t.
    """

    offsets: list[float]

    def to_dict(self) -> dict[str, Any]:
        offsets = self.offsets

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "offsets": offsets,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        offsets = cast(list[float], d.pop("offsets"))

        listed_dither = cls(
            offsets=offsets,
        )

        return listed_dither
