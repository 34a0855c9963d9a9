from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.feature_item_bands import FeatureItemBands
    from ..models.feature_item_bands_max_type_0 import FeatureItemBandsMaxType0


T = TypeVar("T", bound="FeatureItem")


@_attrs_define
class FeatureItem:
    """One channel of one frame, in the channel's unit. With `points`, it may be of several.

    Attributes:
        time (datetime.datetime): That of its first sample.
        channel (str):
        mean (float):
        rms (float): The root mean square about the frame's mean. Of several frames, the root mean square of theirs.
        peak (float): The greatest distance of a sample from its frame's mean.
        peak_frequency (float | None): In Hz, where the spectrum is highest; null for a constant. Of several frames,
            that of the one with the greatest `rms`.
        bands (FeatureItemBands): The RMS in each of the `bands` that the sensor had when this was decoded.
        estimated_snr_db (float | None): The solver's own error estimate. Of several frames, the lowest.
        novelty (float | None): Under a prior: the share of the power that it did not expect. Of several frames, the
            greatest.
        warning_codes (list[str]): Those of any of its frames. With `unrelated`, the bits did not fit the matrix.
        frames (int | None | Unset): How many it stands for, if more than one.
        rms_min (float | None | Unset): With `frames`: the least `rms` of them.
        rms_max (float | None | Unset): With `frames`: the greatest.
        bands_max (FeatureItemBandsMaxType0 | None | Unset): With `frames`: the greatest RMS that any of them has in
            each band.
    """

    time: datetime.datetime
    channel: str
    mean: float
    rms: float
    peak: float
    peak_frequency: float | None
    bands: FeatureItemBands
    estimated_snr_db: float | None
    novelty: float | None
    warning_codes: list[str]
    frames: int | None | Unset = UNSET
    rms_min: float | None | Unset = UNSET
    rms_max: float | None | Unset = UNSET
    bands_max: FeatureItemBandsMaxType0 | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.feature_item_bands_max_type_0 import FeatureItemBandsMaxType0  # noqa: PLC0415

        time = self.time.isoformat()

        channel = self.channel

        mean = self.mean

        rms = self.rms

        peak = self.peak

        peak_frequency: float | None
        peak_frequency = self.peak_frequency

        bands = self.bands.to_dict()

        estimated_snr_db: float | None
        estimated_snr_db = self.estimated_snr_db

        novelty: float | None
        novelty = self.novelty

        warning_codes = self.warning_codes

        frames: int | None | Unset
        if isinstance(self.frames, Unset):
            frames = UNSET
        else:
            frames = self.frames

        rms_min: float | None | Unset
        if isinstance(self.rms_min, Unset):
            rms_min = UNSET
        else:
            rms_min = self.rms_min

        rms_max: float | None | Unset
        if isinstance(self.rms_max, Unset):
            rms_max = UNSET
        else:
            rms_max = self.rms_max

        bands_max: dict[str, Any] | None | Unset
        if isinstance(self.bands_max, Unset):
            bands_max = UNSET
        elif isinstance(self.bands_max, FeatureItemBandsMaxType0):
            bands_max = self.bands_max.to_dict()
        else:
            bands_max = self.bands_max

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "time": time,
                "channel": channel,
                "mean": mean,
                "rms": rms,
                "peak": peak,
                "peak_frequency": peak_frequency,
                "bands": bands,
                "estimated_snr_db": estimated_snr_db,
                "novelty": novelty,
                "warning_codes": warning_codes,
            }
        )
        if frames is not UNSET:
            field_dict["frames"] = frames
        if rms_min is not UNSET:
            field_dict["rms_min"] = rms_min
        if rms_max is not UNSET:
            field_dict["rms_max"] = rms_max
        if bands_max is not UNSET:
            field_dict["bands_max"] = bands_max

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.feature_item_bands import FeatureItemBands  # noqa: PLC0415
        from ..models.feature_item_bands_max_type_0 import FeatureItemBandsMaxType0  # noqa: PLC0415

        d = dict(src_dict)
        time = datetime.datetime.fromisoformat(d.pop("time"))

        channel = d.pop("channel")

        mean = d.pop("mean")

        rms = d.pop("rms")

        peak = d.pop("peak")

        def _parse_peak_frequency(data: object) -> float | None:
            if data is None:
                return data
            return cast(float | None, data)

        peak_frequency = _parse_peak_frequency(d.pop("peak_frequency"))

        bands = FeatureItemBands.from_dict(d.pop("bands"))

        def _parse_estimated_snr_db(data: object) -> float | None:
            if data is None:
                return data
            return cast(float | None, data)

        estimated_snr_db = _parse_estimated_snr_db(d.pop("estimated_snr_db"))

        def _parse_novelty(data: object) -> float | None:
            if data is None:
                return data
            return cast(float | None, data)

        novelty = _parse_novelty(d.pop("novelty"))

        warning_codes = cast(list[str], d.pop("warning_codes"))

        def _parse_frames(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        frames = _parse_frames(d.pop("frames", UNSET))

        def _parse_rms_min(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        rms_min = _parse_rms_min(d.pop("rms_min", UNSET))

        def _parse_rms_max(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        rms_max = _parse_rms_max(d.pop("rms_max", UNSET))

        def _parse_bands_max(data: object) -> FeatureItemBandsMaxType0 | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                bands_max_type_0 = FeatureItemBandsMaxType0.from_dict(data)

                return bands_max_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(FeatureItemBandsMaxType0 | None | Unset, data)

        bands_max = _parse_bands_max(d.pop("bands_max", UNSET))

        feature_item = cls(
            time=time,
            channel=channel,
            mean=mean,
            rms=rms,
            peak=peak,
            peak_frequency=peak_frequency,
            bands=bands,
            estimated_snr_db=estimated_snr_db,
            novelty=novelty,
            warning_codes=warning_codes,
            frames=frames,
            rms_min=rms_min,
            rms_max=rms_max,
            bands_max=bands_max,
        )

        feature_item.additional_properties = d
        return feature_item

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
