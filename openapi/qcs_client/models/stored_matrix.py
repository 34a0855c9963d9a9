from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

T = TypeVar("T", bound="StoredMatrix")


@_attrs_define
class StoredMatrix:
    """An uploaded sensing matrix or dictionary.

    Attributes:
        id (str): Name it as `sensing.matrix_id` or `basis.matrix_id`. Equal matrices have equal ids.
        m (int): Rows: measurements in a frame.
        n (int): Columns: samples in a frame.
        notes (list[str]): What is unusual about it, in plain words.
        created_at (datetime.datetime): When it was first uploaded.
        complex_ (bool | Unset): Whether it is complex, and so needs a complex job. Default: False.
        nonzeros (int | None | Unset): Its stored entries, if it is kept sparse.
    """

    id: str
    m: int
    n: int
    notes: list[str]
    created_at: datetime.datetime
    complex_: bool | Unset = False
    nonzeros: int | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        id = self.id

        m = self.m

        n = self.n

        notes = self.notes

        created_at = self.created_at.isoformat()

        complex_ = self.complex_

        nonzeros: int | None | Unset
        if isinstance(self.nonzeros, Unset):
            nonzeros = UNSET
        else:
            nonzeros = self.nonzeros

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "id": id,
                "m": m,
                "n": n,
                "notes": notes,
                "created_at": created_at,
            }
        )
        if complex_ is not UNSET:
            field_dict["complex"] = complex_
        if nonzeros is not UNSET:
            field_dict["nonzeros"] = nonzeros

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        id = d.pop("id")

        m = d.pop("m")

        n = d.pop("n")

        notes = cast(list[str], d.pop("notes"))

        created_at = datetime.datetime.fromisoformat(d.pop("created_at"))

        complex_ = d.pop("complex", UNSET)

        def _parse_nonzeros(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        nonzeros = _parse_nonzeros(d.pop("nonzeros", UNSET))

        stored_matrix = cls(
            id=id,
            m=m,
            n=n,
            notes=notes,
            created_at=created_at,
            complex_=complex_,
            nonzeros=nonzeros,
        )

        stored_matrix.additional_properties = d
        return stored_matrix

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
