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

T = TypeVar("T", bound="Uploaded")


@_attrs_define
class Uploaded:
    """Your own matrix.

    Attributes:
        kind (Literal['uploaded']):  Default: 'uploaded'.
        matrix_id (str): The id that the upload returned.
        m (int | None | Unset): Measurements per frame. If given, it is checked against the matrix.
        n (int | None | Unset): Samples per frame. If given, it is checked against the matrix.
        nonzeros (int | None | Unset): How many entries are stored, if the matrix is kept sparse. It is filled in for
            you.
    """

    matrix_id: str
    kind: Literal["uploaded"] = "uploaded"
    m: int | None | Unset = UNSET
    n: int | None | Unset = UNSET
    nonzeros: int | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        kind = self.kind

        matrix_id = self.matrix_id

        m: int | None | Unset
        if isinstance(self.m, Unset):
            m = UNSET
        else:
            m = self.m

        n: int | None | Unset
        if isinstance(self.n, Unset):
            n = UNSET
        else:
            n = self.n

        nonzeros: int | None | Unset
        if isinstance(self.nonzeros, Unset):
            nonzeros = UNSET
        else:
            nonzeros = self.nonzeros

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "matrix_id": matrix_id,
            }
        )
        if m is not UNSET:
            field_dict["m"] = m
        if n is not UNSET:
            field_dict["n"] = n
        if nonzeros is not UNSET:
            field_dict["nonzeros"] = nonzeros

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        kind = cast(Literal["uploaded"], d.pop("kind"))
        if kind != "uploaded":
            raise ValueError(f"kind must match const 'uploaded', got '{kind}'")

        matrix_id = d.pop("matrix_id")

        def _parse_m(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        m = _parse_m(d.pop("m", UNSET))

        def _parse_n(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        n = _parse_n(d.pop("n", UNSET))

        def _parse_nonzeros(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        nonzeros = _parse_nonzeros(d.pop("nonzeros", UNSET))

        uploaded = cls(
            kind=kind,
            matrix_id=matrix_id,
            m=m,
            n=n,
            nonzeros=nonzeros,
        )

        return uploaded
