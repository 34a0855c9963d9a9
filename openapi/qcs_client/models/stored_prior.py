from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.stored_prior_source import StoredPriorSource, check_stored_prior_source
from ..types import UNSET, Unset

T = TypeVar("T", bound="StoredPrior")


@_attrs_define
class StoredPrior:
    """A stored prior. It serves for any matrix, quantizer, offset and amplitude.

    Attributes:
        id (str): Name it as `prior_id` in a job or a sensor.
        source (StoredPriorSource): What it was learned from, unless it was `uploaded`.
        created_at (datetime.datetime): When it was first stored.
        uploaded (bool | Unset): It came as a prior's file, and its true source is not known. Default: False.
    """

    id: str
    source: StoredPriorSource
    created_at: datetime.datetime
    uploaded: bool | Unset = False
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        id = self.id

        source: str = self.source

        created_at = self.created_at.isoformat()

        uploaded = self.uploaded

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "id": id,
                "source": source,
                "created_at": created_at,
            }
        )
        if uploaded is not UNSET:
            field_dict["uploaded"] = uploaded

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        id = d.pop("id")

        source = check_stored_prior_source(d.pop("source"))

        created_at = datetime.datetime.fromisoformat(d.pop("created_at"))

        uploaded = d.pop("uploaded", UNSET)

        stored_prior = cls(
            id=id,
            source=source,
            created_at=created_at,
            uploaded=uploaded,
        )

        stored_prior.additional_properties = d
        return stored_prior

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
