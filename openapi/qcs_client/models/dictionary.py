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

T = TypeVar("T", bound="Dictionary")


@_attrs_define
class Dictionary:
    """Sparse in your own atoms: the columns of an uploaded n x d matrix.

    Attributes:
        kind (Literal['uploaded']):  Default: 'uploaded'.
        matrix_id (str): The id that the upload returned.
        shape (list[int] | None | Unset): Height and width, if a frame is an image stored row by row. Their product is
            n.
        atoms (int | None | Unset): d, the number of atoms. If given, it is checked against the matrix.
    """

    matrix_id: str
    kind: Literal["uploaded"] = "uploaded"
    shape: list[int] | None | Unset = UNSET
    atoms: int | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        kind = self.kind

        matrix_id = self.matrix_id

        shape: list[int] | None | Unset
        if isinstance(self.shape, Unset):
            shape = UNSET
        elif isinstance(self.shape, list):
            shape = self.shape

        else:
            shape = self.shape

        atoms: int | None | Unset
        if isinstance(self.atoms, Unset):
            atoms = UNSET
        else:
            atoms = self.atoms

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "kind": kind,
                "matrix_id": matrix_id,
            }
        )
        if shape is not UNSET:
            field_dict["shape"] = shape
        if atoms is not UNSET:
            field_dict["atoms"] = atoms

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        kind = cast(Literal["uploaded"], d.pop("kind"))
        if kind != "uploaded":
            raise ValueError(f"kind must match const 'uploaded', got '{kind}'")

        matrix_id = d.pop("matrix_id")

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

        def _parse_atoms(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        atoms = _parse_atoms(d.pop("atoms", UNSET))

        dictionary = cls(
            kind=kind,
            matrix_id=matrix_id,
            shape=shape,
            atoms=atoms,
        )

        return dictionary
