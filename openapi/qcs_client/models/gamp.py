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

T = TypeVar("T", bound="Gamp")


@_attrs_define
class Gamp:
    """Generalized approximate message passing. It learns sparsity, noise and flip rate.

    Attributes:
        name (Literal['gamp']):  Default: 'gamp'.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 100.
        tolerance (float | None | Unset): Stop when a step moves x by less than this share of its expected error. By
            default 0.05,
            or 0.15 under a learned prior.
        damping (float | Unset): The weight of a new message against the old. It falls by itself if a frame oscillates.
            Default: 0.9.
        nonnegative (bool | Unset): No sample of the signal is below zero. Default: False.
        flip_rate (float | None | Unset): The share of codes that the link changes. Give 0 if it is known to be clean.
            By default it is learned.
        shared_support (bool | Unset): The job's frames have one support, with other values in each. That takes far
            fewer measurements. Each channel has its own. Default: False.
    """

    name: Literal["gamp"] = "gamp"
    max_iterations: int | Unset = 100
    tolerance: float | None | Unset = UNSET
    damping: float | Unset = 0.9
    nonnegative: bool | Unset = False
    flip_rate: float | None | Unset = UNSET
    shared_support: bool | Unset = False

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        max_iterations = self.max_iterations

        tolerance: float | None | Unset
        if isinstance(self.tolerance, Unset):
            tolerance = UNSET
        else:
            tolerance = self.tolerance

        damping = self.damping

        nonnegative = self.nonnegative

        flip_rate: float | None | Unset
        if isinstance(self.flip_rate, Unset):
            flip_rate = UNSET
        else:
            flip_rate = self.flip_rate

        shared_support = self.shared_support

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
            }
        )
        if max_iterations is not UNSET:
            field_dict["max_iterations"] = max_iterations
        if tolerance is not UNSET:
            field_dict["tolerance"] = tolerance
        if damping is not UNSET:
            field_dict["damping"] = damping
        if nonnegative is not UNSET:
            field_dict["nonnegative"] = nonnegative
        if flip_rate is not UNSET:
            field_dict["flip_rate"] = flip_rate
        if shared_support is not UNSET:
            field_dict["shared_support"] = shared_support

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["gamp"], d.pop("name"))
        if name != "gamp":
            raise ValueError(f"name must match const 'gamp', got '{name}'")

        max_iterations = d.pop("max_iterations", UNSET)

        def _parse_tolerance(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        tolerance = _parse_tolerance(d.pop("tolerance", UNSET))

        damping = d.pop("damping", UNSET)

        nonnegative = d.pop("nonnegative", UNSET)

        def _parse_flip_rate(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        flip_rate = _parse_flip_rate(d.pop("flip_rate", UNSET))

        shared_support = d.pop("shared_support", UNSET)

        gamp = cls(
            name=name,
            max_iterations=max_iterations,
            tolerance=tolerance,
            damping=damping,
            nonnegative=nonnegative,
            flip_rate=flip_rate,
            shared_support=shared_support,
        )

        return gamp
