from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define
from attrs import field as _attrs_field

from ..models.sensor_signal_scale import SensorSignalScale, check_sensor_signal_scale
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.channel import Channel
    from ..models.interval import Interval


T = TypeVar("T", bound="SensorSignal")


@_attrs_define
class SensorSignal:
    """Evenly spaced rows, each with a value for each channel. A gap is null.

    Attributes:
        sensor_id (str):
        start (datetime.datetime): The time of the first row.
        end (datetime.datetime): The time that a row after the last would have.
        sample_rate (float): The sensor's, in Hz.
        step_seconds (float): From one row to the next.
        channels (list[Channel]): Without names of its own, one called `signal`.
        scale (SensorSignalScale): `unit_norm` if each frame's amplitude is unknown, as without a `norm`.
        doubtful (list[Interval]): Times with frames whose bits did not fit the matrix. Do not use those samples.
        signal (list[list[float | None]] | None | Unset): The samples, unless `points` was given.
        min_ (list[list[float | None]] | None | Unset): With `points`: the least sample of each row's time.
        max_ (list[list[float | None]] | None | Unset): With `points`: the greatest.
    """

    sensor_id: str
    start: datetime.datetime
    end: datetime.datetime
    sample_rate: float
    step_seconds: float
    channels: list[Channel]
    scale: SensorSignalScale
    doubtful: list[Interval]
    signal: list[list[float | None]] | None | Unset = UNSET
    min_: list[list[float | None]] | None | Unset = UNSET
    max_: list[list[float | None]] | None | Unset = UNSET
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        sensor_id = self.sensor_id

        start = self.start.isoformat()

        end = self.end.isoformat()

        sample_rate = self.sample_rate

        step_seconds = self.step_seconds

        channels = []
        for channels_item_data in self.channels:
            channels_item = channels_item_data.to_dict()
            channels.append(channels_item)

        scale: str = self.scale

        doubtful = []
        for doubtful_item_data in self.doubtful:
            doubtful_item = doubtful_item_data.to_dict()
            doubtful.append(doubtful_item)

        signal: list[list[float | None]] | None | Unset
        if isinstance(self.signal, Unset):
            signal = UNSET
        elif isinstance(self.signal, list):
            signal = []
            for signal_type_0_item_data in self.signal:
                signal_type_0_item = []
                for signal_type_0_item_item_data in signal_type_0_item_data:
                    signal_type_0_item_item: float | None
                    signal_type_0_item_item = signal_type_0_item_item_data
                    signal_type_0_item.append(signal_type_0_item_item)

                signal.append(signal_type_0_item)

        else:
            signal = self.signal

        min_: list[list[float | None]] | None | Unset
        if isinstance(self.min_, Unset):
            min_ = UNSET
        elif isinstance(self.min_, list):
            min_ = []
            for min_type_0_item_data in self.min_:
                min_type_0_item = []
                for min_type_0_item_item_data in min_type_0_item_data:
                    min_type_0_item_item: float | None
                    min_type_0_item_item = min_type_0_item_item_data
                    min_type_0_item.append(min_type_0_item_item)

                min_.append(min_type_0_item)

        else:
            min_ = self.min_

        max_: list[list[float | None]] | None | Unset
        if isinstance(self.max_, Unset):
            max_ = UNSET
        elif isinstance(self.max_, list):
            max_ = []
            for max_type_0_item_data in self.max_:
                max_type_0_item = []
                for max_type_0_item_item_data in max_type_0_item_data:
                    max_type_0_item_item: float | None
                    max_type_0_item_item = max_type_0_item_item_data
                    max_type_0_item.append(max_type_0_item_item)

                max_.append(max_type_0_item)

        else:
            max_ = self.max_

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "sensor_id": sensor_id,
                "start": start,
                "end": end,
                "sample_rate": sample_rate,
                "step_seconds": step_seconds,
                "channels": channels,
                "scale": scale,
                "doubtful": doubtful,
            }
        )
        if signal is not UNSET:
            field_dict["signal"] = signal
        if min_ is not UNSET:
            field_dict["min"] = min_
        if max_ is not UNSET:
            field_dict["max"] = max_

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.channel import Channel  # noqa: PLC0415
        from ..models.interval import Interval  # noqa: PLC0415

        d = dict(src_dict)
        sensor_id = d.pop("sensor_id")

        start = datetime.datetime.fromisoformat(d.pop("start"))

        end = datetime.datetime.fromisoformat(d.pop("end"))

        sample_rate = d.pop("sample_rate")

        step_seconds = d.pop("step_seconds")

        channels = []
        _channels = d.pop("channels")
        for channels_item_data in _channels:
            channels_item = Channel.from_dict(channels_item_data)

            channels.append(channels_item)

        scale = check_sensor_signal_scale(d.pop("scale"))

        doubtful = []
        _doubtful = d.pop("doubtful")
        for doubtful_item_data in _doubtful:
            doubtful_item = Interval.from_dict(doubtful_item_data)

            doubtful.append(doubtful_item)

        def _parse_signal(data: object) -> list[list[float | None]] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                signal_type_0 = []
                _signal_type_0 = data
                for signal_type_0_item_data in _signal_type_0:
                    signal_type_0_item = []
                    _signal_type_0_item = signal_type_0_item_data
                    for signal_type_0_item_item_data in _signal_type_0_item:

                        def _parse_signal_type_0_item_item(data: object) -> float | None:
                            if data is None:
                                return data
                            return cast(float | None, data)

                        signal_type_0_item_item = _parse_signal_type_0_item_item(
                            signal_type_0_item_item_data
                        )

                        signal_type_0_item.append(signal_type_0_item_item)

                    signal_type_0.append(signal_type_0_item)

                return signal_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[list[float | None]] | None | Unset, data)

        signal = _parse_signal(d.pop("signal", UNSET))

        def _parse_min_(data: object) -> list[list[float | None]] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                min_type_0 = []
                _min_type_0 = data
                for min_type_0_item_data in _min_type_0:
                    min_type_0_item = []
                    _min_type_0_item = min_type_0_item_data
                    for min_type_0_item_item_data in _min_type_0_item:

                        def _parse_min_type_0_item_item(data: object) -> float | None:
                            if data is None:
                                return data
                            return cast(float | None, data)

                        min_type_0_item_item = _parse_min_type_0_item_item(
                            min_type_0_item_item_data
                        )

                        min_type_0_item.append(min_type_0_item_item)

                    min_type_0.append(min_type_0_item)

                return min_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[list[float | None]] | None | Unset, data)

        min_ = _parse_min_(d.pop("min", UNSET))

        def _parse_max_(data: object) -> list[list[float | None]] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                max_type_0 = []
                _max_type_0 = data
                for max_type_0_item_data in _max_type_0:
                    max_type_0_item = []
                    _max_type_0_item = max_type_0_item_data
                    for max_type_0_item_item_data in _max_type_0_item:

                        def _parse_max_type_0_item_item(data: object) -> float | None:
                            if data is None:
                                return data
                            return cast(float | None, data)

                        max_type_0_item_item = _parse_max_type_0_item_item(
                            max_type_0_item_item_data
                        )

                        max_type_0_item.append(max_type_0_item_item)

                    max_type_0.append(max_type_0_item)

                return max_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[list[float | None]] | None | Unset, data)

        max_ = _parse_max_(d.pop("max", UNSET))

        sensor_signal = cls(
            sensor_id=sensor_id,
            start=start,
            end=end,
            sample_rate=sample_rate,
            step_seconds=step_seconds,
            channels=channels,
            scale=scale,
            doubtful=doubtful,
            signal=signal,
            min_=min_,
            max_=max_,
        )

        sensor_signal.additional_properties = d
        return sensor_signal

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
