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

T = TypeVar("T", bound="Dct")


@_attrs_define
class Dct:
    """Sparse in the orthonormal DCT-II: a few of its own cosines.

    Attributes:
        kind (Literal['dct']):  Default: 'dct'.
        shape (list[int] | None | Unset): Height and width, if a frame is an image stored row by row. Their product is
            n.
    """

    kind: Literal["dct"] = "dct"
    shape: list[int] | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        kind = self.kind

        shape: list[int] | None | Unset
        if isinstance(self.shape, Unset):
            shape = UNSET
        elif isinstance(self.shape, list):
            shape = self.shape

        else:
            shape = self.shape

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
            }
        )
        if shape is not UNSET:
            field_dict["shape"] = shape

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        kind = cast(Literal["dct"], d.pop("kind"))
        if kind != "dct":
            raise ValueError(f"kind must match const 'dct', got '{kind}'")

        def _parse_shape(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                shape_type_0 = cast(list[int], data)

                return shape_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        shape = _parse_shape(d.pop("shape", UNSET))

        dct = cls(
            kind=kind,
            shape=shape,
        )

        return dct
