from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.alert_status import AlertStatus, check_alert_status

if TYPE_CHECKING:
    from ..models.alert_tags import AlertTags
    from ..models.limit import Limit
    from ..models.webhook_delivery import WebhookDelivery


T = TypeVar("T", bound="Alert")


@_attrs_define
class Alert:
    """An event: one of a sensor's alerts began or ended.

    Attributes:
        id (str): The event's id.
        number (int): It counts the sensor's events, from 1.
        time (datetime.datetime): When the service noticed the change.
        kind (str): `silence`, `fault`, `novelty` or `limit`. Later releases may add kinds.
        status (AlertStatus): A `fault` that begins takes the place of any other `fault`.
        message (str): In plain words, which may change between releases.
        sensor_id (str): The sensor's id.
        sensor_name (None | str): Its name.
        tags (AlertTags): Its tags.
        state (str): Its state of health just after the change.
        fault (None | str): The state that began or ended, or that it had when it went silent.
        limit (Limit | None): The limit, as the definition has it.
        channel (None | str): The channel that passed the limit, or was most novel.
        value (float | None): The feature or the novelty that began the alert.
        frame_time (datetime.datetime | None): The time of the frame that had that value.
        webhook (None | WebhookDelivery): If the sensor had an `alert_url`.
    """

    id: str
    number: int
    time: datetime.datetime
    kind: str
    status: AlertStatus
    message: str
    sensor_id: str
    sensor_name: None | str
    tags: AlertTags
    state: str
    fault: None | str
    limit: Limit | None
    channel: None | str
    value: float | None
    frame_time: datetime.datetime | None
    webhook: None | WebhookDelivery
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.limit import Limit  # noqa: PLC0415
        from ..models.webhook_delivery import WebhookDelivery  # noqa: PLC0415

        id = self.id

        number = self.number

        time = self.time.isoformat()

        kind = self.kind

        status: str = self.status

        message = self.message

        sensor_id = self.sensor_id

        sensor_name: None | str
        sensor_name = self.sensor_name

        tags = self.tags.to_dict()

        state = self.state

        fault: None | str
        fault = self.fault

        limit: dict[str, Any] | None
        if isinstance(self.limit, Limit):
            limit = self.limit.to_dict()
        else:
            limit = self.limit

        channel: None | str
        channel = self.channel

        value: float | None
        value = self.value

        frame_time: None | str
        if isinstance(self.frame_time, datetime.datetime):
            frame_time = self.frame_time.isoformat()
        else:
            frame_time = self.frame_time

        webhook: dict[str, Any] | None
        if isinstance(self.webhook, WebhookDelivery):
            webhook = self.webhook.to_dict()
        else:
            webhook = self.webhook

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "id": id,
                "number": number,
                "time": time,
                "kind": kind,
                "status": status,
                "message": message,
                "sensor_id": sensor_id,
                "sensor_name": sensor_name,
                "tags": tags,
                "state": state,
                "fault": fault,
                "limit": limit,
                "channel": channel,
                "value": value,
                "frame_time": frame_time,
                "webhook": webhook,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.alert_tags import AlertTags  # noqa: PLC0415
        from ..models.limit import Limit  # noqa: PLC0415
        from ..models.webhook_delivery import WebhookDelivery  # noqa: PLC0415

        d = dict(src_dict)
        id = d.pop("id")

        number = d.pop("number")

        time = datetime.datetime.fromisoformat(d.pop("time"))

        kind = d.pop("kind")

        status = check_alert_status(d.pop("status"))

        message = d.pop("message")

        sensor_id = d.pop("sensor_id")

        def _parse_sensor_name(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        sensor_name = _parse_sensor_name(d.pop("sensor_name"))

        tags = AlertTags.from_dict(d.pop("tags"))

        state = d.pop("state")

        def _parse_fault(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        fault = _parse_fault(d.pop("fault"))

        def _parse_limit(data: object) -> Limit | None:
            if data is None:
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                limit_type_0 = Limit.from_dict(data)

                return limit_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(Limit | None, data)

        limit = _parse_limit(d.pop("limit"))

        def _parse_channel(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        channel = _parse_channel(d.pop("channel"))

        def _parse_value(data: object) -> float | None:
            if data is None:
                return data
            return cast(float | None, data)

        value = _parse_value(d.pop("value"))

        def _parse_frame_time(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                frame_time_type_0 = datetime.datetime.fromisoformat(data)

                return frame_time_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        frame_time = _parse_frame_time(d.pop("frame_time"))

        def _parse_webhook(data: object) -> None | WebhookDelivery:
            if data is None:
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                webhook_type_0 = WebhookDelivery.from_dict(data)

                return webhook_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(None | WebhookDelivery, data)

        webhook = _parse_webhook(d.pop("webhook"))

        alert = cls(
            id=id,
            number=number,
            time=time,
            kind=kind,
            status=status,
            message=message,
            sensor_id=sensor_id,
            sensor_name=sensor_name,
            tags=tags,
            state=state,
            fault=fault,
            limit=limit,
            channel=channel,
            value=value,
            frame_time=frame_time,
            webhook=webhook,
        )

        alert.additional_properties = d
        return alert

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
