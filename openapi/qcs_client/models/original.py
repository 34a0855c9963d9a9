from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

if TYPE_CHECKING:
    from ..models.original_frame import OriginalFrame


T = TypeVar("T", bound="Original")


@_attrs_define
class Original:
    """The references that came with a job.

    Attributes:
        frames (list[None | OriginalFrame]): One for each of the result's frames; null where none came.
    """

    frames: list[None | OriginalFrame]
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.original_frame import OriginalFrame  # noqa: PLC0415

        frames = []
        for frames_item_data in self.frames:
            frames_item: dict[str, Any] | None
            if isinstance(frames_item_data, OriginalFrame):
                frames_item = frames_item_data.to_dict()
            else:
                frames_item = frames_item_data
            frames.append(frames_item)

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "frames": frames,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.original_frame import OriginalFrame  # noqa: PLC0415

        d = dict(src_dict)
        frames = []
        _frames = d.pop("frames")
        for frames_item_data in _frames:

            def _parse_frames_item(data: object) -> None | OriginalFrame:
                if data is None:
                    return data
                try:
                    if not isinstance(data, dict):
                        raise TypeError()
                    frames_item_type_0 = OriginalFrame.from_dict(data)

                    return frames_item_type_0
                except (TypeError, ValueError, AttributeError, KeyError):
                    pass
                return cast(None | OriginalFrame, data)

            frames_item = _parse_frames_item(frames_item_data)

            frames.append(frames_item)

        original = cls(
            frames=frames,
        )

        original.additional_properties = d
        return original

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
