from __future__ import annotations

from collections.abc import Mapping
from typing import (
    Any,
    Literal,
    TypeVar,
    cast,
)

from attrs import define as _attrs_define

from ..models.iht_acceleration import IhtAcceleration, check_iht_acceleration
from ..types import UNSET, Unset

T = TypeVar("T", bound="Iht")


@_attrs_define
class Iht:
    """Iterative hard thresholding, plain, normalised or accelerated.

    Attributes:
        name (Literal['iht']):  Default: 'iht'.
        sparsity (int): k, the number of coefficients that are not zero.
        max_iterations (int | Unset): Stop after this many iterations, converged or not. Default: 1000.
        step (float | None | Unset): The step mu, times m. By default the paper's 1 - sqrt(2K/m), but at least 0.1.
        tolerance (float | Unset): Stop when x changes by less than this share of its norm. Default: 0.0001.
        normalized (bool | Unset): In place of `step`, take the best step for the present support. Default: False.
        acceleration (IhtAcceleration | Unset): Follow each step with double over-relaxation, conjugate gradients, or
            both. Default: 'none'.
        cg_steps (int | Unset): Conjugate-gradient steps in each iteration, if the acceleration has them. Default: 3.
    """

    sparsity: int
    name: Literal["iht"] = "iht"
    max_iterations: int | Unset = 1000
    step: float | None | Unset = UNSET
    tolerance: float | Unset = 0.0001
    normalized: bool | Unset = False
    acceleration: IhtAcceleration | Unset = "none"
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

        normalized = self.normalized

        acceleration: str | Unset = UNSET
        if not isinstance(self.acceleration, Unset):
            acceleration = self.acceleration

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
        if normalized is not UNSET:
            field_dict["normalized"] = normalized
        if acceleration is not UNSET:
            field_dict["acceleration"] = acceleration
        if cg_steps is not UNSET:
            field_dict["cg_steps"] = cg_steps

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        d = dict(src_dict)
        name = cast(Literal["iht"], d.pop("name"))
        if name != "iht":
            raise ValueError(f"name must match const 'iht', got '{name}'")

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

        normalized = d.pop("normalized", UNSET)

        _acceleration = d.pop("acceleration", UNSET)
        acceleration: IhtAcceleration | Unset
        if isinstance(_acceleration, Unset):
            acceleration = UNSET
        else:
            acceleration = check_iht_acceleration(_acceleration)

        cg_steps = d.pop("cg_steps", UNSET)

        iht = cls(
            name=name,
            sparsity=sparsity,
            max_iterations=max_iterations,
            step=step,
            tolerance=tolerance,
            normalized=normalized,
            acceleration=acceleration,
            cg_steps=cg_steps,
        )

        return iht
