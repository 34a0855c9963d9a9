from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.sensor_spectrum_scale import (
    SensorSpectrumScale,
    check_sensor_spectrum_scale,
)

if TYPE_CHECKING:
    from ..models.channel_spectrum import ChannelSpectrum


T = TypeVar("T", bound="SensorSpectrum")


@_attrs_define
class SensorSpectrum:
    """The root of the frames' mean power at each frequency. Without frames, the lists are empty.

    Attributes:
        sensor_id (str):
        scale (SensorSpectrumScale): `unit_norm` if each frame's amplitude is unknown, as without a `norm`.
        frames (int): How many frames were averaged.
        frames_left_out (int): Doubtful frames, those that overlap another, and as many as would fill the gaps between
            frames. It does not count any that were skipped.
        frames_doubtful (int): How many of those did not fit the matrix.
        frames_skipped (int): How many `max_frames` passed over, missing or not.
        frequencies (list[float]): In Hz, from 0 up to half the highest sample rate. Their spacing is a quarter of
            sample_rate / n, for the version that makes that least.
        channels (list[ChannelSpectrum]):
    """

    sensor_id: str
    scale: SensorSpectrumScale
    frames: int
    frames_left_out: int
    frames_doubtful: int
    frames_skipped: int
    frequencies: list[float]
    channels: list[ChannelSpectrum]
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        sensor_id = self.sensor_id

        scale: str = self.scale

        frames = self.frames

        frames_left_out = self.frames_left_out

        frames_doubtful = self.frames_doubtful

        frames_skipped = self.frames_skipped

        frequencies = self.frequencies

        channels = []
        for channels_item_data in self.channels:
            channels_item = channels_item_data.to_dict()
            channels.append(channels_item)

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "sensor_id": sensor_id,
                "scale": scale,
                "frames": frames,
                "frames_left_out": frames_left_out,
                "frames_doubtful": frames_doubtful,
                "frames_skipped": frames_skipped,
                "frequencies": frequencies,
                "channels": channels,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.channel_spectrum import ChannelSpectrum  # noqa: PLC0415

        d = dict(src_dict)
        sensor_id = d.pop("sensor_id")

        scale = check_sensor_spectrum_scale(d.pop("scale"))

        frames = d.pop("frames")

        frames_left_out = d.pop("frames_left_out")

        frames_doubtful = d.pop("frames_doubtful")

        frames_skipped = d.pop("frames_skipped")

        frequencies = cast(list[float], d.pop("frequencies"))

        channels = []
        _channels = d.pop("channels")
        for channels_item_data in _channels:
            channels_item = ChannelSpectrum.from_dict(channels_item_data)

            channels.append(channels_item)

        sensor_spectrum = cls(
            sensor_id=sensor_id,
            scale=scale,
            frames=frames,
            frames_left_out=frames_left_out,
            frames_doubtful=frames_doubtful,
            frames_skipped=frames_skipped,
            frequencies=frequencies,
            channels=channels,
        )

        sensor_spectrum.additional_properties = d
        return sensor_spectrum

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
