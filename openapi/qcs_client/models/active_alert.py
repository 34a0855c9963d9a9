from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

T = TypeVar("T", bound="ActiveAlert")


@_attrs_define
class ActiveAlert:
    """An alert that has begun, and has not ended.

    Attributes:
        id (str): The event with which it began.
        kind (str): `silence`, `fault`, `novelty` or `limit`. Later releases may add kinds.
        since (datetime.datetime): When it began.
        message (str): What happened then, in plain words.
    """

    id: str
    kind: str
    since: datetime.datetime
    message: str
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        id = self.id

        kind = self.kind

        since = self.since.isoformat()

        message = self.message

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "id": id,
                "kind": kind,
                "since": since,
                "message": message,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        id = d.pop("id")

        kind = d.pop("kind")

        since = datetime.datetime.fromisoformat(d.pop("since"))

        message = d.pop("message")

        active_alert = cls(
            id=id,
            kind=kind,
            since=since,
            message=message,
        )

        active_alert.additional_properties = d
        return active_alert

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
