from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.example_basis import ExampleBasis, check_example_basis
from ..models.example_format import ExampleFormat, check_example_format
from ..types import UNSET, Unset

T = TypeVar("T", bound="Example")


@_attrs_define
class Example:
    """A built-in recording, with settings of `POST /v1/encode` that suit it.

    Attributes:
        name (str): Its file is at `/v1/examples/{name}`.
        title (str): A word or two.
        description (str): What it is, and where it comes from.
        format_ (ExampleFormat): The format of its file.
        n (int | None): Samples per frame; null for an image.
        bits (int): Bits per measurement.
        budget (float): Bits sent per sample.
        basis (ExampleBasis): The basis to give a solver that cannot choose one.
        kind (None | str | Unset): The `kind` of matrix, if not the default.
        sparsity (int | None | Unset): Its sparsity, if it is exactly sparse.
    """

    name: str
    title: str
    description: str
    format_: ExampleFormat
    n: int | None
    bits: int
    budget: float
    basis: ExampleBasis
    kind: None | str | Unset = UNSET
    sparsity: int | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        title = self.title

        description = self.description

        format_: str = self.format_

        n: int | None
        n = self.n

        bits = self.bits

        budget = self.budget

        basis: str = self.basis

        kind: None | str | Unset
        if isinstance(self.kind, Unset):
            kind = UNSET
        else:
            kind = self.kind

        sparsity: int | None | Unset
        if isinstance(self.sparsity, Unset):
            sparsity = UNSET
        else:
            sparsity = self.sparsity

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "name": name,
                "title": title,
                "description": description,
                "format": format_,
                "n": n,
                "bits": bits,
                "budget": budget,
                "basis": basis,
            }
        )
        if kind is not UNSET:
            field_dict["kind"] = kind
        if sparsity is not UNSET:
            field_dict["sparsity"] = sparsity

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = d.pop("name")

        title = d.pop("title")

        description = d.pop("description")

        format_ = check_example_format(d.pop("format"))

        def _parse_n(data: object) -> int | None:
            if data is None:
                return data
            return cast(int | None, data)

        n = _parse_n(d.pop("n"))

        bits = d.pop("bits")

        budget = d.pop("budget")

        basis = check_example_basis(d.pop("basis"))

        def _parse_kind(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        kind = _parse_kind(d.pop("kind", UNSET))

        def _parse_sparsity(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        sparsity = _parse_sparsity(d.pop("sparsity", UNSET))

        example = cls(
            name=name,
            title=title,
            description=description,
            format_=format_,
            n=n,
            bits=bits,
            budget=budget,
            basis=basis,
            kind=kind,
            sparsity=sparsity,
        )

        example.additional_properties = d
        return example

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
