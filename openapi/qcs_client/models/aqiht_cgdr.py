from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.aqiht_cgdr_aim import AqihtCgdrAim, check_aqiht_cgdr_aim
from ..types import UNSET, Unset

T = TypeVar("T", bound="AqihtCgdr")


@_attrs_define
class AqihtCgdr:
    """Accelerated QIHT with conjugate gradients and double over-relaxation.

    Attributes:
        name (Literal['aqiht_cgdr']):  Default: 'aqiht_cgdr'.
        sparsity (int): k, the number of coefficients that are not zero.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 1000.
        step (float | None | Unset): The step mu, times m. By default the paper's 1 - sqrt(2K/m), but at least 0.1.
        tolerance (float | Unset): Stop when x changes by less than this share of its norm. Default: 0.0001.
        aim (AqihtCgdrAim | Unset): What stands in for the paper's unquantized measurements. With `levels` the iteration
            is
            the printed one, and no more accurate than `iht`. With `cells` the step adapts, and `step`
            only sets the first. Default: 'cells'.
        margin (float | Unset): How far inside its cell each product is aimed, in units of k/m typical cell widths.
            Default: 1.5.
        patience (int | Unset): When aiming at cells, stop after this many iterations without progress. Default: 5.
        cg_steps (int | Unset): Conjugate-gradient steps in each iteration. Default: 3.
    """

    sparsity: int
    name: Literal["aqiht_cgdr"] = "aqiht_cgdr"
    max_iterations: int | Unset = 1000
    step: float | None | Unset = UNSET
    tolerance: float | Unset = 0.0001
    aim: AqihtCgdrAim | Unset = "cells"
    margin: float | Unset = 1.5
    patience: int | Unset = 5
    cg_steps: int | Unset = 3

    def to_dict(self) -> dict[str, Any]:
        name = self.name

        sparsity = self.sparsity

        max_iterations = self.max_iterations

        step: float | None | Unset
        if isinstance(self.step, Unset):
            step = UNSET
        else:
            step = self.step

        tolerance = self.tolerance

        aim: str | Unset = UNSET
        if not isinstance(self.aim, Unset):
            aim = self.aim

        margin = self.margin

        patience = self.patience

        cg_steps = self.cg_steps

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "name": name,
                "sparsity": sparsity,
            }
        )
        if max_iterations is not UNSET:
            field_dict["max_iterations"] = max_iterations
        if step is not UNSET:
            field_dict["step"] = step
        if tolerance is not UNSET:
            field_dict["tolerance"] = tolerance
        if aim is not UNSET:
            field_dict["aim"] = aim
        if margin is not UNSET:
            field_dict["margin"] = margin
        if patience is not UNSET:
            field_dict["patience"] = patience
        if cg_steps is not UNSET:
            field_dict["cg_steps"] = cg_steps

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["aqiht_cgdr"], d.pop("name"))
        if name != "aqiht_cgdr":
            raise ValueError(f"name must match const 'aqiht_cgdr', got '{name}'")

        sparsity = d.pop("sparsity")

        max_iterations = d.pop("max_iterations", UNSET)

        def _parse_step(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        step = _parse_step(d.pop("step", UNSET))

        tolerance = d.pop("tolerance", UNSET)

        _aim = d.pop("aim", UNSET)
        aim: AqihtCgdrAim | Unset
        if isinstance(_aim, Unset):
            aim = UNSET
        else:
            aim = check_aqiht_cgdr_aim(_aim)

        margin = d.pop("margin", UNSET)

        patience = d.pop("patience", UNSET)

        cg_steps = d.pop("cg_steps", UNSET)

        aqiht_cgdr = cls(
            name=name,
            sparsity=sparsity,
            max_iterations=max_iterations,
            step=step,
            tolerance=tolerance,
            aim=aim,
            margin=margin,
            patience=patience,
            cg_steps=cg_steps,
        )

        return aqiht_cgdr
