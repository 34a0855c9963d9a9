from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

T = TypeVar("T", bound="SingleThreshold")


@_attrs_define
class SingleThreshold:
    """One product with the transposed matrix, and one hard thresholding.

    Attributes:
        name (Literal['single_threshold']):  Default: 'single_threshold'.
        sparsity (int): k, the number of coefficients that are not zero.
    """

    sparsity: int
    name: Literal["single_threshold"] = "single_threshold"

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        sparsity = self.sparsity

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
                "sparsity": sparsity,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["single_threshold"], d.pop("name"))
        if name != "single_threshold":
            raise ValueError(f"name must match const 'single_threshold', got '{name}'")

        sparsity = d.pop("sparsity")

        single_threshold = cls(
            name=name,
            sparsity=sparsity,
        )

        return single_threshold
