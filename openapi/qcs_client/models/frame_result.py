from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.frame_result_scale import FrameResultScale, check_frame_result_scale
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.hardware import Hardware
    from ..models.metrics import Metrics
    from ..models.tone import Tone


T = TypeVar("T", bound="FrameResult")


@_attrs_define
class FrameResult:
    """One recovered frame.

    Attributes:
        scale (FrameResultScale): `absolute` if the signal is in the sensor's units; `unit_norm` if only its shape is
            known.
        support (list[int]): Which coefficients of the result's basis are not zero, sorted, counting from 0.
        coefficients (list[float]): Their values, on the signal's scale, without a sent `mean`.
        metrics (Metrics): How far to trust a frame. A field that does not apply is left out.
        warnings (list[str]): What looks wrong, in plain words. The words may change between releases.
        signal (list[float] | Unset): The n samples. Left out if the request set `include_signal` to false.
        signal_imag (list[float] | None | Unset): In a complex job, their imaginary parts; `signal` then has the real
            parts.
        coefficients_imag (list[float] | None | Unset): In a complex job, their imaginary parts.
        warning_codes (list[str] | Unset): A stable name for each of `warnings`, in the same order. Later releases may
            add names.
        tones (list[Tone] | None | Unset): If a few tones explain the frame: those, the strongest first.
        new_tones (list[Tone] | None | Unset): If a learned prior explains the frame but for a few tones: those, the
            strongest first.
        hardware (Hardware | None | Unset): Left out if the instrument seems perfect.
        channel (None | str | Unset): The channel that this is a frame of, if its sensor has `channels`.
    """

    scale: FrameResultScale
    support: list[int]
    coefficients: list[float]
    metrics: Metrics
    warnings: list[str]
    signal: list[float] | Unset = UNSET
    signal_imag: list[float] | None | Unset = UNSET
    coefficients_imag: list[float] | None | Unset = UNSET
    warning_codes: list[str] | Unset = UNSET
    tones: list[Tone] | None | Unset = UNSET
    new_tones: list[Tone] | None | Unset = UNSET
    hardware: Hardware | None | Unset = UNSET
    channel: None | str | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.hardware import Hardware  # noqa: PLC0415

        scale: str = self.scale

        support = self.support

        coefficients = self.coefficients

        metrics = self.metrics.to_dict()

        warnings = self.warnings

        signal: list[float] | Unset = UNSET
        if not isinstance(self.signal, Unset):
            signal = self.signal

        signal_imag: list[float] | None | Unset
        if isinstance(self.signal_imag, Unset):
            signal_imag = UNSET
        elif isinstance(self.signal_imag, list):
            signal_imag = self.signal_imag

        else:
            signal_imag = self.signal_imag

        coefficients_imag: list[float] | None | Unset
        if isinstance(self.coefficients_imag, Unset):
            coefficients_imag = UNSET
        elif isinstance(self.coefficients_imag, list):
            coefficients_imag = self.coefficients_imag

        else:
            coefficients_imag = self.coefficients_imag

        warning_codes: list[str] | Unset = UNSET
        if not isinstance(self.warning_codes, Unset):
            warning_codes = self.warning_codes

        tones: list[dict[str, Any]] | None | Unset
        if isinstance(self.tones, Unset):
            tones = UNSET
        elif isinstance(self.tones, list):
            tones = []
            for tones_type_0_item_data in self.tones:
                tones_type_0_item = tones_type_0_item_data.to_dict()
                tones.append(tones_type_0_item)

        else:
            tones = self.tones

        new_tones: list[dict[str, Any]] | None | Unset
        if isinstance(self.new_tones, Unset):
            new_tones = UNSET
        elif isinstance(self.new_tones, list):
            new_tones = []
            for new_tones_type_0_item_data in self.new_tones:
                new_tones_type_0_item = new_tones_type_0_item_data.to_dict()
                new_tones.append(new_tones_type_0_item)

        else:
            new_tones = self.new_tones

        hardware: dict[str, Any] | None | Unset
        if isinstance(self.hardware, Unset):
            hardware = UNSET
        elif isinstance(self.hardware, Hardware):
            hardware = self.hardware.to_dict()
        else:
            hardware = self.hardware

        channel: None | str | Unset
        if isinstance(self.channel, Unset):
            channel = UNSET
        else:
            channel = self.channel

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "scale": scale,
                "support": support,
                "coefficients": coefficients,
                "metrics": metrics,
                "warnings": warnings,
            }
        )
        if signal is not UNSET:
            field_dict["signal"] = signal
        if signal_imag is not UNSET:
            field_dict["signal_imag"] = signal_imag
        if coefficients_imag is not UNSET:
            field_dict["coefficients_imag"] = coefficients_imag
        if warning_codes is not UNSET:
            field_dict["warning_codes"] = warning_codes
        if tones is not UNSET:
            field_dict["tones"] = tones
        if new_tones is not UNSET:
            field_dict["new_tones"] = new_tones
        if hardware is not UNSET:
            field_dict["hardware"] = hardware
        if channel is not UNSET:
            field_dict["channel"] = channel

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.hardware import Hardware  # noqa: PLC0415
        from ..models.metrics import Metrics  # noqa: PLC0415
        from ..models.tone import Tone  # noqa: PLC0415

        d = dict(src_dict)
        scale = check_frame_result_scale(d.pop("scale"))

        support = cast(list[int], d.pop("support"))

        coefficients = cast(list[float], d.pop("coefficients"))

        metrics = Metrics.from_dict(d.pop("metrics"))

        warnings = cast(list[str], d.pop("warnings"))

        signal = cast(list[float], d.pop("signal", UNSET))

        def _parse_signal_imag(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                signal_imag_type_0 = cast(list[float], data)

                return signal_imag_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        signal_imag = _parse_signal_imag(d.pop("signal_imag", UNSET))

        def _parse_coefficients_imag(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                coefficients_imag_type_0 = cast(list[float], data)

                return coefficients_imag_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        coefficients_imag = _parse_coefficients_imag(d.pop("coefficients_imag", UNSET))

        warning_codes = cast(list[str], d.pop("warning_codes", UNSET))

        def _parse_tones(data: object) -> list[Tone] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                tones_type_0 = []
                _tones_type_0 = data
                for tones_type_0_item_data in _tones_type_0:
                    tones_type_0_item = Tone.from_dict(tones_type_0_item_data)

                    tones_type_0.append(tones_type_0_item)

                return tones_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[Tone] | None | Unset, data)

        tones = _parse_tones(d.pop("tones", UNSET))

        def _parse_new_tones(data: object) -> list[Tone] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                new_tones_type_0 = []
                _new_tones_type_0 = data
                for new_tones_type_0_item_data in _new_tones_type_0:
                    new_tones_type_0_item = Tone.from_dict(new_tones_type_0_item_data)

                    new_tones_type_0.append(new_tones_type_0_item)

                return new_tones_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[Tone] | None | Unset, data)

        new_tones = _parse_new_tones(d.pop("new_tones", UNSET))

        def _parse_hardware(data: object) -> Hardware | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                hardware_type_0 = Hardware.from_dict(data)

                return hardware_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(Hardware | None | Unset, data)

        hardware = _parse_hardware(d.pop("hardware", UNSET))

        def _parse_channel(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        channel = _parse_channel(d.pop("channel", UNSET))

        frame_result = cls(
            scale=scale,
            support=support,
            coefficients=coefficients,
            metrics=metrics,
            warnings=warnings,
            signal=signal,
            signal_imag=signal_imag,
            coefficients_imag=coefficients_imag,
            warning_codes=warning_codes,
            tones=tones,
            new_tones=new_tones,
            hardware=hardware,
            channel=channel,
        )

        frame_result.additional_properties = d
        return frame_result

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
