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
    """Chooses the model and the method by itself, and needs to be told nothing.

    Attributes:
        name (Literal['auto']):  Default: 'auto'.
        nonnegative (bool | Unset): No sample of the signal is below zero. Default: False.
        flip_rate (float | None | Unset): The share of codes that the link changes. Give 0 if it is known to be clean.
            By default it is learned.
        shared_support (bool | Unset): The job's frames have one support, with other values in each. That takes far
            fewer measurements. Each channel has its own. Default: False.
    """

    name: Literal["auto"] = "auto"
    nonnegative: bool | Unset = False
    flip_rate: float | None | Unset = UNSET
    shared_support: bool | Unset = False

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        nonnegative = self.nonnegative

        flip_rate: float | None | Unset
        if isinstance(self.flip_rate, Unset):
            flip_rate = UNSET
        else:
            flip_rate = self.flip_rate

        shared_support = self.shared_support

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
        if shared_support is not UNSET:
            field_dict["shared_support"] = shared_support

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

        shared_support = d.pop("shared_support", UNSET)

        auto = cls(
            name=name,
            nonnegative=nonnegative,
            flip_rate=flip_rate,
            shared_support=shared_support,
        )

        return auto
