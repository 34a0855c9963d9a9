from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

if TYPE_CHECKING:
    from ..models.sensor_request import SensorRequest


T = TypeVar("T", bound="SensorVersion")


@_attrs_define
class SensorVersion:
    """One of the definitions that a sensor has had.

    Attributes:
        version (int):
        created_at (datetime.datetime): When it was made.
        since (datetime.datetime | None): If it is a correction: the arrival from which on it explains older uplinks.
        replaces (list[int]): The versions that those uplinks had before.
        definition (SensorRequest): How a sensor measures and packs its frames. Only `sensing` is required.
    """

    version: int
    created_at: datetime.datetime
    since: datetime.datetime | None
    replaces: list[int]
    definition: SensorRequest
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        version = self.version

        created_at = self.created_at.isoformat()

        since: None | str
        if isinstance(self.since, datetime.datetime):
            since = self.since.isoformat()
        else:
            since = self.since

        replaces = self.replaces

        definition = self.definition.to_dict()

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "version": version,
                "created_at": created_at,
                "since": since,
                "replaces": replaces,
                "definition": definition,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.sensor_request import SensorRequest  # noqa: PLC0415

        d = dict(src_dict)
        version = d.pop("version")

        created_at = datetime.datetime.fromisoformat(d.pop("created_at"))

        def _parse_since(data: object) -> datetime.datetime | None:
            if data is None:
                return data
            try:
                if not isinstance(data, str):
                    raise TypeError()
                since_type_0 = datetime.datetime.fromisoformat(data)

                return since_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(datetime.datetime | None, data)

        since = _parse_since(d.pop("since"))

        replaces = cast(list[int], d.pop("replaces"))

        definition = SensorRequest.from_dict(d.pop("definition"))

        sensor_version = cls(
            version=version,
            created_at=created_at,
            since=since,
            replaces=replaces,
            definition=definition,
        )

        sensor_version.additional_properties = d
        return sensor_version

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
