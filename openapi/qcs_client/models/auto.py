from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..types import UNSET, Unset

T = TypeVar("T", bound="Auto")


@_attrs_define
class Auto:
    """Chooses the prior and the method by itself, and needs to be told nothing.

    Attributes:
        name (Literal['auto']):  Default: 'auto'.
        nonnegative (bool | Unset): No sample of the signal is below zero. Default: False.
        flip_rate (float | None | Unset): The share of codes that the link changes. Give 0 if it is known to be clean.
            By default it is learned.
    """

    name: Literal["auto"] = "auto"
    nonnegative: bool | Unset = False
    flip_rate: float | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        nonnegative = self.nonnegative

        flip_rate: float | None | Unset
        if isinstance(self.flip_rate, Unset):
            flip_rate = UNSET
        else:
            flip_rate = self.flip_rate

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
            }
        )
        if nonnegative is not UNSET:
            field_dict["nonnegative"] = nonnegative
        if flip_rate is not UNSET:
            field_dict["flip_rate"] = flip_rate

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["auto"], d.pop("name"))
        if name != "auto":
            raise ValueError(f"name must match const 'auto', got '{name}'")

        nonnegative = d.pop("nonnegative", UNSET)

        def _parse_flip_rate(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        flip_rate = _parse_flip_rate(d.pop("flip_rate", UNSET))

        auto = cls(
            name=name,
            nonnegative=nonnegative,
            flip_rate=flip_rate,
        )

        return auto
