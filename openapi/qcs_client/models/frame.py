from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import define as _attrs_define

from ..types import UNSET, Unset

T = TypeVar("T", bound="Frame")


@_attrs_define
class Frame:
    """The m measurements of one frame, as one of `codes`, `packed`, `levels` and `values`.

    In a complex job there are 2m: the real and then the imaginary part of each.

        Attributes:
            codes (list[int] | None | Unset): Cell numbers from 0, or from -2^(bits - 1) if the quantizer is `signed`.
                Unsigned one-bit
                codes may also be -1 and +1.
            packed (None | str | Unset): Base64 of the codes, most significant bit first, padded to a whole byte.
                Unquantized values
                are packed as little-endian float32.
            levels (list[float] | None | Unset): The quantizer's output values.
            values (list[float] | None | Unset): Unquantized measurements, for the quantizer of kind `none`.
            mean (float | None | Unset): What the sensor subtracted from each sample before sensing. The result puts it
                back.
            norm (float | None | Unset): The Euclidean norm that the sensor then divided by. The result has this norm again.
            lost (list[int] | None | Unset): Indices of measurements that never arrived. Whatever stands in their place is
                ignored.
            reference (list[float] | None | Unset): A known signal to score the result against. The solver never sees it.
            reference_imag (list[float] | None | Unset): In a complex job, the imaginary parts of `reference`. By default
                they are zero.
    """

    codes: list[int] | None | Unset = UNSET
    packed: None | str | Unset = UNSET
    levels: list[float] | None | Unset = UNSET
    values: list[float] | None | Unset = UNSET
    mean: float | None | Unset = UNSET
    norm: float | None | Unset = UNSET
    lost: list[int] | None | Unset = UNSET
    reference: list[float] | None | Unset = UNSET
    reference_imag: list[float] | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        codes: list[int] | None | Unset
        if isinstance(self.codes, Unset):
            codes = UNSET
        elif isinstance(self.codes, list):
            codes = self.codes

        else:
            codes = self.codes

        packed: None | str | Unset
        if isinstance(self.packed, Unset):
            packed = UNSET
        else:
            packed = self.packed

        levels: list[float] | None | Unset
        if isinstance(self.levels, Unset):
            levels = UNSET
        elif isinstance(self.levels, list):
            levels = self.levels

        else:
            levels = self.levels

        values: list[float] | None | Unset
        if isinstance(self.values, Unset):
            values = UNSET
        elif isinstance(self.values, list):
            values = self.values

        else:
            values = self.values

        mean: float | None | Unset
        if isinstance(self.mean, Unset):
            mean = UNSET
        else:
            mean = self.mean

        norm: float | None | Unset
        if isinstance(self.norm, Unset):
            norm = UNSET
        else:
            norm = self.norm

        lost: list[int] | None | Unset
        if isinstance(self.lost, Unset):
            lost = UNSET
        elif isinstance(self.lost, list):
            lost = self.lost

        else:
            lost = self.lost

        reference: list[float] | None | Unset
        if isinstance(self.reference, Unset):
            reference = UNSET
        elif isinstance(self.reference, list):
            reference = self.reference

        else:
            reference = self.reference

        reference_imag: list[float] | None | Unset
        if isinstance(self.reference_imag, Unset):
            reference_imag = UNSET
        elif isinstance(self.reference_imag, list):
            reference_imag = self.reference_imag

        else:
            reference_imag = self.reference_imag

        field_dict: dict[str, Any] = {}

        field_dict.update({})
        if codes is not UNSET:
            field_dict["codes"] = codes
        if packed is not UNSET:
            field_dict["packed"] = packed
        if levels is not UNSET:
            field_dict["levels"] = levels
        if values is not UNSET:
            field_dict["values"] = values
        if mean is not UNSET:
            field_dict["mean"] = mean
        if norm is not UNSET:
            field_dict["norm"] = norm
        if lost is not UNSET:
            field_dict["lost"] = lost
        if reference is not UNSET:
            field_dict["reference"] = reference
        if reference_imag is not UNSET:
            field_dict["reference_imag"] = reference_imag

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)

        def _parse_codes(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                codes_type_0 = cast(list[int], data)

                return codes_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        codes = _parse_codes(d.pop("codes", UNSET))

        def _parse_packed(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        packed = _parse_packed(d.pop("packed", UNSET))

        def _parse_levels(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                levels_type_0 = cast(list[float], data)

                return levels_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        levels = _parse_levels(d.pop("levels", UNSET))

        def _parse_values(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                values_type_0 = cast(list[float], data)

                return values_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        values = _parse_values(d.pop("values", UNSET))

        def _parse_mean(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        mean = _parse_mean(d.pop("mean", UNSET))

        def _parse_norm(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        norm = _parse_norm(d.pop("norm", UNSET))

        def _parse_lost(data: object) -> list[int] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                lost_type_0 = cast(list[int], data)

                return lost_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[int] | None | Unset, data)

        lost = _parse_lost(d.pop("lost", UNSET))

        def _parse_reference(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                reference_type_0 = cast(list[float], data)

                return reference_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        reference = _parse_reference(d.pop("reference", UNSET))

        def _parse_reference_imag(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                reference_imag_type_0 = cast(list[float], data)

                return reference_imag_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        reference_imag = _parse_reference_imag(d.pop("reference_imag", UNSET))

        frame = cls(
            codes=codes,
            packed=packed,
            levels=levels,
            values=values,
            mean=mean,
            norm=norm,
            lost=lost,
            reference=reference,
            reference_imag=reference_imag,
        )

        return frame
