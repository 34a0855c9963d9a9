from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

T = TypeVar("T", bound="Redecoded")


@_attrs_define
class Redecoded:
    """How far a job has come that decodes a sensor's history again.

    Attributes:
        frames_decoded (int): Frames that have new samples.
        frames_without_uplinks (int): Frames that stay as they were, because their bytes are not stored.
        frames_failed (int): Frames that stay as they were for another reason.
    """

    frames_decoded: int
    frames_without_uplinks: int
    frames_failed: int
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        frames_decoded = self.frames_decoded

        frames_without_uplinks = self.frames_without_uplinks

        frames_failed = self.frames_failed

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "frames_decoded": frames_decoded,
                "frames_without_uplinks": frames_without_uplinks,
                "frames_failed": frames_failed,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        frames_decoded = d.pop("frames_decoded")

        frames_without_uplinks = d.pop("frames_without_uplinks")

        frames_failed = d.pop("frames_failed")

        redecoded = cls(
            frames_decoded=frames_decoded,
            frames_without_uplinks=frames_without_uplinks,
            frames_failed=frames_failed,
        )

        redecoded.additional_properties = d
        return redecoded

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
