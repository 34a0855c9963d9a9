from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.sensor_features_scale import (
    SensorFeaturesScale,
    check_sensor_features_scale,
)

if TYPE_CHECKING:
    from ..models.channel import Channel
    from ..models.feature_item import FeatureItem


T = TypeVar("T", bound="SensorFeatures")


@_attrs_define
class SensorFeatures:
    """The features of the frames that begin from `start` up to `end`.

    Attributes:
        sensor_id (str):
        start (datetime.datetime | None): Null if none was given and there are no frames.
        end (datetime.datetime | None):
        step_seconds (float): The usual time from one item of a channel to the next. Two that are over 2.5 times as far
            apart have a gap between them.
        channels (list[Channel]): Without names of its own, one called `signal`.
        scale (SensorFeaturesScale): `unit_norm` if each frame's amplitude is unknown, as without a `norm`. Then only
            frequencies and ratios mean anything.
        items (list[FeatureItem]): In the order of their times.
    """

    sensor_id: str
    start: datetime.datetime | None
    end: datetime.datetime | None
    step_seconds: float
    channels: list[Channel]
    scale: SensorFeaturesScale
    items: list[FeatureItem]
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        sensor_id = self.sensor_id

        start: None | str
        if isinstance(self.start, datetime.datetime):
            start = self.start.isoformat()
        else:
            start = self.start

        end: None | str
        if isinstance(self.end, datetime.datetime):
            end = self.end.isoformat()
        else:
            end = self.end

        step_seconds = self.step_seconds

        channels = []
        for channels_item_data in self.channels:
            channels_item = channels_item_data.to_dict()
            channels.append(channels_item)

        scale: str = self.scale

        items = []
        for items_item_data in self.items:
            items_item = items_item_data.to_dict()
            items.append(items_item)

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "sensor_id": sensor_id,
                "start": start,
                "end": end,
                "step_seconds": step_seconds,
                "channels": channels,
                "scale": scale,
                "items": items,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.channel import Channel  # noqa: PLC0415
        from ..models.feature_item import FeatureItem  # noqa: PLC0415

        d = dict(src_dict)
        sensor_id = d.pop("sensor_id")

        def _parse_start(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                start_type_0 = datetime.datetime.fromisoformat(data)

                return start_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        start = _parse_start(d.pop("start"))

        def _parse_end(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                end_type_0 = datetime.datetime.fromisoformat(data)

                return end_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        end = _parse_end(d.pop("end"))

        step_seconds = d.pop("step_seconds")

        channels = []
        _channels = d.pop("channels")
        for channels_item_data in _channels:
            channels_item = Channel.from_dict(channels_item_data)

            channels.append(channels_item)

        scale = check_sensor_features_scale(d.pop("scale"))

        items = []
        _items = d.pop("items")
        for items_item_data in _items:
            items_item = FeatureItem.from_dict(items_item_data)

            items.append(items_item)

        sensor_features = cls(
            sensor_id=sensor_id,
            start=start,
            end=end,
            step_seconds=step_seconds,
            channels=channels,
            scale=scale,
            items=items,
        )

        sensor_features.additional_properties = d
        return sensor_features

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
