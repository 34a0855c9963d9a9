from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

if TYPE_CHECKING:
    from ..models.choice import Choice
    from ..models.dct import Dct
    from ..models.dictionary import Dictionary
    from ..models.fourier import Fourier
    from ..models.identity import Identity
    from ..models.unknown_kind import UnknownKind
    from ..models.wavelet import Wavelet


T = TypeVar("T", bound="ChannelMethod")


@_attrs_define
class ChannelMethod:
    """How one of a sensor's channels was decoded.

    Attributes:
        name (str):
        basis (Dct | Dictionary | Fourier | Identity | UnknownKind | Wavelet): The basis that the `support` of this
            channel's frames indexes.
        chosen (Choice): The method that gave a result. Put both fields in a request to ask for it directly.
    """

    name: str
    basis: Dct | Dictionary | Fourier | Identity | UnknownKind | Wavelet
    chosen: Choice
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        name = self.name

        basis: dict[str, Any]
        if isinstance(self.basis, Identity):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Dct):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Wavelet):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Fourier):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Dictionary):
            basis = self.basis.to_dict()
        else:
            basis = self.basis.to_dict()

        chosen = self.chosen.to_dict()

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "name": name,
                "basis": basis,
                "chosen": chosen,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.choice import Choice  # noqa: PLC0415
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.unknown_kind import UnknownKind  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        d = dict(src_dict)
        name = d.pop("name")

        def _parse_basis(
            data: object,
        ) -> Dct | Dictionary | Fourier | Identity | UnknownKind | Wavelet:
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_0 = Identity.from_dict(data)

                return basis_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_1 = Dct.from_dict(data)

                return basis_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_2 = Wavelet.from_dict(data)

                return basis_type_2
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_3 = Fourier.from_dict(data)

                return basis_type_3
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_4 = Dictionary.from_dict(data)

                return basis_type_4
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, dict):
                raise TypeError()
            basis_type_5 = UnknownKind.from_dict(data)

            return basis_type_5

        basis = _parse_basis(d.pop("basis"))

        chosen = Choice.from_dict(d.pop("chosen"))

        channel_method = cls(
            name=name,
            basis=basis,
            chosen=chosen,
        )

        channel_method.additional_properties = d
        return channel_method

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
