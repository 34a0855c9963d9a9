from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

T = TypeVar("T", bound="Tone")


@_attrs_define
class Tone:
    """At sample t, counted from 0: amplitude exp(-damping t) cos(2 pi frequency t + phase).

    In a complex job, exp(i ...) takes the place of the cosine.

        Attributes:
            frequency (float): Cycles per sample: from 0 to 0.5, or in a complex job from -0.5. Times the rate, Hz.
            damping (float): The decay per sample. It is 0 for a steady tone, and negative for one that grows.
            amplitude (float): At the first sample, on the signal's scale.
            phase (float): At the first sample, in radians.
    """

    frequency: float
    damping: float
    amplitude: float
    phase: float
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        frequency = self.frequency

        damping = self.damping

        amplitude = self.amplitude

        phase = self.phase

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "frequency": frequency,
                "damping": damping,
                "amplitude": amplitude,
                "phase": phase,
            }
        )

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        frequency = d.pop("frequency")

        damping = d.pop("damping")

        amplitude = d.pop("amplitude")

        phase = d.pop("phase")

        tone = cls(
            frequency=frequency,
            damping=damping,
            amplitude=amplitude,
            phase=phase,
        )

        tone.additional_properties = d
        return tone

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
