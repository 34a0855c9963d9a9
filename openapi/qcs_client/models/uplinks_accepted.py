from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

T = TypeVar("T", bound="UplinksAccepted")


@_attrs_define
class UplinksAccepted:
    """What `POST /v1/sensors/{id}/uplinks` did.

    Attributes:
        accepted (int): How many uplinks are now stored durably.
        last_job_id (None | str): The job of the last one, which ends last.
    """

    accepted: int
    last_job_id: None | str
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        accepted = self.accepted

        last_job_id: None | str
        last_job_id = self.last_job_id

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "accepted": accepted,
                "last_job_id": last_job_id,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        accepted = d.pop("accepted")

        def _parse_last_job_id(data: object) -> None | str:
            if data is None:
                return data
            return cast(None | str, data)

        last_job_id = _parse_last_job_id(d.pop("last_job_id"))

        uplinks_accepted = cls(
            accepted=accepted,
            last_job_id=last_job_id,
        )

        uplinks_accepted.additional_properties = d
        return uplinks_accepted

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
