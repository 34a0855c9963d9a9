from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.vamp_covariance import VampCovariance, check_vamp_covariance
from ..types import UNSET, Unset

T = TypeVar("T", bound="Vamp")


@_attrs_define
class Vamp:
    """Vector approximate message passing. Like `gamp`, but for any matrix.

    Attributes:
        name (Literal['vamp']):  Default: 'vamp'.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 100.
        tolerance (float | None | Unset): Stop when a step moves x by less than this share of its expected error. By
            default 0.05,
            or 0.15 under a learned prior.
        damping (float | Unset): The weight of a new message against the old. Correlated columns need it this low.
            Default: 0.6.
        nonnegative (bool | Unset): No sample of the signal is below zero. Default: False.
        flip_rate (float | None | Unset): The share of codes that the link changes. Give 0 if it is known to be clean.
            By default it is learned.
        shared_support (bool | Unset): The job's frames have one support, with other values in each. That takes far
            fewer measurements. Each channel has its own. Default: False.
        covariance (VampCovariance | Unset): `shared` keeps one variance for all measurements. That is fast, but right
            only if every row
            mixes the whole frame and no two columns are alike. `full` is right for any matrix; it sets its
            own damping and tolerance. Default: 'shared'.
    """

    name: Literal["vamp"] = "vamp"
    max_iterations: int | Unset = 100
    tolerance: float | None | Unset = UNSET
    damping: float | Unset = 0.6
    nonnegative: bool | Unset = False
    flip_rate: float | None | Unset = UNSET
    shared_support: bool | Unset = False
    covariance: VampCovariance | Unset = "shared"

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

        covariance: str | Unset = UNSET
        if not isinstance(self.covariance, Unset):
            covariance = self.covariance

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
        if covariance is not UNSET:
            field_dict["covariance"] = covariance

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["vamp"], d.pop("name"))
        if name != "vamp":
            raise ValueError(f"name must match const 'vamp', got '{name}'")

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

        _covariance = d.pop("covariance", UNSET)
        covariance: VampCovariance | Unset
        if isinstance(_covariance, Unset):
            covariance = UNSET
        else:
            covariance = check_vamp_covariance(_covariance)

        vamp = cls(
            name=name,
            max_iterations=max_iterations,
            tolerance=tolerance,
            damping=damping,
            nonnegative=nonnegative,
            flip_rate=flip_rate,
            shared_support=shared_support,
            covariance=covariance,
        )

        return vamp
