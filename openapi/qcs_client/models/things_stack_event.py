from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.things_stack_device import ThingsStackDevice
    from ..models.things_stack_uplink import ThingsStackUplink


T = TypeVar("T", bound="ThingsStackEvent")


@_attrs_define
class ThingsStackEvent:
    """`ApplicationUp`, the body of every webhook of The Things Stack.

    Attributes:
        end_device_ids (ThingsStackDevice): `EndDeviceIdentifiers`.
        uplink_message (None | ThingsStackUplink | Unset): Absent from other events.
        received_at (datetime.datetime | None | Unset): When the server had the event.
        simulated (bool | Unset): Whether a user made it up, as a test. Default: False.
    """

    end_device_ids: ThingsStackDevice
    uplink_message: None | ThingsStackUplink | Unset = UNSET
    received_at: datetime.datetime | None | Unset = UNSET
    simulated: bool | Unset = False
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.things_stack_uplink import ThingsStackUplink  # noqa: PLC0415

        end_device_ids = self.end_device_ids.to_dict()

        uplink_message: dict[str, Any] | None | Unset
        if isinstance(self.uplink_message, Unset):
            uplink_message = UNSET
        elif isinstance(self.uplink_message, ThingsStackUplink):
            uplink_message = self.uplink_message.to_dict()
        else:
            uplink_message = self.uplink_message

        received_at: None | str | Unset
        if isinstance(self.received_at, Unset):
            received_at = UNSET
        elif isinstance(self.received_at, datetime.datetime):
            received_at = self.received_at.isoformat()
        else:
            received_at = self.received_at

        simulated = self.simulated

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "end_device_ids": end_device_ids,
            }
        )
        if uplink_message is not UNSET:
            field_dict["uplink_message"] = uplink_message
        if received_at is not UNSET:
            field_dict["received_at"] = received_at
        if simulated is not UNSET:
            field_dict["simulated"] = simulated

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.things_stack_device import ThingsStackDevice  # noqa: PLC0415
        from ..models.things_stack_uplink import ThingsStackUplink  # noqa: PLC0415

        d = dict(src_dict)
        end_device_ids = ThingsStackDevice.from_dict(d.pop("end_device_ids"))

        def _parse_uplink_message(data: object) -> None | ThingsStackUplink | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                uplink_message_type_0 = ThingsStackUplink.from_dict(data)

                return uplink_message_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | ThingsStackUplink | Unset, data)

        uplink_message = _parse_uplink_message(d.pop("uplink_message", UNSET))

        def _parse_received_at(data: object) -> datetime.datetime | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                received_at_type_0 = datetime.datetime.fromisoformat(data)

                return received_at_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None | Unset, data)

        received_at = _parse_received_at(d.pop("received_at", UNSET))

        simulated = d.pop("simulated", UNSET)

        things_stack_event = cls(
            end_device_ids=end_device_ids,
            uplink_message=uplink_message,
            received_at=received_at,
            simulated=simulated,
        )

        things_stack_event.additional_properties = d
        return things_stack_event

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
