from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.channel_method import ChannelMethod
    from ..models.choice import Choice
    from ..models.dct import Dct
    from ..models.dictionary import Dictionary
    from ..models.fourier import Fourier
    from ..models.frame_result import FrameResult
    from ..models.identity import Identity
    from ..models.unknown_kind import UnknownKind
    from ..models.wavelet import Wavelet


T = TypeVar("T", bound="Result")


@_attrs_define
class Result:
    """The recovered frames of a job, in the order that they came.

    Attributes:
        solver (str): The solver that gave the result; never `auto`.
        basis (Dct | Dictionary | Fourier | Identity | UnknownKind | Wavelet): The basis that `support` indexes. Under a
            learned prior, the one that needs fewest.
        chosen (Choice): The method that gave a result. Put both fields in a request to ask for it directly.
        frames (list[FrameResult]): For a sensor with `channels`, each frame has an entry for each channel in turn.
        channels (list[ChannelMethod] | None | Unset): Channels are decoded apart. `solver`, `basis` and `chosen` are
            then the first one's.
        model (None | str | Unset): The model that led, if `chosen` cannot name it: `total_variation`, `natural_images`,
            or the
            library's `denoiser`. Later releases may add names.
        shape (list[int] | None | Unset): A frame's sides, if it is a picture or a volume. Its samples are listed row by
            row.
        row_gains (list[float] | None | Unset): If the job's frames show that the rows have gains of their own: those,
            with a mean of 1.
    """

    solver: str
    basis: Dct | Dictionary | Fourier | Identity | UnknownKind | Wavelet
    chosen: Choice
    frames: list[FrameResult]
    channels: list[ChannelMethod] | None | Unset = UNSET
    model: None | str | Unset = UNSET
    shape: list[int] | None | Unset = UNSET
    row_gains: list[float] | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        solver = self.solver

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

        frames = []
        for frames_item_data in self.frames:
            frames_item = frames_item_data.to_dict()
            frames.append(frames_item)

        channels: list[dict[str, Any]] | None | Unset
        if isinstance(self.channels, Unset):
            channels = UNSET
        elif isinstance(self.channels, list):
            channels = []
            for channels_type_0_item_data in self.channels:
                channels_type_0_item = channels_type_0_item_data.to_dict()
                channels.append(channels_type_0_item)

        else:
            channels = self.channels

        model: None | str | Unset
        if isinstance(self.model, Unset):
            model = UNSET
        else:
            model = self.model

        shape: list[int] | None | Unset
        if isinstance(self.shape, Unset):
            shape = UNSET
        elif isinstance(self.shape, list):
            shape = self.shape

        else:
            shape = self.shape

        row_gains: list[float] | None | Unset
        if isinstance(self.row_gains, Unset):
            row_gains = UNSET
        elif isinstance(self.row_gains, list):
            row_gains = self.row_gains

        else:
            row_gains = self.row_gains

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "solver": solver,
                "basis": basis,
                "chosen": chosen,
                "frames": frames,
            }
        )
        if channels is not UNSET:
            field_dict["channels"] = channels
        if model is not UNSET:
            field_dict["model"] = model
        if shape is not UNSET:
            field_dict["shape"] = shape
        if row_gains is not UNSET:
            field_dict["row_gains"] = row_gains

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.channel_method import ChannelMethod  # noqa: PLC0415
        from ..models.choice import Choice  # noqa: PLC0415
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.frame_result import FrameResult  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.unknown_kind import UnknownKind  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        d = dict(src_dict)
        solver = d.pop("solver")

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

        frames = []
        _frames = d.pop("frames")
        for frames_item_data in _frames:
            frames_item = FrameResult.from_dict(frames_item_data)

            frames.append(frames_item)

        def _parse_channels(data: object) -> list[ChannelMethod] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                channels_type_0 = []
                _channels_type_0 = data
                for channels_type_0_item_data in _channels_type_0:
                    channels_type_0_item = ChannelMethod.from_dict(channels_type_0_item_data)

                    channels_type_0.append(channels_type_0_item)

                return channels_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[ChannelMethod] | None | Unset, data)

        channels = _parse_channels(d.pop("channels", UNSET))

        def _parse_model(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        model = _parse_model(d.pop("model", UNSET))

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

        def _parse_row_gains(data: object) -> list[float] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                row_gains_type_0 = cast(list[float], data)

                return row_gains_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[float] | None | Unset, data)

        row_gains = _parse_row_gains(d.pop("row_gains", UNSET))

        result = cls(
            solver=solver,
            basis=basis,
            chosen=chosen,
            frames=frames,
            channels=channels,
            model=model,
            shape=shape,
            row_gains=row_gains,
        )

        result.additional_properties = d
        return result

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
